// Signing in, the header, and the choice of page. The address holds the page, so it can be bookmarked.
import { ask, follow, pause } from "./api.js";
import { boardPage } from "./board.js";
import { card, fill, html } from "./dom.js";
import { Planner } from "./planner.js";
import { stationPage } from "./station.js";

const [header, main, lost, stale] = ["header", "main", "#lost", "#stale"].map((selector) => document.querySelector(selector));
const address = (parts) => `#${new URLSearchParams(Object.entries(parts).filter(([, value]) => value))}`;
const planner = new Planner((plant) => (location.hash = address({ page: "board", plant })));
let visit = new AbortController();

function showConnection(isLive) {
  if (!isLive && lost.hidden) {
    const since = new Date().toLocaleTimeString([], { hour: "2-digit", minute: "2-digit" });
    lost.textContent = `⚠ Connection lost at ${since}. What you see may be out of date. Reconnecting…`;
  }
  lost.hidden = isLive;
  const liveness = stale.hidden ? "● Live" : "○ Stale";
  header.querySelector("#connection")?.replaceChildren(isLive ? liveness : "○ Offline");
}

function showStaleness(view) {
  const alert = view?.alerts.find(({ kind }) => kind === "stale");
  stale.hidden = !alert;
  stale.textContent = alert ? `⚠ ${alert.message}` : "";
}

function signIn() {
  visit.abort();
  lost.hidden = true;
  showStaleness(null);
  const token = html("input", { type: "password", required: true, autocomplete: "off", size: 40, pattern: "\\s*[!-~]+\\s*" });
  const onsubmit = (event) => {
    event.preventDefault();
    localStorage.token = token.value.trim();
    open();
  };
  fill(header, html("strong", {}, "Lotwise"));
  fill(main, card("Sign in",
    html("form", { class: "row form", onsubmit }, html("label", {}, "Token", token), html("button", { class: "primary" }, "Sign in")),
    localStorage.token && html("p", { class: "bad" }, "! That token does not open the board."),
    html("p", { class: "soft" }, "Open the link that lotwise up printed, or paste an operator's or planner's token.")));
}

function showHeader(account, plants, plant, page) {
  const pages = [["board", "Board"], ["station", "Stations"], ...(account.may_plan ? [["plan", "Plan"]] : [])];
  const signOut = () => {
    localStorage.removeItem("token");
    open();
  };
  fill(header,
    html("strong", {}, "Lotwise"),
    plants.length > 0 && html("select", { "aria-label": "Plant", onchange: ({ target }) => (location.hash = address({ page, plant: target.value })) },
      plants.map((name) => html("option", { value: name, selected: name === plant }, name))),
    html("nav", {}, pages.map(([name, text]) => html("a", { href: address({ page: name, plant }), "aria-current": name === page && "page" }, text))),
    html("span", { id: "connection", role: "status" }),
    localStorage.token && html("button", { onclick: signOut }, `Sign out ${account.name}`));
}

async function open() {
  visit.abort();
  const { signal } = (visit = new AbortController());
  const wanted = new URLSearchParams(location.hash.slice(1));
  if (wanted.has("token")) {
    localStorage.token = wanted.get("token");
    wanted.delete("token");
    history.replaceState(null, "", `#${wanted}`);
  }
  let account, plants;
  try {
    [account, { plants }] = await Promise.all([ask("account", { signal }), ask("plants", { signal })]);
  } catch (error) {
    if (signal.aborted) return;
    if (error.status === 403) return signIn();
    showConnection(false);
    await pause(1000);
    return signal.aborted || open();
  }
  const plant = plants.includes(wanted.get("plant")) ? wanted.get("plant") : plants[0];
  const page = wanted.get("page") ?? (plant || !account.may_plan ? "board" : "plan");
  lost.hidden = true;
  showStaleness(null);
  document.title = plant ? `${plant} · Lotwise` : "Lotwise";
  showHeader(account, plants, plant, page);
  if (page === "plan" && account.may_plan) return fill(main, planner.open(plant, plants).elements);
  if (!plant) {
    fill(main, card("No plan has been released yet", "It will show here as soon as a planner releases one."));
    await pause(3000);
    return signal.aborted || open();
  }
  const linkTo = (machine) => address({ page, plant, machine });
  const content = page === "station" ? stationPage(wanted.get("machine"), linkTo) : boardPage(plant, signal);
  fill(main, content.elements);
  const show = (view) => {
    showStaleness(view);
    content.show(view);
  };
  follow(plant, signal, show, showConnection);
}

addEventListener("hashchange", open);
addEventListener("signed-out", signIn);
open();
