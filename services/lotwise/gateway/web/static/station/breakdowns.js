// Reporting a machine down or up again, from a tablet or the desk.
import { ask, plantPath } from "../api.js";
import { Dialog } from "../dialog.js";
import { field, hint, html, select } from "../dom.js";
import { HOUR } from "../time.js";
import { newEventId } from "./floor-clock.js";

/** @typedef {import("./floor-clock.js").FloorClock} FloorClock */

/** @type {import("../dom.js").Choice[]} */
const OUTAGES = [
  ["", "Not known"],
  ["1", "1 hour"],
  ["2", "2 hours"],
  ["4", "4 hours"],
  ["8", "8 hours"],
  ["24", "1 day"],
  ["72", "3 days"],
  ["168", "1 week"],
];

/**
 * @param {string} machine
 * @param {string} hours
 * @param {FloorClock} clock
 * @returns {FloorEvent}
 */
function machineDown(machine, hours, clock) {
  const time = clock.stamp();
  const until = hours ? clock.instant(time + Number(hours) * HOUR) : undefined;
  return { id: newEventId(), type: "machine-down", time: clock.instant(time), machine, until };
}

/**
 * @param {string} machine
 * @param {FloorClock} clock
 * @returns {FloorEvent}
 */
export const machineUp = (machine, clock) => ({
  id: newEventId(),
  type: "machine-up",
  time: clock.instant(clock.stamp()),
  machine,
});

/**
 * At a machine.
 * @param {string} machine
 * @param {FloorClock} clock
 * @param {(event: FloorEvent) => unknown} book
 */
export function bookBreakdown(machine, clock, book) {
  const hours = select(OUTAGES);
  new Dialog(`${machine} is down`, field("For how long", hours), "large").onSubmit("Report it down", () =>
    book(machineDown(machine, hours.value, clock)),
  );
}

/**
 * At the desk.
 * @param {string} plant
 * @param {string[]} machines
 * @param {string[]} broken
 * @param {FloorClock} clock
 */
export function reportBreakdown(plant, machines, broken, clock) {
  /** @param {FloorEvent} body */
  const send = (body) => ask(plantPath(plant, "events"), { body });
  const machine = select(machines);
  const hours = select(OUTAGES);
  const dialog = new Dialog("Breakdown", [
    html("div", { class: "fields" }, field("Machine", machine), field("For how long", hours)),
    hint("A breakdown is a fact, so it reaches the floor at once and not through the draft."),
  ]);
  dialog.onSubmit("Report it down", () => send(machineDown(machine.value, hours.value, clock)));
  for (const name of broken) dialog.offer(`${name} is up again`, () => send(machineUp(name, clock)));
}
