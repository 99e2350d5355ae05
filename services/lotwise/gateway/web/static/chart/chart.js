// A schedule on screen: its figures, what needs attention, the plot and the orders.
import { button, card, fill, html, refill, scroller } from "../dom.js";
import { WallClock } from "../time.js";
import { coloursBy } from "./colours.js";
import { chancesIn, keyOf } from "./facts.js";
import { Filter } from "./filter.js";
import { lateOrders, ordersTable } from "./orders.js";
import { alertList, figures, legend } from "./panels.js";
import { Plot } from "./plot.js";
import { machineRows, orderRows } from "./rows.js";

/**
 * @typedef {object} Desk What a planner can do from the chart.
 * @property {HTMLElement} panel
 * @property {(move: import("./gantt.js").Move) => void} pin
 * @property {(operation: Operation) => Child} forOperation
 * @property {(order: Order) => Child} forOrder
 * @property {(alert: Alert) => Child} forAlert
 */

export class Chart {
  #figures = html("div", { class: "card" });
  #legend = html("div", { class: "row legend" });
  #late = scroller("List of late orders");
  #alerts = scroller("List of alerts");
  #alertsCard = card("Alerts", this.#alerts);
  #orders = scroller("Table of orders");
  #filter = new Filter(() => this.#showOrders());
  #byMachineButton = button("By machine", () => this.#group(false));
  #byOrderButton = button("By order", () => this.#group(true));
  #byOrder = false;
  #desk;
  #plot;
  /** @type {{view: View, clock: WallClock} | undefined} */
  #shown;
  /** @type {Risk | undefined} */
  #risk;

  /** @param {Child} [moreTools] @param {Desk} [desk] */
  constructor(moreTools, desk) {
    this.#desk = desk;
    this.#plot = new Plot(desk);
    const tools = html(
      "div",
      { class: "row tools" },
      this.#byMachineButton,
      this.#byOrderButton,
      html("span", { class: "grow" }),
      this.#plot.tools,
      moreTools,
    );
    this.element = html(
      "div",
      { class: "stack" },
      this.#figures,
      html(
        "div",
        { class: "beside" },
        html("div", { class: "attention" }, desk?.panel, card("Late orders", this.#late), this.#alertsCard),
        html(
          "section",
          { class: "card chart", "aria-label": "Chart" },
          this.#filter.element,
          tools,
          this.#plot.element,
          this.#legend,
        ),
      ),
      card("Orders", this.#orders),
    );
  }

  /** @param {View} view */
  show(view) {
    const isSamePlant = this.#shown?.view.zero === view.zero && this.#shown.view.timezone === view.timezone;
    const clock = this.#shown && isSamePlant ? this.#shown.clock : new WallClock(view);
    this.#shown = { view, clock };
    this.#alertsCard.hidden = !view.release;
    this.#filter.offer(view);
    fill(this.#figures, figures(view, clock));
    refill(
      this.#alerts,
      alertList(view.alerts, (order, step) => this.#plot.find(order, step), this.#desk?.forAlert),
    );
    this.#showOrders();
  }

  /** @param {Risk} risk */
  showRisk(risk) {
    this.#risk = risk;
    this.#showOrders();
  }

  /** @param {boolean} byOrder */
  #group(byOrder) {
    this.#byOrder = byOrder;
    this.#showOrders();
  }

  #showOrders() {
    if (!this.#shown) return;
    const { view, clock } = this.#shown;
    const byOrder = this.#byOrder;
    const found = view.orders.filter((order) => this.#filter.passes(order));
    const chances = chancesIn(this.#risk, view);
    /** @type {import("./orders.js").Context} */
    const context = { view, clock, chances, find: (order) => this.#plot.find(order) };
    const scene = {
      view,
      clock,
      byOrder,
      rows: byOrder ? orderRows(view, found) : machineRows(view),
      orders: new Map(view.orders.map((order) => [order.id, order])),
      operations: new Map(view.operations.map((operation) => [keyOf(operation), operation])),
      found: new Set(found.map(({ id }) => id)),
      colours: coloursBy(this.#filter.colour, view, chances),
      showsOutline: this.#filter.showsOutline,
      mayMove: Boolean(this.#desk),
    };
    this.#byMachineButton.ariaPressed = String(!byOrder);
    this.#byOrderButton.ariaPressed = String(byOrder);
    refill(this.#late, lateOrders(view.orders, context));
    refill(this.#orders, ordersTable(found, context, this.#desk?.forOrder));
    fill(this.#legend, legend(scene));
    this.#plot.show(scene);
  }
}
