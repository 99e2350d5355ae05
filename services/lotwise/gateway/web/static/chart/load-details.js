// What the chosen load holds, and which loads the chosen operation is in.
import { button, hint, html, paragraph, scroller, warning } from "../dom.js";
import { shifted } from "../time.js";
import { counted, listed, percent } from "../words.js";
import { keyOf, lateBy, nameOf } from "./facts.js";
import { carries, contentText, fillOf, lotsText, piecesText, sharesOf } from "./loads.js";
import { traitsText } from "./setups.js";

const MOST_LISTED = 4;

/** @typedef {import("../time.js").WallClock} WallClock */

/**
 * @param {Load} load
 * @param {import("./gantt.js").Scene} scene
 * @param {Operation | undefined} chosen
 * @param {(key: string) => void} choose
 */
export function loadDetails(load, { view, clock, orders, mayMove }, chosen, choose) {
  const { machine, start, end, traits, lots } = load;
  const done = lots.filter((lot) => lot.done).length;
  const shares = sharesOf(lots);
  /** @param {import("./loads.js").Share} share */
  const entry = (share) => {
    const isChosen = Boolean(chosen && keyOf(chosen) === keyOf(share));
    const isLate = lateBy(/** @type {Order} */ (orders.get(share.order))) > 0;
    return html(
      "span",
      {},
      button(nameOf(share), () => choose(keyOf(share)), { "aria-pressed": String(isChosen) }),
      ` ${lotsText(share.lots)}, ${piecesText(share.lots)}`,
      isLate && html("span", { class: "bad" }, " ! late"),
    );
  };
  const names = shares.map(nameOf);
  const alerts = view.alerts.filter((alert) => alert.kind === "load-waits" && names.includes(nameOf(alert)));
  return [
    paragraph(
      html("strong", {}, `Load on ${machine}`),
      `: ${clock.moment(start)} to ${clock.moment(end)}. ${contentText(load)}`,
      done > 0 && `; ${done} done`,
      traits.length > 0 && `; ${traitsText(traits)}`,
      ".",
      howLoadMoved(load),
    ),
    scroller("Operations in the load", html("div", { class: "row shares" }, shares.map(entry))),
    !chosen && alerts.map(({ message }) => warning(message)),
    !chosen && hint(`Choose an operation to follow its order${mayMove ? ", or to pin it" : ""}.`),
  ];
}

/** @param {Load} load */
function howLoadMoved({ was, machine, start }) {
  if (was.length > 1) return ` Its lots were in ${was.length} loads.`;
  const [[oldMachine, oldStart] = [machine, start]] = was;
  const moves = [
    oldStart !== start && `starts ${shifted(start - oldStart)}`,
    oldMachine !== machine && `was on ${oldMachine}`,
  ].filter(Boolean);
  return moves.length > 0 && ` It ${moves.join(" and ")}.`;
}

/**
 * @param {Operation} operation
 * @param {View} view
 * @param {WallClock} clock
 */
export function loadsOfText(operation, view, clock) {
  const loads = view.firings.filter((load) => carries(load, operation));
  const firings = loads.map((load) => `${clock.moment(load.start)} (${percent(fillOf(load))} full)`);
  return loads.length > 0 && ` In ${counted(loads.length, "load")}: ${listed(firings, MOST_LISTED)}.`;
}
