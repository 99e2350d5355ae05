// What an operator at one machine needs to see: now, next, the clock, and what has gone wrong.
import { address } from "../address.js";
import { clockError } from "../api.js";
import { aheadOf, machinesOf, nameOf } from "../chart/facts.js";
import { holdsOf } from "../chart/loads.js";
import { card, hint, html, inRow, paragraph, refill, table, warning } from "../dom.js";
import { HOUR, MINUTE, spoken } from "../time.js";
import { counted } from "../words.js";
import { chamberWork } from "./chamber.js";
import { FloorClock } from "./floor-clock.js";
import { job, nothing } from "./job.js";
import { Keys } from "./keys.js";
import { byWhole, isUnsettled, isWaiting } from "./outbox.js";
import { isDownAt, isRunning, queueAt } from "./queue.js";

const MOST_LATER = 6;
const CLOCK_SLACK = 5 * MINUTE;

/** @param {Visit} visit @returns {Page} */
export function stationPage(visit) {
  const element = html("div", { class: "stack station" }, "Loading…");
  const machine = visit.wanted.get("machine") ?? "";
  /** @type {Station | undefined} */
  let station;
  visit.outbox.onChange = () => station?.draw();

  const timer = setInterval(() => station?.showTime(), 1000);
  visit.signal.addEventListener("abort", () => clearInterval(timer));
  return {
    elements: element,
    show(view) {
      if (machinesOf(view).includes(machine)) {
        station ??= new Station(visit, element, machine, view);
        station.show(view);
      } else {
        station = undefined;
        refill(element, picker(view));
      }
    },
  };
}

/** @param {View} view */
const picker = ({ plant, centers }) => [
  html("h1", {}, "Choose a machine"),
  html(
    "div",
    { class: "centers" },
    centers.map(({ name, machines }) =>
      card(
        name,
        html(
          "div",
          { class: "machines" },
          machines.map((machine) => html("a", { href: address({ page: "station", plant, machine }) }, machine)),
        ),
      ),
    ),
  ),
];

/** @param {number} seconds */
function stopwatchText(seconds) {
  const [minutes, rest] = [(seconds % HOUR) / MINUTE, seconds % MINUTE].map((part) =>
    String(Math.floor(part)).padStart(2, "0"),
  );
  return `${Math.floor(seconds / HOUR)}:${minutes}:${rest}`;
}

/**
 * @typedef {object} Work The parts of the page that differ between a chamber and any other machine.
 * @property {Child} jobs
 * @property {{order: string, step: string}[]} atHand
 * @property {Child} otherWork
 * @property {Child} later
 */

class Station {
  #visit;
  #element;
  #machine;
  #view;
  #keys;
  #time = html("span", { class: "clock", role: "timer" });

  /**
   * @param {Visit} visit
   * @param {HTMLElement} element
   * @param {string} machine
   * @param {View} view
   */
  constructor(visit, element, machine, view) {
    this.#visit = visit;
    this.#element = element;
    this.#machine = machine;
    this.#view = view;
    this.#keys = new Keys(visit, machine, new FloorClock(view));
  }

