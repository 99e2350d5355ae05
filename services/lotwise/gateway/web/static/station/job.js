// One operation, as its operator reads it from a step away.
import { doneLots, nameOf, openLots, piecesOf } from "../chart/facts.js";
import { pinText, setupText, traitsText } from "../chart/setups.js";
import { hint, html, paragraph } from "../dom.js";
import { shifted } from "../time.js";
import { counted } from "../words.js";
import { isRunning } from "./queue.js";

/**
 * @param {string} name
 * @param {Child} value
 * @param {Child} [rest]
 */
export const line = (name, value, rest) => paragraph(`${name} `, html("strong", {}, value), rest);

/** @param {string} text */
export const nothing = (text) => html("p", { class: "job soft" }, text);

/**
 * @param {Operation} operation
 * @param {View} view
 * @param {import("../time.js").WallClock} clock
 * @param {Child} buttons
 */
export function job(operation, view, clock, buttons) {
  const { order, step, lots, setup, traits, pin, resumes, reason } = operation;
  const product = view.orders.find(({ id }) => id === order)?.product;
  return html(
    "div",
    { class: "work" },
    html("p", { class: "job" }, `${order} · ${step}`),
    hint(`${product}: ${counted(piecesOf(operation), "piece")} in ${counted(lots.length, "lot")}`),
    buttons,
    traits && paragraph(traitsText(traits)),
    setup && !isRunning(operation) && line("Setup", setupText(setup)),
    pin && line("Pinned to", pinText(pin, clock)),
    resumes != null && line("Set up again", clock.moment(resumes)),
    operation.started ? progress(operation, clock) : beginning(operation, clock),
    line("End", clock.moment(operation.end)),
    reason && hint(`Why: ${reason}`),
  );
}

/** @param {Operation} operation @param {import("../time.js").WallClock} clock */
function beginning({ start, was, from, arrives = 0 }, clock) {
  return [
    line("Start", clock.moment(start), was && was.start !== start && ` (${shifted(start - was.start)})`),
    from
      ? line("First lot arrives", clock.moment(arrives), ` from ${from.machine}`)
      : paragraph("First step: no lot to wait for"),
  ];
}

/** @param {Operation} operation @param {import("../time.js").WallClock} clock */
function progress(operation, clock) {
  const { lots, done, start } = operation;
  const [upcoming] = openLots(operation);
  const ends = doneLots(operation).map(({ end }) => end);
  const stopwatch = html("span", { "data-since": Math.max(start, ...ends), role: "timer" });
  return [
    html("progress", { max: lots.length, value: done.length, "aria-label": `Lots done of ${nameOf(operation)}` }),
    line(`${done.length} of ${lots.length} lots done. Lot ${upcoming.number} is due`, clock.moment(upcoming.end)),
    isRunning(operation) && line(done.length ? "Since the last lot" : "Since the start", stopwatch),
  ];
}
