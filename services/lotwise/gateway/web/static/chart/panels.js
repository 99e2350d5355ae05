// The figures, the alerts and the legend around the charts.
import { hint, html, linkButton, svg, table } from "../dom.js";
import { shifted, spoken } from "../time.js";
import { percent, sum } from "../words.js";
import { lateBy } from "./facts.js";
import { fillOf } from "./loads.js";

/** @param {View} view @param {import("../time.js").WallClock} clock */
export function figures(view, clock) {
  const { makespan, bound, operations, orders, release, firings } = view;
  const gap = bound === makespan ? "0 %, optimal" : `at most ${(100 * (makespan / bound - 1)).toFixed(1)} %`;
  const done = sum(operations.map((operation) => operation.done.length));
  const values = {
    "Late orders": `${orders.filter((order) => lateBy(order) && !(release && order.finished)).length} of ${orders.length}`,
    Ends: clock.moment(makespan),
    Makespan: spoken(makespan),
    [release ? "Against the release" : "Against the floor now"]: view.was != null && shifted(makespan - view.was),
    "Above the best possible": !release && bound > 0 && gap,
    Changeovers: view.changeover != null && spoken(view.changeover),
    Loads: firings.length > 0 && `${firings.length}, ${percent(sum(firings.map(fillOf)) / firings.length)} full`,
    Operations: !release && String(operations.length),
    "Lots done": release && `${done} of ${sum(operations.map(({ lots }) => lots.length))}`,
    [view.clock === "wall" ? "Now" : "Last event"]: release && (view.now == null ? "none yet" : clock.moment(view.now)),
    Alerts: release && String(view.alerts.length),
  };
  return html(
    "dl",
    { class: "figures" },
    Object.entries(values).map(
      ([name, value]) => value && html("div", {}, html("dt", {}, name), html("dd", {}, value)),
    ),
  );
}

/**
 * @param {Alert[]} alerts
 * @param {(order: string, step?: string) => void} find
 * @param {(alert: Alert) => Child} [actions]
 */
export function alertList(alerts, find, actions) {
  if (!alerts.length) return hint("Nothing needs attention.");
  return html(
    "ul",
    { class: "lines alerts" },
    alerts.map((alert) => {
      const { kind, message, order, step } = alert;
      return html(
        "li",
        {},
        html("span", { class: "bad" }, `! ${kind.replaceAll("-", " ")}: `),
        message,
        html("div", { class: "row" }, order && linkButton("Show", () => find(order, step)), actions?.(alert)),
      );
    }),
  );
}

/** @param {Iteration[]} iterations */
export const iterationsTable = (iterations) =>
  table(
    ["Iteration", "Makespan", "Solving", "Simulating", "Peak use"],
    iterations.map((row) => [
      row.iteration,
      spoken(row.makespan_s),
      `${row.solve_s} s`,
      `${row.simulate_s} s`,
      row.peaks.map(({ name, demand, capacity }) => `${name} ${demand} of ${capacity}`).join(", "),
    ]),
    "iterations",
  );

/** @param {import("./gantt.js").Scene} scene */
export function legend({ view, colours, showsOutline }) {
  /**
   * @param {string} name
   * @param {string} text
   * @param {Attributes} [more]
   */
  const swatch = (name, text, more) =>
    html(
      "span",
      {},
      svg(
        "svg",
        { width: 24, height: 14, "aria-hidden": "true" },
        svg("rect", { class: name, x: 1, y: 1, width: 22, height: 12, ...more }),
      ),
      text,
    );
  return [
    [...colours.key].map(([text, colour]) => swatch("colour", text, { fill: colour })),
    swatch("closed", "off shift"),
    view.down.length > 0 && swatch("down", "downtime"),
    view.breakdowns.length > 0 && swatch("broken", "breakdown"),
    view.operations.some(({ setup }) => setup) && swatch("setup", "setup", { height: 4 }),
    Boolean(view.changeover) && swatch("changeover", "changeover", { height: 4 }),
    view.firings.length > 0 && swatch("level", "a load, coloured as high as it is full", { y: 6, height: 7 }),
    view.operations.some(({ pin }) => pin) && html("span", {}, "▼ pinned"),
    view.was != null && showsOutline && swatch("was", view.release ? "as released" : "as on the floor now"),
    view.was != null && swatch("done", "lots done", { y: 9, height: 3 }),
    html("span", {}, html("span", { class: "bad" }, "!"), "late order"),
    html(
      "span",
      { class: "tools" },
      "Drag to pan. Zoom in for single lots; pale stretches between them are setups and waits.",
    ),
  ];
}
