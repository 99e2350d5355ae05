// What an operator at one machine needs: now, next, and when its first lot arrives.
import { card, counted, fill, html, table } from "./dom.js";
import { aheadOf } from "./gantt.js";
import { pinText, setupText, traitsText } from "./setups.js";
import { WallClock, shifted } from "./time.js";

const isRunning = (operation) => operation.started && operation.resumes == null;

export function stationPage(machine, linkTo) {
  const element = html("div", { class: "stack station" }, "Loading…");
  const show = (view) => {
    const exists = view.centers.some((center) => center.machines.includes(machine));
    fill(element, exists ? station(view, machine, linkTo) : picker(view, linkTo));
  };
  return { elements: [element], show };
}

const picker = (view, linkTo) => [
  html("h1", {}, "Choose a machine"),
  view.centers.map(({ name, machines }) =>
    card(name, html("div", { class: "machines" }, machines.map((machine) => html("a", { href: linkTo(machine) }, machine))))),
];

function station(view, machine, linkTo) {
  const clock = new WallClock(view);
  const open = view.operations.filter((o) => o.machine === machine && o.done.length < o.lots.length);
  open.sort((a, b) => isRunning(b) - isRunning(a) || aheadOf(a) - aheadOf(b));
  const isUnlimited = view.centers.some(({ name, unlimited }) => unlimited && name === machine);
  const due = open.filter((o) => isRunning(o) || aheadOf(o) <= (view.now ?? 0));
  const current = isUnlimited ? due : due.slice(0, 1);
  const [next, ...later] = open.slice(current.length);
  const isAtHand = ({ order, step }) => !order || [...current, next].some((o) => o?.order === order && o.step === step);
  const alerts = view.alerts.filter((alert) => alert.machine === machine && isAtHand(alert));
  return [
    html("div", { class: "row" }, html("h1", { class: "grow" }, machine),
      html("span", { class: "soft" }, view.now == null ? "No events yet" : `Last event ${clock.moment(view.now)}`),
      html("a", { href: linkTo("") }, "Other machine")),
    html("div", { class: "columns" },
      card("Now", current.length ? current.map((o) => job(o, view, clock)) : html("p", { class: "job soft" }, "Nothing to run")),
      card("Next", next ? job(next, view, clock) : html("p", { class: "job soft" }, "Nothing planned"))),
    alerts.map(({ message }) => html("div", { class: "card bad" }, `! ${message}`)),
    later.length > 0 && card("After that", table(["Order", "Step", "Start", "Lots"],
      later.slice(0, 6).map((o) => [o.order, o.step, clock.moment(aheadOf(o)), o.lots.length]))),
  ];
}

function job(operation, view, clock) {
  const { order, step, lots, done, start, was, from, setup, traits, pin } = operation;
  const line = (name, value, rest) => html("p", {}, `${name} `, html("strong", {}, value), rest);
  const upcoming = lots.find(([lot]) => !done.includes(lot));
  const pieces = lots.reduce((sum, lot) => sum + lot[1], 0);
  return [
    html("p", { class: "job" }, `${order} · ${step}`),
    html("p", { class: "soft" }, `${view.orders.find(({ id }) => id === order).product}: ${counted(pieces, "piece")} in ${counted(lots.length, "lot")}`),
    traits && html("p", {}, traitsText(traits)),
    setup && !isRunning(operation) && line("Setup", setupText(setup)),
    pin && line("Pinned to", pinText(pin, clock)),
    operation.resumes != null && line("Set up again", clock.moment(operation.resumes)),
    operation.started
      ? [html("progress", { max: lots.length, value: done.length }), line(`${done.length} of ${lots.length} lots done. Lot ${upcoming[0]} is due`, clock.moment(upcoming[4]))]
      : [
        line("Start", clock.moment(start), was && was.start !== start && ` (${shifted(start - was.start)})`),
        from ? line("First lot arrives", clock.moment(operation.arrives), ` from ${from.machine}`) : html("p", {}, "First step: no lot to wait for"),
      ],
    line("End", clock.moment(operation.end)),
    operation.reason && html("p", { class: "soft" }, `Why: ${operation.reason}`),
  ];
}
