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
 * @property {{id: string, text: string}} [whole] A load's bookings are stored, sent, counted and undone as one.
 * @property {Load} [load] Of a start in a chamber, with those of the operation's lots that went in.
 * @property {number} [answers] Since it was sent. One that waits has none.
 * @property {string} [refusal]
 */

/** @param {Booking} booking */
export const isWaiting = ({ answers, refusal }) => answers === undefined && !refusal;

/** @param {Booking} booking */
export const isUnsettled = ({ answers = 0, refusal }) => answers < ANSWERS_TO_SETTLE && !refusal;

/** @param {Booking} booking */
const wholeOf = ({ whole, event }) => whole?.id ?? event.id;

/**
 * One list for each tap that has made them.
 * @param {Booking[]} bookings
 */
export function byWhole(bookings) {
  /** @type {Map<string, Booking[]>} */
  const wholes = new Map(bookings.map((booking) => [wholeOf(booking), []]));
  for (const booking of bookings) wholes.get(wholeOf(booking))?.push(booking);
  return [...wholes.values()];
}

/**
 * Those that are neither refused nor undone, and undo nothing.
 * @param {Booking[]} bookings
 */
export function standing(bookings) {
  const undone = new Set(bookings.map(({ undoes }) => undoes?.id));
  return bookings.filter(({ event, undoes, refusal }) => !undoes && !refusal && !undone.has(event.id));
}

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

  /** @param {...Booking} added */
  add(...added) {
    const { bookings } = this;
    const latest = new Set([...new Set(bookings.map(wholeOf))].slice(-MOST_KEPT));
    const kept = bookings.filter((old) => isUnsettled(old) || latest.has(wholeOf(old)));
    this.#stored.write([...kept, ...added]);
    this.onChange();
    this.#send();
  }

  /** @param {string[]} ids */
  dismiss(ids) {
    this.#stored.write(this.bookings.filter(({ event }) => !ids.includes(event.id)));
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
    /** @type {Map<string, Partial<Booking>>} */
    const news = new Map();
    let isChanged = false;
    for (const booking of sent) {
      const { event, answers = 0 } = booking;
      const refusal = undone.has(event.id) ? undefined : answer.rejections.find(({ id }) => id === event.id)?.reason;
      if (refusal || isUnsettled(booking)) news.set(event.id, { answers: answers + 1, refusal });
      if (refusal || answers + 1 === ANSWERS_TO_SETTLE) isChanged = true;
    }
    if (news.size) this.#mark(news);
    if (isChanged) this.onChange();
  }

  /** In their order, and no further than the first that fails. */
  async #send() {
    if (this.#isSending) return;
    this.#isSending = true;
    let events = this.#nextEvents();
    while (events.length && (await this.#delivered(events))) events = this.#nextEvents();
    this.#isSending = false;
  }

  /** A load's events go in one request, so that a lost connection does not leave it half booked. */
  #nextEvents() {
    const [first = []] = byWhole(this.bookings.filter(isWaiting));
    return first.map(({ event }) => event);
  }

  /** @param {FloorEvent[]} events */
  async #delivered(events) {
    const { plant, signal } = this.#visit;
    const before = this.trouble;
    try {
      await ask(plantPath(plant, "events"), {
        body: events.length > 1 ? events : events[0],
        signal: impatient(signal),
      });
    } catch (error) {
      this.trouble = error instanceof Refusal ? error.message : "";
      if (this.trouble !== before) this.onChange();
      return false;
    }
    this.trouble = "";
    this.#mark(new Map(events.map(({ id }) => [id, { answers: 0 }])));
    this.onChange();
    return true;
  }

  /** @param {Map<string, Partial<Booking>>} news By the id of the event. */
  #mark(news) {
    this.#stored.write(this.bookings.map((booking) => ({ ...booking, ...news.get(booking.event.id) })));
  }
}
