// A schedule on screen: figures, Gantt chart, loads, orders and alerts, on one time axis.
import { Axis, NAMES } from "./axis.js";
import { card, fill, html } from "./dom.js";
import { Gantt, keyOf } from "./gantt.js";
import { loadChart } from "./loads.js";
import { alertList, details, figures, legend, ordersTable } from "./panels.js";
import { DAY, WallClock } from "./time.js";

export class Chart {
  #axis = new Axis();
  #byOrder = false;
  #chosen = null;
  #dragged = false;
  #frame = 0;

  constructor(...moreTools) {
    const part = (name, tag = "div") => html(tag, { class: name });
    const button = (text, label, action) => html("button", { "aria-label": label, onclick: () => { action(); this.#redraw(); } }, text);
    this.gantt = new Gantt(this.#axis, { onScroll: () => this.#redraw(), onChoose: (operation) => this.#toggle(operation) });
    this.parts = {
      figures: part("card", "section"), ruler: part(), loads: part(), legend: part("row legend"), details: part("details"),
      orders: part("scroll"), alerts: part("scroll"),
    };
    this.modes = [button("By machine", null, () => this.#group(false)), button("By order", null, () => this.#group(true))];
    this.nowButton = button("Now", null, () => this.#axis.show(this.view.now - DAY / 2, this.view.now + 3 * DAY));
    this.plot = html("div", { class: "plot" }, this.parts.ruler, this.gantt.element, this.parts.details, this.parts.loads);
    this.search = html("input", { type: "search", "aria-label": "Find an order", placeholder: "Order, customer or note", oninput: () => this.showRisk(this.risk) });
    this.alerts = card("Alerts", this.parts.alerts);
    this.element = html("div", { class: "stack" },
      this.parts.figures,
      html("section", { class: "card" },
        html("div", { class: "row tools" }, this.modes, html("span", { class: "grow" }),
          button("←", "Earlier", () => this.#pan(-0.4)), button("→", "Later", () => this.#pan(0.4)),
          button("−", "Zoom out", () => this.#axis.zoom(2)), button("+", "Zoom in", () => this.#axis.zoom(0.5, this.#focus())),
          button("All", null, () => this.#axis.show(...this.#axis.whole)), this.nowButton, moreTools),
        this.plot, this.parts.legend),
      this.alerts, card("Orders", this.search, this.parts.orders));
    this.#listen();
  }

  /** Keeps the zoom, the scroll position and the chosen bar. */
  show(view) {
    const axis = this.#axis;
    const showedAll = !this.view || axis.to - axis.from >= axis.whole[1] - axis.whole[0] - 1;
    this.view = view;
    this.clock = this.clock?.zero === view.zero ? this.clock : new WallClock(view);
    const first = view.operations.reduce((least, { start }) => Math.min(least, start), 0);
    const last = Math.max(view.makespan, view.was ?? 0, view.now ?? 0, 600);
    axis.whole = [first - (last - first) / 100, last + (last - first) / 50];
    axis.show(...(showedAll ? axis.whole : [axis.from, axis.to]));
    this.#chosen = this.#chosen && view.operations.find((operation) => keyOf(operation) === keyOf(this.#chosen));
    this.nowButton.hidden = view.now == null;
    this.alerts.hidden = !view.release;
    fill(this.parts.figures, figures(view, this.clock));
    fill(this.parts.legend, legend(view));
    fill(this.parts.alerts, alertList(view, (order, step) => this.#find(order, step)));
    this.showRisk(this.risk);
    this.#group(this.#byOrder);
    this.#redraw();
  }

  showRisk(risk) {
    this.risk = risk;
    fill(this.parts.orders, ordersTable(this.view, this.clock, risk, (order) => this.#find(order), this.search.value));
  }

  #group(byOrder) {
    this.#byOrder = byOrder;
    this.modes.forEach((button, index) => button.setAttribute("aria-pressed", Boolean(index) === byOrder));
    this.gantt.arrange(this.view, byOrder);
  }

  #toggle(operation) {
    if (!this.#dragged) this.#chosen = operation === this.#chosen ? null : operation;
    this.#redraw();
  }

  #find(order, step) {
    const operations = this.view.operations.filter((o) => o.order === order && (!step || o.step === step));
    if (!operations.length) return;
    const [start, end] = [Math.min(...operations.map((o) => o.start)), Math.max(...operations.map((o) => o.end))];
    this.#chosen = operations.at(-1);
    this.#axis.show(start - (end - start) / 4, end + (end - start) / 4);
    this.gantt.reveal(this.#chosen);
    this.plot.scrollIntoView({ block: "nearest" });
    this.#redraw();
  }

  /** Zooming in closes in on the chosen bar, or on now. */
  #focus() {
    const time = this.#chosen ? (this.#chosen.start + this.#chosen.end) / 2 : this.view.now;
    return time != null && this.#axis.shows(time, time) ? time : undefined;
  }

  #pan(share) {
    const { from, to } = this.#axis;
    this.#axis.show(from + share * (to - from), to + share * (to - from));
  }

  #listen() {
    const { plot } = this;
    const fingers = new Map();
    const pixels = () => this.#axis.width - NAMES;
    const timeAt = (x) => this.#axis.time(x - plot.getBoundingClientRect().left);
    new ResizeObserver(() => this.view && this.#redraw()).observe(plot);
    plot.addEventListener("wheel", (event) => {
      if (event.ctrlKey) this.#axis.zoom(Math.exp(Math.max(-50, Math.min(50, event.deltaY)) / 120), timeAt(event.clientX));
      else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.#pan(event.deltaX / pixels());
      else return;
      event.preventDefault();
      this.#redraw();
    }, { passive: false });
    plot.addEventListener("pointerdown", (event) => {
      this.#dragged = false;
      if (!this.parts.details.contains(event.target)) fingers.set(event.pointerId, event.clientX);
    });
    plot.addEventListener("pointermove", ({ pointerId, clientX }) => {
      const before = fingers.get(pointerId);
      if (before === undefined || (!this.#dragged && Math.abs(clientX - before) < 5)) return;
      const other = [...fingers].find(([id]) => id !== pointerId)?.[1];
      if (other === undefined) this.#pan((before - clientX) / pixels());
      else this.#axis.zoom((Math.abs(before - other) + 20) / (Math.abs(clientX - other) + 20), timeAt(other));
      plot.setPointerCapture(pointerId);
      fingers.set(pointerId, clientX);
      this.#dragged = true;
      this.#redraw();
    });
    for (const name of ["pointerup", "pointercancel", "pointerleave"]) plot.addEventListener(name, (event) => fingers.delete(event.pointerId));
    // Redrawing between the press and the release of a click would lose the click.
    this.isPressed = () => fingers.size > 0 && !this.#dragged;
  }

  #redraw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => {
      if (this.isPressed()) return this.#redraw();
      const { view, clock, parts } = this;
      this.#axis.width = Math.max(NAMES + 100, this.gantt.element.clientWidth);
      const ticks = this.#axis.ticks(clock);
      fill(parts.ruler, this.#axis.ruler(clock, ticks, view.now));
      this.gantt.draw(clock, ticks, this.#chosen);
      fill(parts.loads, view.loads.map((load) => loadChart(load, this.#axis, ticks, view.now)));
      fill(parts.details, details(this.#chosen, view, clock));
    });
  }
}
