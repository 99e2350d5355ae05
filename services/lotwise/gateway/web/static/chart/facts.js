// What all pages read off a view.

import { HOUR } from "../time.js";
import { sum } from "../words.js";

/** @param {{order?: string, step?: string}} operation */
export const keyOf = ({ order, step }) => JSON.stringify([order, step]);

/**
 * As the plant file and all messages name it.
 * @param {{order?: string, step?: string}} operation
 */
export const nameOf = ({ order, step }) => `${order}/${step}`;

/**
 * An interrupted operation has its machine only from when it is set up again.
 * @param {Operation} operation
 */
export const aheadOf = (operation) => operation.resumes ?? operation.start;

/** @param {Operation} operation */
export const openLots = ({ lots, done }) => lots.filter(({ number }) => !done.includes(number));

/** @param {Operation} operation */
export const doneLots = ({ lots, done }) => lots.filter(({ number }) => done.includes(number));

/** @param {Operation} operation */
export const piecesOf = ({ lots }) => sum(lots.map(({ pieces }) => pieces));

/** @param {Operation} operation */
export const isMovable = (operation) => !operation.started && openLots(operation).length > 0;

/**
 * Infinity if it has no date.
 * @param {Order} order
 */
export const dateOf = (order) => Math.min(order.due ?? Infinity, order.deadline ?? Infinity);

/** @param {Order} order */
export const lateBy = (order) => Math.max(0, order.end - dateOf(order));

/** @param {View} view */
export const machinesOf = (view) => view.centers.flatMap(({ machines }) => machines);

/**
 * Those that have been reported down, and not up again.
 * @param {View} view
 */
export function brokenMachines({ breakdowns, now }) {
  const lasting = breakdowns.filter(([, start, end]) => start <= (now ?? 0) && (now ?? 0) < end);
  return lasting.map(([machine]) => machine);
}

/**
 * Chances are minutes old, and say nothing of an order whose end has jumped since.
 * @param {Risk | undefined} risk
 * @param {View} view
 */
export function chancesIn(risk, view) {
  const ends = new Map(view.orders.map(({ id, end }) => [id, end]));
  /** @param {Chance} chance */
  const holds = ({ order, forecast_end_s: end }) =>
    Math.abs((ends.get(order) ?? end) - end) <= Math.max(HOUR, (end - (view.now ?? 0)) / 10);
  const chances = risk && risk.release === view.release?.id ? risk.orders.filter(holds) : [];
  return new Map(chances.map((chance) => [chance.order, chance]));
}

/** @param {Order} order */
export const missesDeadline = ({ end, deadline }) => end > (deadline ?? Infinity);

/**
 * A forecast at mean values is no promise, so the simulated chance has the last word.
 * @param {Chance | undefined} chance
 */
export function doubtOf(chance) {
  if (!chance || chance.on_time >= 0.9) return "";
  return chance.on_time < 0.5 ? "likely late" : "at risk";
}
