// From a file to the floor: upload a plant, watch its plan improve, look at it, release it.
import { ask, Refusal, wordsFor } from "../api.js";
import { button, card, field, fill, html, inRow, paragraph, select, warning } from "../dom.js";
import { HOUR } from "../time.js";
import { mistakesTable, noteDownload } from "./files.js";
import { PlanResult } from "./plan-result.js";
import { PlantChoice } from "./plant-choice.js";
import { GOALS, Search } from "./search.js";

export class PlanPage {
  /** @type {PlantFile | null} */
  #plant = null;
  /** @type {object | null} */
  #best = null;
  /** @type {Search | null} */
  #search = null;
  #onReleased;
  #choice = new PlantChoice(
    (action) => this.#attempt(action),
    (plant) => this.#choose(plant),
  );
  #seconds = html("input", { type: "number", min: 1, value: 20 });
  #freeze = html("input", { type: "number", min: 0, value: 4 });
  #freezeField = field("Keep what starts within (hours)", this.#freeze);
  #goal = select(GOALS);
  #buttons = {
    replan: this.#offer("Replan from the floor", () => this.#plan(true), "primary"),
    plan: this.#offer("Plan", () => this.#plan(false)),
    stop: this.#offer("Stop and keep the best", () => this.#search?.stop()),
    release: this.#offer("Release to the floor", () => this.#release(), "primary"),
  };
  #planNote = html("div", { role: "status" });
  #result = html("div", { class: "stack" });

  /** @param {(plant: string) => void} onReleased */
  constructor(onReleased) {
    this.#onReleased = onReleased;
    this.elements = [
      html("h1", {}, "Plan from a file"),
      this.#choice.element,
      card(
        "2. The plan",
        html(
          "div",
          { class: "row form" },
          field("Goal", this.#goal),
          field("Search for (seconds)", this.#seconds),
          this.#freezeField,
          Object.values(this.#buttons),
        ),
        this.#planNote,
      ),
      this.#result,
    ];
  }

  /** @param {string} current The plant chosen in the header. @param {string[]} live All that are released. */
  open(current, live) {
    this.#choice.open(current, live);
    this.#update();
    return this;
  }

  /**
   * @param {string} text
   * @param {() => unknown} action
   * @param {string} [kind]
   */
  #offer(text, action, kind) {
    return button(text, () => this.#attempt(action), { class: kind });
  }

  /** @param {() => unknown} action */
  async #attempt(action) {
    try {
      await action();
    } catch (error) {
      const mistakes = error instanceof Refusal ? error.mistakes : [];
      const words = mistakes.length
        ? mistakesTable(mistakes, "Correct the file and choose it again.")
        : warning(wordsFor(error));
      fill(this.#plant ? this.#planNote : this.#choice.fileNote, words);
    }
    this.#update();
  }

  #update() {
    const { plan, replan, stop, release } = this.#buttons;
    const isLive = this.#choice.isReleased(this.#plant?.name);
    const isSearching = Boolean(this.#search);
    stop.hidden = !isSearching;
    plan.textContent = isLive ? "Plan from scratch" : "Plan";
    plan.className = isLive || this.#best ? "" : "primary";
    release.disabled = !this.#best || isSearching;
    for (const part of [replan, this.#freezeField]) part.hidden = !isLive;
    for (const part of [plan, replan]) part.disabled = !this.#plant || isSearching;
    this.#choice.lock(isSearching);
  }

  /** @param {PlantFile | null} plant */
  #choose(plant) {
    this.#plant = plant;
    this.#best = null;
    if (plant) this.#goal.value = plant.objective ?? "makespan";
    fill(this.#result);
    fill(this.#planNote);
    this.#update();
  }

  /** The goal that is chosen here goes on holding on the floor. */
  get #withGoal() {
    const objective = this.#goal.value;
    return objective === (this.#plant?.objective ?? "makespan") ? this.#plant : { ...this.#plant, objective };
  }

  /** @param {boolean} replan */
  async #plan(replan) {
    this.#plant = /** @type {PlantFile} */ (this.#withGoal);
    const body = {
      plant: this.#plant,
      time_limit_s: Math.max(1, Math.round(Number(this.#seconds.value))),
      freeze_s: Math.round(Number(this.#freeze.value) * HOUR),
      based_on: this.#choice.basis?.release,
      replan,
    };
    const result = new PlanResult(replan);
    this.#search = new Search();
    this.#best = null;
    fill(this.#result);
    fill(this.#planNote, inRow(this.#search.progress, "Searching. The best plan so far shows below."));
    this.#update();
    try {
      await this.#search.run(body, (proposal) => {
        if (!this.#best) fill(this.#result, result.elements);
        this.#best = proposal.schedule;
        result.show(proposal);
      });
    } finally {
      this.#search = null;
    }
    fill(
      this.#planNote,
      this.#best
        ? "✓ This plan keeps every rule. Nothing changes on the floor until you release it."
        : "Stopped before there was a plan.",
    );
  }

  async #release() {
    if (!this.#plant) return;
    const { name } = this.#plant;
    if (this.#choice.isReleased(name) && !confirm(`Replace the plan that ${name} is running?`)) return;
    this.#buttons.release.disabled = true;
    const body = {
      plant: this.#plant,
      schedule: this.#best,
      estimator: this.#choice.basis?.estimator,
      hold: this.#choice.basis?.hold,
    };
    /** @type {{warnings: string[]}} */
    const { warnings } = await ask("releases", { body }).catch((error) => {
      if (
        !error.message.includes("--force") ||
        !confirm(`${name} has had another release since this replan. Discard what that one changed?`)
      )
        throw error;
      return ask("releases", { body: { ...body, force: true } });
    });
    noteDownload(name, null);
    // Drafts go on from the release, so this copy of the plant would soon be out of date.
    this.#choice.clear();
    if (!warnings.length) return this.#onReleased(name);
    fill(
      this.#planNote,
      paragraph("✓ Released, with warnings:"),
      warnings.map(warning),
      button("Show the board", () => this.#onReleased(name)),
    );
  }
}
