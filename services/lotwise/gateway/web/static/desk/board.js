// The live board of one plant. For a planner, it is the desk too.
import { call, download, impatient, pause, plantPath, wordsFor } from "../api.js";
import { Chart } from "../chart/chart.js";
import { chancesIn } from "../chart/facts.js";
import { button, fill, hint, html, warning } from "../dom.js";
import { Desk } from "./desk.js";

const RISK_LASTS = 60_000;
const RETRY = 5000;

/** @param {Visit} visit @returns {Page} */
export function boardPage(visit) {
  const { plant, account, signal } = visit;
  const element = html("div", { class: "stack" }, hint("Loading…"));
  const footer = html("div", { class: "soft" });
  const banner = html(
    "p",
    { class: "proposed", hidden: true },
    "This is the draft's plan. The floor does not have it yet.",
  );
  const excel = button("Excel", () =>
    download(`${plant}.xlsx`, plantPath(plant, "schedule?format=xlsx")).catch((error) =>
      fill(footer, warning(wordsFor(error))),
    ),
  );
  /** @type {Chart | undefined} */
  let chart;
  /** @type {Desk | undefined} */
  let desk;
  /** @type {View | undefined} */
  let drawn;
  /** @type {View | undefined} */
  let latest;
  /** @type {Risk | undefined} */
  let risk;
  let riskDueAt = 0;

  /** @param {View} view */
  function draw(view) {
    if (view !== drawn) chart?.show(view);
    drawn = view;
    banner.hidden = Boolean(view.release);
  }

  /** @param {View} floor */
  function open(floor) {
    desk = account.may_plan ? new Desk(visit, floor, () => desk && draw(desk.view)) : undefined;
    chart = new Chart(excel, desk);
    desk?.toolbar.append(banner);
    fill(element, html("h1", { class: "on-paper" }, plant), desk?.toolbar, chart.element, footer);
    desk?.refresh();
    keepRiskCurrent();
  }

  /** It does not wait for the simulations, which would take up one of the browser's connections. */
  async function keepRiskCurrent() {
    while (!signal.aborted) {
      if (performance.now() >= riskDueAt && !document.hidden) await askForRisk();
      await pause(1000);
    }
  }

  /** Whether it is about another release, or an order's end has jumped since. */
  function isRiskOutdated() {
    return Boolean(risk && latest && chancesIn(risk, latest).size < risk.orders.length);
  }

  async function askForRisk() {
    const path = plantPath(plant, `risk?wait=false&renew=${isRiskOutdated()}`);
    const response = await call(path, { signal: impatient(signal) }).catch(() => null);
    if (response?.status === 202) return;
    /** @type {Risk | null | undefined} */
    const answer = await response?.json().catch(() => null);
    risk = answer ?? risk;
    if (answer) chart?.showRisk(answer);
    riskDueAt = performance.now() + (answer && !isRiskOutdated() ? RISK_LASTS : RETRY);
  }

  return {
    elements: element,
    show(floor) {
      const wasOutdated = isRiskOutdated();
      latest = floor;
      if (isRiskOutdated() && !wasOutdated) riskDueAt = 0;
      if (!chart) open(floor);
      desk?.follow(floor);
      draw(desk?.view ?? floor);
      fill(footer, `Revision ${floor.revision}. Released by ${floor.release?.by}. Times are in ${floor.timezone}.`);
    },
  };
}
