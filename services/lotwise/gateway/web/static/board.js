// The live board of one plant.
import { ask, call, pause, plantPath } from "./api.js";
import { Chart } from "./chart.js";
import { html } from "./dom.js";

export function boardPage(plant, signal) {
  async function download() {
    const file = await (await call(plantPath(plant, "schedule?format=xlsx"))).blob();
    html("a", { href: URL.createObjectURL(file), download: `${plant}.xlsx` }).click();
  }

  async function keepRiskCurrent() {
    while (!signal.aborted) {
      const risk = await ask(plantPath(plant, "risk"), { signal }).catch(() => null);
      if (risk) chart.showRisk(risk);
      await pause(risk ? 60_000 : 10_000);
    }
  }

  const chart = new Chart(html("button", { onclick: download }, "Excel"));
  const footer = html("p", { class: "soft" }, "Loading…");
  chart.element.hidden = true;
  return {
    elements: [chart.element, footer],
    show(view) {
      if (!chart.view) keepRiskCurrent();
      chart.element.hidden = false;
      chart.show(view);
      footer.textContent = `Revision ${view.revision}. Released by ${view.release.by}. Times are in ${view.timezone}.`;
    },
  };
}
