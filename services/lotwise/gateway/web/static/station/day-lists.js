// Each machine's work for one day, on a sheet of its own, with room to write the counts.
import { goTo } from "../address.js";
import { aheadOf, machinesOf, openLots } from "../chart/facts.js";
import { holdsOf } from "../chart/loads.js";
import { setupText, traitsText } from "../chart/setups.js";
import { button, field, fill, hint, html, select, table } from "../dom.js";
import { DAY, WallClock } from "../time.js";
import { loadRows } from "./day-loads.js";
import { isRunning } from "./queue.js";

const HEADINGS = ["From", "To", "Order", "Work", "Pieces", "Good", "Scrap"];

/** @param {Visit} visit @returns {Page} */
export function dayListsPage({ plant, wanted }) {
  const tools = html("div", { class: "row form tools" });
  const sheets = html("div", { class: "stack sheets" }, hint("Loading…"));
  const only = wanted.get("machine") ?? "";
  let date = /^\d{4}-\d\d-\d\d$/.exec(wanted.get("day") ?? "")?.[0] ?? "";

  /** @param {View} view */
  function showTools(view) {
    const onchange = () => goTo({ page: "lists", plant, day: day.value, machine: machine.value });
    /** @type {HTMLInputElement} */
    const day = html("input", { type: "date", value: date, onchange });
    /** @type {HTMLSelectElement} */
    const machine = select([["", "All with work"], ...machinesOf(view)], only, { onchange });
    fill(
      tools,
      html("h1", { class: "grow" }, "Day lists"),
      field("Day", day),
      field("Machine", machine),
      button("Print", () => print(), { class: "primary" }),
    );
  }

  return {
    elements: [tools, sheets],
    show(view) {
      const clock = new WallClock(view);
      date ||= clock.date(view.now ?? 0);
      if (!tools.childElementCount) showTools(view);
      const start = clock.read(date);
      /** @type {Span} */
      const day = [start, clock.fromLocal(clock.local(start) + DAY)];
      const lists = machinesOf(view).map((machine) => ({ machine, rows: rowsOf(view, machine, day, clock) }));
      const shown = lists.filter(({ machine, rows }) => (only ? machine === only : rows.length));
      fill(
        sheets,
        !shown.length && hint(`No machine has open work on ${clock.day(start)}.`),
        shown.map(({ machine, rows }) =>
          html(
            "section",
            { class: "card sheet" },
            html("h2", {}, `${machine} · ${clock.day(start)} ${date.slice(0, 4)}`),
            rows.length ? table(HEADINGS, rows) : hint("No open work on this day."),
            downtimeOf(view, machine, day, clock),
            hint(`${plant}, revision ${view.revision}. Times move as the floor reports.`),
          ),
        ),
      );
    },
  };
}

/**
 * One for each setup, each load and each open lot.
 * @param {View} view
 * @param {string} machine
 * @param {Span} day
 * @param {WallClock} clock
 */
function rowsOf(view, machine, [from, to], clock) {
  /** @param {number} time */
  const when = (time) => (time >= from && time <= to ? clock.hour(time) : clock.moment(time));
  if (holdsOf(view, machine)) return loadRows(view, machine, [from, to], when);
  /** @param {number} start @param {number} end */
  const isToday = (start, end) => start < to && end > from;
  const operations = view.operations.filter(
    (operation) =>
      operation.machine === machine && isToday(aheadOf(operation), operation.end) && openLots(operation).length,
  );
  return operations
    .sort((a, b) => aheadOf(a) - aheadOf(b))
    .flatMap((operation) => {
      const { order, step, setup, traits, lots } = operation;
      const { product, customer } = /** @type {Order} */ (view.orders.find(({ id }) => id === order));
      const work = openLots(operation)
        .filter(({ start, end }) => isToday(start, end))
        .map(({ number, pieces, start, end }) => ({
          start,
          end,
          what: `Lot ${number} of ${lots.length}`,
          pieces: String(pieces),
        }));
      if (setup && !isRunning(operation) && isToday(aheadOf(operation), setup.end)) {
        work.unshift({ start: aheadOf(operation), end: setup.end, what: `Setup ${setupText(setup)}`, pieces: "" });
      }
      const about = [
        html("strong", {}, `${order} · ${step}`),
        hint([product, customer, traits && traitsText(traits)].filter(Boolean).join(", ")),
      ];
      return work.map(({ start, end, what, pieces }, index) => [
        when(start),
        when(end),
        index ? order : about,
        what,
        pieces,
        "",
        "",
      ]);
    });
}

/**
 * @param {View} view
 * @param {string} machine
 * @param {Span} day
 * @param {WallClock} clock
 */
function downtimeOf(view, machine, [from, to], clock) {
  const stints = view.down.filter(([name, start, end]) => name === machine && start < to && end > from);
  return stints.map(([, start, end]) => html("p", {}, `Down from ${clock.moment(start)} to ${clock.moment(end)}.`));
}
