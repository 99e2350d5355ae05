// The ordinary events that book a whole load. All of one load have the same times.
import { nameOf } from "../chart/facts.js";
import { lotName, sharesOf } from "../chart/loads.js";
import { counted, sum } from "../words.js";
import { withLots } from "./chamber-queue.js";
import { newEventId } from "./floor-clock.js";

/**
 * @typedef {import("./outbox.js").Booking} Booking
 * @typedef {import("./floor-clock.js").FloorClock} FloorClock
 * @typedef {{lot: LoadedLot, scrap: number}} Outcome
 */

/**
 * One for each operation, since a start names no lot.
 * @param {Load} load
 * @param {FloorClock} clock
 * @returns {Booking[]}
 */
export function startOfLoad(load, clock) {
  const { machine } = load;
  const time = clock.instant(clock.stamp());
  const whole = { id: newEventId(), text: `the start of ${counted(load.lots.length, "lot")}` };
  return sharesOf(load.lots).map(({ order, step, lots }) => ({
    event: { id: newEventId(), type: "operation-started", time, order, step, machine },
    text: `the start of ${nameOf({ order, step })}`,
    station: machine,
    whole,
    load: withLots(load, lots),
  }));
}

/**
 * One for each lot.
 * @param {string} machine
 * @param {Outcome[]} outcomes
 * @param {{start?: number, end: number}} times The start is left to the rescheduler if nobody has booked it.
 * @param {FloorClock} clock
 * @returns {Booking[]}
 */
export function endOfLoad(machine, outcomes, { start, end }, clock) {
  const time = clock.instant(end);
  const started = start === undefined || start > end ? undefined : clock.instant(start);
  const lost = sum(outcomes.map(({ scrap }) => scrap));
  const kept = sum(outcomes.map(({ lot }) => lot.pieces)) - lost;
  const whole = { id: newEventId(), text: `${counted(outcomes.length, "lot")}: ${kept} good, ${lost} scrap` };
  return outcomes.map(({ lot, scrap }) => {
    const { order, step } = lot;
    const counts = { lot: lot.lot, good: lot.pieces - scrap, scrap };
    return {
      event: { id: newEventId(), type: "lot-completed", time, started, order, step, machine, ...counts },
      text: `${lotName(lot)}: ${counts.good} good, ${scrap} scrap`,
      station: machine,
      whole,
    };
  });
}
