// The best plan of a search so far: what it changes, its chart, and how it was found.
import { Chart } from "../chart/chart.js";
import { iterationsTable } from "../chart/panels.js";
import { card, fill, html, paragraph, scroller } from "../dom.js";
import { effects } from "./effects.js";

/** The lines of a difference that are about the plant, and not about its plan. */
const OF_THE_PLANT = /^(Added|Changed|Cancelled|Removed):/;

export class PlanResult {
  #chart = new Chart();
  #changes = html("div", { class: "changes" });
  #history = scroller("Iterations");
  /** @type {Iteration[]} */
  #iterations = [];

  /** @param {boolean} isReplan */
  constructor(isReplan) {
    this.elements = [
      isReplan && card("What changes", this.#changes),
      this.#chart.element,
      card("How the plan was found", this.#history),
    ];
  }

  /** @param {Proposal & Iteration} proposal */
  show(proposal) {
    this.#iterations.push(proposal);
    this.#chart.show(proposal.view);
    const lines = proposal.difference?.lines.filter((line) => OF_THE_PLANT.test(line)) ?? [];
    fill(
      this.#changes,
      lines.map((line) => paragraph(line)),
      effects(proposal),
    );
    fill(this.#history, iterationsTable(this.#iterations));
  }
}
