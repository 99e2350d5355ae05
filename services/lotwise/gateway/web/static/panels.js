// The figures, tables and texts around the charts.
import { counted, html, svg, table } from "./dom.js";
import { lateBy } from "./gantt.js";
import { pinText, setupText, traitsText } from "./setups.js";
import { shifted, spoken } from "./time.js";

const percent = (share) => `${Math.round(100 * share)} %`;

export function figures(view, clock) {
  const total = (count) => view.operations.reduce((sum, operation) => sum + count(operation), 0);
  const gap = view.bound && (100 * (view.makespan / view.bound - 1)).toFixed(1);
  const pairs = [
    ["Ends", clock.moment(view.makespan)],
    ["Makespan", spoken(view.makespan)],
    view.was != null && [view.release ? "Against the release" : "Against the floor now", shifted(view.makespan - view.was)],
    !view.release && gap && ["Above the best possible", view.makespan === view.bound ? "0 %, optimal" : `at most ${gap} %`],
    view.changeover != null && ["Changeovers", spoken(view.changeover)],
    ["Late orders", `${view.orders.filter(lateBy).length} of ${view.orders.length}`],
    view.release ? ["Lots done", `${total((o) => o.done.length)} of ${total((o) => o.lots.length)}`] : ["Operations", view.operations.length],
    view.release && ["Last event", view.now == null ? "none yet" : clock.moment(view.now)],
    view.release && ["Alerts", view.alerts.length],
  ];
  return html("dl", { class: "figures" }, pairs.filter(Boolean).map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
}

export function details(operation, view, clock) {
  if (!operation) return html("span", { class: "soft" }, "Choose a bar to see its times, its lots, and why it moved.");
  const { was, lots, start, end, setup, traits, pin } = operation;
  const sum = (column) => lots.reduce((total, lot) => total + lot[column], 0);
  const moves = was && [
    was.start !== start && `starts ${shifted(start - was.start)}`,
    was.end !== end && `ends ${shifted(end - was.end)}`,
    was.machine !== operation.machine && `was on ${was.machine}`,
  ].filter(Boolean);
  return [
    html("p", {}, html("strong", {}, `${operation.order}/${operation.step} on ${operation.machine}`),
      `: ${clock.moment(start)} to ${clock.moment(end)}. ${counted(lots.length, "lot")}, ${operation.done.length} done; ${sum(1)} pieces in, ${sum(2)} good.`,
      operation.resumes != null && ` It is set up again on ${clock.moment(operation.resumes)}.`,
      operation.from && ` First lot from ${operation.from.step}: ${clock.moment(operation.arrives)}.`),
    (setup || traits || pin) && html("p", {},
      setup && `Setup ${setupText(setup)}. `, traits && `Traits: ${traitsText(traits)}. `, pin && `Pinned to ${pinText(pin, clock)}.`),
    moves && html("p", {}, moves.length ? `It ${moves.join(" and ")}${operation.reason ? `. Why: ${operation.reason}` : ""}.` : `It has not moved${operation.reason ? `; ${operation.reason}` : ""}.`),
    view.alerts.filter((a) => a.order === operation.order && a.step === operation.step).map((a) => html("p", { class: "bad" }, `! ${a.message}`)),
  ];
}

const SAFE = 0.9;
const LIKELY = 0.5;

// A forecast at mean values is no promise, so the simulated chance has the last word.
function outlook(order, chance) {
  const doubt = chance?.on_time < LIKELY ? "likely late" : chance?.on_time < SAFE && "at risk";
  const faults = [
    lateBy(order) ? `${spoken(lateBy(order))} late` : doubt,
    order.good < order.quantity && `${order.quantity - order.good} short`,
  ].filter(Boolean);
  return faults.length ? html("span", { class: "bad" }, `! ${faults.join(", ")}`) : "on time";
}

function simulated(chance, view, clock) {
  if (!chance) return ["…", "…", "…", "…"];
  const moment = (iso) => clock.moment(Date.parse(iso) / 1000 - view.zero);
  return [moment(chance.end_p50), moment(chance.end_p90), percent(chance.on_time), percent(chance.full_quantity)];
}

export function ordersTable(view, clock, risk, onChoose, search = "") {
  const chances = new Map(risk?.orders.map((row) => [row.order, row]));
  const text = ({ id, product, customer, note }) => [id, product, customer, note].join("\n").toLowerCase();
  const rows = view.orders.filter((order) => text(order).includes(search.trim().toLowerCase())).sort((a, b) => lateBy(b) - lateBy(a) || a.end - b.end).map((order) => {
    const date = Math.min(order.due ?? Infinity, order.deadline ?? Infinity);
    const chance = chances.get(order.id);
    return [
      [
        html("button", { class: "link", title: order.product, onclick: () => onChoose(order.id) }, order.id),
        [order.customer, order.note].filter(Boolean).map((line) => html("div", { class: "soft" }, line)),
      ],
      date < Infinity ? clock.day(date) : "none",
      order.cancelled ? "" : clock.moment(order.end),
      order.cancelled ? "cancelled" : outlook(order, chance),
      ...(view.release ? (order.cancelled ? ["", "", "", ""] : simulated(chance, view, clock)) : []),
      ...(!view.release && view.was != null ? [order.was == null ? "new" : shifted(order.end - order.was)] : []),
    ];
  });
  const more = view.release ? ["Likely by", "Safe by", "Chance on time", "Chance complete"] : view.was != null ? ["Change"] : [];
  return table(["Order", "Due", "Ends", "Outlook", ...more], rows, "orders");
}

export function alertList(view, onChoose) {
  if (!view.alerts.length) return html("p", { class: "soft" }, "Nothing needs attention.");
  return html("ul", { class: "alerts" }, view.alerts.map(({ kind, message, order, step }) =>
    html("li", {}, html("span", { class: "bad" }, `! ${kind.replaceAll("-", " ")}: `), message, " ",
      order && html("button", { class: "link", onclick: () => onChoose(order, step) }, "Show"))));
}

export const iterationsTable = (iterations) =>
  table(["Iteration", "Makespan", "Solving", "Simulating", "Peak use"], iterations.map((row) => [
    row.iteration, spoken(row.makespan_s), `${row.solve_s} s`, `${row.simulate_s} s`,
    row.peaks.map(({ name, demand, capacity }) => `${name} ${demand} of ${capacity}`).join(", "),
  ]), "iterations");

export function legend(view) {
  const swatch = (name, text, more) =>
    html("span", {}, svg("svg", { width: 24, height: 14 }, svg("rect", { class: name, x: 1, y: 1, width: 22, height: 12, ...more })), text);
  return [
    swatch("closed", "off shift"),
    swatch("down", "machine down"),
    view.operations.some(({ setup }) => setup) && swatch("setup", "setup", { height: 4 }),
    view.changeover > 0 && swatch("changeover", "changeover", { height: 4 }),
    view.operations.some(({ pin }) => pin) && html("span", {}, "▼ pinned"),
    view.was != null && swatch("was", view.release ? "as released" : "as on the floor now"),
    view.was != null && swatch("done", "lots done", { y: 9, height: 3 }),
    html("span", {}, html("span", { class: "bad" }, "!"), "late order"),
    html("span", {}, "Drag to pan. Zoom in for single lots; pale stretches between them are setups and waits."),
  ];
}
