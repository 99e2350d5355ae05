// What the chosen bar stands for, or where the dragged one would go.
import { hint, html, paragraph, warning } from "../dom.js";
import { shifted } from "../time.js";
import { counted, sum } from "../words.js";
import { nameOf, piecesOf } from "./facts.js";
import { loadsOfText } from "./load-details.js";
import { pinText, setupText, traitsText } from "./setups.js";

/** @typedef {import("../time.js").WallClock} WallClock */

/** @param {boolean} mayMove */
export const invitation = (mayMove) =>
  hint(
    "Choose a bar to see its times, its lots, and why it moved.",
    mayMove && " To pin one, drag it, or move it with the arrow keys and press Enter. With a finger, tap it first.",
  );

/** @param {import("./gantt.js").Move} move @param {WallClock} clock */
export function moveText({ operation, machine, start }, clock) {
  const name = nameOf(operation);
  if (!operation.machines.includes(machine))
    return warning(`${machine} cannot do ${name}; ${operation.machines.join(", ")} can.`);
  const when = start === operation.start ? "" : `, ${clock.moment(start)}`;
  return paragraph(
    html("strong", {}, `Pin ${name} to ${machine}${when}.`),
    " Let go or press Enter; Escape leaves it.",
  );
}

/**
 * @param {Operation} operation
 * @param {View} view
 * @param {WallClock} clock
 */
export function details(operation, view, clock) {
  const { lots, start, end, setup, traits, pin, from, arrives = 0, resumes } = operation;
  const good = sum(lots.map((lot) => lot.good));
  const alerts = view.alerts.filter(({ order, step }) => order === operation.order && step === operation.step);
  return [
    paragraph(
      html("strong", {}, `${nameOf(operation)} on ${operation.machine}`),
      `: ${clock.moment(start)} to ${clock.moment(end)}. ${counted(lots.length, "lot")}, ${operation.done.length} done; ${piecesOf(operation)} pieces in, ${good} good.`,
      resumes != null && ` It is set up again on ${clock.moment(resumes)}.`,
      from && ` First lot from ${from.step}: ${clock.moment(arrives)}.`,
      loadsOfText(operation, view, clock),
      operation.runs_on && " A lot runs on when the shift ends.",
    ),
    (setup || traits || pin) &&
      paragraph(
        setup && `Setup ${setupText(setup)}. `,
        traits && `Traits: ${traitsText(traits)}. `,
        pin && `Pinned to ${pinText(pin, clock)}.`,
      ),
    howItMoved(operation),
    alerts.map(({ message }) => warning(message)),
  ];
}

/** @param {Operation} operation */
function howItMoved({ was, start, end, machine, reason }) {
  if (!was) return null;
  const moves = [
    was.start !== start && `starts ${shifted(start - was.start)}`,
    was.end !== end && `ends ${shifted(end - was.end)}`,
    was.machine !== machine && `was on ${was.machine}`,
  ].filter(Boolean);
  if (!moves.length) return paragraph("It has not moved", reason && `; ${reason}`, ".");
  return paragraph(`It ${moves.join(" and ")}`, reason && `. Why: ${reason}`, ".");
}
