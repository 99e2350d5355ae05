// A chamber's loads as its operator knows them: the floor's view, and this tablet's bookings.
import { keyOf } from "../chart/facts.js";
import { loadKeyOf, lotKeyOf, spaceOf } from "../chart/loads.js";
import { isUnsettled, standing } from "./outbox.js";

/** Fractions of space do not add up exactly. */
const SLACK = 1e-9;

/**
 * @typedef {import("./outbox.js").Booking} Booking
 * @typedef {import("./floor-clock.js").FloorClock} FloorClock
 */

/** @param {Load} load @param {LoadedLot[]} lots @returns {Load} */
export const withLots = (load, lots) => ({ ...load, lots, space: spaceOf(lots) });

/** @param {LoadedLot} lot @param {number} now */
export const hasArrived = ({ at, arrives = 0 }, now) => !at && arrives <= Math.max(0, now);

/**
 * An operation's lots start in order.
 * @param {Load} load
 * @param {Load[]} waiting
 */
export function mayGoFirst(load, waiting) {
  const ahead = new Set(waiting.slice(0, waiting.indexOf(load)).flatMap(({ lots }) => lots.map(keyOf)));
  return !load.lots.some((lot) => ahead.has(keyOf(lot)));
}

/**
 * `current` is in the chamber, and the others wait.
 * @param {View} view
 * @param {string} machine
 * @param {Booking[]} bookings
 * @param {FloorClock} clock
 */
export function loadsAt(view, machine, bookings, clock) {
  const operations = new Map(view.operations.map((operation) => [keyOf(operation), operation]));
  const unsettled = bookings.filter(isUnsettled);
  const known = view.firings.map((load) => withBookings(load, unsettled, operations, clock));
  const loads = known.filter((load) => load.machine === machine && load.lots.some(({ done }) => !done));
  const own = bookings.filter(({ station }) => station === machine);
  const started = startedHere(own, known, operations, clock) ?? startedElsewhere(loads, own);
  const current = started && afterBreakdown(started, loads, view.breakdowns);
  const aboard = new Set(current?.lots.map(lotKeyOf));
  const waiting = loads.map((load) => withoutLots(load, aboard)).filter(({ lots }) => lots.length);
  const [next, ...later] = withLeftOutLotsJoined(waiting);
  return {
    current: current && { ...current, machine, holds: loads[0]?.holds ?? current.holds },
    next: /** @type {Load | undefined} */ (next),
    later,
  };
}

/**
 * @param {Load} load
 * @param {Booking[]} unsettled
 * @param {Map<string, Operation>} operations
 * @param {FloorClock} clock
 */
function withBookings(load, unsettled, operations, clock) {
  /** @param {LoadedLot} lot @param {Booking} booking @returns {LoadedLot} */
  const booked = (lot, { event, undoes }) => {
    const { order, step, lot: number, good = 0 } = undoes ?? event;
    if (order !== lot.order || number !== lot.lot) return lot;
    if (step === lot.step) return { ...lot, done: !undoes };
    if (undoes || !lot.at || step !== operations.get(keyOf(lot))?.from?.step) return lot;
    const space = (lot.space * good) / lot.pieces;
    return { ...lot, pieces: good, space, at: undefined, arrives: clock.read(event.time) };
  };
  const lots = load.lots.map((lot) => unsettled.reduce(booked, lot));
  return withLots(
    load,
    lots.filter(({ pieces }) => pieces > 0),
  );
}

/**
 * An event does not say which lots went in, but this tablet's own booking does.
 * @param {Booking[]} own
 * @param {Load[]} loads Of all chambers, since the lots may have been planned for another.
 * @param {Map<string, Operation>} operations
 * @param {FloorClock} clock
 * @returns {Load | undefined}
 */
function startedHere(own, loads, operations, clock) {
  const facts = standing(own);
  const emptied = facts.findLastIndex(({ event }) => event.type === "lot-completed");
  /** The floor may have lost a start, as when the plant is set up anew. @param {Booking} booking */
  const isKnown = (booking) => isUnsettled(booking) || operations.get(keyOf(booking.event))?.started;
  const starts = facts.slice(emptied + 1).filter((booking) => booking.load && isKnown(booking));
  const planned = new Map(loads.flatMap(({ lots }) => lots.map((lot) => [lotKeyOf(lot), lot])));
  /** @param {LoadedLot} lot */
  const asItStands = (lot) => {
    const isDone = operations.get(keyOf(lot))?.done.includes(lot.lot) ?? true;
    return planned.get(lotKeyOf(lot)) ?? { ...lot, done: isDone };
  };
  /** @param {Booking} booking */
  const lotsOf = ({ load }) => load?.lots.map(asItStands) ?? [];
  const open = starts.filter((booking) => lotsOf(booking).some(({ done }) => !done));
  const [first] = open;
  if (!first?.load) return undefined;
  const lots = new Map(open.flatMap(lotsOf).map((lot) => [lotKeyOf(lot), lot]));
  const start = clock.read(first.event.time);
  return withLots(
    { ...first.load, start, end: start + first.load.cycle },
    [...lots.values()].filter(({ done }) => !done),
  );
}

/**
 * The floor's word counts unless this tablet has bookings for that load on their way.
 * @param {Load[]} loads
 * @param {Booking[]} own
 */
function startedElsewhere(loads, own) {
  const bookedHere = new Set(own.filter(isUnsettled).map(({ event, undoes }) => keyOf(undoes ?? event)));
  return loads.find(({ started, lots }) => started && !lots.some((lot) => bookedHere.has(keyOf(lot))));
}

/**
 * The floor knows when a firing that has broken down starts again.
 * @param {Load} started
 * @param {Load[]} loads
 * @param {Stint[]} breakdowns
 * @returns {Load}
 */
function afterBreakdown(started, loads, breakdowns) {
  const { machine, start, end } = started;
  const isCutShort = breakdowns.some(([broken, from]) => broken === machine && start <= from && from < end);
  const again = loads.find(({ lots }) => lots.map(lotKeyOf).includes(loadKeyOf(started)));
  return isCutShort && again && again.start > start ? { ...started, restart: again.start, end: again.end } : started;
}

/**
 * The lots that are neither done nor in the chamber. If others of their load are, they have been left out.
 * @param {Load} load
 * @param {Set<string>} aboard
 */
function withoutLots(load, aboard) {
  const rest = load.lots.filter((lot) => !lot.done && !aboard.has(lotKeyOf(lot)));
  const isLeftOut = rest.length < load.lots.length;
  return withLots(
    load,
    rest.map((lot) => ({ ...lot, isLeftOut })),
  );
}

/**
 * What has been left out goes with the next load if it may, and is otherwise a load of its own.
 * @param {Load[]} loads
 */
function withLeftOutLotsJoined(loads) {
  const [first, second, ...others] = loads;
  if (!second || !first.lots.every(({ isLeftOut }) => isLeftOut)) return loads;
  /** @param {Load} load */
  const programOf = ({ cycle, traits }) => JSON.stringify([cycle, traits]);
  const fits = programOf(first) === programOf(second) && first.space + second.space <= second.holds + SLACK;
  return fits ? [withLots(second, [...first.lots, ...second.lots]), ...others] : loads;
}
