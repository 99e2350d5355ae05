// An ERP's order list: how it was read, what it would change, and the choices that the plant keeps.
import { ask, wordsFor } from "../api.js";
import { Dialog } from "../dialog.js";
import {
  bullets,
  field,
  fill,
  hint,
  html,
  linkButton,
  paragraph,
  refill,
  scroller,
  select,
  table,
  tick,
  warning,
} from "../dom.js";
import { counted } from "../words.js";
import { fileInput, mistakesTable } from "./files.js";

const IGNORE = "ignore";
/** @type {import("../dom.js").Choice[]} */
const DATES = [
  ["", "As the column shows"],
  ["day-first", "Day first"],
  ["month-first", "Month first"],
];
/** @type {import("../dom.js").Choice[]} */
const DECIMALS = [
  ["", "As the column shows"],
  ["point", "Point: 1,200.5"],
  ["comma", "Comma: 1.200,5"],
];

/** @param {string} title @param {Child[]} items */
const listing = (title, items, open = false) =>
  items.length > 0 &&
  html("details", { open }, html("summary", {}, `${title} (${items.length})`), scroller(title, bullets(items)));

/** @param {ListPreview} preview */
const changesThePlant = ({ changes, edit }) => Boolean(changes?.length || edit?.remove_orders?.length);

export class OrderList {
  #onRead;
  /** @type {{plant: PlantFile, file: File, booked: string[]} | undefined} */
  #subject;
  /**
   * Those of this reading, if they differ from the plant's.
   * @type {ListChoices | undefined}
   */
  #choices;
  /** @type {Set<string>} */
  #kept = new Set();
  #asked = 0;
  #isMapping = false;
  element = html("div", { class: "order-list" });

  /** @param {(preview: ListPreview | null) => void} onRead It gets null while there is nothing to take. */
  constructor(onRead) {
    this.#onRead = onRead;
  }

