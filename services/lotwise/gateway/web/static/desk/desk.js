// All that a planner can do on the board, and where each of it is offered.
import { Refusal } from "../api.js";
import { brokenMachines, isMovable, machinesOf, nameOf } from "../chart/facts.js";
import { Dialog } from "../dialog.js";
import { button, field, hint, html, linkButton, select, warning } from "../dom.js";
import { reportBreakdown } from "../station/breakdowns.js";
import { FloorClock } from "../station/floor-clock.js";
import { MINUTE } from "../time.js";
import { Draft } from "./draft.js";
import { DraftPanel } from "./draft-panel.js";
import { explainOrder } from "./explain.js";
import { addOrder, changeOrder, remakeOrder } from "./order-forms.js";
import { takeOrderList } from "./order-list.js";
import { enterPeriod, PERIODS } from "./period-form.js";
import { quoteOrder } from "./quote.js";
import { whatIf } from "./what-if.js";

const MOST_REMAKES = 5;
const CURED_BY_A_REPLAN = ["replan-pays", "floor-strayed", "load-waits"];

/** @typedef {import("./draft.js").Editor} Editor */

export class Desk {
  #draft;
  #panel;
  #floor;
  #clock;

  /**
   * @param {Visit} visit
   * @param {View} floor
   * @param {() => void} onChange
   */
  constructor(visit, floor, onChange) {
    const update = () => {
      this.#panel.update();
      onChange();
    };
    this.#floor = floor;
    this.#clock = new FloorClock(floor);
    this.#draft = new Draft(visit, update, () => this.refresh());
    this.#panel = new DraftPanel(this.#draft, onChange, (id) => this.#change({ id, finished: false }));
    this.panel = this.#panel.element;
    this.toolbar = html("div", { class: "row tools", role: "group", "aria-label": "Planner's tools" }, this.#tools());
  }

  /** The proposal's, or else the floor's. */
  get view() {
    return this.#panel.proposal?.view ?? this.#floor;
  }

  refresh() {
    return this.#panel.attempt(() => this.#draft.refresh());
  }

  /** @param {View} floor */
  async follow(floor) {
    const { drafted, proposal, edits } = this.#draft;
    const isReplaced =
      drafted && floor.release?.id !== this.#floor.release?.id && floor.release?.id !== drafted.release;
    this.#floor = floor;
    this.#clock = this.#clock.following(floor);
    if (!isReplaced || this.#panel.isReleasing) return;
    await this.refresh();
    if (edits.length || proposal)
      this.#panel.tell(warning(`${floor.release?.by} has released a plan. The draft now builds on that one.`));
  }

  /** @param {import("../chart/gantt.js").Move} move */
  pin = ({ operation, machine, start }) => {
    const keepsTime = start === operation.start && operation.pin?.start == null;
    const written = keepsTime ? undefined : this.#clock.written(start);
    this.#panel.attempt(() => this.#pin(operation, { machine, start: written }));
  };

  /** @param {Operation} operation */
  forOperation = (operation) => {
    const order = this.view.orders.find(({ id }) => id === operation.order);
    const unpin = () => this.#edit(({ add }) => add({ pins: { [nameOf(operation)]: null } }));
    return [
      isMovable(operation) && linkButton("Pin…", () => this.#askForPin(operation)),
      operation.pin && linkButton("Unpin", unpin),
      order && this.forOrder(order),
    ];
  };

  /** @param {Order} order */
  forOrder = (order) => {
    const isOnTheFloor = !order.cancelled && (Boolean(this.view.release) || order.was != null);
    const explain = () => explainOrder(this.#floor.plant, order.id, this.#clock);
    return [
      linkButton("Change", () => this.#change(order), `Change ${order.id}`),
      isOnTheFloor && linkButton("Why?", explain, `Why does ${order.id} end then?`),
      order.short > 0 && this.#remake(order),
    ];
  };

  /** @param {Alert} alert */
  forAlert = ({ kind, order, orders = order ? [order] : [] }) => {
    if (CURED_BY_A_REPLAN.includes(kind))
      return linkButton("Replan now", () => this.#panel.attempt(() => this.#panel.replan()));
    const short =
      kind === "order-short" ? this.#floor.orders.filter(({ id, short }) => short && orders.includes(id)) : [];
    return short.slice(0, MOST_REMAKES).map((one) => this.#remake(one));
  };

  #tools() {
    /** @param {string} text @param {(editor: Editor) => unknown} open */
    const tool = (text, open) => button(text, () => this.#edit(open));
    const breakdown = () =>
      reportBreakdown(this.#floor.plant, machinesOf(this.#floor), brokenMachines(this.#floor), this.#clock);
    const periods = /** @type {PeriodKind[]} */ (Object.keys(PERIODS));
    return [
      tool("Add order", (editor) => addOrder(editor, this.#clock)),
      tool("Quote", (editor) => quoteOrder(editor, this.#clock, this.#draft.edits.length > 0)),
      tool("Order list", takeOrderList),
      periods.map((kind) =>
        tool(PERIODS[kind].title, (editor) => enterPeriod(editor, kind, this.#clock, this.#clock.now())),
      ),
      button("Breakdown", breakdown),
      tool("What if", ({ plant }) => whatIf(plant, this.#draft.edits, this.#clock)),
    ];
  }

  /** @param {{id: string, finished: boolean}} order */
  #change(order) {
    this.#edit((editor) => changeOrder(editor, this.#clock, order));
  }

  /** @param {Order} order */
  #remake(order) {
    return linkButton(`Remake ${order.id}`, () => this.#edit((editor) => remakeOrder(editor, this.#clock, order)));
  }

  /** @param {(editor: Editor) => unknown} open */
  #edit(open) {
    this.#panel.attempt(async () => open(await this.#draft.editor()));
  }

  /**
   * @param {Operation} operation
   * @param {{machine: string, start?: string}} pin
   * @param {AbortSignal} [signal]
   */
  async #pin(operation, pin, signal) {
    this.#panel.tell(hint(`Trying ${nameOf(operation)} there…`));
    try {
      const warnings = await this.#draft.tryOut({ pins: { [nameOf(operation)]: pin } }, signal);
      this.#panel.tell(warnings.map(warning));
    } catch (error) {
      this.#panel.tell();
      throw error instanceof Refusal
        ? new Refusal({ error: `Not pinned: ${error.message.replace(/^edit \d+: (machine: )?/, "")}` })
        : error;
    }
  }

  /** @param {Operation} operation */
  #askForPin(operation) {
    const clock = this.#clock;
    const machine = select(operation.machines, operation.machine);
    const start = html("input", {
      type: "datetime-local",
      value: clock.typed(Math.ceil(operation.start / MINUTE) * MINUTE),
    });
    const fields = html("div", { class: "fields" }, field("Machine", machine), field("Start", start));
    const dialog = new Dialog(`Pin ${nameOf(operation)}`, [fields, hint("With no start, only the machine is pinned.")]);
    dialog.onSubmit("Pin", () => {
      const written = start.value ? clock.written(clock.read(start.value)) : undefined;
      return this.#pin(operation, { machine: machine.value, start: written }, dialog.signal);
    });
  }
}
