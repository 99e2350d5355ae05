// All that a planner can do on the board, and where each of it is offered.
import { Refusal } from "../api.js";
import { brokenMachines, isMovable, machinesOf, nameOf } from "../chart/facts.js";
import { Dialog } from "../dialog.js";
import { button, field, hint, html, linkButton, select, warning } from "../dom.js";
import { reportBreakdown } from "../station/breakdowns.js";
import { FloorClock } from "../station/floor-clock.js";
import { Draft } from "./draft.js";
import { DraftPanel } from "./draft-panel.js";
import { explainOrder } from "./explain.js";
import { addOrder, changeOrder, remakeOrder } from "./order-forms.js";
import { takeOrderList } from "./order-list.js";
import { enterPeriod, PERIODS } from "./period-form.js";
import { quoteOrder } from "./quote.js";
import { whatIf } from "./what-if.js";

const MOST_REMAKES = 5;

/** @typedef {import("./draft.js").Editor} Editor */

export class Desk {
  #draft;
  #panel;
  #floor;
  #clock;

  /** @param {Visit} visit @param {View} floor @param {() => void} onChange */
  constructor(visit, floor, onChange) {
    const update = () => {
      this.#panel.update();
      onChange();
    };
    this.#floor = floor;
    this.#clock = new FloorClock(floor);
    this.#draft = new Draft(visit, update, () => this.refresh());
    this.#panel = new DraftPanel(this.#draft, onChange);
    this.panel = this.#panel.element;
    const periods = /** @type {PeriodKind[]} */ (Object.keys(PERIODS));
    this.toolbar = html(
      "div",
      { class: "row tools", role: "group", "aria-label": "Planner's tools" },
      button(
        "Add order",
        this.#opening((editor) => addOrder(editor, this.#clock)),
      ),
      button(
        "Quote",
        this.#opening((editor) => quoteOrder(editor, this.#clock)),
      ),
      button("Order list", this.#opening(takeOrderList)),
      periods.map((kind) =>
        button(
          PERIODS[kind].title,
          this.#opening((editor) => enterPeriod(editor, kind, this.#clock, this.#clock.now())),
        ),
      ),
      button("Breakdown", () =>
        reportBreakdown(
          visit.plant,
          machinesOf(this.#floor),
          brokenMachines(this.#floor),
          this.#clock,
        ),
      ),
      button(
        "What if",
        this.#opening(({ plant }) => whatIf(plant, this.#draft.edits, this.#clock)),
      ),
    );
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
      drafted &&
      floor.release?.id !== this.#floor.release?.id &&
      floor.release?.id !== drafted.release;
    this.#floor = floor;
    this.#clock = this.#clock.following(floor);
    if (!isReplaced || this.#panel.isReleasing) return;
    await this.refresh();
    if (edits.length || proposal)
      this.#panel.tell(
        warning(`${floor.release?.by} has released a plan. The draft now builds on that one.`),
      );
  }

  /** @param {import("../chart/gantt.js").Move} move */
  pin = ({ operation, machine, start }) => {
    const keepsTime = start === operation.start && operation.pin?.start == null;
    this.#panel.attempt(() =>
      this.#pin(operation, { machine, ...(!keepsTime && { start: this.#clock.written(start) }) }),
    );
  };

  /** @param {Operation} operation */
  forOperation = (operation) => {
    const order = this.view.orders.find(({ id }) => id === operation.order);
    const unpin = this.#opening(({ add }) => add({ pins: { [nameOf(operation)]: null } }));
    return [
      isMovable(operation) && linkButton("Pin…", () => this.#askForPin(operation)),
      operation.pin && linkButton("Unpin", unpin),
      order && this.forOrder(order),
    ];
  };

  /** @param {Order} order */
  forOrder = (order) => {
    const isReleased = Boolean(this.view.release) || order.was != null;
    return [
      linkButton(
        "Change",
        this.#opening((editor) => changeOrder(editor, this.#clock, order)),
        `Change ${order.id}`,
      ),
      isReleased &&
        !order.cancelled &&
        linkButton(
          "Why?",
          () => explainOrder(this.#floor.plant, order.id, this.#clock),
          `Why does ${order.id} end then?`,
        ),
      order.short > 0 && this.#remake(order),
    ];
  };

  /** @param {Alert} alert */
  forAlert = ({ kind, order, orders = order ? [order] : [] }) => {
    if (kind === "replan-pays" || kind === "floor-strayed")
      return linkButton("Replan now", () => this.#panel.attempt(() => this.#panel.replan()));
    const short =
      kind === "order-short"
        ? this.#floor.orders.filter(({ id, short }) => short && orders.includes(id))
        : [];
    return short.slice(0, MOST_REMAKES).map((one) => this.#remake(one));
  };

  /** @param {Order} order */
  #remake(order) {
    return linkButton(
      `Remake ${order.id}`,
      this.#opening((editor) => remakeOrder(editor, this.#clock, order)),
    );
  }

  /** @param {(editor: Editor) => unknown} open */
  #opening(open) {
    return () => this.#panel.attempt(async () => open(await this.#draft.editor()));
  }

  /** @param {Operation} operation @param {{machine: string, start?: string}} pin */
  async #pin(operation, pin) {
    this.#panel.tell(hint(`Trying ${nameOf(operation)} there…`));
    try {
      const warnings = await this.#draft.tryOut({ pins: { [nameOf(operation)]: pin } });
      this.#panel.tell(warnings.map(warning));
    } catch (error) {
      this.#panel.tell();
      throw error instanceof Refusal
        ? new Refusal({
            error: `Not pinned: ${error.message.replace(/^edit \d+: (machine: )?/, "")}`,
          })
        : error;
    }
  }

  /** @param {Operation} operation */
  #askForPin(operation) {
    const clock = this.#clock;
    const machine = select(operation.machines, operation.machine);
    const start = html("input", {
      type: "datetime-local",
      value: clock.typed(operation.start + 59),
    });
    const fields = html(
      "div",
      { class: "fields" },
      field("Machine", machine),
      field("Start", start),
    );
    new Dialog(`Pin ${nameOf(operation)}`, [
      fields,
      hint("With no start, only the machine is pinned."),
    ]).onSubmit("Pin", () =>
      this.#pin(operation, {
        machine: machine.value,
        ...(start.value && { start: clock.written(clock.read(start.value)) }),
      }),
    );
  }
}
