// Words for an operation's setup, traits and pin, the same on the board and at a station.
import { spoken } from "../time.js";

/**
 * As in "changeover 2 h: ink white → black".
 * @param {Changeover} changeover
 */
export function changeoverText({ takes, changes }) {
  const words = changes.map(({ trait, from, to }) => (from == null ? `${trait} to ${to}` : `${trait} ${from} → ${to}`));
  return `changeover ${spoken(takes)}${words.length ? `: ${words.join(", ")}` : ""}`;
}

/** @param {Setup} setup */
export const setupText = ({ takes, changeover }) =>
  spoken(takes) + (changeover ? `, with ${changeoverText(changeover)}` : "");

/** @param {Trait[]} traits */
export const traitsText = (traits) => traits.map(([name, value]) => `${name} ${value}`).join(", ");

/** @param {Pin} pin @param {import("../time.js").WallClock} clock */
export const pinText = ({ machine, start }, clock) =>
  [machine, start != null && clock.moment(start)].filter(Boolean).join(", ");
