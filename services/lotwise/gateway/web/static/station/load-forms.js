// Starting or booking a load that is not as its list says.
import { Refusal } from "../api.js";
import { keyOf } from "../chart/facts.js";
import { fillText, lotName } from "../chart/loads.js";
import { Dialog } from "../dialog.js";
import { field, fill, hint, html, paragraph, table, tick } from "../dom.js";
import { counted } from "../words.js";
import { hasArrived, withLots } from "./chamber-queue.js";
import { arrivalText } from "./loading-list.js";

/** @typedef {import("./floor-clock.js").FloorClock} FloorClock */

/** @param {LoadedLot} lot @param {boolean} checked */
const lotBox = (lot, checked) => html("input", { type: "checkbox", checked, "aria-label": `With ${lotName(lot)}` });

/** @param {LoadedLot} lot @param {HTMLInputElement} box */
const lotTick = ({ order, lot }, box) => tick(`${order} · lot ${lot}`, box);

/** @param {unknown[]} lots */
function requireAny(lots) {
  if (!lots.length) throw new Refusal({ error: "Tick at least one lot." });
}

/**
 * The floor takes an operation's start for that of its next lot, so no later one can go in alone.
 * @param {LoadedLot[]} lots
 * @param {LoadedLot[]} taken
 */
function requireInOrder(lots, taken) {
  for (const left of lots.filter((lot) => !taken.includes(lot))) {
    const passing = taken.find((lot) => keyOf(lot) === keyOf(left) && lot.lot > left.lot);
    if (passing) {
      throw new Refusal({
        error: `An order's lots go in by their numbers. Tick ${lotName(left)} too, or leave out lot ${passing.lot}.`,
      });
    }
  }
}

/**
 * Lots that have not arrived start unticked.
 * @param {Load} load
 * @param {FloorClock} clock
 * @param {(load: Load) => void} start
 */
export function askWhatGoesIn(load, clock, start) {
  const { lots } = load;
  const now = clock.now();
  const missing = lots.filter((lot) => !hasArrived(lot, now));
  const boxes = lots.map((lot) => lotBox(lot, !missing.includes(lot)));
  const taken = () => lots.filter((_, index) => boxes[index].checked);
  const total = html("p", { role: "status" });
  const showTotal = () => fill(total, `${counted(taken().length, "lot")}, ${fillText(withLots(load, taken()))}`);
  const rows = lots.map((lot, index) => [lotTick(lot, boxes[index]), lot.pieces, arrivalText(lot, now, clock)]);
  const body = [
    missing.length > 0 && paragraph(`${counted(missing.length, "lot")} not here yet, by the bookings so far.`),
    html("div", { oninput: showTotal }, table(["Goes in", "Pieces", "Arrival"], rows)),
    total,
  ];
  const dialog = new Dialog(`Start the load of ${load.machine}`, body, "large wide");
  showTotal();
  const submit = dialog.onSubmit("Start ticked lots", () => {
    requireAny(taken());
    requireInOrder(lots, taken());
    start(withLots(load, taken()));
  });
  if (missing.length) dialog.offer("All are here: start", () => start(load));
  submit.focus();
}

/**
 * @param {Load} load
 * @param {FloorClock} clock
 * @param {number | undefined} start As it was booked.
 * @param {(outcomes: import("./load-events.js").Outcome[], end: number) => void} book
 */
export function askWhatCameOut({ lots, machine }, clock, start, book) {
  const entries = lots.map((lot) => {
    const limits = { type: "number", inputmode: "numeric", min: 0, max: lot.pieces, placeholder: 0 };
    const scrap = html("input", { ...limits, "aria-label": `Scrap of ${lotName(lot)}` });
    const box = lotBox(lot, true);
    box.addEventListener("input", () => {
      scrap.disabled = !box.checked;
    });
    return { lot, box, scrap };
  });
  const opened = clock.typed(clock.now());
  const finished = html("input", { type: "datetime-local", required: true, value: opened });
  function end() {
    if (finished.value === opened) return clock.stamp();
    const time = clock.read(finished.value);
    if (time > clock.now()) throw new Refusal({ error: "That time is yet to come." });
    if (start !== undefined && time < start) throw new Refusal({ error: `It started on ${clock.moment(start)}.` });
    return time;
  }

  const rows = entries.map(({ lot, box, scrap }) => [lotTick(lot, box), lot.pieces, scrap]);
  const body = [
    table(["Was in it", "Pieces", "Scrap"], rows),
    hint("The other pieces are good. A lot with no tick stays on the list."),
    html("details", {}, html("summary", {}, "It was done earlier"), field("Finished at", finished)),
  ];
  // With the focus in a field, a tablet's keyboard would cover the buttons.
  new Dialog(`Load done: ${machine}`, body, "large wide")
    .onSubmit("Book", () => {
      const taken = entries.filter(({ box }) => box.checked);
      requireAny(taken);
      const outcomes = taken.map(({ lot, scrap }) => ({ lot, scrap: Number(scrap.value) }));
      book(outcomes, end());
    })
    .focus();
}
