// The draft on screen: its edits, what a replan makes of them, and the release.

import { wordsFor } from "../api.js";
import {
  bullets,
  button,
  card,
  field,
  fill,
  foldedAway,
  hint,
  html,
  inRow,
  linkButton,
  paragraph,
  refill,
  scroller,
  select,
  warning,
} from "../dom.js";
import { HOUR } from "../time.js";
import { effects } from "./effects.js";
import { fileInput, PLANT_FILES } from "./files.js";
import { GOALS } from "./search.js";

const MOST_LINES = 4;

export class DraftPanel {
  #draft;
  #onChange;
  #changeOrder;
  #edits = scroller("Edits");
  #effects = html("div");
  #progress = html("div");
  #note = html("div", { role: "status" });
  #goal = select(GOALS, null, { onchange: () => this.attempt(() => this.#setGoal()) });
  #seconds = html("input", { type: "number", min: 1, value: 10 });
  #freeze = html("input", { type: "number", min: 0, value: 4 });
  #floorBox = html("input", { type: "checkbox", onchange: () => this.#onChange() });
  #floorLabel = html("label", { class: "tick" }, this.#floorBox, "Show the floor instead");
  #buttons;
  isReleasing = false;

  /**
   * @param {import("./draft.js").Draft} draft
   * @param {() => void} onChange
   * @param {(order: string) => void} changeOrder
   */
  constructor(draft, onChange, changeOrder) {
    this.#changeOrder = changeOrder;
    this.#draft = draft;
    this.#onChange = onChange;
    /** @param {string} text @param {() => unknown} action */
    const offer = (text, action) => button(text, () => this.attempt(action));
    this.#buttons = {
      replan: offer("Replan", () => this.replan()),
      release: offer("Release", () => this.#release()),
      undo: offer("Undo", () => draft.undo()),
      redo: offer("Redo", () => draft.redo()),
      discard: offer("Discard", () => draft.discard()),
    };
    const more = html(
      "details",
      {},
      html("summary", {}, "Goal, time and workbook"),
      html(
        "div",
        { class: "row form" },
        field("Goal", this.#goal),
        field("Search for (seconds)", this.#seconds),
        field("Keep what starts within (hours)", this.#freeze),
        offer("Download the workbook", () => draft.download()),
        field(
          "Take an edited workbook in place of the edits",
          fileInput(PLANT_FILES, (files) => this.attempt(() => draft.upload(files))),
        ),
      ),
    );
    this.element = card(
      "Draft",
      this.#edits,
      inRow(Object.values(this.#buttons)),
      this.#note,
      this.#progress,
      this.#effects,
      this.#floorLabel,
      more,
    );
    this.element.classList.add("draft");
  }

  /** The one that the chart should show. */
  get proposal() {
    return this.#floorBox.checked ? null : this.#draft.proposal;
  }

  /** @param {...Child} note */
  tell(...note) {
    fill(this.#note, note);
  }

  /** @param {() => unknown} action */
  async attempt(action) {
    this.tell();
    try {
      await action();
    } catch (error) {
      this.tell(warning(wordsFor(error)));
    }
  }

  replan() {
    const seconds = Math.max(1, Math.round(Number(this.#seconds.value)));
    return this.#draft.replan(seconds, Math.max(0, Math.round(Number(this.#freeze.value) * HOUR)));
  }

  update() {
    const { drafted, proposal, search, mayUndo, mayRedo, isSettled } = this.#draft;
    const { replan, release, undo, redo, discard } = this.#buttons;
    const hasEdits = this.#draft.edits.length > 0;
    if (drafted) {
      const items = drafted.edits.map((effect, index) => this.#item(effect, index));
      refill(
        this.#edits,
        items.length
          ? html("ol", { class: "lines" }, items)
          : hint("No edits. Nothing changes on the floor until you release."),
      );
      this.#goal.value = drafted.plant.objective ?? "makespan";
    }
    replan.disabled = Boolean(search) || this.isReleasing || (Boolean(drafted) && !isSettled);
    replan.className = hasEdits && !proposal ? "primary" : "";
    release.className = "primary";
    release.hidden = !proposal;
    release.disabled = this.isReleasing;
    undo.hidden = !mayUndo;
    redo.hidden = !mayRedo;
    discard.hidden = !hasEdits && !proposal;
    if (!proposal) this.#floorBox.checked = false;
    this.#floorLabel.hidden = !proposal;
    refill(
      this.#progress,
      search &&
        inRow(
          search.progress,
          "Searching",
          linkButton("Stop", () => search.stop()),
        ),
    );
    fill(this.#effects, proposal && effects(proposal));
  }

  /** @param {Effect} effect @param {number} index */
  #item({ changes, problem, overwrites }, index) {
    const rest = changes.slice(MOST_LINES);
    const [added, ...more] = this.#draft.edits[index]?.add_orders ?? [];
    /** @param {string} text @param {() => unknown} action */
    const offer = (text, action) => linkButton(text, () => this.attempt(action), `${text}: edit ${index + 1}`);
    return html(
      "li",
      {},
      changes.slice(0, MOST_LINES).map((text) => paragraph(text)),
      foldedAway(rest),
      problem && warning(`This edit no longer applies: ${problem}`),
      !problem && !changes.length && hint("The released plant has this already."),
      overwrites.length > 0 && [warning("It would overwrite what has been released since:"), bullets(overwrites)],
      inRow(
        overwrites.length > 0 && offer("Keep mine", () => this.#draft.insist(index)),
        added && !problem && !more.length && offer("Change", () => this.#changeOrder(added.id)),
        offer("Remove", () => this.#draft.remove(index)),
      ),
    );
  }

  async #setGoal() {
    const objective = this.#goal.value;
    await (await this.#draft.editor()).add({ settings: { objective } });
  }

  async #release() {
    this.isReleasing = true;
    this.update();
    try {
      const warnings = await this.#draft.release();
      this.tell(paragraph("✓ Released to the floor."), warnings.map(warning));
    } finally {
      this.isReleasing = false;
      this.update();
    }
  }
}
