// What an operator at one machine needs: now, next, and the buttons that book it.
import { address } from "../address.js";
import { clockError, wordsFor } from "../api.js";
import { aheadOf, machinesOf, nameOf } from "../chart/facts.js";
import {
  card,
  counted,
  fill,
  hint,
  html,
  inRow,
  paragraph,
  refill,
  table,
  warning,
} from "../dom.js";
import { HOUR, MINUTE, spoken } from "../time.js";
import { bookBreakdown, machineUp } from "./breakdowns.js";
import { FloorClock, newEventId } from "./floor-clock.js";
import { job } from "./job.js";
import { bookLot } from "./lot-form.js";
import { isUnsettled, isWaiting } from "./outbox.js";
import { isRunning, queueAt } from "./queue.js";

const MOST_LATER = 6;
const UNDO = "undo";

/** @param {Visit} visit @returns {Page} */
export function stationPage(visit) {
  const element = html("div", { class: "stack station" }, "Loading…");
  const machine = visit.wanted.get("machine") ?? "";
  visit.outbox.onChange = () => station?.draw();
  /** @type {Station | undefined} */
  let station;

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
          machines.map((machine) =>
            html("a", { href: address({ page: "station", plant, machine }) }, machine),
          ),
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

class Station {
  #visit;
  #element;
  #machine;
  #outbox;
  #view;
  #clock;
  #time = html("span", { class: "clock", role: "timer" });
  #failure = html("div");

  /** @param {Visit} visit @param {HTMLElement} element @param {string} machine @param {View} view */
  constructor(visit, element, machine, view) {
    this.#visit = visit;
    this.#element = element;
    this.#machine = machine;
    this.#outbox = visit.outbox;
    this.#view = view;
    this.#clock = new FloorClock(view);
  }

  /** @param {View} view */
  show(view) {
    this.#view = view;
    this.#clock = this.#clock.following(view);
    this.draw();
  }

  showTime() {
    const now = this.#clock.now();
    this.#time.textContent = `${this.#clock.day(now)} ${this.#clock.second(now)}`;
    for (const stopwatch of this.#element.querySelectorAll("[data-since]")) {
      stopwatch.textContent = stopwatchText(
        Math.max(0, now - Number(stopwatch.getAttribute("data-since"))),
      );
    }
  }

  draw() {
    const view = this.#view;
    const clock = this.#clock;
    const machine = this.#machine;
    const { current, next, later, isDown } = queueAt(
      view,
      machine,
      this.#outbox.bookings.filter(isUnsettled),
      clock,
      clock.now(),
    );
    const atHand = [...current, next];
    const alerts = view.alerts.filter(
      (alert) =>
        alert.machine === machine &&
        (!alert.order || atHand.some((o) => o && nameOf(o) === nameOf(alert))),
    );
    /** @param {Operation} operation */
    const shown = (operation) =>
      job(
        operation,
        view,
        clock,
        this.#buttonFor(operation, operation === (current[0] ?? next) || isRunning(operation)),
      );
    /** @param {string} text */
    const nothing = (text) => html("p", { class: "job soft" }, text);
    refill(
      this.#element,
      inRow(
        html("h1", { class: "grow" }, machine),
        this.#time,
        html(
          "a",
          { class: "tools", href: address({ page: "station", plant: view.plant }) },
          "Other machine",
        ),
      ),
      this.#troubles(),
      isDown && html("div", { class: "card bad" }, `! ${machine} is down`),
      html(
        "div",
        { class: "columns" },
        card("Now", current.length ? current.map(shown) : nothing("Nothing to run")),
        card("Next", next ? shown(next) : nothing("Nothing planned")),
      ),
      html(
        "div",
        { class: "row tools keys" },
        this.#undoButton(),
        html("span", { class: "grow" }),
        this.#machineButton(isDown),
      ),
      alerts
        .filter(({ kind }) => kind !== "machine-down")
        .map(({ message }) => html("div", { class: "card" }, warning(message))),
      later.length > 0 && card("After that", this.#laterTable(later.slice(0, MOST_LATER))),
      hint(
        view.now == null ? "No events yet." : `Last event ${clock.moment(view.now)}.`,
        clock.isTrial && " The plant has yet to start, so this clock runs on from its last event.",
      ),
    );
    this.showTime();
  }

  /** @param {Operation[]} operations */
  #laterTable(operations) {
    const mayBook = this.#visit.account.may_book;
    const rows = operations.map((operation) => [
      operation.order,
      operation.step,
      this.#clock.moment(aheadOf(operation)),
      operation.lots.length,
      ...(mayBook ? [this.#buttonFor(operation, false)] : []),
    ]);
    return table(["Order", "Step", "Start", "Lots", ...(mayBook ? ["Out of turn"] : [])], rows);
  }

  #troubles() {
    const { bookings, trouble } = this.#outbox;
    const waiting = bookings.filter(isWaiting).length;
    const refused = bookings.filter(({ refusal, station }) => refusal && station === this.#machine);
    const isClockOff =
      this.#visit.account.may_book && !this.#clock.isTrial && Math.abs(clockError) > 5 * MINUTE;
    return html(
      "div",
      { class: "troubles", role: "status" },
      this.#failure,
      isClockOff &&
        warning(
          `This tablet's clock is ${spoken(Math.abs(clockError))} ${clockError > 0 ? "fast" : "slow"}, and bookings get its time. Set it right.`,
        ),
      waiting > 0 &&
        html(
          "p",
          { class: "waiting" },
          `${counted(waiting, "booking")} kept on this tablet, and sent as soon as it can be.`,
          trouble && ` The gateway says: ${trouble}`,
        ),
      refused.map(({ event, text, refusal }) =>
        inRow(
          warning(`Not counted: ${text}.`),
          paragraph(refusal),
          this.#button("Withdraw it", () => this.#withdraw(event, text)),
        ),
      ),
    );
  }

  /** @param {Operation} operation @param {boolean} isInTurn */
  #buttonFor(operation, isInTurn) {
    if (!this.#visit.account.may_book) return null;
    const { order, step } = operation;
    const name = nameOf(operation);
    const kind = isInTurn ? "primary main" : "";
    if (isRunning(operation)) {
      return this.#button(
        "Lot done",
        () => bookLot(operation, this.#clock, (event, text) => this.#book(event, text)),
        kind,
        `Lot done: ${name}`,
      );
    }
    const start = () =>
      this.#book(
        { ...this.#event("operation-started"), order, step, machine: this.#machine },
        `the start of ${name}`,
      );
    return this.#button("Start", start, kind, `Start ${name}`);
  }

  /** @param {boolean} isDown */
  #machineButton(isDown) {
    const machine = this.#machine;
    if (!this.#visit.account.may_report_breakdowns) return null;
    if (isDown)
      return this.#button(
        "Machine up",
        () => this.#book(machineUp(machine, this.#clock), `${machine} up`),
        "primary",
      );
    return this.#button("Machine down", () =>
      bookBreakdown(machine, this.#clock, (event) => this.#book(event, `${machine} down`)),
    );
  }

  #undoButton() {
    const own = this.#outbox.bookings.filter(({ station }) => station === this.#machine);
    const undone = new Set(own.map(({ undoes }) => undoes?.id));
    const last = own.findLast(
      ({ event, undoes, refusal }) => !undoes && !refusal && !undone.has(event.id),
    );
    return (
      this.#visit.account.may_book &&
      last &&
      this.#button(`Undo ${last.text}`, () => this.#undo(last.event, last.text), UNDO)
    );
  }

  /** @param {FloorEvent} event @param {string} text */
  #undo(event, text) {
    const reversal = { ...this.#event("reversed"), event: event.id };
    this.#outbox.add({
      event: reversal,
      undoes: event,
      station: this.#machine,
      text: `undoing ${text}`,
    });
  }

  /** A rejected event is kept, and could come to count later. @param {FloorEvent} event @param {string} text */
  #withdraw(event, text) {
    const reversal = { ...this.#event("reversed"), event: event.id };
    if (event.type !== "reversed")
      this.#outbox.add({ event: reversal, station: "", text: `withdrawing ${text}` });
    this.#outbox.dismiss(event.id);
  }

  /** @param {string} type */
  #event(type) {
    return { id: newEventId(), type, time: this.#clock.instant(this.#clock.stamp()) };
  }

  /** @param {FloorEvent} event @param {string} text */
  #book(event, text) {
    this.#outbox.add({ event, text, station: this.#machine });
  }

  /** @param {string} text @param {() => void} action @param {string} [kind] @param {string} [label] */
  #button(text, action, kind, label) {
    /** @param {MouseEvent} event */
    const onclick = ({ detail }) => {
      if (detail > 1 && kind === UNDO) return; // a double tap must not take back two bookings
      try {
        fill(this.#failure);
        action();
      } catch (error) {
        fill(this.#failure, warning(wordsFor(error)));
      }
    };
    return html("button", { type: "button", class: kind, "aria-label": label, onclick }, text);
  }
}
