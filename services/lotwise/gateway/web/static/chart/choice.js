// What is chosen on the chart: an operation, a load, or one of a load's operations.
import { keyOf } from "./facts.js";
import { carries, loadKeyOf, ordersIn, sharesOf } from "./loads.js";

/** It keeps keys, so that it outlasts the view that it was made in. */
export class Choice {
  /** @type {Map<string, Operation>} */
  #operations = new Map();
  /** @type {Map<string, Load>} */
  #loads = new Map();
  #operationKey = "";
  #loadKey = "";

  /** @param {import("./gantt.js").Scene} scene */
  follow({ operations, view }) {
    this.#operations = operations;
    this.#loads = new Map(view.firings.map((load) => [loadKeyOf(load), load]));
  }

  get operation() {
    return this.#operations.get(this.#operationKey);
  }

  /** A replan may have taken the chosen operation out of it. */
  get load() {
    const load = this.#loads.get(this.#loadKey);
    return load && (!this.operation || carries(load, this.operation)) ? load : undefined;
  }

  /**
   * With its next load, if it has one.
   * @param {Operation} operation
   */
  choose(operation) {
    /** @param {LoadedLot} lot */
    const isAhead = (lot) => !lot.done && keyOf(lot) === keyOf(operation);
    const next = [...this.#loads.values()].find(({ lots }) => lots.some(isAhead));
    this.#operationKey = keyOf(operation);
    this.#loadKey = next ? loadKeyOf(next) : "";
  }

  /**
   * A load keeps the chosen operation if it has lots of it, so that one can be followed from load to load.
   * @param {string | null | undefined} key That of a bar.
   */
  toggle(key) {
    const load = this.#loads.get(key ?? "");
    if (load && load !== this.load) {
      const handle = this.handleOf(load);
      this.#operationKey = handle ? keyOf(handle) : "";
      this.#loadKey = loadKeyOf(load);
    } else {
      this.#operationKey = key && !load && key !== this.#operationKey ? key : "";
      this.#loadKey = "";
    }
  }

  /** @param {string} key That of one of the chosen load's operations. */
  toggleWithin(key) {
    this.#operationKey = key === this.#operationKey ? "" : key;
  }

  /**
   * The operation that moves with a bar.
   * @param {string | null | undefined} key
   */
  handleAt(key) {
    const load = this.#loads.get(key ?? "");
    return load ? this.handleOf(load) : this.#operations.get(key ?? "");
  }

  /**
   * A pin is of one operation: the load's only one, or else the chosen one.
   * @param {Load} load
   */
  handleOf(load) {
    const [first, ...others] = sharesOf(load.lots);
    if (!others.length) return this.#operations.get(keyOf(first));
    return this.operation && carries(load, this.operation) ? this.operation : undefined;
  }

  /** @param {Load} load */
  takesIn(load) {
    if (this.load) return load === this.load;
    return Boolean(this.operation && carries(load, this.operation));
  }

  /**
   * Whether something is chosen that has nothing to do with this order.
   * @param {string} order
   */
  passesOver(order) {
    if (this.operation) return this.operation.order !== order;
    return Boolean(this.load && !ordersIn(this.load).includes(order));
  }
}