  get #clock() {
    return this.#keys.clock;
  }

  /** @param {View} view */
  show(view) {
    this.#view = view;
    this.#keys.clock = this.#clock.following(view);
    this.draw();
  }

  showTime() {
    const now = this.#clock.now();
    this.#time.textContent = `${this.#clock.day(now)} ${this.#clock.second(now)}`;
    for (const stopwatch of this.#element.querySelectorAll("[data-since]")) {
      const since = Number(stopwatch.getAttribute("data-since"));
      stopwatch.textContent = stopwatchText(Math.max(0, now - since));
    }
  }

  draw() {
    const view = this.#view;
    const keys = this.#keys;
    const unsettled = this.#visit.outbox.bookings.filter(isUnsettled);
    const machine = this.#machine;
    const holds = holdsOf(view, machine);
    const work = holds ? chamberWork(this.#visit, view, { machine, holds }, keys) : this.#operations(unsettled);
    const isDown = isDownAt(view, machine, unsettled);
    const way = html("a", { class: "tools", href: address({ page: "station", plant: view.plant }) }, "Other machine");
    const bottomKeys = [keys.forUndoing(), html("span", { class: "grow" }), work.otherWork, keys.forMachine(isDown)];
    refill(
      this.#element,
      inRow(html("h1", { class: "grow" }, this.#machine), this.#time, way),
      this.#troubles(),
      isDown && html("div", { class: "card bad" }, `! ${this.#machine} is down`),
      html("div", { class: "columns" }, work.jobs),
      html("div", { class: "row tools keys" }, bottomKeys),
      this.#alerts(work.atHand),
      work.later && card("After that", work.later),
      this.#footnote(),
    );
    this.showTime();
  }

  /** @param {import("./outbox.js").Booking[]} unsettled @returns {Work} */
  #operations(unsettled) {
    const view = this.#view;
    const keys = this.#keys;
    const { current, next, later } = queueAt(view, this.#machine, unsettled, this.#clock);
    /** @param {Operation} operation */
    const shown = (operation) => {
      const isInTurn = operation === (current[0] ?? next) || isRunning(operation);
      return job(operation, view, this.#clock, keys.forOperation(operation, isInTurn));
    };
    return {
      jobs: [
        card("Now", current.length ? current.map(shown) : nothing("Nothing to run")),
        card("Next", next ? shown(next) : nothing("Nothing planned")),
      ],
      atHand: next ? [...current, next] : current,
      otherWork: keys.forOtherWork(view, current),
      later: later.length > 0 && this.#laterTable(later.slice(0, MOST_LATER)),
    };
  }

  /** @param {Work["atHand"]} atHand */
  #alerts(atHand) {
    const names = atHand.map(nameOf);
    const here = this.#view.alerts.filter(({ machine, kind }) => machine === this.#machine && kind !== "machine-down");
    const told = here.filter((alert) => !alert.order || names.includes(nameOf(alert)));
    return told.map(({ message }) => html("div", { class: "card" }, warning(message)));
  }

  /** @param {Operation[]} operations */
  #laterTable(operations) {
    const headings = ["Order", "Step", "Start", "Lots", ...(this.#visit.account.may_book ? ["Out of turn"] : [])];
    const rows = operations.map((operation) => {
      const { order, step, lots } = operation;
      const cells = [
        order,
        step,
        this.#clock.moment(aheadOf(operation)),
        lots.length,
        this.#keys.forOperation(operation, false),
      ];
      return cells.slice(0, headings.length);
    });
    return table(headings, rows);
  }

  #troubles() {
    const { bookings, trouble } = this.#visit.outbox;
    const waiting = byWhole(bookings.filter(isWaiting)).length;
    const refused = bookings.filter(({ refusal, station }) => refusal && station === this.#machine);
    const isClockOff = this.#visit.account.may_book && !this.#clock.isTrial && Math.abs(clockError) > CLOCK_SLACK;
    const off = `${spoken(Math.abs(clockError))} ${clockError > 0 ? "fast" : "slow"}`;
    const kept = `${counted(waiting, "booking")} kept on this tablet until the gateway answers.`;
    return html(
      "div",
      { class: "troubles", role: "status" },
      this.#keys.failure,
      isClockOff && warning(`This tablet's clock is ${off}, and bookings get its time. Set it right.`),
      waiting > 0 && html("p", { class: "waiting" }, kept, trouble && ` It says: ${trouble}`),
      byWhole(refused).map((parts) => this.#refusal(parts)),
    );
  }

  /** @param {import("./outbox.js").Booking[]} parts Of one booking. */
  #refusal(parts) {
    const [{ text, refusal }, ...others] = parts;
    const more = others.length ? `, and ${others.length} more of that load` : "";
    return inRow(warning(`Not counted: ${text}${more}.`), paragraph(refusal), this.#keys.forRefused(parts));
  }

  #footnote() {
    const { clock, now } = this.#view;
    if (clock === "wall") return null;
    return hint(
      now == null ? "No events yet." : `Last event ${this.#clock.moment(now)}.`,
      this.#clock.isTrial && " The plant has yet to start, so this clock runs on from its last event.",
    );
  }
}
