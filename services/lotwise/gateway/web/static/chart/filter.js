// Which orders the board is about, and how it colours them.
import { fill, html, options, select, tick } from "../dom.js";
import { colourChoices } from "./colours.js";
import { lateBy } from "./facts.js";

/** @typedef {import("../dom.js").Choice} Choice */

export class Filter {
  #search = html("input", { type: "search", "aria-label": "Find an order", placeholder: "Order or customer" });
  #product = select([], null, { "aria-label": "Product" });
  #customer = select([], null, { "aria-label": "Customer" });
  #late = html("input", { type: "checkbox" });
  #colour = select([], null, { "aria-label": "Colour by" });
  #outline = html("input", { type: "checkbox" });
  #outlineLabel = html("label", { class: "tick" });
  /** @type {Map<HTMLSelectElement, string>} */
  #offered = new Map();

  /** @param {() => void} oninput */
  constructor(oninput) {
    this.element = html(
      "div",
      { class: "row tools", oninput },
      this.#search,
      this.#product,
      this.#customer,
      tick("Late only", this.#late),
      this.#colour,
      this.#outlineLabel,
    );
  }

  get colour() {
    return this.#colour.value;
  }

  get showsOutline() {
    return this.#outline.checked;
  }

  /**
   * A proposal is there to be compared, so it comes with the outline on.
   * @param {View} view
   */
  offer(view) {
    /** @param {(string | null)[]} names */
    const distinct = (names) => [...new Set(names.flatMap((name) => (name ? [name] : [])))].sort();
    const customers = distinct(view.orders.map(({ customer }) => customer));
    this.#offer(this.#product, [["", "All products"], ...distinct(view.orders.map(({ product }) => product))]);
    this.#offer(this.#customer, [["", "All customers"], ...customers]);
    this.#offer(
      this.#colour,
      colourChoices(view).map((name) => [name, `Colour by ${name}`]),
    );
    this.#customer.hidden = !customers.length;
    this.#outlineLabel.hidden = view.was == null;
    const text = view.release ? "Released plan" : "The floor now";
    if (this.#outlineLabel.textContent !== text) {
      fill(this.#outlineLabel, this.#outline, text);
      this.#outline.checked = !view.release;
    }
  }

  /** @param {Order} order */
  passes(order) {
    const text = [order.id, order.product, order.customer, order.note].join("\n").toLowerCase();
    return (
      this.#search.value
        .toLowerCase()
        .split(/\s+/)
        .every((word) => text.includes(word)) &&
      ["", order.product].includes(this.#product.value) &&
      ["", order.customer].includes(this.#customer.value) &&
      (!this.#late.checked || lateBy(order) > 0)
    );
  }

  /**
   * A list that is open would close if it were filled again.
   * @param {HTMLSelectElement} list
   * @param {Choice[]} choices
   */
  #offer(list, choices) {
    const content = JSON.stringify(choices);
    if (this.#offered.get(list) !== content) fill(list, options(choices, list.value));
    this.#offered.set(list, content);
  }
}
