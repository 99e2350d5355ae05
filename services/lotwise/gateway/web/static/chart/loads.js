// What all pages read off a chamber's loads, and their words for it.
import { counted, listed, percent, sum } from "../words.js";
import { keyOf, nameOf } from "./facts.js";

const MOST_NAMED = 8;

/** @typedef {{order: string, step: string, lots: LoadedLot[]}} Share One operation's lots in a load. */

/** @param {{order?: string, step?: string, lot?: number}} lot */
export const lotKeyOf = ({ order, step, lot }) => JSON.stringify([order, step, lot]);

/**
 * A load's times move, so it goes by its first lot.
 * @param {Load} load
 */
export const loadKeyOf = ({ lots }) => lotKeyOf(lots[0]);

/**
 * Nothing for a machine that is no chamber.
 * @param {View} view
 * @param {string} machine
 */
export const holdsOf = (view, machine) => view.centers.find(({ machines }) => machines.includes(machine))?.holds;

/** @param {Load} load */
export const ordersIn = ({ lots }) => [...new Set(lots.map(({ order }) => order))];

/** @param {Load} load @param {Operation} operation */
export const carries = ({ lots }, { order, step }) => lots.some((lot) => lot.order === order && lot.step === step);

/** @param {LoadedLot[]} lots */
export const spaceOf = (lots) => sum(lots.map(({ space }) => space));

/** @param {LoadedLot[]} lots @returns {Share[]} */
export function sharesOf(lots) {
  /** @type {Map<string, Share>} */
  const shares = new Map();
  for (const lot of lots) {
    const share = shares.get(keyOf(lot)) ?? { order: lot.order, step: lot.step, lots: [] };
    share.lots.push(lot);
    shares.set(keyOf(lot), share);
  }
  return [...shares.values()];
}

/** @param {Load} load */
export const fillOf = ({ space, holds }) => space / holds;

/** @param {number} space */
const spaceText = (space) => space.toLocaleString("en", { maximumFractionDigits: 2 });

/**
 * As in "75 % full (75 of 100)".
 * @param {Load} load
 */
export const fillText = (load) =>
  `${percent(fillOf(load))} full (${spaceText(load.space)} of ${spaceText(load.holds)})`;

/** @param {LoadedLot[]} lots */
export const piecesText = (lots) => counted(sum(lots.map(({ pieces }) => pieces)), "piece");

/** @param {Load} load */
export const contentText = (load) => `${counted(load.lots.length, "lot")}, ${piecesText(load.lots)}, ${fillText(load)}`;

/** @param {Load} load */
export const ordersText = (load) => listed(ordersIn(load), MOST_NAMED);

/**
 * As in "1–3, 5".
 * @param {number[]} numbers
 */
export function rangesText(numbers) {
  /** @type {{first: number, last: number}[]} */
  const ranges = [];
  for (const number of numbers.toSorted((a, b) => a - b)) {
    const range = ranges.at(-1);
    if (range?.last === number - 1) range.last = number;
    else ranges.push({ first: number, last: number });
  }
  return ranges.map(({ first, last }) => (first === last ? first : `${first}–${last}`)).join(", ");
}

/** @param {LoadedLot[]} lots Of one operation. */
export const lotsText = (lots) => `${lots.length > 1 ? "lots" : "lot"} ${rangesText(lots.map(({ lot }) => lot))}`;

/** @param {LoadedLot} lot */
export const lotName = (lot) => `lot ${lot.lot} of ${nameOf(lot)}`;
