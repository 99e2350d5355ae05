// The time that a booking gets.
import { WallClock } from "../time.js";

export class FloorClock extends WallClock {
  #view;
  #lead = 0;
  #latest = -Infinity;

  /** @param {View} view */
  constructor(view) {
    super(view);
    this.#view = view;
  }

  /** A plant that is tried before its start has no wall time yet. Its clock runs on from its last event. */
  get isTrial() {
    return this.#view.clock === "events" && this.#wall() < 0;
  }

  /** @param {View} view */
  following(view) {
    if (view.zero !== this.zero || view.timezone !== this.#view.timezone) return new FloorClock(view);
    this.#view = view;
    return this;
  }

  now() {
    if (!this.isTrial) return this.#wall();
    this.#lead = Math.max(this.#lead, (this.#view.now ?? 0) - this.#wall());
    return this.#wall() + this.#lead;
  }

  /** Now, but after the last one, since events of the same second have no order. */
  stamp() {
    const now = this.now();
    const isSameMoment = this.#latest >= now && this.#latest < now + 60;
    this.#latest = isSameMoment ? this.#latest + 1 : now;
    return this.#latest;
  }

  #wall() {
    return Math.floor(Date.now() / 1000) - this.zero;
  }
}

/** An id that no other tablet makes up. `randomUUID` is not there on plain HTTP. */
export function newEventId() {
  const bytes = [...crypto.getRandomValues(new Uint8Array(10))];
  return `board-${bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}
