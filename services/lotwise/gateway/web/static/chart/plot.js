// The Gantt chart and the usage charts on one time axis, with all that pointer and keys can do there.
import { button, fill, html, inRow, refill } from "../dom.js";
import { DAY } from "../time.js";
import { Axis, NAMES } from "./axis.js";
import { Choice } from "./choice.js";
import { details, invitation, moveText } from "./details.js";
import { isMovable } from "./facts.js";
import { Gantt, keyAt } from "./gantt.js";
import { Gestures } from "./gestures.js";
import { loadDetails } from "./load-details.js";
import { Moving } from "./moving.js";
import { usageChart } from "./usage.js";

/** @typedef {import("./gantt.js").Scene} Scene */

export class Plot {
  #axis = new Axis();
  #gantt = new Gantt(this.#axis);
  #ruler = html("div");
  #usage = html("div");
  #details = html("div", { class: "details", "aria-live": "polite" });
  element = html("div", { class: "plot" }, this.#ruler, this.#gantt.element, this.#details, this.#usage);
  #nowButton = this.#tool("Now", () => this.#showNow());
  tools = [
    this.#tool("←", () => this.#axis.pan(-0.4), "Earlier"),
    this.#tool("→", () => this.#axis.pan(0.4), "Later"),
    this.#tool("−", () => this.#axis.zoom(2), "Zoom out"),
    this.#tool("+", () => this.#axis.zoom(0.5, this.#focus()), "Zoom in"),
    this.#tool("All", () => this.#showAll()),
    this.#nowButton,
  ];
  #desk;
  #moving;
  #gestures;
  /** @type {Scene | undefined} */
  #scene;
  #choice = new Choice();
  #frame = 0;

  /** @param {import("./chart.js").Desk} [desk] */
  constructor(desk) {
    const rows = this.#gantt.element;
    this.#desk = desk;
    this.#moving = new Moving(
      this.#axis,
      () => this.#changed(),
      (move) => desk?.pin(move),
    );
    this.#gestures = new Gestures(
      this.element,
      this.#axis,
      () => this.#redraw(),
      (event) => this.#grab(event),
    );
    rows.addEventListener("scroll", () => this.#redraw());
    rows.addEventListener("click", ({ target }) => this.#gestures.hasDragged || this.#toggle(keyAt(target)));
    rows.addEventListener("keydown", (event) => this.#press(event));
    new ResizeObserver(() => this.#redraw()).observe(this.element);
    // The page is laid out anew for paper, and no frame comes before it is printed.
    matchMedia("print").addEventListener("change", () => this.#draw());
  }

  /**
   * Keeps the zoom, the scroll position and the chosen bar.
   * @param {Scene} scene
   */
  show(scene) {
    const { view } = scene;
    const axis = this.#axis;
    const [wholeFrom, wholeTo] = axis.whole;
    const showedAll = axis.to - axis.from >= wholeTo - wholeFrom - 1;
    const isFirst = !this.#scene;
    const first = view.operations.reduce((least, { start }) => Math.min(least, start), 0);
    const last = Math.max(view.makespan, view.was ?? 0, view.now ?? 0, 600);
    this.#scene = scene;
    this.#choice.follow(scene);
    this.#nowButton.hidden = view.now == null && !view.release;
    axis.whole = [first - (last - first) / 100, last + (last - first) / 50];
    if (isFirst && !this.#nowButton.hidden) this.#showNow();
    else if (isFirst || showedAll) this.#showAll();
    else axis.show(axis.from, axis.to);
    this.#gantt.arrange(scene.rows);
    this.#changed();
  }

  /** @param {string} order @param {string} [step] */
  find(order, step) {
    const all = this.#scene?.view.operations ?? [];
    const operations = all.filter((o) => o.order === order && (!step || o.step === step));
    const last = operations.at(-1);
    if (!last) return;
    const start = Math.min(...operations.map((operation) => operation.start));
    const end = Math.max(...operations.map((operation) => operation.end));
    this.#choice.choose(last);
    this.#axis.show(start - (end - start) / 4, end + (end - start) / 4);
    this.#gantt.reveal((row) => row.operations.includes(last));
    this.#gantt.element.scrollIntoView({ block: "nearest" });
    this.#changed();
  }

  /**
   * @param {string} text
   * @param {() => void} action
   * @param {string} [label]
   */
  #tool(text, action, label) {
    const onclick = () => {
      action();
      this.#redraw();
    };
    return button(text, onclick, { "aria-label": label });
  }

  #showAll() {
    this.#axis.show(...this.#axis.whole);
  }

  #showNow() {
    const now = this.#scene?.view.now ?? 0;
    this.#axis.show(now - DAY / 2, now + 4 * DAY);
  }

  /** Zooming in closes in on the chosen bar, or on now. */
  #focus() {
    const chosen = this.#choice.load ?? this.#choice.operation;
    const time = chosen ? (chosen.start + chosen.end) / 2 : this.#scene?.view.now;
    return time != null && this.#axis.shows(time, time) ? time : undefined;
  }

  /** @param {string | null | undefined} key */
  #toggle(key) {
    this.#choice.toggle(key);
    this.#changed();
  }

