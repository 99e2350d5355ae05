// The Gantt chart. Only the rows and times in sight are drawn, so its cost does not grow with the plant.
import { fill, html, namesHeld, svg } from "../dom.js";
import { NAMES, shortened } from "./axis.js";
import { BAR, barOf } from "./bars.js";
import { aheadOf, isMovable, lateBy } from "./facts.js";
import { loadBarOf } from "./load-bars.js";
import { holdsOf } from "./loads.js";

const ROW = 27;

/**
 * @typedef {import("./rows.js").Row} Row
 * @typedef {import("./choice.js").Choice} Choice
 * @typedef {{operation: Operation, machine: string, start: number}} Move
 *
 * @typedef {object} Scene All that is drawn.
 * @property {View} view
 * @property {import("../time.js").WallClock} clock
 * @property {Row[]} rows
 * @property {Map<string, Order>} orders
 * @property {Map<string, Operation>} operations
 * @property {Set<string>} found The orders that pass the filter.
 * @property {import("./colours.js").Colours} colours
 * @property {boolean} byOrder
 * @property {boolean} showsOutline
 * @property {boolean} mayMove
 */

export class Gantt {
  #axis;
  #canvas = svg("svg", { role: "group", "aria-label": "Gantt chart" });
  #sheet = html("div", {}, this.#canvas);
  element = html("div", { class: "gantt", tabindex: 0, role: "group", "aria-label": "Rows of the chart" }, this.#sheet);
  /** @type {Row[]} */
  #rows = [];

  /** @param {import("./axis.js").Axis} axis */
  constructor(axis) {
    this.#axis = axis;
  }

  /** @param {Row[]} rows */
  arrange(rows) {
    this.#rows = rows;
    this.#sheet.style.height = `${rows.length * ROW}px`;
  }

  /**
   * Scrolls to the first row that fits, unless that is in sight.
   * @param {(row: Row) => boolean} fits
   */
  reveal(fits) {
    const top = this.#rows.findIndex(fits) * ROW;
    const { scrollTop, clientHeight } = this.element;
    if (top < scrollTop || top + ROW > scrollTop + clientHeight) this.element.scrollTop = top - clientHeight / 3;
  }

  /** @param {number} clientY @returns {Row | undefined} */
  rowAt(clientY) {
    return this.#rows[Math.floor((clientY - this.#sheet.getBoundingClientRect().top) / ROW)];
  }

  /**
   * @param {Scene} scene
   * @param {import("./axis.js").Tick[]} ticks
   * @param {Choice} choice
   * @param {Move | null} move
   */
  draw(scene, ticks, choice, move) {
    const { scrollTop: top, clientHeight: height } = this.element;
    const first = Math.floor(top / ROW);
    const inSight = this.#rows.slice(first, Math.ceil((top + height) / ROW));
    const placed = inSight.map((row, index) => ({ row, y: (first + index) * ROW - top }));
    const focused = this.#canvas.contains(document.activeElement) && keyAt(document.activeElement);
    const [grid, now] = this.#axis.lines(ticks, scene.view.now, height);
    const target =
      move &&
      placed.find(({ row }) =>
        scene.byOrder ? row.operations.includes(move.operation) : row.machine === move.machine,
      );
    this.#canvas.setAttribute("width", String(this.#axis.width));
    this.#canvas.setAttribute("height", String(height));
    fill(
      this.#canvas,
      ["down", "broken"].map(hatching),
      grid,
      placed.map(({ row, y }) => (row.order ? this.#orderRow(row.order, y) : this.#machineRow(row, y, scene, choice))),
      move && target && this.#ghost(move, target.y),
      now,
      svg("rect", { class: "names", x: -1, width: NAMES + 1, height }),
      placed.map(({ row, y }) =>
        svg(
          "text",
          { x: scene.byOrder && !row.order ? 16 : 4, y: y + 18, class: row.order && "strong" },
          shortened(row.name, NAMES - 16),
        ),
      ),
    );
    if (focused) {
      const bar = [...this.#canvas.querySelectorAll("g")].find((element) => element.dataset.key === focused);
      (bar ?? this.element).focus({ preventScroll: true });
    }
  }

  /** @param {Move} move @param {number} y */
  #ghost({ operation, start }, y) {
    return this.#axis.box("ghost", [start, start + operation.end - operation.start], y + 4, BAR);
  }

  /** @param {Order} order @param {number} y */
  #orderRow({ due, deadline }, y) {
    const axis = this.#axis;
    const marks = Object.entries({ due, deadline }).map(
      ([name, time]) =>
        time != null && axis.shows(time, time) && svg("text", { x: axis.x(time) - 5, y: y + 18 }, `◆ ${name}`),
    );
    return [svg("rect", { class: "heading", y: y + 3, width: axis.width, height: ROW - 5 }), marks];
  }

  /**
   * @param {Row} row
   * @param {number} y
   * @param {Scene} scene
   * @param {Choice} choice
   */
  #machineRow(row, y, scene, choice) {
    const axis = this.#axis;
    /**
     * @param {string} name
     * @param {Stint[]} stints
     * @param {number} top
     * @param {number} height
     */
    const boxes = (name, stints, top, height) =>
      stints.map(([, ...span]) => axis.shows(...span) && axis.box(name, span, top, height));
    /** @param {Stint[]} stints */
    const here = (stints) => stints.filter(([machine]) => machine === row.machine);
    const wide = row.closed.filter(([start, end]) => axis.shows(start, end) && axis.x(end) - axis.x(start) >= 1);
    const bands = wide.map(([start, end]) => `M${axis.x(start)} ${y}H${axis.x(end)}v${ROW}H${axis.x(start)}z`);
    const bars = row.loads
      ? row.loads
          .filter(({ start, end }) => axis.shows(start, end))
          .map((load) => loadBarOf(load, y + 4, scene, choice, axis))
      : row.operations
          .filter((operation) => axis.shows(aheadOf(operation), operation.end))
          .map((operation) => barOf(operation, y + 4, lookOf(operation, scene, choice), axis, scene.clock));
    const former = () => [...row.before.flatMap(formerPlace), ...(row.loadsBefore ?? [])];
    return [
      svg("path", { class: "closed", d: bands.join("") }),
      scene.showsOutline && boxes("was", former(), y + 1.5, ROW - 3),
      boxes("done", row.worked, y + 20, 3),
      bars,
      boxes("down", here(scene.view.down), y, ROW),
      boxes("broken", here(scene.view.breakdowns), y, ROW),
    ];
  }
}

/**
 * That of the bar which the element belongs to.
 * @param {EventTarget | null} element
 */
export const keyAt = (element) =>
  element instanceof Element ? element.closest(".bar")?.getAttribute("data-key") : null;

/** @param {string} name */
const hatching = (name) =>
  svg(
    "pattern",
    { id: `${name}-hatch`, width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
    svg("line", { y2: 6 }),
  );

/**
 * Nothing if it has not moved.
 * @param {Operation} operation
 * @returns {Stint[]}
 */
function formerPlace({ was, machine, start, end }) {
  const hasMoved = was && (was.start !== start || was.end !== end || was.machine !== machine);
  return hasMoved ? [[was.machine, was.start, was.end]] : [];
}

/**
 * @param {Operation} operation
 * @param {Scene} scene
 * @param {Choice} choice
 * @returns {import("./bars.js").Look}
 */
function lookOf(operation, scene, choice) {
  const order = /** @type {Order} */ (scene.orders.get(operation.order));
  const isLate = lateBy(order) > 0;
  const states = {
    late: isLate,
    chosen: choice.operation === operation,
    faint: choice.passesOver(order.id),
    filtered: !scene.found.has(order.id),
    movable: scene.mayMove && isMovable(operation),
  };
  return {
    colour: scene.colours.of(operation, order),
    states: namesHeld(states),
    isLate,
    namesMachine: scene.byOrder,
    isFired: Boolean(operation.cycles && holdsOf(scene.view, operation.machine)),
  };
}
