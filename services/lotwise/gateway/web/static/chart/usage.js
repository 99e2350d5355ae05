// Carriers, storage places and members of pools in use, against their capacity.
import { svg } from "../dom.js";
import { NAMES, shortened } from "./axis.js";

const HEIGHT = 50;

/**
 * @param {Usage} usage
 * @param {import("./axis.js").Axis} axis
 * @param {import("./axis.js").Tick[]} ticks
 * @param {number | null} now
 */
export function usageChart({ name, kind, capacity, times, levels }, axis, ticks, now) {
  const peak = levels.reduce((a, b) => Math.max(a, b), 0);
  /** @param {number} level */
  const y = (level) => Math.round(HEIGHT - 2 - (level / Math.max(capacity, peak, 1)) * (HEIGHT - 10));
  let path = `M${axis.x(axis.from) - 5} ${y(0)}`;
  times.forEach((time, index) => {
    if (time <= axis.to && (times[index + 1] ?? Infinity) >= axis.from) path += `H${axis.x(time)}V${y(levels[index])}`;
  });
  const summary = `peak ${peak} of ${capacity}${peak > capacity ? " !" : ""}`;
  return svg(
    "svg",
    { class: "usage", width: axis.width, height: HEIGHT, role: "img", "aria-label": `${kind} ${name}: ${summary}` },
    svg("path", { class: "level", d: `${path}H${axis.width + 5}V${y(0)}z` }),
    axis.lines(ticks, now, HEIGHT),
    svg("line", { class: "limit", x2: axis.width, y1: y(capacity), y2: y(capacity) }),
    svg("rect", { class: "names", x: -1, width: NAMES + 1, height: HEIGHT }),
    svg("text", { x: 4, y: 22, class: "strong" }, shortened(name, NAMES - 8)),
    svg("text", { x: 4, y: 38 }, summary),
  );
}
