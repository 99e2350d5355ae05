// One load's bar. It is coloured as high as the chamber is full, and its orders share the width by their space.
import { namesHeld, svg } from "../dom.js";
import { percent } from "../words.js";
import { NAMES, shortened } from "./axis.js";
import { BAR, pinMark } from "./bars.js";
import { isMovable, keyOf, lateBy } from "./facts.js";
import { contentText, fillOf, loadKeyOf, ordersIn, ordersText, sharesOf, spaceOf } from "./loads.js";

const LEAST_LEVEL = 2;

/**
 * @typedef {import("./axis.js").Axis} Axis
 * @typedef {import("./gantt.js").Scene} Scene
 * @typedef {import("./choice.js").Choice} Choice
 * @typedef {{operation: Operation, order: Order, space: number}} Part
 */

/**
 * @param {Load} load
 * @param {number} y
 * @param {Scene} scene
 * @param {Choice} choice
 * @param {Axis} axis
 */
export function loadBarOf(load, y, scene, choice, axis) {
  const { machine, start, end, lots } = load;
  const parts = partsOf(load, scene);
  const isLate = parts.some(({ order }) => lateBy(order) > 0);
  const isPinned = parts.some(({ operation }) => operation.pin);
  const handle = choice.handleOf(load);
  const states = {
    late: isLate,
    chosen: choice.takesIn(load),
    faint: parts.every(({ order }) => choice.passesOver(order.id)),
    filtered: parts.every(({ order }) => !scene.found.has(order.id)),
    movable: scene.mayMove && handle && isMovable(handle),
  };
  const when = `${scene.clock.moment(start)} to ${scene.clock.moment(end)}`;
  const text = `Load of ${ordersText(load)} on ${machine}, ${when}; ${contentText(load)}${isPinned ? "; pinned" : ""}`;
  const left = Math.max(NAMES, axis.x(start));
  /** The whole bar fades if none of its orders matters, and otherwise each part that does not. @param {Part} part */
  const fading = ({ order }) => {
    if (!states.filtered && !scene.found.has(order.id)) return "filtered";
    return !states.faint && choice.passesOver(order.id) ? "faint" : "";
  };
  const level = Math.max(LEAST_LEVEL, BAR * Math.min(1, fillOf(load)));
  const slices = spansOf(load, parts).map((span, index) => {
    const part = parts[index];
    const fill = scene.colours.of(part.operation, part.order);
    return axis.box(`share ${fading(part)}`, span, y + BAR - level, level, { fill });
  });
  return svg(
    "g",
    {
      class: ["bar", "load", ...namesHeld(states)].join(" "),
      tabindex: 0,
      role: "button",
      "aria-label": text,
      "data-key": loadKeyOf(load),
    },
    svg("title", {}, text),
    axis.box("room", [start, end], y, BAR),
    slices,
    axis.box("body", [start, end], y, BAR, { fill: "none", rx: 2 }),
    isPinned && pinMark(axis.x(start), y),
    lots.every(({ done }) => done) && axis.box("done", [start, end], y + 16, 3),
    svg("text", { x: left + 3, y: y + 14 }, loadLabel(load, isLate, axis.x(end) - left - 3)),
  );
}

/** @param {Load} load @param {Scene} scene @returns {Part[]} */
const partsOf = (load, scene) =>
  sharesOf(load.lots).map((share) => ({
    operation: /** @type {Operation} */ (scene.operations.get(keyOf(share))),
    order: /** @type {Order} */ (scene.orders.get(share.order)),
    space: spaceOf(share.lots),
  }));

/** @param {Load} load @param {Part[]} parts @returns {Span[]} */
function spansOf({ start, end, space }, parts) {
  let reached = start;
  return parts.map((part) => {
    const from = reached;
    reached += (end - start) * (space ? part.space / space : 1 / parts.length);
    return [from, reached];
  });
}

/**
 * The longest that has room.
 * @param {Load} load
 * @param {boolean} isLate
 * @param {number} room
 */
function loadLabel(load, isLate, room) {
  const mark = isLate ? "! " : "";
  const fill = percent(fillOf(load));
  const orders = ordersIn(load);
  /** @param {number} named */
  const naming = (named) => {
    const more = named < orders.length ? ` +${orders.length - named}` : "";
    return `${fill} ${orders.slice(0, named).join(", ")}${more}`;
  };
  const labels = [...orders.map((_, index) => naming(orders.length - index)), fill, fill.replace(" ", "")];
  return labels.map((label) => mark + label).find((label) => shortened(label, room) === label) ?? mark;
}