  /**
   * A finger has few places to pan from, so it moves only the chosen bar.
   * @param {PointerEvent} event
   */
  #grab(event) {
    const scene = this.#scene;
    const operation = this.#choice.handleAt(keyAt(event.target));
    if (!scene?.mayMove || !operation || !isMovable(operation)) return null;
    if (event.pointerType === "touch" && operation !== this.#choice.operation) return null;
    return this.#moving.grip(operation, event, scene.clock, (y) =>
      scene.byOrder ? undefined : this.#gantt.rowAt(y)?.machine,
    );
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const scene = this.#scene;
    const key = keyAt(event.target);
    if (scene?.mayMove && this.#moving.press(event.key, this.#choice.handleAt(key), scene.clock)) {
      const machine = this.#moving.move?.machine;
      if (machine && !scene.byOrder) this.#gantt.reveal((row) => row.machine === machine);
    } else if (key && (event.key === "Enter" || event.key === " ")) {
      this.#toggle(key);
    } else {
      if (event.key === "Tab") this.#moving.cancel();
      return;
    }
    event.preventDefault();
  }

  #changed() {
    if (!this.#scene) return;
    const { clock, mayMove } = this.#scene;
    const { move } = this.#moving;
    if (move) fill(this.#details, moveText(move, clock));
    else if (this.#choice.load || this.#choice.operation) this.#describeChoice(this.#scene);
    else fill(this.#details, invitation(mayMove));
    this.#redraw();
  }

  /** @param {Scene} scene */
  #describeChoice(scene) {
    const { load, operation } = this.#choice;
    /** @param {string} key */
    const choose = (key) => {
      this.#choice.toggleWithin(key);
      this.#changed();
    };
    const scrolled = this.#details.querySelector(".scroll")?.scrollTop ?? 0;
    refill(
      this.#details,
      load && loadDetails(load, scene, operation, choose),
      operation && details(operation, scene.view, scene.clock),
      operation && this.#desk && inRow(this.#desk.forOperation(operation)),
    );
    this.#details.querySelector(".scroll")?.scrollTo(0, scrolled);
  }

  #redraw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => (this.#gestures.isPressed ? this.#redraw() : this.#draw()));
  }

  #draw() {
    if (!this.#scene || !this.element.isConnected) return;
    const { view, clock } = this.#scene;
    const axis = this.#axis;
    axis.width = Math.max(NAMES + 100, this.#gantt.element.clientWidth);
    const ticks = axis.ticks(clock);
    fill(this.#ruler, axis.ruler(clock, ticks, view.now));
    this.#gantt.draw(this.#scene, ticks, this.#choice, this.#moving.move);
    fill(
      this.#usage,
      view.loads.map((usage) => usageChart(usage, axis, ticks, view.now)),
    );
  }
}
