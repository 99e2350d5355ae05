// A search for a plan, which gives ever better ones until its time is up or it is stopped.

import { call, linesOf, Refusal } from "../api.js";
import { html } from "../dom.js";
import { readView } from "../view.js";

/** @type {import("../dom.js").Choice[]} */
export const GOALS = [
  ["makespan", "Finish all soonest"],
  ["tardiness", "Keep due dates"],
];

export class Search {
  #stop = new AbortController();
  progress = html("progress", { value: 0, "aria-label": "Time used" });

  stop() {
    this.#stop.abort();
  }

  /**
   * @param {{time_limit_s: number} & Record<string, unknown>} body
   * @param {(proposal: Proposal & Iteration) => void} onPlan
   */
  async run(body, onPlan) {
    const began = performance.now();
    const timer = setInterval(() => {
      this.progress.value = (performance.now() - began) / 1000 / body.time_limit_s;
    }, 250);
    try {
      for await (const line of linesOf(await call("plans", { body, signal: this.#stop.signal }))) {
        const update = JSON.parse(line);
        if (update.error) throw new Refusal(update);
        if (update.done || this.#stop.signal.aborted) return;
        if (update.schedule) onPlan({ ...update, view: readView(update.view) });
      }
      throw new Refusal({ error: "The connection was cut before the search ended. Plan again." });
    } catch (error) {
      if (!this.#stop.signal.aborted) throw error;
    } finally {
      clearInterval(timer);
    }
  }
}
