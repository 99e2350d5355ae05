// What more machines, workers or carriers would gain, or what the draft would cost.
import { ask, plantPath, Refusal } from "../api.js";
import { Dialog } from "../dialog.js";
import { field, fill, hint, html, scroller, select, table, tick } from "../dom.js";
import { inDays, shifted } from "../time.js";

/** @typedef {{name: string, set?: string[], add?: string[], edits?: Edit[]}} Variant */
/**
 * @typedef {{name: string, status: string, note?: string, makespan_s?: number, change_s?: number, late_orders?: number, tardiness_s?: number}} Outcome
 */

/** @param {number} count */
const signed = (count) => (count > 0 ? `+${count}` : String(count));

/**
 * How to change each thing that the plant may be short of.
 * @param {PlantFile} plant
 */
function levers(plant) {
  /** @type {Map<string, (count: number) => Omit<Variant, "name">>} */
  const found = new Map();
  for (const [name, { machines }] of Object.entries(plant.work_centers)) {
    if (machines) found.set(`machines in ${name}`, (count) => withMachines(plant, name, machines, count));
  }
  const counts = [
    ["members of", "pools", "size"],
    ["carriers", "carriers", "count"],
    ["places in", "storages", "places"],
  ];
  for (const [words, section, key] of counts) {
    for (const name of Object.keys(plant[/** @type {"pools"} */ (section)] ?? {})) {
      found.set(`${words} ${name}`, (count) => ({ set: [`${section}.${name}.${key}=${signed(count)}`] }));
    }
  }
  return found;
}

/**
 * A step that lists machines of the work centre gets the new ones too.
 * @param {PlantFile} plant
 * @param {string} center
 * @param {string[]} machines
 * @param {number} count
 */
function withMachines(plant, center, machines, count) {
  const added = Array.from({ length: Math.max(0, count) }, (_, index) => `${center} new ${index + 1}`);
  const kept = count < 0 ? machines.slice(0, count) : machines;
  const listing = Object.entries(plant.products).flatMap(([product, { route }]) =>
    route.flatMap((step, index) =>
      machines.some((name) => Object.hasOwn(step.machines ?? {}, name)) ? [`products.${product}.route.${index}`] : [],
    ),
  );
  return {
    set: [`work_centers.${center}.machines=${JSON.stringify([...kept, ...added])}`],
    add: listing.flatMap((step) => added.map((name) => `${step}.machines=${JSON.stringify(name)}`)),
  };
}

/** @param {Outcome} outcome @param {import("../time.js").WallClock} clock */
function outcomeRow({ name, status, note, makespan_s, change_s, late_orders, tardiness_s = 0 }, clock) {
  const title = [name === "base" ? "As released, replanned" : name, note && html("div", { class: "soft" }, note)];
  if (makespan_s == null) return [title, status === "infeasible" ? "impossible" : "no plan found", "", "", ""];
  return [
    title,
    clock.moment(makespan_s),
    change_s != null && shifted(change_s),
    late_orders,
    tardiness_s ? inDays(tardiness_s) : "none",
  ];
}

/**
 * @param {PlantFile} plant
 * @param {Edit[]} edits
 * @param {import("../time.js").WallClock} clock
 */
export function whatIf(plant, edits, clock) {
  const changes = levers(plant);
  const lever = select([...changes.keys()]);
  const counts = html("input", { value: "1, 2", pattern: "\\s*([+\\-]?\\d{1,3}[\\s,]*)*" });
  const seconds = html("input", { type: "number", min: 1, required: true, value: 15 });
  const withDraft = html("input", { type: "checkbox", checked: edits.length > 0 });
  const result = html("div", { role: "status" });

  async function compare() {
    const numbers = counts.value
      .split(/[\s,]+/)
      .map(Number)
      .filter(Boolean);
    const base = withDraft.checked ? edits : [];
    const lead = base.length ? "The draft, " : "";
    /** @type {Variant[]} */
    const variants = numbers.map((count) => ({
      name: `${lead}${signed(count)} ${lever.value}`,
      edits: base,
      ...changes.get(lever.value)?.(count),
    }));
    if (base.length) variants.unshift({ name: "The draft", edits });
    if (!variants.length) throw new Refusal({ error: "Say how many more, or fewer with a minus." });
    fill(result, hint(`Planning ${variants.length + 1} plants…`));
    try {
      /** @type {{variants: Outcome[]}} */
      const answer = await ask(plantPath(plant.name, "what-if"), {
        body: { variants, time_limit_s: Number(seconds.value) },
        signal: dialog.signal,
      });
      const rows = answer.variants.map((outcome) => outcomeRow(outcome, clock));
      fill(
        result,
        scroller("Comparison", table(["Plant", "All work ends", "Change", "Late orders", "Lateness in all"], rows)),
      );
    } catch (error) {
      fill(result);
      throw error;
    }
  }

  const dialog = new Dialog(
    "What if",
    [
      html(
        "div",
        { class: "fields" },
        field("More of", lever),
        field("How many more", counts),
        field("Search for (seconds)", seconds),
      ),
      edits.length > 0 && tick("With the draft's edits", withDraft),
      hint("Each number is one plant to compare. They all start from the floor as it stands, and nothing is changed."),
      result,
    ],
    "wide",
  );
  dialog.onSubmit("Compare", compare, { staysOpen: true });
}
