// A chamber's rows on a day list: each load, and below it its open lots.
import { contentText } from "../chart/loads.js";
import { traitsText } from "../chart/setups.js";
import { hint, html } from "../dom.js";

/**
 * @param {View} view
 * @param {string} machine
 * @param {Span} day
 * @param {(time: number) => string} when
 * @returns {Child[][]}
 */
export function loadRows(view, machine, [from, to], when) {
  const orders = new Map(view.orders.map((order) => [order.id, order]));
  const loads = view.firings.filter((load) => load.machine === machine && load.start < to && load.end > from);
  /** @param {LoadedLot} lot */
  const lotRow = ({ order, step, lot, pieces }) => {
    const { product, customer } = /** @type {Order} */ (orders.get(order));
    const about = [`${order} · ${step}`, hint([product, customer].filter(Boolean).join(", "))];
    return ["", "", about, `Lot ${lot}`, pieces, "", ""];
  };
  return loads.flatMap((load) => {
    const open = load.lots.filter(({ done }) => !done);
    const title = [html("strong", { class: "load-title" }, "Load"), hint(traitsText(load.traits))];
    const heading = [when(load.start), when(load.end), title, contentText(load), "", "", ""];
    return open.length ? [heading, ...open.map(lotRow)] : [];
  });
}
