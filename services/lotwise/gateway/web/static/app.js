// Signing in, the header, and the choice of page.
import { address, goTo } from "./address.js";
import { ask, follow, pause, Refusal } from "./api.js";
import { boardPage } from "./desk/board.js";
import { historyPage } from "./desk/history.js";
import { PlanPage } from "./desk/plan-page.js";
import { closeDialogs } from "./dialog.js";
import { button, card, field, fill, hint, html, select, warning } from "./dom.js";
import { dayListsPage } from "./station/day-lists.js";
import { Outbox } from "./station/outbox.js";
import { stationPage } from "./station/station.js";

/** @type {Record<string, [title: string, open: (visit: Visit) => Page]>} */
const LIVE_PAGES = {
  board: ["Board", boardPage],
  station: ["Stations", stationPage],
  lists: ["Day lists", dayListsPage],
  history: ["History", historyPage],
};

const header = html("header");
const lost = html("div", { id: "lost", role: "alert", hidden: true });
const stale = html("div", { id: "stale", role: "alert", hidden: true });
const connection = html("span", { id: "connection", role: "status" });
const main = html("main");
const planPage = new PlanPage((plant) => goTo({ page: "board", plant }));
let visit = new AbortController();
/**
 * With these, a tablet can go to another machine while the network is away.
 * @type {{token: string, account: Account, plants: string[]} | undefined}
 */
let lastSignIn;
/** @type {View | undefined} */
let lastView;

/** @param {boolean} isLive */
function showConnection(isLive) {
  if (!isLive && lost.hidden) {
    const since = new Date().toLocaleTimeString([], { hour: "2-digit", minute: "2-digit" });
    lost.textContent = `⚠ Connection lost at ${since}. What you see may be out of date. Reconnecting…`;
  }
  lost.hidden = isLive;
  const liveness = stale.hidden ? "● Live" : "○ Stale";
  const text = isLive ? liveness : "○ Offline";
  if (connection.textContent !== text) connection.textContent = text;
}

/** @param {View | null} view */
function showStaleness(view) {
  const alert = view?.alerts.find(({ kind }) => kind === "stale");
  stale.hidden = !alert;
  stale.textContent = alert ? `⚠ ${alert.message}` : "";
}

function leavePage() {
  visit.abort();
  visit = new AbortController();
  closeDialogs();
}

function signIn() {
  leavePage();
  lost.hidden = true;
  showStaleness(null);
  const token = html("input", {
    type: "password",
    required: true,
    autocomplete: "off",
    size: 40,
    pattern: "\\s*[!-~]+\\s*",
  });
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    localStorage.token = token.value.trim();
    openPage();
  };
  fill(header, html("strong", {}, "Lotwise"));
  fill(
    main,
    card(
      "Sign in",
      html(
        "form",
        { class: "row form", onsubmit },
        field("Token", token),
        html("button", { class: "primary" }, "Sign in"),
      ),
      localStorage.token && warning("That token does not open the board."),
      hint("Open the link that lotwise up printed, or paste the token of a planner, an operator or a tablet."),
    ),
  );
}

/**
 * @param {Account} account
 * @param {string[]} plants
 * @param {string} plant
 * @param {string} page
 */
function showHeader(account, plants, plant, page) {
  const pages = Object.entries(LIVE_PAGES).map(([name, [title]]) => [name, title]);
  if (account.may_plan) pages.push(["plan", "Plan"]);
  const signOut = () => {
    localStorage.removeItem("token");
    openPage();
  };
  const chooser = select(plants, plant, {
    "aria-label": "Plant",
    onchange: () => goTo({ page, plant: chooser.value }),
  });
  fill(
    header,
    html("strong", {}, "Lotwise"),
    plants.length > 0 && chooser,
    html(
      "nav",
      {},
      pages.map(([name, title]) =>
        html("a", { href: address({ page: name, plant }), "aria-current": name === page && "page" }, title),
      ),
    ),
    fill(connection),
    localStorage.token && button(`Sign out ${account.name}`, signOut),
  );
}

/** A token in the address signs in, and is taken out of it. */
function wantedPage() {
  const wanted = new URLSearchParams(location.hash.slice(1));
  if (wanted.has("token")) {
    localStorage.token = wanted.get("token");
    wanted.delete("token");
    history.replaceState(null, "", `#${wanted}`);
  }
  return wanted;
}

/** @param {Account} account @param {boolean} isReleased */
function firstPage(account, isReleased) {
  if (account.may_plan) return isReleased ? "board" : "plan";
  return account.may_book ? "station" : "board";
}

/** @param {number} milliseconds @param {AbortSignal} signal */
async function openAgain(milliseconds, signal) {
  await pause(milliseconds);
  if (!signal.aborted) openPage();
}

async function openPage() {
  leavePage();
  const { signal } = visit;
  const wanted = wantedPage();
  try {
    const [account, { plants }] = await Promise.all([ask("account", { signal }), ask("plants", { signal })]);
    lastSignIn = { token: localStorage.token, account, plants };
    if (!signal.aborted) showPage(lastSignIn, wanted, signal, false);
  } catch (error) {
    if (signal.aborted) return;
    if (error instanceof Refusal && error.status === 403) return signIn();
    if (lastSignIn && lastSignIn.token === localStorage.token) showPage(lastSignIn, wanted, signal, true);
    else openAgain(1000, signal);
    showConnection(false);
  }
}

/**
 * @param {{account: Account, plants: string[]}} signedIn
 * @param {URLSearchParams} wanted
 * @param {AbortSignal} signal
 * @param {boolean} isOffline
 */
function showPage({ account, plants }, wanted, signal, isOffline) {
  const plant = plants.find((name) => name === wanted.get("plant")) ?? plants[0];
  const page = wanted.get("page") ?? firstPage(account, Boolean(plant));
  lost.hidden = true;
  showStaleness(null);
  document.title = plant ? `${plant} · Lotwise` : "Lotwise";
  showHeader(account, plants, plant, page);
  if (page === "plan" && account.may_plan) {
    fill(main, planPage.open(plant, plants).elements);
    if (isOffline) openAgain(3000, signal);
    return;
  }
  if (!plant) {
    fill(main, card("No plan has been released yet", "It will show here as soon as a planner releases one."));
    openAgain(3000, signal);
    return;
  }
  const [, open] = Object.hasOwn(LIVE_PAGES, page) ? LIVE_PAGES[page] : LIVE_PAGES.board;
  const outbox = new Outbox({ plant, signal });
  const content = open({ plant, account, signal, wanted, outbox });
  fill(main, content.elements);
  if (isOffline && lastView?.plant === plant) content.show(lastView);
  /** @param {View | null} view */
  const onAnswer = (view) => {
    if (view) {
      lastView = view;
      showStaleness(view);
      content.show(view);
    }
    if (account.may_report_breakdowns) outbox.confirm(stale.hidden === true);
    showConnection(true);
  };
  follow(plant, signal, onAnswer, () => showConnection(false));
}

fill(document.body, header, lost, stale, main);
addEventListener("hashchange", openPage);
addEventListener("signed-out", signIn);
openPage();
