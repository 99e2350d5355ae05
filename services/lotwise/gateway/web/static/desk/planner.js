// From a file to the floor: upload a plant, watch its plan improve, look at it, release it.
import { ask, plantPath, Refusal, wordsFor } from "../api.js";
import { Chart } from "../chart/chart.js";
import { iterationsTable } from "../chart/panels.js";
import {
  bullets,
  button,
  card,
  counted,
  field,
  fill,
  hint,
  html,
  inRow,
  paragraph,
  scroller,
  select,
  warning,
} from "../dom.js";
import { HOUR } from "../time.js";
import { effects } from "./effects.js";
import { downloadedOn, fileInput, mistakesTable, noteDownload, PLANT_FILES, readPlant } from "./files.js";
import { OrderList } from "./order-list.js";
import { GOALS, Search } from "./search.js";

export class Planner {
  /**
   * Without the order list.
   * @type {PlantFile | null}
   */
  #given = null;
  /**
   * The release that it was taken from, or compared with.
   * @type {Drafted | null}
   */
  #basis = null;
  /** @type {File | null} */
  #listFile = null;
  /** @type {PlantFile | null} */
  #plant = null;
  /** @type {object | null} */
  #best = null;
  /** @type {Search | null} */
  #search = null;
  #current = "";
  /** @type {string[]} */
  #live = [];
  #onReleased;
  #files = fileInput(PLANT_FILES, (files) => this.#attempt(() => this.#upload(files)));
  #orders = fileInput({ accept: ".xlsx,.csv,.tsv,.txt" }, ([file]) => this.#readList(file));
  #list = new OrderList((preview) => this.#choose(preview?.plant ?? null));
  #seconds = html("input", { type: "number", min: 1, value: 20 });
  #freeze = html("input", { type: "number", min: 0, value: 4 });
  #freezeField = field("Keep what starts within (hours)", this.#freeze);
  #goal = select(GOALS);
  #buttons = {
    released: this.#offer("Use the released plant", () => this.#useReleased()),
    replan: this.#offer("Replan from the floor", () => this.#plan(true), "primary"),
    plan: this.#offer("Plan", () => this.#plan(false)),
    stop: this.#offer("Stop and keep the best", () => this.#search?.stop()),
    release: this.#offer("Release to the floor", () => this.#release(), "primary"),
  };
  #fileNote = html("div");
  #plantNote = html("div", { role: "status" });
  #planNote = html("div", { role: "status" });
  #result = html("div", { class: "stack" });

  /** @param {(plant: string) => void} onReleased */
  constructor(onReleased) {
    const { released, ...planning } = this.#buttons;
    this.#onReleased = onReleased;
    this.elements = [
      html("h1", {}, "Plan from a file"),
      card(
        "1. The plant",
        paragraph(
          "New here? ",
          html("a", { href: "api/v1/template.xlsx", download: true }, "Download the template"),
          ", a workbook with a small synthetic plant. Put your machines, routes and orders into it, or choose it as it is.",
        ),
        html(
          "div",
          { class: "row form" },
          field("Plant: a workbook, JSON, YAML or all its CSV files", this.#files),
          field("Orders from an ERP export (optional)", this.#orders),
          released,
        ),
        this.#fileNote,
        this.#list.element,
        this.#plantNote,
      ),
      card(
        "2. The plan",
        html(
          "div",
          { class: "row form" },
          field("Goal", this.#goal),
          field("Search for (seconds)", this.#seconds),
          this.#freezeField,
          Object.values(planning),
        ),
        this.#planNote,
      ),
      this.#result,
    ];
  }

  /** @param {string} current The plant chosen in the header. @param {string[]} live All that are released. */
  open(current, live) {
    this.#current = current;
    this.#live = live;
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
      fill(this.#plant ? this.#planNote : this.#fileNote, words);
    }
    this.#update();
  }

  #update() {
    const { released, plan, replan, stop, release } = this.#buttons;
    const isLive = this.#live.includes(this.#plant?.name ?? "");
    const isSearching = Boolean(this.#search);
    released.hidden = !this.#current;
    stop.hidden = !isSearching;
    plan.textContent = isLive ? "Plan from scratch" : "Plan";
    plan.className = isLive || this.#best ? "" : "primary";
    release.disabled = !this.#best || isSearching;
    for (const part of [replan, this.#freezeField]) part.hidden = !isLive;
    for (const part of [plan, replan]) part.disabled = !this.#plant || isSearching;
    for (const part of [released, this.#files, this.#orders]) part.disabled = isSearching;
  }

  /** @param {PlantFile | null} plant */
  #choose(plant) {
    this.#plant = plant;
    this.#best = null;
    if (plant) this.#goal.value = plant.objective ?? "makespan";
    fill(this.#result);
    fill(this.#planNote);
    fill(this.#plantNote, plant && paragraph(`✓ ${plant.name}: ${counted(plant.orders.length, "order")}, no errors.`));
    this.#update();
  }

  /** @param {PlantFile | null} plant @param {Drafted | null} basis */
  #give(plant, basis = null) {
    this.#given = plant;
    this.#basis = basis;
    this.#list.clear();
    fill(this.#fileNote);
    if (plant && this.#listFile) this.#list.read(plant, this.#listFile, basis?.booked);
    else this.#choose(plant);
  }

  /** @param {File} file */
  #readList(file) {
    this.#listFile = file;
    if (this.#given) this.#list.read(this.#given, file, this.#basis?.booked);
    else fill(this.#list.element, hint(`${file.name} is read once you have chosen the plant.`));
  }

  /** @param {File[]} files */
  async #upload(files) {
    this.#give(null);
    fill(this.#fileNote, "Reading…");
    const { plant, notices } = await readPlant(files);
    const edits = [{ plant, seen: downloadedOn(plant.name) }];
    /** @type {Drafted | null} */
    const basis = this.#live.includes(plant.name)
      ? await ask(plantPath(plant.name, "draft"), { body: { edits } })
      : null;
    const { changes = [], overwrites = [] } = basis?.edits[0] ?? {};
    this.#give(plant, basis);
    fill(
      this.#fileNote,
      hint(`Read: ${files.map(({ name }) => name).join(", ")}`),
      notices.map((notice) => hint(`Note: ${notice}`)),
      overwrites.length > 0 && [
        warning("It would overwrite what has been released since you downloaded it:"),
        bullets(overwrites),
      ],
      changes.length > 0 && [
        paragraph("Against the released plant:"),
        scroller("Changes to the released plant", bullets(changes)),
      ],
    );
  }

  async #useReleased() {
    /** @type {Drafted} */
    const basis = await ask(plantPath(this.#current, "draft"), { body: {} });
    this.#listFile = null;
    this.#give(basis.plant, basis);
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
      based_on: this.#basis?.release,
      replan,
    };
    const chart = new Chart();
    const changes = html("div", { class: "changes" });
    const history = scroller("Iterations");
    /** @type {Iteration[]} */
    const iterations = [];
    this.#search = new Search();
    this.#best = null;
    fill(this.#result);
    fill(this.#planNote, inRow(this.#search.progress, "Searching. The best plan so far shows below."));
    this.#update();
    try {
      await this.#search.run(body, (proposal) => {
        if (!this.#best)
          fill(
            this.#result,
            replan && card("What changes", changes),
            chart.element,
            card("How the plan was found", history),
          );
        this.#best = proposal.schedule;
        iterations.push(proposal);
        chart.show(proposal.view);
        const ofThePlant = proposal.difference?.lines.filter((line) =>
          /^(Added|Changed|Cancelled|Removed):/.test(line),
        );
        fill(
          changes,
          ofThePlant?.map((line) => paragraph(line)),
          effects(proposal),
        );
        fill(history, iterationsTable(iterations));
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
    if (this.#live.includes(name) && !confirm(`Replace the plan that ${name} is running?`)) return;
    this.#buttons.release.disabled = true;
    const body = {
      plant: this.#plant,
      schedule: this.#best,
      estimator: this.#basis?.estimator,
      hold: this.#basis?.hold,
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
    this.#listFile = null;
    this.#give(null);
    if (!warnings.length) return this.#onReleased(name);
    fill(
      this.#planNote,
      paragraph("✓ Released, with warnings:"),
      warnings.map(warning),
      button("Show the board", () => this.#onReleased(name)),
    );
  }
}
