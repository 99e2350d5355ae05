// Why an order ends when it does, on the floor as it stands.
import { ask, plantPath } from "../api.js";
import { Dialog } from "../dialog.js";
import { fill, hint, html, paragraph, scroller, table } from "../dom.js";
import { inDays } from "../time.js";
import { percent } from "../words.js";

const BUSIEST = 4;
const ABOUT_LOADS = "A load starts when its last lot is there. A replan fires it without that lot where this pays.";

/**
 * @typedef {object} Explanation
 * @property {{end: string, chain: {step: string, cause: string, what: string, seconds: number}[]}[]} orders
 * @property {{kind: string, name: string, overall: number}[]} utilisation
 */

/**
 * @param {string} plant
 * @param {string} order
 * @param {import("../time.js").WallClock} clock
 */
export function explainOrder(plant, order, clock) {
  const body = html("div", { role: "status" }, hint("Tracing its last lot…"));
  const dialog = new Dialog(`Why ${order} ends when it does`, body, "wide");
  dialog.attempt(async () => {
    /** @type {Explanation} */
    const { orders, utilisation } = await ask(plantPath(plant, `explanation?${new URLSearchParams({ order })}`), {
      signal: dialog.signal,
    });
    const [{ end, chain }] = orders;
    const longest = Math.max(1, ...chain.map(({ seconds }) => seconds));
    const rows = chain.map(({ step, cause, what, seconds }) => [
      step,
      cause,
      what,
      inDays(seconds),
      html("progress", { value: seconds / longest, "aria-label": "Against the longest" }),
    ]);
    const busiest = utilisation
      .slice(0, BUSIEST)
      .map(({ kind, name, overall }) => `${kind} ${name} ${percent(overall)}`);
    fill(
      body,
      paragraph("It ends on ", html("strong", {}, clock.moment(clock.read(end))), ". This is its last lot's way:"),
      scroller("Its last lot's way", table(["Step", "Cause", "What", "Takes", "Share"], rows)),
      chain.some(({ cause }) => cause === "load") && hint(ABOUT_LOADS),
      hint(`Busiest in the plant: ${busiest.join(", ")}.`),
    );
  });
}
