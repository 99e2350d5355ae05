// The orders: all in a table, and those in trouble in a short list.
import { hint, html, inRow, linkButton, table } from "../dom.js";
import { inDays, shifted } from "../time.js";
import { percent } from "../words.js";
import { dateOf, doubtOf, lateBy, missesDeadline } from "./facts.js";

/** @typedef {import("../time.js").WallClock} WallClock */
/** @typedef {{view: View, clock: WallClock, chances: Map<string, Chance>, find: (order: string) => void}} Context */

/** @param {Order} a @param {Order} b */
const byUrgency = (a, b) => Number(a.finished) - Number(b.finished) || lateBy(b) - lateBy(a) || a.end - b.end;

/** @param {Order} order @param {Chance | undefined} chance */
function outlook(order, chance) {
  if (order.cancelled) return "cancelled";
  const timing = lateBy(order) ? `${inDays(lateBy(order))} late` : doubtOf(chance);
  const faults = [timing, missesDeadline(order) && "misses its deadline", order.short && `${order.short} short`]
    .filter(Boolean)
    .join(", ");
  if (faults) return html("span", { class: lateBy(order) || order.short ? "bad" : "doubt" }, `! ${faults}`);
  return order.finished ? "done" : "on time";
}

/**
 * A due date that is the end of a day is that day's.
 * @param {Order} order
 * @param {WallClock} clock
 */
const dueDay = (order, clock) => (dateOf(order) < Infinity ? clock.day(dateOf(order) - 1) : "none");

/**
 * @param {Order[]} orders
 * @param {Context} context
 * @param {(order: Order) => Child} [actions]
 */
export function ordersTable(orders, { view, clock, chances, find }, actions) {
  /** @param {(chance: Chance) => string} text @returns {(order: Order) => string} */
  const simulated = (text) => (order) => {
    const chance = chances.get(order.id);
    if (order.finished) return "";
    return chance ? text(chance) : "…";
  };
  /** @type {Record<string, (order: Order) => Child>} */
  const columns = {
    Order: ({ id, customer, note }) => [
      linkButton(id, () => find(id)),
      [customer, note].map((line) => line && html("div", { class: "soft" }, line)),
    ],
    Product: ({ quantity, product }) => `${quantity.toLocaleString("en")} × ${product}`,
    Due: (order) => [
      dueDay(order, clock),
      order.deadline === dateOf(order) && html("div", { class: "soft" }, "deadline"),
    ],
    Ends: (order) => !order.cancelled && clock.moment(order.end),
    Outlook: (order) => outlook(order, chances.get(order.id)),
  };
  if (view.release) {
    columns["Likely by"] = simulated(({ end_p50 }) => clock.moment(clock.read(end_p50)));
    columns["Safe by"] = simulated(({ end_p90 }) => clock.moment(clock.read(end_p90)));
    columns["Chance on time"] = simulated(({ on_time }) => percent(on_time));
    columns["Chance complete"] = simulated(({ full_quantity }) => percent(full_quantity));
  } else if (view.was != null) {
    columns.Change = ({ was, end, cancelled }) => !cancelled && (was == null ? "new" : shifted(end - was));
  }
  if (actions) columns.Actions = (order) => inRow(actions(order));
  const rows = [...orders].sort(byUrgency).map((order) => Object.values(columns).map((cell) => cell(order)));
  return table(Object.keys(columns), rows, actions ? "orders with-actions" : "orders");
}

/**
 * The unfinished ones that are late, or may well be.
 * @param {Order[]} orders
 * @param {Context} context
 */
export function lateOrders(orders, { clock, chances, find }) {
  const late = orders.filter((order) => !order.finished && (lateBy(order) || doubtOf(chances.get(order.id))));
  if (!late.length) return hint("None is late.");
  return html(
    "ul",
    { class: "lines late-orders" },
    late.sort(byUrgency).map((order) =>
      html(
        "li",
        {},
        linkButton(order.id, () => find(order.id)),
        " ",
        outlook(order, chances.get(order.id)),
        html("span", { class: "soft" }, `, due ${dueDay(order, clock)}`, order.customer && `, ${order.customer}`),
      ),
    ),
  );
}
