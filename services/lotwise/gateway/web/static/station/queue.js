// A machine's work as its operator knows it: the floor's view, and the bookings that it does not have yet.
import { aheadOf, brokenMachines, nameOf, openLots } from "../chart/facts.js";

/** @typedef {import("./outbox.js").Booking} Booking */

/** @param {Operation} operation */
export const isRunning = (operation) => operation.started && operation.resumes == null;

/**
 * @param {Operation} operation
 * @param {FloorEvent} event Of the step before.
 * @returns {Operation}
 */
function withArrival(operation, { lot, good = 0 }) {
  /** @param {Lot} own @returns {Lot} */
  const arrived = (own) => (own.number === lot ? { ...own, pieces: good } : own);
  return { ...operation, lots: operation.lots.map(arrived).filter(({ pieces }) => pieces > 0) };
}

/**
 * A booking that the view has already changes nothing.
 * @param {Operation} operation
 * @param {Booking} booking
 * @param {number} time
 * @returns {Operation}
 */
function withBooking(operation, { event, undoes }, time) {
  const { order, step, lot, type } = undoes ?? event;
  if (order !== operation.order) return operation;
  if (step === operation.from?.step && !undoes) return withArrival(operation, event);
  if (step !== operation.step) return operation;
  const others = operation.done.filter((number) => number !== lot);
  if (undoes)
    return {
      ...operation,
      done: others,
      started: operation.started && (type === "lot-completed" || others.length > 0),
    };
  const running = {
    ...operation,
    machine: event.machine ?? operation.machine,
    started: true,
    resumes: null,
    start: operation.started ? operation.start : time,
  };
  if (lot === undefined) return running;
  /** @param {Lot} own @returns {Lot} */
  const ended = (own) => (own.number === lot ? { ...own, end: time } : own);
  return { ...running, done: [...others, lot], lots: operation.lots.map(ended) };
}

/**
 * @param {View} view
 * @param {string} machine
 * @param {Booking[]} unsettled
 * @param {import("./floor-clock.js").FloorClock} clock
 */
export function queueAt(view, machine, unsettled, clock) {
  const own = unsettled.filter(({ station }) => station === machine);
  const begun = own.filter(({ undoes }) => !undoes).map(({ event }) => nameOf(event));
  /**
   * The one that was booked last has the machine.
   * @param {Operation} operation
   */
  const recency = (operation) => (operation.started ? begun.lastIndexOf(nameOf(operation)) : -1);
  const open = view.operations
    .filter((operation) => operation.machine === machine || begun.includes(nameOf(operation)))
    .map((operation) =>
      unsettled.reduce((known, booking) => withBooking(known, booking, clock.read(booking.event.time)), operation),
    )
    .filter((operation) => operation.machine === machine && openLots(operation).length);
  open.sort(
    (a, b) => Number(isRunning(b)) - Number(isRunning(a)) || recency(b) - recency(a) || aheadOf(a) - aheadOf(b),
  );
  const isUnlimited = view.centers.some(({ name, unlimited }) => unlimited && name === machine);
  const due = open.filter(
    (operation) => isRunning(operation) || aheadOf(operation) <= Math.max(clock.now(), view.now ?? 0),
  );
  const current = isUnlimited ? due : due.slice(0, 1);
  const [next, ...later] = open.filter((operation) => !current.includes(operation));
  return { current, next: /** @type {Operation | undefined} */ (next), later };
}

/**
 * @param {View} view
 * @param {string} machine
 * @param {Booking[]} unsettled
 */
export function isDownAt(view, machine, unsettled) {
  const own = unsettled.filter(({ station }) => station === machine);
  const last = own.findLast(({ event, undoes }) => (undoes ?? event).type.startsWith("machine-"));
  if (!last) return brokenMachines(view).includes(machine);
  return ((last.undoes ?? last.event).type === "machine-down") !== Boolean(last.undoes);
}
