// The buttons that book at one machine, as far as the account may press them.
import { wordsFor } from "../api.js";
import { nameOf, openLots } from "../chart/facts.js";
import { Dialog } from "../dialog.js";
import { field, fill, html, select, warning } from "../dom.js";
import { bookBreakdown, machineUp } from "./breakdowns.js";
import { newEventId } from "./floor-clock.js";
import { bookLot } from "./lot-form.js";
import { byWhole, standing } from "./outbox.js";
import { isRunning } from "./queue.js";

/** These book at one tap, and the page then has another job under the finger. */
const ONE_TAP = ["Start", "Load", "Undo", "Withdraw"];
/** Milliseconds within which a second such tap is a slip. */
const BOUNCE = 500;

/** @typedef {import("./outbox.js").Booking} Booking */

export class Keys {
  #account;
  #outbox;
  #machine;
  #lastTap = { word: "", timeStamp: 0 };
  /** Where it says that a booking could not be kept. */
  failure = html("div");

  /**
   * @param {Visit} visit
   * @param {string} machine
   * @param {import("./floor-clock.js").FloorClock} clock
   */
  constructor({ account, outbox }, machine, clock) {
    this.#account = account;
    this.#outbox = outbox;
    this.#machine = machine;
    this.clock = clock;
  }

  /** @param {Operation} operation @param {boolean} isInTurn */
  forOperation(operation, isInTurn) {
    if (!this.#account.may_book) return null;
    const name = nameOf(operation);
    const kind = isInTurn ? "primary main" : "";
    if (!isRunning(operation)) return this.key("Start", () => this.#start(operation), kind, `Start ${name}`);
    const askForCounts = () => bookLot(operation, this.clock, (event, text) => this.#book(event, text));
    return this.key("Lot done", askForCounts, kind, `Lot done: ${name}`);
  }

  /**
   * All that this machine can do, wherever and whenever it is planned.
   * @param {View} view
   * @param {Operation[]} current
   */
  forOtherWork(view, current) {
    const shown = current.map(nameOf);
    const fitting = view.operations.filter(({ machines }) => machines.includes(this.#machine));
    const work = fitting.filter((operation) => openLots(operation).length && !shown.includes(nameOf(operation)));
    const choose = () => {
      const list = select(work.map((operation) => `${nameOf(operation)}, planned on ${operation.machine}`));
      const dialog = new Dialog(`Other work on ${this.#machine}`, field("Operation", list), "large");
      dialog.onSubmit("Start it here", () => this.#start(work[list.selectedIndex]));
    };
    return this.#account.may_book && work.length > 0 && this.key("Other work", choose);
  }

  /** @param {boolean} isDown */
  forMachine(isDown) {
    if (!this.#account.may_report_breakdowns) return null;
    const machine = this.#machine;
    const up = () => this.#book(machineUp(machine, this.clock), `${machine} up`);
    const down = () => bookBreakdown(machine, this.clock, (event) => this.#book(event, `${machine} down`));
    return isDown ? this.key("Machine up", up, "primary") : this.key("Machine down", down);
  }

  forUndoing() {
    const own = standing(this.#outbox.bookings.filter(({ station }) => station === this.#machine));
    const parts = byWhole(own).at(-1);
    if (!parts || !this.#account.may_book) return null;
    const [{ whole, text }] = parts;
    return this.key(`Undo ${whole?.text ?? text}`, () => this.#outbox.add(...this.#reversals(parts, "undoing")));
  }

  /**
   * A rejected event is kept, and could come to count later.
   * @param {Booking[]} refused Of one booking.
   */
  forRefused(refused) {
    const dismiss = () => this.#outbox.dismiss(refused.map(({ event }) => event.id));
    const withdraw = () => {
      const reversals = this.#reversals(refused, "withdrawing");
      this.#outbox.add(...reversals.map((reversal) => ({ ...reversal, station: "", undoes: undefined })));
      dismiss();
    };
    const mayWithdraw = this.#account.may_book && refused[0].event.type !== "reversed";
    return [mayWithdraw && this.key("Withdraw it", withdraw), this.key("Leave it", dismiss)];
  }

  /** @param {Operation} operation */
  #start({ order, step }) {
    const event = { ...this.#event("operation-started"), order, step, machine: this.#machine };
    this.#book(event, `the start of ${nameOf(event)}`);
  }

  /**
   * @param {Booking[]} parts Of one booking.
   * @param {string} verb
   * @returns {Booking[]}
   */
  #reversals(parts, verb) {
    const { id, ...stamped } = this.#event("reversed");
    return parts.map(({ event, text, whole }) => ({
      event: { ...stamped, id: newEventId(), event: event.id },
      undoes: event,
      station: this.#machine,
      text: `${verb} ${text}`,
      whole: whole && { id, text: `${verb} ${whole.text}` },
    }));
  }

  /** @param {string} type */
  #event(type) {
    return { id: newEventId(), type, time: this.clock.instant(this.clock.stamp()) };
  }

  /** @param {FloorEvent} event @param {string} text */
  #book(event, text) {
    this.#outbox.add({ event, text, station: this.#machine });
  }

  /**
   * @param {string} text
   * @param {() => void} action
   * @param {string} [kind]
   * @param {string} [label]
   */
  key(text, action, kind, label) {
    const [word] = text.split(" ");
    /** @param {MouseEvent} event */
    const onclick = ({ timeStamp }) => {
      const isAgain = word === this.#lastTap.word && timeStamp < this.#lastTap.timeStamp + BOUNCE;
      if (isAgain && ONE_TAP.includes(word)) return;
      this.#lastTap = { word, timeStamp };
      fill(this.failure);
      try {
        action();
      } catch (error) {
        fill(this.failure, warning(wordsFor(error)));
      }
    };
    return html("button", { type: "button", class: kind, "aria-label": label, onclick }, text);
  }
}
