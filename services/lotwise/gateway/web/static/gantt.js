// The Gantt chart. Only the rows and times in sight are drawn, so its cost does not grow with the plant.
import { NAMES, shortened } from "./axis.js";
import { fill, html, svg } from "./dom.js";
import { changeoverText } from "./setups.js";

const ROW = 27;
const LOT_PIXELS = 16;

export const keyOf = (operation) => JSON.stringify([operation.order, operation.step]);
/** An interrupted operation has its machine only from when it is set up again. */
export const aheadOf = (operation) => operation.resumes ?? operation.start;
export const lateBy = (order) => Math.max(0, order.end - Math.min(order.due ?? Infinity, order.deadline ?? Infinity));

/** Operations that overlap, as on an unlimited work centre, in lanes in which none do. */
function lanesOf(operations) {
  const lanes = [];
  for (const operation of [...operations].sort((a, b) => aheadOf(a) - aheadOf(b))) {
    const free = lanes.find((lane) => lane.at(-1).end <= aheadOf(operation));
    if (free) free.push(operation);
    else lanes.push([operation]);
  }
  return lanes;
}

/** One row for each lane. What an operation was before is drawn in its own lane. */
function inLanes(row) {
  const lanes = lanesOf(row.operations);
  const gone = row.before.filter(({ machine }) => machine !== row.machine);
  const stayed = (lane) => lane.filter(({ was }) => was?.machine === row.machine);
  const [first = [], ...more] = lanes;
  return [
    { ...row, operations: first, before: [...stayed(first), ...gone] },
    ...more.map((lane, index) => ({ ...row, name: `${row.name} (${index + 2})`, operations: lane, before: stayed(lane), worked: [] })),
  ];
}

export class Gantt {
  #rows = [];

  constructor(axis, { onChoose, onScroll }) {
    this.axis = axis;
    this.onChoose = onChoose;
    this.canvas = svg("svg", { role: "group", "aria-label": "Gantt chart" });
    this.sheet = html("div", {}, this.canvas);
    this.element = html("div", { class: "gantt", onscroll: onScroll }, this.sheet);
  }

  arrange(view, byOrder) {
    this.view = view;
    this.byOrder = byOrder;
    this.orders = new Map(view.orders.map((order, index) => [order.id, { ...order, hue: (index * 137.5) % 360 }]));
    const closed = new Map(view.centers.flatMap((center) => center.machines.map((name) => [name, center.closed])));
    const row = (name, machine) => ({ name, machine, closed: closed.get(machine) ?? [], operations: [], before: [], worked: [] });
    const rows = new Map();
    if (byOrder) {
      for (const operation of view.operations) {
        if (!rows.has(operation.order)) rows.set(operation.order, { name: operation.order, order: this.orders.get(operation.order) });
        rows.set(`\n${keyOf(operation)}`, { ...row(operation.step, operation.machine), operations: [operation], before: [operation], worked: operation.worked ?? [] });
      }
    } else {
      for (const center of view.centers) center.machines.forEach((name) => rows.set(name, row(name, name)));
      for (const operation of view.operations) {
        rows.get(operation.machine)?.operations.push(operation);
        for (const stint of operation.worked ?? []) rows.get(stint[0])?.worked.push(stint);
        rows.get(operation.was?.machine)?.before.push(operation);
      }
    }
    const unlimited = new Set(byOrder ? [] : view.centers.filter((center) => center.unlimited).map(({ name }) => name));
    this.#rows = [...rows.values()].flatMap((row) => (unlimited.has(row.machine) ? inLanes(row) : [row]));
    this.sheet.style.height = `${this.#rows.length * ROW}px`;
  }

  reveal(operation) {
    const top = this.#rows.findIndex((row) => row.operations?.includes(operation)) * ROW;
    this.element.scrollTop = top - this.element.clientHeight / 3;
  }

