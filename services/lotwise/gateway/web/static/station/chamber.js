// A chamber's part of its station: what is in it, the loading list, and the loads after that.
import { card, html } from "../dom.js";
import { loadsAt, mayGoFirst } from "./chamber-queue.js";
import { nothing } from "./job.js";
import { LoadKeys } from "./load-keys.js";
import { laterLoads, loadingList, runningLoad } from "./loading-list.js";

const MOST_LOADS = 6;

/**
 * Starting and booking each have a side of their own, so that a second tap never lands on the other.
 * @param {Visit} visit
 * @param {View} view
 * @param {{machine: string, holds: number}} chamber
 * @param {import("./keys.js").Keys} keys
 * @returns {import("./station.js").Work}
 */
export function chamberWork({ account, outbox }, view, { machine, holds }, keys) {
  const { clock } = keys;
  const { current, next, later } = loadsAt(view, machine, outbox.bookings, clock);
  const booking = account.may_book ? new LoadKeys(keys, outbox, machine) : null;
  const starting = current ? null : booking;
  /** @param {Child} buttons */
  const inRow = (buttons) => buttons && html("div", { class: "row load-keys" }, buttons);
  const now = current ? runningLoad(current, clock, inRow(booking?.forRunning(current))) : nothing("Empty");
  const free = current?.end ?? -Infinity;
  const list = next ? loadingList(next, free, clock, inRow(starting?.forNext(next))) : nothing("Nothing planned");
  const waiting = next ? [next, ...later] : [];
  const keyFor = starting && ((/** @type {Load} */ load) => mayGoFirst(load, waiting) && starting.forLater(load));
  return {
    jobs: [card("Now", now), card("Next load", list)],
    atHand: [...(current?.lots ?? []), ...(next?.lots ?? [])],
    otherWork: booking?.forOtherWork(view, holds, current, waiting),
    later: later.length > 0 && laterLoads(later.slice(0, MOST_LOADS), clock, keyFor),
  };
}
