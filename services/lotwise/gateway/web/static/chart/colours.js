// A colour follows from a name alone, so it stays when other orders come and go. Red means trouble.
import { dateOf, doubtOf, lateBy } from "./facts.js";

const HUES = [36, 56, 85, 130, 168, 195, 218, 248, 275, 300];
const HUE_STEP = 7;
const TONES = ["60% 84%", "55% 74%", "28% 78%"];
const NONE = "hsl(215 12% 86%)";
const LATENESS = new Map([
  ["late", "hsl(4 85% 76%)"],
  ["at risk", "hsl(42 95% 68%)"],
  ["on time", "hsl(150 40% 78%)"],
  ["no date", NONE],
]);
const TRAIT = "trait ";

/**
 * FNV-1a.
 * @param {string} text
 */
function hashOf(text) {
  let hash = 0x811c9dc5;
  for (const character of text) hash = Math.imul(hash ^ (character.codePointAt(0) ?? 0), 0x01000193);
  return hash >>> 0;
}

/**
 * Orders with neighbouring numbers often run side by side, so their hues lie far apart.
 * @param {string} id
 */
function slotOf(id) {
  const [, stem = id, number = 0] = /^(.*?)(\d{1,6})$/s.exec(id) ?? [];
  return hashOf(stem) + HUE_STEP * Number(number);
}

/** @param {number} slot */
function colourIn(slot) {
  const tone = TONES[Math.floor(slot / HUES.length) % TONES.length];
  return `hsl(${HUES[slot % HUES.length]} ${tone})`;
}

/**
 * Values whose own colours are the same must still be told apart.
 * @param {string[]} values
 */
function distinctColours(values) {
  const taken = new Set();
  return new Map(
    values.map((value) => {
      let slot = hashOf(value) % HUES.length;
      while (taken.has(slot)) slot += HUE_STEP;
      taken.add(slot);
      return [value, colourIn(slot)];
    }),
  );
}

/** @param {View} view */
export function colourChoices(view) {
  const traits = new Set(view.operations.flatMap(({ traits = [] }) => traits.map(([name]) => name)));
  return ["order", "lateness", ...[...traits].sort().map((name) => TRAIT + name)];
}

/** @typedef {{of: (operation: Operation, order: Order) => string, key: Map<string, string>}} Colours */

/**
 * @param {string} choice
 * @param {View} view
 * @param {Map<string, Chance>} chances
 * @returns {Colours}
 */
export function coloursBy(choice, view, chances) {
  if (choice === "lateness") {
    return { key: LATENESS, of: (_, order) => LATENESS.get(standingOf(order, chances.get(order.id))) ?? NONE };
  }
  if (!choice.startsWith(TRAIT)) return { key: new Map(), of: ({ order }) => colourIn(slotOf(order)) };
  /** @param {Operation} operation */
  const valueIn = ({ traits }) => new Map(traits).get(choice.slice(TRAIT.length)) ?? "";
  const key = distinctColours([...new Set(view.operations.map(valueIn))].filter(Boolean).sort());
  return { key, of: (operation) => key.get(valueIn(operation)) ?? NONE };
}

/** @param {Order} order @param {Chance | undefined} chance */
function standingOf(order, chance) {
  if (lateBy(order)) return "late";
  if (doubtOf(chance)) return "at risk";
  return dateOf(order) < Infinity ? "on time" : "no date";
}