  draw(clock, ticks, chosen) {
    const { axis, element } = this;
    const [top, height] = [element.scrollTop, element.clientHeight];
    const first = Math.floor(top / ROW);
    const rows = this.#rows.slice(first, Math.ceil((top + height) / ROW)).map((row, index) => [row, (first + index) * ROW - top]);
    const focused = this.canvas.contains(document.activeElement) && document.activeElement.dataset.key;
    const [grid, now] = axis.lines(ticks, this.view.now, height);
    this.canvas.setAttribute("width", axis.width);
    this.canvas.setAttribute("height", height);
    fill(this.canvas,
      svg("pattern", { id: "hatch", width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
        svg("line", { class: "hatch", y2: 6 })),
      grid,
      rows.map(([row, y]) => (row.order ? this.#orderRow(row.order, y) : this.#machineRow(row, y, clock, chosen))),
      now,
      svg("rect", { class: "names", width: NAMES, height }),
      rows.map(([row, y]) => svg("text", { x: this.byOrder && !row.order ? 16 : 4, y: y + 18, class: row.order && "strong" },
        shortened(row.name, NAMES - 16))));
    if (focused) [...this.canvas.querySelectorAll(".bar")].find((bar) => bar.dataset.key === focused)?.focus({ preventScroll: true });
  }

  #orderRow(order, y) {
    const marks = [["due", order.due], ["deadline", order.deadline]].filter(([, time]) => time != null && this.axis.shows(time, time));
    return [
      svg("rect", { class: "heading", y: y + 3, width: this.axis.width, height: ROW - 5 }),
      marks.map(([name, time]) => svg("text", { x: this.axis.x(time) - 5, y: y + 18 }, `◆ ${name}`)),
    ];
  }

  #machineRow(row, y, clock, chosen) {
    const { axis } = this;
    const wide = row.closed.filter(([start, end]) => axis.shows(start, end) && axis.x(end) - axis.x(start) >= 1);
    const bands = wide.map(([start, end]) => `M${axis.x(start)} ${y}H${axis.x(end)}v${ROW}H${axis.x(start)}z`);
    const moved = row.before.filter(({ was, machine, start, end }) => was && (was.start !== start || was.end !== end || was.machine !== machine));
    return [
      svg("path", { class: "closed", d: bands.join("") }),
      moved.filter(({ was }) => axis.shows(was.start, was.end)).map(({ was }) => axis.box("was", was.start, was.end, y + 1.5, ROW - 3)),
      row.worked.filter(([, start, end]) => axis.shows(start, end)).map(([, start, end]) => axis.box("done", start, end, y + 20, 3)),
      row.operations.filter((operation) => axis.shows(aheadOf(operation), operation.end)).map((operation) => this.#bar(operation, y + 4, clock, chosen)),
      this.view.down.filter(([machine, start, end]) => machine === row.machine && axis.shows(start, end))
        .map(([, start, end]) => axis.box("down", start, end, y, ROW, { "pointer-events": "none" })),
    ];
  }

  #bar(operation, y, clock, chosen) {
    const { axis } = this;
    const { end, done, setup, pin } = operation;
    const start = aheadOf(operation);
    const lots = operation.resumes == null ? operation.lots : operation.lots.filter(([lot]) => !done.includes(lot));
    const order = this.orders.get(operation.order);
    const left = Math.max(NAMES, axis.x(start));
    const isDetailed = (end - start) / (axis.time(NAMES + LOT_PIXELS) - axis.from) > Math.max(lots.length, 12);
    const finished = lots.filter(([lot]) => done.includes(lot));
    const mark = lateBy(order) ? "! " : "";
    const notes = [setup?.changeover && changeoverText(setup.changeover), pin && "pinned"].filter(Boolean);
    const room = axis.x(end) - left - 3;
    // Ids mostly differ at their end, so that is the part to keep.
    const names = this.byOrder ? [operation.machine] : [`${operation.order} ${operation.step}`, operation.order, `…${operation.order.slice(-4)}`];
    const label = names.map((name) => mark + name).find((name) => shortened(name, room) === name) ?? mark;
    const text = [`${operation.order}/${operation.step} on ${operation.machine}, ${clock.moment(start)} to ${clock.moment(end)}`, ...notes].join("; ");
    const classes = ["bar", mark && "late", chosen && keyOf(chosen) === keyOf(operation) && "chosen", chosen && chosen.order !== operation.order && "faint"];
    const choose = () => this.onChoose(operation);
    return svg("g", {
      class: classes.filter(Boolean).join(" "), tabindex: 0, role: "button", "aria-label": text, "data-key": keyOf(operation),
      onclick: choose, onkeydown: (event) => event.key === "Enter" && choose(),
    },
      svg("title", {}, text),
      axis.box("body", start, end, y, 19, { fill: `hsl(${order.hue} 60% 80%)`, rx: 2 }),
      isDetailed && lots.map((lot, index) => this.#lot(lot, index ? lots[index - 1][4] : start, y, left)),
      this.#stretch("setup", start, setup?.end, y),
      this.#stretch("changeover", start, setup?.changeover?.end, y),
      pin && svg("path", { class: "pin", d: `M${axis.x(start) - 5} ${y - 4}h10l-5 8z` }),
      finished.length > 0 && axis.box("done", start, Math.max(...finished.map((lot) => lot[4])), y + 16, 3),
      svg("text", { x: left + 3, y: y + 13 }, label));
  }

  /** A strip along the top of a bar. One that would be thinner than a pixel is left out. */
  #stretch(name, start, end, y) {
    return end > start && this.axis.x(end) - this.axis.x(start) >= 1 && this.axis.box(name, start, end, y, 4);
  }

  #lot([number, , , start, end], free, y, left) {
    const { axis } = this;
    if (!axis.shows(free, end)) return null;
    const isClear = axis.x(end) - axis.x(start) > 24 && axis.x(end) > left + 160;
    return [
      start > free && axis.box("idle", free, start, y + 1, 17),
      axis.box("lot", start, end, y, 19),
      isClear && svg("text", { x: axis.x(end) - 3, y: y + 13, "text-anchor": "end" }, number),
    ];
  }
}
