// What a proposal makes better and worse than the floor has it.

import { lateBy, missesDeadline } from "../chart/facts.js";
import { bullets, foldedAway, hint, html, warning } from "../dom.js";
import { inDays, shifted, WallClock } from "../time.js";
import { counted } from "../words.js";

const MOST_NAMED = 6;

/**
 * @param {string} title
 * @param {string} kind
 * @param {string[]} lines
 */
function effectList(title, kind, lines) {
  const rest = lines.slice(MOST_NAMED);
  return html(
    "div",
    { class: kind },
    html("h3", {}, title),
    lines.length ? bullets(lines.slice(0, MOST_NAMED)) : hint("Nothing."),
    foldedAway(rest),
  );
}

/** @param {Proposal} proposal */
export function effects({ view, difference, warnings = [] }) {
  if (!difference) return null;
  const clock = new WallClock(view);
  const newlyLate = new Set(Object.keys(difference.newly_late));
  const backOnTime = new Set(difference.no_longer_late);
  const open = view.orders.filter(({ finished }) => !finished);
  /** @param {Order} order */
  const delay = ({ end, was }) => end - (was ?? end);
  const others = open.filter(({ id }) => !newlyLate.has(id) && !backOnTime.has(id));
  others.sort((a, b) => Number(lateBy(b) > 0) - Number(lateBy(a) > 0) || Math.abs(delay(b)) - Math.abs(delay(a)));
  /** @param {Order} order */
  const moved = (order) =>
    `${order.id} ends ${shifted(delay(order))}, ${lateBy(order) ? `${inDays(lateBy(order))} late` : "on time"}`;
  const longer = view.makespan - (view.was ?? view.makespan);
  const added = open.filter(({ id }) => difference.added.includes(id) && !newlyLate.has(id));
  const better = [
    ...[...backOnTime].map((id) => `${id} is back on time`),
    ...added.map(({ id, end }) => `${id} is done on ${clock.moment(end)}, on time`),
    ...(longer < 0 ? [`All work ends ${shifted(longer)}`] : []),
    ...others.filter((order) => delay(order) < 0).map(moved),
  ];
  const worse = [
    ...open.filter(missesDeadline).map(({ id }) => `${id} misses its hard deadline`),
    ...Object.entries(difference.newly_late).map(([id, seconds]) => `${id} is ${inDays(seconds)} late`),
    ...(longer > 0 ? [`All work ends ${shifted(longer)}`] : []),
    ...others.filter((order) => delay(order) > 0).map(moved),
  ];
  const moves = view.operations.filter(
    ({ was, start, machine }) => was && (was.start !== start || was.machine !== machine),
  );
  const short = Object.entries(difference.short).map(([id, pieces]) => `${id} by ${counted(pieces, "piece")}`);
  return html(
    "div",
    { class: "effects" },
    warnings.map(warning),
    effectList("Better", "better", better),
    effectList("Worse", "worse", worse),
    hint(`Moved: ${counted(moves.length, "operation")}.`, short.length > 0 && ` Short: ${short.join(", ")}.`),
  );
}
