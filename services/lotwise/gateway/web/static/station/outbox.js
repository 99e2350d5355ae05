// This tablet's bookings. Each is stored before it is sent, and keeps its id, so it counts once however often it is sent.
import { ask, impatient, plantPath, Refusal } from "../api.js";
import { StoredList } from "../storage.js";

/** So many of the gateway's answers later, its view has a booking that it has taken. */
const ANSWERS_TO_SETTLE = 4;
/** A booking that has counted can still lose to an earlier one that another tablet sends late. */
const ANSWERS_A_CHECK = 10;
const MOST_KEPT = 50;

/**
 * @typedef {object} Booking
 * @property {FloorEvent} event
 * @property {string} station
 * @property {string} text
 * @property {FloorEvent} [undoes]
 * @property {number} [answers] Since it was sent. One that waits has none.
 * @property {string} [refusal]
 */

/** @param {Booking} booking */
export const isWaiting = ({ answers, refusal }) => answers === undefined && !refusal;

/** @param {Booking} booking */
export const isUnsettled = ({ answers = 0, refusal }) => answers < ANSWERS_TO_SETTLE && !refusal;

export class Outbox {
  #visit;
  onChange = () => {};
  /** @type {StoredList<Booking>} */
  #stored;
  #isSending = false;
  #answers = 0;
  /** Why the gateway does not take them, if it says so. */
  trouble = "";

  /** @param {{plant: string, signal: AbortSignal}} visit */
  constructor(visit) {
    this.#visit = visit;

    this.#stored = new StoredList(["bookings", visit.plant], visit.signal, () => this.onChange());
  }

  /** Oldest first. */
  get bookings() {
    return this.#stored.read();
  }

  /** @param {Booking} booking */
  add(booking) {
    const { bookings } = this;
    const kept = bookings.filter((old, index) => isUnsettled(old) || index >= bookings.length - MOST_KEPT);
    this.#stored.write([...kept, booking]);
    this.onChange();
    this.#send();
  }

  /** @param {string} id */
  dismiss(id) {
    this.#stored.write(this.bookings.filter(({ event }) => event.id !== id));
    this.onChange();
  }

  /**
   * The gateway has answered.
   * @param {boolean} isCurrent Whether its view takes in new events.
   */
  async confirm(isCurrent) {
    this.#send();
    this.#answers += 1;
    const sent = this.bookings.filter((booking) => !isWaiting(booking) && !booking.refusal);
    const isDue = sent.some(isUnsettled) || (sent.length > 0 && this.#answers % ANSWERS_A_CHECK === 0);
    if (!isDue || !isCurrent) return;
    const { plant, signal } = this.#visit;
    /** @type {{rejections: {id: string, reason: string}[]} | null} */
    const answer = await ask(plantPath(plant, "rejections"), { signal: impatient(signal) }).catch(() => null);
    if (!answer) return;
    const undone = new Set(this.bookings.map(({ event }) => event.event));
    for (const booking of sent) {
      const { event, answers = 0 } = booking;
      const refusal = undone.has(event.id) ? undefined : answer.rejections.find(({ id }) => id === event.id)?.reason;
      if (refusal || isUnsettled(booking)) this.#mark(event.id, { answers: answers + 1, refusal });
      if (refusal || answers + 1 === ANSWERS_TO_SETTLE) this.onChange();
    }
  }

  /** In their order, and no further than the first that fails. */
  async #send() {
    if (this.#isSending) return;
    this.#isSending = true;
    let waiting = this.bookings.find(isWaiting);
    while (waiting && (await this.#delivered(waiting.event))) waiting = this.bookings.find(isWaiting);
    this.#isSending = false;
  }

  /** @param {FloorEvent} event */
  async #delivered(event) {
    const { plant, signal } = this.#visit;
    const before = this.trouble;
    try {
      await ask(plantPath(plant, "events"), { body: event, signal: impatient(signal) });
    } catch (error) {
      this.trouble = error instanceof Refusal ? error.message : "";
      if (this.trouble !== before) this.onChange();
      return false;
    }
    this.trouble = "";
    this.#mark(event.id, { answers: 0 });
    this.onChange();
    return true;
  }

  /** @param {string} id @param {Partial<Booking>} news */
  #mark(id, news) {
    this.#stored.write(this.bookings.map((booking) => (booking.event.id === id ? { ...booking, ...news } : booking)));
  }
}
