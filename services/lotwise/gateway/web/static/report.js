// The report: the charts, from the data in its own file.
import { Chart } from "./chart.js";
import { card, fill, html } from "./dom.js";
import { iterationsTable } from "./panels.js";

const content = JSON.parse(document.getElementById("content").textContent);
const chart = new Chart();
fill(document.querySelector("main"),
  html("h1", {}, `Plan for ${content.view.plant}`),
  chart.element,
  content.iterations.length > 0 && card("How the plan was found", iterationsTable(content.iterations)));
chart.show(content.view);
