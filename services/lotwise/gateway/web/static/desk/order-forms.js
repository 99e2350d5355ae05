// Adding, changing, cancelling and remaking an order.
import { Refusal } from "../api.js";
import { Dialog } from "../dialog.js";
import { field, hint, html, select, tick } from "../dom.js";

const RUSH_WEIGHT = 10;

/** @typedef {import("./draft.js").Editor} Editor */
/** @typedef {import("../time.js").WallClock} WallClock */

/** @param {PlantFile} plant @param {string} stem */
export function freeId(plant, stem) {
  const taken = new Set(plant.orders.map(({ id }) => id));
  let number = 1;
  while (taken.has(stem + number)) number += 1;
  return stem + number;
}

/**
 * A day, with a time if it matters.
 * @param {string} name
 * @param {string | null | undefined} written
 * @param {WallClock} clock
 */
export function dateFields(name, written, clock) {
  const hasTime = written && /[T ]/.test(written);
  const [dayValue, timeValue] = hasTime ? clock.typed(clock.read(written)).split("T") : [written, ""];
  const day = html("input", { type: "date", value: dayValue });
  const time = html("input", { type: "time", value: timeValue, "aria-label": `Time: ${name}` });
  return {
    element: html("div", { class: "row pair" }, field(name, day), time),
    value: () => (day.value && time.value ? clock.written(clock.read(`${day.value}T${time.value}`)) : day.value),
  };
}

/**
 * One for each trait that makes a changeover.
 * @param {PlantFile} plant
 * @param {WrittenOrder["traits"]} own
 */
export function traitFields(plant, own) {
  const changeovers = Object.values(plant.work_centers).flatMap((center) => center.changeovers ?? []);
  const names = new Set([...changeovers.map(({ trait }) => trait), ...Object.keys(own ?? {})]);
  const inputs = [...names].map((name) => ({
    name,
    input: html("input", { value: own?.[name], placeholder: "as the product" }),
  }));
  const value = () => {
    const given = inputs.map(({ name, input }) => [name, input.value.trim()]).filter(([, text]) => text);
    return given.length ? Object.fromEntries(given) : null;
  };
  return { element: inputs.map(({ name, input }) => field(name, input)), value };
}

/**
 * @param {PlantFile} plant
 * @param {Partial<WrittenOrder>} order
 * @param {WallClock} clock
 */
function orderFields(plant, order, clock) {
  const product = select(Object.keys(plant.products), order.product);
  const quantity = html("input", { type: "number", min: 1, required: true, value: order.quantity, autofocus: true });
  const due = dateFields("Due", order.due, clock);
  const release = dateFields("Not before", order.release, clock);
  const deadline = dateFields("Hard deadline", order.deadline, clock);
  const customer = html("input", { value: order.customer });
  const note = html("textarea", { rows: 1 }, order.note);
  const traits = traitFields(plant, order.traits);
  const rush = html("input", { type: "checkbox", checked: (order.weight ?? 1) >= RUSH_WEIGHT });
  return {
    element: [
      html(
        "div",
        { class: "fields" },
        field("Product", product),
        field("Quantity", quantity),
        due.element,
        field("Customer", customer),
        traits.element,
      ),
      tick("Rush: its due date goes before the others", rush),
      html(
        "details",
        { open: Boolean(order.deadline) },
        html("summary", {}, "More"),
        html("div", { class: "fields" }, release.element, deadline.element, field("Note", note)),
      ),
    ],
    values: () => ({
      product: product.value,
      quantity: Number(quantity.value),
      due: due.value() || null,
      release: release.value() || null,
      deadline: deadline.value() || null,
      customer: customer.value || null,
      note: note.value || null,
      traits: traits.value(),
      weight: rush.checked ? RUSH_WEIGHT : null,
    }),
  };
}

/**
 * A weight counts only where due dates are the goal.
 * @param {Partial<WrittenOrder>} values
 * @param {Partial<WrittenOrder>} order
 * @returns {Edit}
 */
function goalFor({ weight }, { due }) {
  if (!weight) return {};
  if (!due) throw new Refusal({ error: "A rush order needs a due date." });
  return { settings: { objective: "tardiness" } };
}

/**
 * @param {Editor} editor
 * @param {WallClock} clock
 * @param {Partial<WrittenOrder>} order
 */
export function addOrder({ plant, add }, clock, order = {}, title = "Add an order") {
  const id = html("input", { required: true, value: order.id ?? freeId(plant, "NEW-") });
  const fields = orderFields(plant, order, clock);
  new Dialog(title, [field("Order", id), fields.element]).onSubmit("Add to the draft", () => {
    const values = fields.values();
    return add({
      add_orders: [{ ...values, id: id.value.trim(), replaces: order.replaces }],
      ...goalFor(values, values),
    });
  });
}

/**
 * @param {Editor} editor
 * @param {WallClock} clock
 * @param {Order} short
 */
export function remakeOrder(editor, clock, short) {
  const { product, deadline, due = deadline, weight, customer, traits } = writtenOrder(editor.plant, short.id);
  const other = editor.plant.orders.find(({ replaces, cancelled }) => replaces === short.id && !cancelled);
  if (other) throw new Refusal({ error: `${other.id} is a remake for ${short.id} already; change that one.` });
  const remake = {
    id: freeId(editor.plant, `${short.id}-R`),
    product,
    due,
    weight,
    customer,
    traits,
    quantity: short.short,
    replaces: short.id,
  };
  addOrder(editor, clock, remake, `Remake for ${short.id}`);
}

/**
 * @param {Editor} editor
 * @param {WallClock} clock
 * @param {{id: string, finished: boolean}} shown
 */
export function changeOrder({ plant, add }, clock, { id, finished }) {
  const order = writtenOrder(plant, id);
  const fields = orderFields(plant, order, clock);
  /** @type {Record<string, unknown>} */
  const before = fields.values();
  /** @param {Partial<WrittenOrder>} values @param {Edit} [more] */
  const change = (values, more) => add({ change_orders: { [id]: values }, ...more });
  const dialog = new Dialog(`Order ${id}`, [
    fields.element,
    !finished && hint("What is booked on a cancelled order stays, and no further work is planned."),
  ]);
  dialog.onSubmit("Change in the draft", () => {
    const values = fields.values();
    const changed = Object.fromEntries(
      Object.entries(values).filter(([key, value]) => JSON.stringify(value) !== JSON.stringify(before[key])),
    );
    return change(changed, goalFor(changed, values));
  });
  if (order.cancelled) dialog.offer("Take it up again", () => change({ cancelled: null }));
  else if (!finished) dialog.offer("Cancel this order", () => change({ cancelled: true }));
  if (finished) dialog.offer("Remove it from the plant", () => add({ remove_orders: [id] }));
}

/** @param {PlantFile} plant @param {string} id */
function writtenOrder(plant, id) {
  const order = plant.orders.find((other) => other.id === id);
  if (!order) throw new Refusal({ error: `The draft has removed order ${id}.` });
  return order;
}
