// One operation's bar, with its setup, its lots and its label.
import { svg } from "../dom.js";
import { NAMES, shortened } from "./axis.js";
import { aheadOf, keyOf, nameOf, openLots } from "./facts.js";
import { rangesText } from "./loads.js";
import { changeoverText } from "./setups.js";

export const BAR = 19;
const LOT_PIXELS = 16;

/** @typedef {import("./axis.js").Axis} Axis */
/** @typedef {{colour: string, states: string[], isLate: boolean, namesMachine: boolean, isFired: boolean}} Look */

/**
 * @param {Operation} operation
 * @param {number} y
 * @param {Look} look
 * @param {Axis} axis
 * @param {import("../time.js").WallClock} clock
 */
export function barOf(operation, y, look, axis, clock) {
  const { end, done, setup, pin } = operation;
  const start = aheadOf(operation);
  const lots = operation.resumes == null ? operation.lots : openLots(operation);
  const left = Math.max(NAMES, axis.x(start));
  const isDetailed = (end - start) / axis.seconds(LOT_PIXELS) > Math.max(lots.length, 12);
  const boxes = look.isFired ? byLoad(lots) : isDetailed ? lots.map(asBox) : [];
  const finished = lots.filter(({ number }) => done.includes(number)).map((lot) => lot.end);
  const notes = [setup?.changeover && changeoverText(setup.changeover), pin && "pinned"].filter(Boolean);
  const text = [
    `${nameOf(operation)} on ${operation.machine}, ${clock.moment(start)} to ${clock.moment(end)}`,
    ...notes,
  ].join("; ");
  /**
   * A strip along the top, unless it would be thinner than a pixel.
   * @param {string} name
   */
  const strip = (name, until = start) => axis.x(until) - axis.x(start) >= 1 && axis.box(name, [start, until], y, 4);
  return svg(
    "g",
    {
      class: ["bar", ...look.states].join(" "),
      tabindex: 0,
      role: "button",
      "aria-label": text,
      "data-key": keyOf(operation),
    },
    svg("title", {}, text),
    axis.box("body", [start, end], y, BAR, { fill: look.colour, rx: 2 }),
    boxes.map((box, index) => lotBox(box, boxes[index - 1]?.end ?? start, y, left, axis)),
    strip("setup", setup?.end),
    strip("changeover", setup?.changeover?.end),
    pin && pinMark(axis.x(start), y),
    finished.length > 0 && axis.box("done", [start, Math.max(...finished)], y + 16, 3),
    svg("text", { x: left + 3, y: y + 14 }, barLabel(operation, look, axis.x(end) - left - 3)),
  );
}

/** @param {number} x @param {number} y */
export const pinMark = (x, y) => svg("path", { class: "pin", d: `M${x - 5} ${y - 4}h10l-5 8z` });

/** @typedef {{numbers: number[], start: number, end: number}} Box */

/** @param {Lot} lot @returns {Box} */
const asBox = ({ number, start, end }) => ({ numbers: [number], start, end });

/**
 * Lots that share a load share a box. At any zoom, since the waits between loads may be long.
 * @param {Lot[]} lots
 */
function byLoad(lots) {
  /** @type {Box[]} */
  const boxes = [];
  for (const box of lots.map(asBox).sort((a, b) => a.start - b.start)) {
    const last = boxes.at(-1);
    if (last?.start === box.start) last.numbers.push(...box.numbers);
    else boxes.push(box);
  }
  return boxes;
}

/**
 * Ids mostly differ at their end, so that is the part to keep.
 * @param {Operation} operation
 * @param {Look} look
 * @param {number} room
 */
function barLabel({ order, step, machine }, look, room) {
  const mark = look.isLate ? "! " : "";
  const names = look.namesMachine ? [machine] : [`${order} ${step}`, order, `…${order.slice(-4)}`];
  return names.map((name) => mark + name).find((name) => shortened(name, room) === name) ?? mark;
}

/**
 * @param {Box} box
 * @param {number} free When the machine was ready for it.
 * @param {number} y
 * @param {number} left
 * @param {Axis} axis
 */
function lotBox({ numbers, start, end }, free, y, left, axis) {
  if (!axis.shows(free, end)) return null;
  const isClear = axis.x(end) - axis.x(start) > 24 && axis.x(end) > left + 160;
  return [
    start > free && axis.box("idle", [free, start], y + 1, BAR - 2),
    axis.box("lot", [start, end], y, BAR),
    isClear && svg("text", { x: axis.x(end) - 3, y: y + 14, "text-anchor": "end" }, rangesText(numbers)),
  ];
}
