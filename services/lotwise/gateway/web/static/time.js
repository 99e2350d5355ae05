// Times are seconds from the plant's start, and show on the plant's wall clock, wherever the screen is.

export const MINUTE = 60;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
const QUARTER = 15 * MINUTE;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

export class WallClock {
  #format;
  /** @type {Map<number, number>} */
  #offsets = new Map();

  /** @param {{timezone: string, zero: number}} view */
  constructor({ timezone, zero }) {
    this.zero = zero;
    this.#format = new Intl.DateTimeFormat("en", { timeZone: timezone, timeZoneName: "longOffset" });
  }

  /**
   * Seconds ahead of UTC.
   * @param {number} time
   */
  #offset(time) {
    const quarter = Math.floor((this.zero + time) / QUARTER);
    let offset = this.#offsets.get(quarter);
    if (offset === undefined) {
      const written = this.#format.format(quarter * QUARTER * 1000);
      const [, sign = "+", hours = 0, minutes = 0] = /([+-])(\d\d):(\d\d)/.exec(written) ?? [];
      offset = (sign === "-" ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * MINUTE);
      this.#offsets.set(quarter, offset);
    }
    return offset;
  }

  /**
   * Seconds since 1970 as the wall clock counts them.
   * @param {number} time
   */
  local(time) {
    return this.zero + time + this.#offset(time);
  }

  /** @param {number} local */
  fromLocal(local) {
    const asUtc = local - this.zero;
    return asUtc - this.#offset(asUtc - this.#offset(asUtc));
  }

  /**
   * From a date, or a time with or without its offset.
   * @param {string} text
   */
  read(text) {
    const iso = text.replace(" ", "T");
    if (/T.*[Z+-]/i.test(iso)) return Date.parse(iso) / 1000 - this.zero;
    return this.fromLocal(Date.parse(iso.includes("T") ? `${iso}Z` : iso) / 1000);
  }

  /**
   * To the minute, as a field for a date and time takes it.
   * @param {number} time
   */
  typed(time) {
    return this.#iso(time).slice(0, 16);
  }

  /**
   * For the plant file, where a time near a clock change needs its offset.
   * @param {number} time
   */
  written(time) {
    const isClear = this.#offset(time - 2 * HOUR) === this.#offset(time + 2 * HOUR);
    return isClear ? this.typed(time) : this.instant(time);
  }

  /**
   * To the second, in UTC.
   * @param {number} time
   */
  instant(time) {
    return `${new Date((this.zero + time) * 1000).toISOString().slice(0, 19)}Z`;
  }

  /** @param {number} time */
  date(time) {
    return this.#iso(time).slice(0, 10);
  }

  /** @param {number} time */
  day(time) {
    const date = new Date(this.local(time) * 1000);
    return `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
  }

  /** @param {number} time */
  hour(time) {
    return this.#iso(time).slice(11, 16);
  }

  /** @param {number} time */
  second(time) {
    return this.#iso(time).slice(11, 19);
  }

  /** @param {number} time */
  moment(time) {
    return `${this.day(time)} ${this.hour(time)}`;
  }

  /** @param {number} time */
  #iso(time) {
    return new Date(this.local(time) * 1000).toISOString();
  }
}

/** @param {number} number @param {number} decimals */
const rounded = (number, decimals) => number.toLocaleString("en", { maximumFractionDigits: decimals });

/** @param {number} seconds */
export function spoken(seconds) {
  if (Math.abs(seconds) >= 2 * HOUR) return `${rounded(seconds / HOUR, 1)} h`;
  return Math.abs(seconds) >= MINUTE ? `${rounded(seconds / MINUTE, 0)} min` : `${rounded(seconds, 0)} s`;
}

/**
 * For lateness and other spans on the calendar. Below a day it counts hours.
 * @param {number} seconds
 */
export function inDays(seconds) {
  const days = rounded(seconds / DAY, 1);
  return seconds < DAY ? spoken(seconds) : `${days} ${days === "1" ? "day" : "days"}`;
}

/** @param {number} seconds */
export const shifted = (seconds) =>
  seconds ? `${inDays(Math.abs(seconds))} ${seconds > 0 ? "later" : "earlier"}` : "the same";
