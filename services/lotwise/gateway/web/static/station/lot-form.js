// Booking a finished lot, with buttons that work in gloves.
import { Refusal } from "../api.js";
import { nameOf, openLots } from "../chart/facts.js";
import { Dialog } from "../dialog.js";
import { button, field, html, select } from "../dom.js";
import { counted } from "../words.js";
import { newEventId } from "./floor-clock.js";

const ODD_SHARE = 0.2;

/** @param {string} name @param {HTMLInputElement} input */
function stepper(name, input) {
  /** @param {number} by */
  const step = (by) => {
    input.value = String(Math.max(0, Number(input.value) + by));
    input.dispatchEvent(new Event("input"));
  };
  return html(
    "div",
    { class: "row stepper" },
    field(name, input),
    button("−", () => step(-1), { "aria-label": `One less: ${name}` }),
    button("+", () => step(1), { "aria-label": `One more: ${name}` }),
  );
}

/**
 * @param {Operation} operation
 * @param {import("./floor-clock.js").FloorClock} clock
 * @param {(event: FloorEvent, text: string) => void} book
 */
export function bookLot(operation, clock, book) {
  const { order, step, machine } = operation;
  const rests = new Map(openLots(operation).map(({ number, pieces, booked }) => [String(number), pieces - booked]));
  const lot = select([...rests.keys()]);
  const counter = () => html("input", { type: "number", inputmode: "numeric", min: 0, required: true, value: 0 });
  const good = counter();
  const scrap = counter();
  const opened = clock.typed(clock.now());
  const finished = html("input", { type: "datetime-local", required: true, value: opened });
  let isCounted = false;
  let confirmed = -1;
  // Scrap comes out of the good pieces, until the operator has counted those too.
  const balance = () => {
    if (!isCounted) good.value = String(Math.max(0, (rests.get(lot.value) ?? 0) - Number(scrap.value)));
  };
  good.addEventListener("input", () => {
    isCounted = true;
  });
  scrap.addEventListener("input", balance);
  lot.addEventListener("input", balance);
  balance();
  /** An odd count is booked at the second press. */
  function requireLikely() {
    const count = Number(good.value) + Number(scrap.value);
    const pieces = rests.get(lot.value) ?? 0;
    if (Math.abs(count - pieces) <= ODD_SHARE * pieces || count === confirmed) return;
    confirmed = count;
    throw new Refusal({
      error: `This lot has ${counted(pieces, "piece")}, and you have counted ${count}. If that is right, press Book again.`,
    });
  }

  const more = html("details", {}, html("summary", {}, "It was done earlier"), field("Finished at", finished));
  const dialog = new Dialog(
    `Lot done: ${nameOf(operation)}`,
    [field("Lot", lot), stepper("Good", good), stepper("Scrap", scrap), more],
    "large",
  );
  // With the focus in a field, a tablet's keyboard would cover the buttons.
  dialog
    .onSubmit("Book", () => {
      requireLikely();
      const time = finished.value === opened ? clock.stamp() : clock.read(finished.value);
      if (finished.value !== opened && time > clock.now()) throw new Refusal({ error: "That time is yet to come." });
      const counts = { lot: Number(lot.value), good: Number(good.value), scrap: Number(scrap.value) };
      const text = `lot ${counts.lot} of ${nameOf(operation)}: ${counts.good} good, ${counts.scrap} scrap`;
      book(
        { id: newEventId(), type: "lot-completed", time: clock.instant(time), order, step, machine, ...counts },
        text,
      );
    })
    .focus();
}
