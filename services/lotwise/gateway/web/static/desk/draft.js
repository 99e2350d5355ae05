// A planner's edits. The browser keeps them, and the gateway lays them on the current release.

import { ask, download, plantPath, Refusal } from "../api.js";
import { StoredList } from "../storage.js";
import { readView } from "../view.js";
import { downloadedOn, noteDownload, readPlant } from "./files.js";
import { Search } from "./search.js";

/** @typedef {{plant: PlantFile, booked: string[], add: (edit: Edit) => Promise<void>}} Editor */

export class Draft {
  #plant;
  #onChange;
  /** @type {StoredList<Edit>} */
  #stored;
  /** @type {Edit[][]} */
  #past = [];
  /** @type {Edit[][]} */
  #future = [];
  /** Only the answer to the latest question counts. */
  #asked = 0;
  /**
   * The gateway's word on the edits as they stand.
   * @type {Drafted | null}
   */
  drafted = null;
  /** @type {Proposal | null} */
  proposal = null;
  /** @type {Search | null} */
  search = null;

  /**
   * @param {Visit} visit
   * @param {() => void} onChange
   * @param {() => void} onChangeElsewhere
   */
  constructor({ plant, account, signal }, onChange, onChangeElsewhere) {
    this.#plant = plant;
    this.#onChange = onChange;
    this.#stored = new StoredList(["draft", account.name, plant], signal, () => {
      this.#past = [];
      this.#future = [];
      onChangeElsewhere();
    });
    signal.addEventListener("abort", () => this.search?.stop());
  }

  get edits() {
    return this.#stored.read();
  }

  get mayUndo() {
    return this.#past.length > 0 || this.edits.length > 0;
  }

  get mayRedo() {
    return this.#future.length > 0;
  }

  /** Whether each edit applies, and none overwrites another planner's work unseen. */
  get isSettled() {
    return this.drafted?.edits.every(({ problem, overwrites }) => !problem && !overwrites.length) ?? false;
  }

  /** Asks anew, as after another release. A proposal does not outlast that. */
  async refresh() {
    const turn = this.#forget();
    const drafted = await ask(plantPath(this.#plant, "draft"), { body: { edits: this.edits } });
    if (turn === this.#asked) this.#take(drafted, null);
    return /** @type {Drafted} */ (drafted);
  }

  /**
   * For a form. Its edit is marked with the release that it was opened on.
   * @returns {Promise<Editor>}
   */
  async editor() {
    const { plant, booked, release } = this.drafted ?? (await this.refresh());
    return { plant, booked, add: (edit) => this.#add({ ...edit, seen: release }, "draft").then(() => {}) };
  }

  /**
   * Adds an edit with a first plan for it, unless it is impossible. Returns any warnings.
   * @param {Edit} edit
   * @param {AbortSignal} [signal]
   */
  async tryOut(edit, signal) {
    const { release } = this.drafted ?? (await this.refresh());
    const answer = await this.#add({ ...edit, seen: release }, "preview", signal);
    return answer.schedule ? [] : (answer.warnings ?? []);
  }

  undo() {
    this.#future.push(this.edits);
    return this.#become(this.#past.pop() ?? this.edits.slice(0, -1));
  }

  redo() {
    this.#past.push(this.edits);
    return this.#become(this.#future.pop() ?? this.edits);
  }

  /** @param {number} index */
  remove(index) {
    this.#record(this.edits.filter((_, other) => other !== index));
    return this.refresh();
  }

  /**
   * The planner has seen what this edit overwrites, and wants it.
   * @param {number} index
   */
  insist(index) {
    this.#record(this.edits.map((edit, other) => (other === index ? { ...edit, seen: this.drafted?.release } : edit)));
    return this.refresh();
  }

  discard() {
    if (this.edits.length) this.#record([]);
    return this.refresh();
  }

  /**
   * It takes the place of the edits, and may overwrite what was released after its download.
   * @param {File[]} files
   */
  async upload(files) {
    const { plant } = await readPlant(files);
    const { release } = this.drafted ?? (await this.refresh());
    await this.#add({ plant, seen: downloadedOn(this.#plant) ?? release }, "draft");
  }

  download() {
    if (this.drafted) noteDownload(this.#plant, this.drafted.release);
    return download(`${this.#plant}-plant.xlsx`, plantPath(this.#plant, "draft?format=xlsx"), {
      body: { edits: this.edits },
    });
  }

  /** @param {number} seconds @param {number} freeze In seconds. */
  async replan(seconds, freeze) {
    const { plant, release } = await this.refresh();
    if (!this.isSettled) throw new Refusal({ error: "Settle the marked edits first." });
    const search = new Search();
    this.search = search;
    this.#onChange();
    try {
      await search.run(
        { plant, based_on: release, replan: true, time_limit_s: seconds, freeze_s: freeze },
        (proposal) => {
          this.proposal = proposal;
          this.#onChange();
        },
      );
    } finally {
      if (this.search === search) this.search = null;
      this.#onChange();
    }
  }

  /**
   * Returns the warnings. The gateway refuses it if another release has come first.
   * @returns {Promise<string[]>}
   */
  async release() {
    const { drafted, proposal, edits } = this;
    if (!drafted || !proposal) return [];
    this.search?.stop();
    const { plant, estimator, hold } = drafted;
    try {
      const { warnings } = await ask("releases", { body: { plant, estimator, hold, schedule: proposal.schedule } });
      this.#past = [];
      this.#future = [];
      if (edits.some((edit) => edit.plant)) noteDownload(this.#plant, null);
      await this.#become(this.edits.slice(edits.length));
      return warnings;
    } catch (error) {
      if (!(error instanceof Refusal) || (await this.refresh()).release === drafted.release) throw error;
      throw new Refusal({
        error: "Another plan was released first, so this one was not. The draft now builds on that one: replan it.",
      });
    }
  }

  /**
   * @param {Edit} edit
   * @param {"draft" | "preview"} route
   * @param {AbortSignal} [signal]
   * @returns {Promise<Drafted & Partial<Proposal>>}
   */
  async #add(edit, route, signal) {
    const before = this.edits;
    const kept = () => (edit.plant ? [] : this.edits); // a whole plant would hide the edits before it

    const answer = await ask(plantPath(this.#plant, route), { body: { edits: [...kept(), edit] }, signal });
    const { problem, changes } = answer.edits.at(-1);
    if (problem || !changes.length) throw new Refusal({ error: problem || "That changes nothing." });
    const isUndisturbed = JSON.stringify(this.edits) === JSON.stringify(before);
    this.#record([...kept(), edit]);
    if (!isUndisturbed) return this.refresh();
    this.#forget();
    this.#take(answer, answer.schedule ? { ...answer, view: readView(answer.view) } : null);
    return answer;
  }

  /** @param {Edit[]} edits */
  #record(edits) {
    const before = this.edits;
    this.#stored.write(edits);
    this.#past.push(before);
    this.#future = [];
  }

  /** @param {Edit[]} edits */
  #become(edits) {
    this.#stored.write(edits);
    return this.refresh();
  }

  /** All that was worked out for the draft as it was. */
  #forget() {
    this.search?.stop();
    this.search = null;
    this.#take(null, null);
    this.#asked += 1;
    return this.#asked;
  }

  /** @param {Drafted | null} drafted @param {Proposal | null} proposal */
  #take(drafted, proposal) {
    this.drafted = drafted;
    this.proposal = proposal;
    this.#onChange();
  }
}
