// Each machine's work for one day, on a sheet of its own, with room to write the counts.
import { goTo } from "../address.js";
import { aheadOf, machinesOf, openLots, piecesOf } from "../chart/facts.js";
import { setupText, traitsText } from "../chart/setups.js";
import { button, field, fill, hint, html, select, sum, table } from "../dom.js";
import { DAY, WallClock } from "../time.js";

const HEADINGS = ["From", "To", "Order", "Step", "Product", "Lots", "Pieces", "Good", "Scrap"];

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
      const lists = machinesOf(view).map((machine) => ({
        machine,
        rows: rowsOf(view, machine, day, clock),
      }));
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

/** @param {View} view @param {string} machine @param {Span} day @param {WallClock} clock */
function rowsOf(view, machine, [from, to], clock) {
  /** @param {number} time */
  const when = (time) => (time >= from && time <= to ? clock.hour(time) : clock.moment(time));
  const operations = view.operations.filter(
    (o) => o.machine === machine && aheadOf(o) < to && o.end > from && openLots(o).length,
  );
  return operations
    .sort((a, b) => aheadOf(a) - aheadOf(b))
    .flatMap((operation) => {
      const { order, step, setup, traits, lots, started, end } = operation;
      const today = openLots(operation).filter(
        ([, , , start, lotEnd]) => start < to && lotEnd > from,
      );
      if (!today.length && aheadOf(operation) < from) return [];
      const { product, customer } = /** @type {Order} */ (
        view.orders.find(({ id }) => id === order)
      );
      const numbers = today.map(([number]) => number);
      const range = [...new Set([numbers[0], numbers.at(-1)])].join("–");
      const isSetUpToday = setup && !started && setup.end > from;
      return [
        [
          when(aheadOf(operation)),
          when(end),
          [html("strong", {}, order), customer && hint(customer)],
          [step, isSetUpToday && hint(`Setup ${setupText(setup)}`)],
          [product, traits && hint(traitsText(traits))],
          today.length ? `${range} of ${lots.length}` : "setup",
          `${sum(today.map(([, pieces]) => pieces))} of ${piecesOf(operation)}`,
          "",
          "",
        ],
      ];
    });
}

/** @param {View} view @param {string} machine @param {Span} day @param {WallClock} clock */
function downtimeOf(view, machine, [from, to], clock) {
  const stints = view.down.filter(
    ([name, start, end]) => name === machine && start < to && end > from,
  );
  return stints.map(([, start, end]) =>
    html("p", {}, `Down from ${clock.moment(start)} to ${clock.moment(end)}.`),
  );
}
