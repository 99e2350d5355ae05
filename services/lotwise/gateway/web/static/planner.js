// The planner's path: upload a plant, watch its plan improve, look at it, release it.
import { Refusal, ask, call, linesOf, plantPath } from "./api.js";
import { Chart } from "./chart.js";
import { card, counted, fill, html, table } from "./dom.js";
import { iterationsTable } from "./panels.js";

const warnings = (texts = []) => texts.map((text) => html("p", { class: "bad" }, `! ${text}`));

export class Planner {
  #plant = null;
  #best = null;
  #search = null;

  constructor(onReleased) {
    const field = (text, input) => html("label", {}, text, input);
    const button = (text, action, name) => html("button", { class: name, onclick: () => this.#attempt(action) }, text);
    const upload = () => this.#attempt(() => this.#upload());
    this.onReleased = onReleased;
    this.files = html("input", { type: "file", multiple: true, accept: ".xlsx,.json,.yaml,.yml,.csv", onchange: upload });
    this.orders = html("input", { type: "file", accept: ".xlsx,.csv", onchange: upload });
    this.seconds = html("input", { type: "number", min: 1, value: 20 });
    this.freeze = html("input", { type: "number", min: 0, value: 4 });
    this.freezeField = field("Keep what starts within (hours)", this.freeze);
    this.objective = html("select", {}, html("option", { value: "makespan" }, "Finish all soonest"), html("option", { value: "tardiness" }, "Keep due dates"));
    this.buttons = {
      released: button("Use the released plant", () => this.#useReleased()),
      plan: button("Plan", () => this.#plan(false), "primary"),
      replan: button("Replan from the floor", () => this.#plan(true), "primary"),
      stop: button("Stop and keep the best", () => this.#search.abort()),
      release: button("Release to the floor", () => this.#release(), "primary"),
    };
    this.plantNote = html("div", { role: "status" });
    this.planNote = html("div", { role: "status" });
    this.result = html("div", { class: "stack" });
    const { released, plan, replan, stop, release } = this.buttons;
    this.elements = [
      card("1. The plant",
        html("div", { class: "row form" }, field("Plant: a workbook, JSON, YAML or all its CSV files", this.files), field("Orders from an ERP export (optional)", this.orders), released),
        this.plantNote),
      card("2. The plan",
        html("div", { class: "row form" }, field("Goal", this.objective), field("Search for (seconds)", this.seconds), this.freezeField, replan, plan, stop, release),
        this.planNote),
      this.result,
    ];
  }

  /** `current` is the plant chosen in the header, and `live` has all that are released. */
  open(current, live) {
    Object.assign(this, { current, live });
    this.#update();
    return this;
  }

  async #attempt(action) {
    try {
      await action();
    } catch (error) {
      const message = error instanceof Refusal ? error.message : "The gateway cannot be reached. Try again in a moment.";
      fill(this.#plant ? this.planNote : this.plantNote, error.mistakes?.length
        ? [html("p", { class: "bad" }, `! ${counted(error.mistakes.length, "error")}. Correct the file and choose it again.`),
          html("div", { class: "scroll" }, table(["Where", "What to do"], error.mistakes.map(({ place, advice }) => [place, advice]), "mistakes"))]
        : html("p", { class: "bad message" }, `! ${message}`));
      if (!this.#plant) this.files.value = this.orders.value = ""; // or choosing the same file again would do nothing
    }
    this.#update();
  }

  #update() {
    const { released, plan, replan, stop, release } = this.buttons;
    const isLive = this.live.includes(this.#plant?.name);
    released.hidden = !this.current;
    replan.hidden = this.freezeField.hidden = !isLive;
    stop.hidden = !this.#search;
    plan.textContent = isLive ? "Plan from scratch" : "Plan";
    plan.className = isLive || this.#best ? "" : "primary";
    plan.disabled = replan.disabled = !this.#plant || Boolean(this.#search);
    released.disabled = this.files.disabled = this.orders.disabled = Boolean(this.#search);
    release.disabled = !this.#best || Boolean(this.#search);
  }

  #choose(plant, notices = []) {
    [this.#plant, this.#best] = [plant, null];
    if (plant) this.objective.value = plant.objective ?? "makespan";
    fill(this.result);
    fill(this.planNote);
    fill(this.plantNote, plant ? html("p", {}, `✓ ${plant.name}: ${counted(plant.orders.length, "order")}, no errors.`) : "Reading…",
      notices.map((notice) => html("p", { class: "soft" }, `Note: ${notice}`)));
    this.#update();
  }

  async #upload() {
    const [body, base] = [new FormData(), this.#plant];
    for (const file of this.files.files) body.append("plant", file);
    if (!this.files.files.length && base) body.append("plant", new Blob([JSON.stringify(base)]), "plant.json");
    if (!body.has("plant")) return;
    for (const file of this.orders.files) body.append("orders", file);
    this.#choose(null);
    const { plant, notices } = await ask("uploads", { body });
    this.#choose(plant, notices);
  }

  async #useReleased() {
    this.files.value = this.orders.value = "";
    this.#choose(await ask(plantPath(this.current, "file")));
  }

  async #plan(replan) {
    const seconds = Math.max(1, Math.round(this.seconds.value));
    const body = { plant: this.#plant, time_limit_s: seconds, objective: this.objective.value, replan, freeze_s: Math.round(this.freeze.value * 3600) };
    const [chart, history, iterations] = [new Chart(), html("div", { class: "scroll" }), []];
    const changes = html("div", { class: "changes" });
    const bar = html("progress", { max: seconds, value: 0 });
    const timer = setInterval(() => (bar.value += 0.25), 250);
    [this.#search, this.#best] = [new AbortController(), null];
    fill(this.result);
    fill(this.planNote, html("p", { class: "row" }, bar, "Searching. The best plan so far shows below."));
    this.#update();
    try {
      let isDone = false;
      for await (const line of linesOf(await call("plans", { body, signal: this.#search.signal }))) {
        const update = JSON.parse(line);
        if (update.error) throw new Refusal(update);
        isDone = update.done === true;
        if (!update.schedule) continue;
        if (!this.#best) fill(this.result, replan && card("What changes", changes), chart.element, card("How the plan was found", history));
        this.#best = update.schedule;
        iterations.push(update);
        chart.show(update.view);
        fill(changes, warnings(update.warnings), update.difference?.lines.map((text) => html("p", {}, text)));
        fill(history, iterationsTable(iterations));
      }
      if (!isDone) throw new Refusal({ error: "The connection was cut before the search ended. Plan again." });
    } catch (error) {
      if (!this.#search.signal.aborted) throw error;
    } finally {
      clearInterval(timer);
      this.#search = null;
    }
    fill(this.planNote, this.#best ? "✓ This plan keeps every rule. Nothing changes on the floor until you release it." : "Stopped before there was a plan.");
  }

  async #release() {
    const { name } = this.#plant;
    if (this.live.includes(name) && !confirm(`Replace the plan that ${name} is running?`)) return;
    this.buttons.release.disabled = true;
    const body = { plant: this.#plant, schedule: this.#best };
    const answer = await ask("releases", { body }).catch((error) => {
      if (!error.message.includes("--force") || !confirm(`${name} has had another release since this replan. Discard what that one changed?`)) throw error;
      return ask("releases", { body: { ...body, force: true } });
    });
    this.#choose(this.#plant);
    if (!answer.warnings.length) return this.onReleased(name);
    fill(this.planNote, html("p", {}, "✓ Released, with warnings:"), warnings(answer.warnings),
      html("button", { onclick: () => this.onReleased(name) }, "Show the board"));
  }
}
