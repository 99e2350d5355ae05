// The report: the charts, from the data in its own file.

import { card, html, scroller } from "../dom.js";
import { readView } from "../view.js";
import { Chart } from "./chart.js";
import { iterationsTable } from "./panels.js";

const report = JSON.parse(document.getElementById("content")?.textContent ?? "");
const chart = new Chart();
document.body.append(
  html(
    "main",
    {},
    html("h1", {}, `Plan for ${report.view.plant}`),
    chart.element,
    report.iterations.length > 0 &&
      card("How the plan was found", scroller("Iterations", iterationsTable(report.iterations))),
  ),
);
chart.show(readView(report.view));
