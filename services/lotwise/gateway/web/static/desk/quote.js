// When a new order could be done, with the floor's plan left as it is.
import { ask, plantPath } from "../api.js";
import { Dialog } from "../dialog.js";
import { field, fill, hint, html, paragraph, select, warning } from "../dom.js";
import { percent } from "../words.js";
import { dateFields, freeId, traitFields } from "./order-forms.js";

const RUNS = 60;

/**
 * @typedef {object} Quote
 * @property {string} start
 * @property {string} end
 * @property {string[]} warnings
 * @property {string} [end_p50]
 * @property {string} [end_p90]
 * @property {number} [full_quantity]
 */

/**
 * @param {import("./draft.js").Editor} editor
 * @param {import("../time.js").WallClock} clock
 * @param {boolean} hasEdits
 */
export function quoteOrder({ plant, add }, clock, hasEdits) {
  const product = select(Object.keys(plant.products));
  const quantity = html("input", { type: "number", min: 1, required: true, autofocus: true });
  const release = dateFields("Not before", null, clock);
  const traits = traitFields(plant, null);
  const id = html("input", { value: freeId(plant, "QUOTE-") });
  const customer = html("input");
  const due = html("input", { type: "date" });
  const answer = html("div", { role: "status" });
  const taking = html(
    "div",
    { class: "fields", hidden: true },
    field("Order", id),
    field("Customer", customer),
    field("Due", due),
  );
  let asking = new AbortController();
  let isDueTyped = false;
  const order = () => ({
    product: product.value,
    quantity: Number(quantity.value),
    release: release.value() || null,
    traits: traits.value(),
  });
  /** @param {string | undefined} time */
  const when = (time) => html("strong", {}, time && clock.moment(clock.read(time)));

  function forget() {
    asking.abort();
    asking = new AbortController();
    fill(answer);
    taking.hidden = true;
    take.hidden = true;
  }

  /**
   * The date at mean values comes at once, and the simulated ones later.
   * @param {number} runs
   */
  async function show(runs) {
    const signal = AbortSignal.any([asking.signal, dialog.signal]);
    /** @type {Quote | null} */
    const quote = await ask(plantPath(plant.name, "quotes"), { body: { ...order(), runs }, signal }).catch((error) => {
      if (!signal.aborted) throw error;
    });
    if (!quote) return false;
    fill(
      answer,
      quote.warnings.map(warning),
      paragraph("It can run from ", when(quote.start), " to ", when(quote.end), ", and no other order moves."),
      runs
        ? paragraph(
            "Likely by ",
            when(quote.end_p50),
            ", and safe by ",
            when(quote.end_p90),
            `. It is complete in ${percent(quote.full_quantity ?? 0)} of simulations.`,
          )
        : hint("Simulating for a safe date…"),
    );
    if (!isDueTyped) due.value = clock.date(clock.read(quote.end_p90 ?? quote.end));
    taking.hidden = false;
    take.hidden = false;
    return true;
  }

  const question = html(
    "div",
    { class: "fields", oninput: forget },
    field("Product", product),
    field("Quantity", quantity),
    release.element,
    traits.element,
  );
  const dialog = new Dialog("Quote", [
    hasEdits && warning("A quote does not know of the draft. Release that first if it adds work."),
    question,
    answer,
    taking,
  ]);
  const quote = async () => {
    forget();
    if (await show(0)) dialog.attempt(() => show(RUNS));
  };
  dialog.onSubmit("Quote", quote, { staysOpen: true });
  const take = dialog.offer("Take into the draft", () =>
    add({
      add_orders: [{ ...order(), id: id.value.trim(), customer: customer.value || null, due: due.value || null }],
    }),
  );
  take.hidden = true;
  due.addEventListener("input", () => {
    isDueTyped = true;
  });
}
