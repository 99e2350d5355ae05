// Entering downtime, overtime, a holiday or an absence, and taking one back.
import { Refusal } from "../api.js";
import { Dialog } from "../dialog.js";
import { field, hint, html, linkButton, scroller, select } from "../dom.js";
import { DAY, HOUR } from "../time.js";

/** @type {Record<PeriodKind, {title: string, owner: string, advice?: string}>} */
export const PERIODS = {
  downtime: { title: "Downtime", owner: "Machine" },
  overtime: {
    title: "Overtime",
    owner: "Calendar",
    advice: "Work goes on only where the machine's calendar and its crew's are both open.",
  },
  absences: { title: "Absence", owner: "Pool" },
  closed: { title: "Holiday", owner: "Calendar" },
};

/**
 * Who can have such periods, and those that they have.
 * @param {PlantFile} plant
 * @param {PeriodKind} kind
 */
function periodsIn(plant, kind) {
  const section =
    { downtime: plant.work_centers, absences: plant.pools, overtime: plant.calendars, closed: plant.calendars }[kind] ??
    {};
  const machines = Object.entries(plant.work_centers).flatMap(([name, center]) => center.machines ?? [name]);
  /** @type {Period[]} */
  const periods = Object.entries(section).flatMap(([name, part]) =>
    (part[kind] ?? []).map((/** @type {WrittenPeriod} */ { machine, ...period }) => ({
      ...period,
      kind,
      of: machine ?? name,
    })),
  );
  return { owners: kind === "downtime" ? machines : Object.keys(section), periods };
}

/**
 * @param {import("./draft.js").Editor} editor
 * @param {PeriodKind} kind
 * @param {import("../time.js").WallClock} clock
 * @param {number} now
 */
export function enterPeriod({ plant, add }, kind, clock, now) {
  const { title, owner, advice } = PERIODS[kind];
  const { owners, periods } = periodsIn(plant, kind);
  if (!owners.length)
    throw new Refusal({ error: `This plant has no ${owner.toLowerCase()}; add one in its workbook.` });
  const nextHour = clock.fromLocal(Math.ceil(clock.local(now) / HOUR) * HOUR);
  const tomorrow = clock.fromLocal((Math.floor(clock.local(now) / DAY) + 1) * DAY);
  const [start, length] = kind === "closed" ? [tomorrow, DAY] : [nextHour, 8 * HOUR];
  const of = select(owners);
  const from = html("input", { type: "datetime-local", required: true, value: clock.typed(start) });
  const to = html("input", { type: "datetime-local", required: true, value: clock.typed(start + length) });
  const count = kind === "absences" ? html("input", { type: "number", min: 1, required: true, value: 1 }) : null;
  /** @param {Period} period */
  const listed = (period) => {
    const text = `${period.of}${period.count ? ` (${period.count})` : ""}: ${period.from.replace("T", " ")} to ${period.to.replace("T", " ")}`;
    const takeBack = async () => (await dialog.attempt(() => add({ remove_periods: [period] }))) && dialog.close();
    return html("li", {}, text, " ", linkButton("Take back", takeBack, `Take back ${text}`));
  };
  const coming = periods.filter((period) => clock.read(period.to) > now - DAY);
  const dialog = new Dialog(title, [
    html(
      "div",
      { class: "fields" },
      field(owner, of),
      count && field("How many", count),
      field("From", from),
      field("To", to),
    ),
    advice && hint(advice),
    coming.length > 0 && [
      html("h3", {}, "Entered already"),
      scroller("Entered already", html("ul", { class: "lines" }, coming.map(listed))),
    ],
  ]);
  /** @param {HTMLInputElement} input */
  const written = (input) => clock.written(clock.read(input.value));
  dialog.onSubmit("Add to the draft", () =>
    add({
      add_periods: [
        { kind, of: of.value, from: written(from), to: written(to), ...(count && { count: Number(count.value) }) },
      ],
    }),
  );
}
