// The stretch of time that all charts show.
import { svg } from "../dom.js";
import { DAY, HOUR } from "../time.js";

/** @typedef {import("../time.js").WallClock} WallClock */
/** @typedef {{x: number, label: string, isDay: boolean}} Tick */

export const NAMES = 130;
const STEPS = [
  300,
  900,
  HOUR,
  3 * HOUR,
  6 * HOUR,
  12 * HOUR,
  DAY,
  2 * DAY,
  7 * DAY,
  14 * DAY,
  28 * DAY,
  91 * DAY,
  364 * DAY,
];
const A_MONDAY = 4 * DAY;

export class Axis {
  from = 0;
  to = DAY;
  width = 800;
  /** @type {Span} */
  whole = [0, DAY];

  /** @param {number} time */
  x(time) {
    const x = NAMES + ((time - this.from) / (this.to - this.from)) * (this.width - NAMES);
    return Math.round(Math.max(-10, Math.min(this.width + 10, x)) * 10) / 10;
  }

  /** @param {number} x */
  time(x) {
    return this.from + ((x - NAMES) / (this.width - NAMES)) * (this.to - this.from);
  }

  /**
   * The time that so many pixels stand for.
   * @param {number} pixels
   */
  seconds(pixels) {
    return this.time(NAMES + pixels) - this.from;
  }

  /** @param {number} start @param {number} end */
  shows(start, end) {
    return end >= this.from && start <= this.to;
  }

  /** @param {number} from @param {number} to */
  show(from, to) {
    const [first, last] = this.whole;
    const span = Math.max(600, Math.min(to - from, last - first));
    this.from = Math.max(first, Math.min(from, last - span));
    this.to = this.from + span;
  }

  /** @param {number} share Of what is in sight. */
  pan(share) {
    const seconds = share * (this.to - this.from);
    this.show(this.from + seconds, this.to + seconds);
  }

  /** @param {number} wanted */
  zoom(wanted, around = (this.from + this.to) / 2) {
    const factor = Math.max(wanted, 600 / (this.to - this.from));
    this.show(around - (around - this.from) * factor, around + (this.to - around) * factor);
  }

  /** @param {WallClock} clock */
  ticks(clock) {
    const step = STEPS.find((seconds) => seconds >= this.seconds(84)) ?? Math.max(...STEPS);
    /** @type {Tick[]} */
    const ticks = [];
    for (let local = Math.ceil((clock.local(this.from) - A_MONDAY) / step) * step + A_MONDAY; ; local += step) {
      const time = clock.fromLocal(local);
      if (time > this.to) return ticks;
      ticks.push({
        x: this.x(time),
        label: local % DAY ? clock.hour(time) : clock.day(time),
        isDay: local % DAY === 0,
      });
    }
  }

  /**
   * @param {string} name
   * @param {Span} span
   * @param {number} y
   * @param {number} height
   * @param {Attributes} [more]
   */
  box(name, [start, end], y, height, more) {
    const x = this.x(start);
    return svg("rect", { class: name, x, y, width: Math.max(1, this.x(end) - x), height, ...more });
  }

  /**
   * The grid and the now line, for a chart of that height.
   * @param {Tick[]} ticks
   * @param {number | null} now
   * @param {number} height
   */
  lines(ticks, now, height) {
    /** @param {string} name @param {number} x */
    const line = (name, x) => svg("line", { class: name, x1: x, x2: x, y1: 0, y2: height });
    return [ticks.map(({ x }) => line("grid", x)), now != null && this.shows(now, now) && line("now", this.x(now))];
  }

  /**
   * @param {WallClock} clock
   * @param {Tick[]} ticks
   * @param {number | null} now
   */
  ruler(clock, ticks, now) {
    const x = now != null && this.shows(now, now) ? this.x(now) : null;
    return svg(
      "svg",
      { width: this.width, height: 34, "aria-hidden": "true" },
      svg("text", { x: 4, y: 29 }, `from ${clock.day(this.from)}`),
      ticks.map(({ x, label, isDay }) => svg("text", { x: x + 3, y: 29, class: isDay && "strong" }, label)),
      x != null && svg("text", { x, y: 12, class: "strong", "text-anchor": "middle" }, "▼ now"),
    );
  }
}

/** @param {string} text @param {number} pixels */
export const shortened = (text, pixels) => {
  const most = Math.floor(pixels / 7.2);
  return text.length <= most ? text : most > 2 ? `${text.slice(0, most - 1)}…` : "";
};
