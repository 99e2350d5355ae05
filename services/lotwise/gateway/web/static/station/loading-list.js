// A load, as the operator of its chamber reads it.
import { fillOf, fillText, ordersText, piecesText } from "../chart/loads.js";
import { traitsText } from "../chart/setups.js";
import { hint, html, table } from "../dom.js";
import { spoken } from "../time.js";
import { counted, percent } from "../words.js";
import { hasArrived } from "./chamber-queue.js";
import { line } from "./job.js";

/** @typedef {import("./floor-clock.js").FloorClock} FloorClock */

/**
 * @param {LoadedLot} lot
 * @param {number} now
 * @param {FloorClock} clock
 */
export function arrivalText(lot, now, clock) {
  const { at, arrives = 0, isLeftOut } = lot;
  if (hasArrived(lot, now)) return isLeftOut ? "here, left out before" : "here";
  const when = clock.date(arrives) === clock.date(now) ? clock.hour(arrives) : clock.moment(arrives);
  return html("span", { class: "doubt" }, at ? `due ${when} from ${at}` : `not before ${when}`);
}

/** @param {Load} load @param {Child} buttons */
const heading = (load, buttons) => [
  html("p", { class: "job" }, `${counted(load.lots.length, "lot")} · ${percent(fillOf(load))}`),
  hint(
    [`${piecesText(load.lots)}, ${fillText(load)}`, spoken(load.cycle), traitsText(load.traits)]
      .filter(Boolean)
      .join("; "),
  ),
  buttons,
];

/**
 * @param {Load} load
 * @param {FloorClock} clock
 * @param {Child} buttons
 */
export function runningLoad(load, clock, buttons) {
  const rows = load.lots.map(({ order, lot, pieces }) => [order, lot, pieces]);
  return html(
    "div",
    { class: "work" },
    heading(load, buttons),
    load.restart !== undefined && line("After the breakdown, it starts again", clock.moment(load.restart)),
    line("End", clock.moment(load.end)),
    line("Since the start", html("span", { "data-since": load.restart ?? load.start, role: "timer" })),
    table(["Order", "Lot", "Pieces"], rows, "lots"),
  );
}

/**
 * @param {Load} load
 * @param {number} free When the chamber is expected to be empty.
 * @param {FloorClock} clock
 * @param {Child} buttons
 */
export function loadingList(load, free, clock, buttons) {
  const now = clock.now();
  const missing = load.lots.filter((lot) => !hasArrived(lot, now));
  const waits = missing.length > 0 && html("span", { class: "doubt" }, `, waits for ${counted(missing.length, "lot")}`);
  const isLeftOut = load.lots.every((lot) => lot.isLeftOut);
  const rows = load.lots.map((lot) => [lot.order, lot.lot, lot.pieces, arrivalText(lot, now, clock)]);
  return html(
    "div",
    { class: "work" },
    heading(load, buttons),
    isLeftOut
      ? line("Left out of the load of", clock.moment(load.start), waits)
      : line("Start", clock.moment(Math.max(free, load.start)), waits),
    table(["Order", "Lot", "Pieces", "Arrival"], rows, "lots"),
  );
}

/**
 * @param {Load[]} loads
 * @param {FloorClock} clock
 * @param {((load: Load) => Child) | null} keyFor Nothing if none may be started now.
 */
export function laterLoads(loads, clock, keyFor) {
  const keys = loads.map((load) => keyFor?.(load));
  const headings = ["Start", "Orders", "Lots", "Fill", ...(keys.some(Boolean) ? ["Out of turn"] : [])];
  const rows = loads.map((load, index) => {
    const cells = [clock.moment(load.start), ordersText(load), load.lots.length, percent(fillOf(load)), keys[index]];
    return cells.slice(0, headings.length);
  });
  return table(headings, rows, "later-loads");
}
