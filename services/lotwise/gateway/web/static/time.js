// Times are seconds from the plant's start, and show on the plant's wall clock, wherever the screen is.

export const HOUR = 3600;
export const DAY = 24 * HOUR;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

export class WallClock {
  #format;
  #offsets = new Map();

  constructor({ timezone, zero }) {
    this.zero = zero;
    this.#format = new Intl.DateTimeFormat("en", { timeZone: timezone, timeZoneName: "longOffset" });
  }

  /** Seconds since 1970 as the wall clock counts them. */
  local(time) {
    const quarter = Math.floor((this.zero + time) / 900);
    if (!this.#offsets.has(quarter)) {
      const [, sign, hours, minutes] = /([+-])(\d\d):(\d\d)/.exec(this.#format.format(quarter * 900_000)) ?? [0, "+", 0, 0];
      this.#offsets.set(quarter, (sign === "-" ? -60 : 60) * (hours * 60 + Number(minutes)));
    }
    return this.zero + time + this.#offsets.get(quarter);
  }

  fromLocal(local) {
    const guess = local - this.local(0);
    return guess + local - this.local(guess + local - this.local(guess));
  }

  fromIso(text) {
    return Date.parse(text) / 1000 - this.zero;
  }

  day(time) {
    const date = new Date(this.local(time) * 1000);
    return `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
  }

  hour(time) {
    return new Date(this.local(time) * 1000).toISOString().slice(11, 16);
  }

  moment(time) {
    return `${this.day(time)} ${this.hour(time)}`;
  }
}

export function spoken(seconds) {
  const [size, unit] = Math.abs(seconds) >= 2 * HOUR ? [HOUR, "h"] : Math.abs(seconds) >= 60 ? [60, "min"] : [1, "s"];
  return `${(seconds / size).toLocaleString("en", { maximumFractionDigits: unit === "h" ? 1 : 0 })} ${unit}`;
}

export const shifted = (seconds) => (seconds ? `${spoken(Math.abs(seconds))} ${seconds > 0 ? "later" : "earlier"}` : "the same");