  /**
   * @param {PlantFile} plant
   * @param {File} file
   * @param {string[]} booked
   */
  read(plant, file, booked = []) {
    if (plant !== this.#subject?.plant) this.#choices = undefined;
    this.#subject = { plant, file, booked };
    this.#isMapping = false;
    // An ERP seldom knows of the remakes that were ordered here.
    this.#kept = new Set(plant.orders.filter(({ replaces }) => replaces).map(({ id }) => id));
    fill(this.element, hint(`Reading ${file.name}…`));
    return this.#ask();
  }

  clear() {
    this.#asked += 1;
    fill(this.element);
  }

  async #ask() {
    if (!this.#subject) return;
    const { plant, file, booked } = this.#subject;
    const body = new FormData();
    body.append(
      "request",
      new Blob([JSON.stringify({ plant, booked, order_list: this.#choices, keep: [...this.#kept] })]),
      "request.json",
    );
    body.append("orders", file);
    this.#asked += 1;
    const turn = this.#asked;
    this.#onRead(null);
    try {
      /** @type {ListPreview} */
      const preview = await ask("order-lists", { body });
      if (turn !== this.#asked) return;
      refill(this.element, this.#report(preview, file.name, this.#choices ?? plant.order_list ?? {}));
      this.#onRead(preview.plant && preview);
    } catch (error) {
      if (turn === this.#asked) fill(this.element, warning(wordsFor(error)));
    }
  }

  /** @param {ListChoices} choice */
  #choose(choice) {
    this.#choices = { ...(this.#choices ?? this.#subject?.plant.order_list), ...choice };
    this.#ask();
  }

  /**
   * @param {ListPreview} preview
   * @param {string} name
   * @param {ListChoices} choices
   */
  #report(preview, name, choices) {
    const { system, read, missing, mistakes, unknown_products: unknown, changes = [] } = preview;
    /** @type {HTMLInputElement} */
    const skip = html("input", {
      type: "checkbox",
      checked: choices.skip_unknown,
      onchange: () => this.#choose({ skip_unknown: skip.checked }),
    });
    return [
      paragraph(
        html("strong", {}, name),
        system && `, from ${system}`,
        preview.plant && `: ${counted(read, "order")} read.`,
      ),
      missing.length > 0
        ? warning(`Say which column has: ${missing.join(", ")}.`)
        : mistakes.length > 0 &&
          mistakesTable(mistakes, "Change the choices below, or correct the file and choose it again."),
      (unknown.length > 0 || choices.skip_unknown) &&
        tick(
          `Skip articles that the plant does not make${unknown.length ? `: ${unknown.slice(0, 10).join(", ")}` : ""}`,
          skip,
        ),
      preview.plant && !changesThePlant(preview) && paragraph("It changes nothing."),
      listing("Notes", preview.notices, true),
      listing("Hidden in the sheet", preview.hidden, true),
      listing("New and changed", changes, true),
      preview.plant && preview.gone.length > 0 && this.#gone(preview.gone),
      listing(
        "Skipped",
        preview.skipped.map(({ place, reason }) => `${place}: ${reason}`),
      ),
      this.#mapping(preview, choices),
    ];
  }

  /** @param {string[]} orders */
  #gone(orders) {
    const keepAll = () => {
      this.#kept = new Set(orders);
      this.#ask();
    };
    return html(
      "details",
      { open: true },
      html("summary", {}, `Gone (${orders.length})`),
      hint(
        "An order that you do not keep is removed, or cancelled if it is running. ",
        linkButton("Keep all", keepAll),
      ),
      scroller(
        "Gone",
        html(
          "div",
          { class: "row keep" },
          orders.map((order) => this.#keepBox(order)),
        ),
      ),
    );
  }

  /** @param {string} order */
  #keepBox(order) {
    const onchange = () => {
      if (!this.#kept.delete(order)) this.#kept.add(order);
      this.#ask();
    };
    return tick(
      `Keep ${order}`,
      html("input", { type: "checkbox", checked: this.#kept.has(order), "aria-label": `Keep ${order}`, onchange }),
    );
  }

  /** @param {ListPreview} preview @param {ListChoices} choices */
  #mapping({ columns, choices: names, plant }, choices) {
    this.#isMapping ||= !plant;
    const rows = columns.map(({ letter, heading, column, samples }) => {
      const onchange = () =>
        this.#choose({ columns: { ...(this.#choices ?? choices).columns, [heading]: meaning.value } });
      const known = new Set([IGNORE, ...names, column ?? IGNORE]);
      const meaning = select([...known], column ?? IGNORE, { "aria-label": `Column ${heading}`, onchange });
      return [letter, heading, samples.join(" · "), meaning];
    });
    const dates = select(DATES, choices.dates, {
      "aria-label": "Dates",
      onchange: () => this.#choose({ dates: dates.value || null }),
    });
    const decimal = select(DECIMALS, choices.decimal, {
      "aria-label": "Decimal mark",
      onchange: () => this.#choose({ decimal: decimal.value || null }),
    });
    const ontoggle = () => {
      this.#isMapping = mapping.open;
    };
    const mapping = html(
      "details",
      { open: this.#isMapping, ontoggle },
      html("summary", {}, "Columns and formats"),
      scroller("Columns", table(["Column", "Heading", "Holds", "Read as"], rows)),
      html("div", { class: "row form" }, field("Dates", dates), field("Decimal mark", decimal)),
      hint("The plant keeps these choices for the next list."),
    );
    return mapping;
  }
}

/** @param {import("./draft.js").Editor} editor */
export function takeOrderList({ plant, booked, add }) {
  /** @type {Edit | undefined} */
  let edit;
  const list = new OrderList((preview) => {
    edit = preview?.edit;
    take.disabled = !preview || !changesThePlant(preview);
  });
  const input = fileInput({ accept: ".xlsx,.csv,.tsv,.txt" }, ([file]) => list.read(plant, file, booked));
  const dialog = new Dialog(
    "Order list",
    [field("An export from SAP, ERPNext, Odoo, Business Central, frePPLe or any other system", input), list.element],
    "wide",
  );
  const take = dialog.onSubmit("Take into the draft", () => edit && add(edit));
  take.disabled = true;
}
