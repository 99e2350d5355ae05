// The buttons that book a chamber's loads.
import { keyOf, nameOf, openLots } from "../chart/facts.js";
import { carries, lotKeyOf } from "../chart/loads.js";
import { Dialog } from "../dialog.js";
import { field, hint, select } from "../dom.js";
import { hasArrived, withLots } from "./chamber-queue.js";
import { endOfLoad, startOfLoad } from "./load-events.js";
import { askWhatCameOut, askWhatGoesIn } from "./load-forms.js";

export class LoadKeys {
  #keys;
  #outbox;
  #machine;

  /**
   * @param {import("./keys.js").Keys} keys
   * @param {import("./outbox.js").Outbox} outbox
   * @param {string} machine
   */
  constructor(keys, outbox, machine) {
    this.#keys = keys;
    this.#outbox = outbox;
    this.#machine = machine;
  }

  /** @param {Load} load In the chamber. */
  forRunning(load) {
    const keys = this.#keys;
    const outcomes = load.lots.map((lot) => ({ lot, scrap: 0 }));
    return [
      keys.key("Load done", () => this.#end(outcomes, load.start, keys.clock.stamp()), "primary main"),
      keys.key("Scrap or leave out", () => this.#askForOutcomes(load, load.start)),
    ];
  }

  /** @param {Load} load The next one of an empty chamber. */
  forNext(load) {
    const keys = this.#keys;
    return [
      keys.key("Start load", () => this.#startIfComplete(load), "primary main"),
      load.lots.length > 1 && keys.key("Leave out", () => this.#askForLots(load)),
      keys.key("Already done", () => this.#askForOutcomes(load, undefined)),
    ];
  }

  /** @param {Load} load */
  forLater(load) {
    const label = `Start the load of ${this.#keys.clock.moment(load.start)}`;
    return this.#keys.key("Start", () => this.#startIfComplete(load), "", label);
  }

  /**
   * The next lot of any operation that this chamber can do, wherever and whenever it is planned.
   * @param {View} view
   * @param {number} holds
   * @param {Load | undefined} current
   * @param {Load[]} waiting
   */
  forOtherWork(view, holds, current, waiting) {
    const machine = this.#machine;
    const aboard = new Set(current?.lots.map(lotKeyOf));
    const planned = waiting.flatMap(({ lots }) => lots);
    const work = view.operations.flatMap((operation) => {
      if (!operation.machines.includes(machine)) return [];
      const lots =
        operation.machine === machine ? planned.filter((lot) => keyOf(lot) === keyOf(operation)) : lotsOf(operation);
      const lot = lots.find((one) => !aboard.has(lotKeyOf(one)));
      return lot ? [{ operation, lot }] : [];
    });
    const choose = () => {
      const list = select(
        work.map(({ operation, lot }) => `${nameOf(operation)}, lot ${lot.lot}, planned on ${operation.machine}`),
      );
      const body = [field("Lot", list), current && hint("It goes in with what is in the chamber.")];
      new Dialog(`Other work on ${machine}`, body, "large").onSubmit("Start it here", () => {
        const { operation, lot } = work[list.selectedIndex];
        const cycle = operation.cycles?.[machine] ?? 0;
        const traits = view.firings.find((load) => carries(load, operation))?.traits ?? [];
        this.#start(withLots({ machine, start: 0, end: 0, cycle, traits, holds, space: 0, lots: [], was: [] }, [lot]));
      });
    };
    return work.length > 0 && this.#keys.key("Other work", choose);
  }

  /** @param {Load} load */
  #startIfComplete(load) {
    const now = this.#keys.clock.now();
    if (load.lots.every((lot) => hasArrived(lot, now))) this.#start(load);
    else this.#askForLots(load);
  }

  /** @param {Load} load */
  #askForLots(load) {
    askWhatGoesIn(load, this.#keys.clock, (taken) => this.#start(taken));
  }

  /** @param {Load} load @param {number | undefined} start */
  #askForOutcomes(load, start) {
    askWhatCameOut(load, this.#keys.clock, start, (outcomes, end) => this.#end(outcomes, start, end));
  }

  /** @param {Load} load */
  #start(load) {
    this.#outbox.add(...startOfLoad(load, this.#keys.clock));
  }

  /**
   * @param {import("./load-events.js").Outcome[]} outcomes
   * @param {number | undefined} start
   * @param {number} end
   */
  #end(outcomes, start, end) {
    this.#outbox.add(...endOfLoad(this.#machine, outcomes, { start, end }, this.#keys.clock));
  }
}

/**
 * Its open lots, as a chamber would take them.
 * @param {Operation} operation
 * @returns {LoadedLot[]}
 */
function lotsOf(operation) {
  const { order, step, space = 1 } = operation;
  return openLots(operation).map((lot) => {
    const pieces = lot.pieces - lot.booked;
    return { order, step, lot: lot.number, pieces, space: pieces * space, done: false };
  });
}
