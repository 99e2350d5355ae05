// A bar on its way to another time or machine, by pointer or by the arrow keys.
import { HOUR, MINUTE } from "../time.js";
import { isMovable } from "./facts.js";

const GRIDS = [MINUTE, 5 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR];
const KEY_STEPS = [...GRIDS, 2 * HOUR, 6 * HOUR, 12 * HOUR, 24 * HOUR];
const GRID_PIXELS = 3;
const STEP_PIXELS = 10;
/** A bar that is dragged to another machine keeps its time, unless the hand strays further. */
const STEADY_PIXELS = 8;

/** @typedef {import("./gantt.js").Move} Move */
/** @typedef {import("../time.js").WallClock} WallClock */

export class Moving {
  /** @type {Move | null} */
  move = null;
  #axis;
  #onChange;
  #onDrop;

  /**
   * @param {import("./axis.js").Axis} axis
   * @param {() => void} onChange
   * @param {(move: Move) => void} onDrop
   */
  constructor(axis, onChange, onDrop) {
    this.#axis = axis;
    this.#onChange = onChange;
    this.#onDrop = onDrop;
  }

  /**
   * @param {Operation} operation
   * @param {PointerEvent} press
   * @param {WallClock} clock
   * @param {(clientY: number) => string | undefined} machineAt
   * @returns {import("./gestures.js").Grip}
   */
  grip(operation, press, clock, machineAt) {
    let isHeld = true;
    const stop = new AbortController();
    const cancel = () => {
      isHeld = false;
      this.#set(null);
      stop.abort();
    };
    /** @param {PointerEvent} event */
    const to = ({ clientX, clientY }) => {
      if (!isHeld) return;
      if (!this.move) addEventListener("keydown", ({ key }) => key === "Escape" && cancel(), stop);
      const pixels = clientX - press.clientX;
      const dragged = this.#onGrid(operation.start + this.#axis.seconds(pixels), clock);
      const start = Math.abs(pixels) < STEADY_PIXELS ? operation.start : dragged;
      this.#set({ operation, start, machine: machineAt(clientY) ?? operation.machine });
    };
    const drop = () => {
      stop.abort();
      this.#drop();
    };
    return { to, drop, cancel };
  }

  /**
   * Returns whether the key was one of its own.
   * @param {string} key
   * @param {Operation | undefined} focused
   * @param {WallClock} clock
   */
  press(key, focused, clock) {
    if (this.move && (key === "Enter" || key === "Escape")) {
      if (key === "Enter") this.#drop();
      else this.cancel();
      return true;
    }
    const move = this.move ?? (focused && { operation: focused, machine: focused.machine, start: focused.start });
    if (!move || !key.startsWith("Arrow") || !isMovable(move.operation)) return false;
    const way = key === "ArrowRight" || key === "ArrowDown" ? 1 : -1;
    if (key === "ArrowLeft" || key === "ArrowRight") {
      const start = this.#onGrid(move.start + way * this.#least(KEY_STEPS, STEP_PIXELS), clock);
      if (!this.#axis.shows(start, start)) this.#axis.pan(way / 4);
      this.#set({ ...move, start });
    } else {
      const { machines } = move.operation;
      this.#set({ ...move, machine: machines[machines.indexOf(move.machine) + way] ?? move.machine });
    }
    return true;
  }

  cancel() {
    if (this.move) this.#set(null);
  }

  #drop() {
    const { move } = this;
    this.#set(null);
    if (move && (move.start !== move.operation.start || move.machine !== move.operation.machine)) this.#onDrop(move);
  }

  /** @param {Move | null} move */
  #set(move) {
    this.move = move;
    this.#onChange();
  }

  /**
   * The least of these times that is so many pixels wide.
   * @param {number[]} times
   * @param {number} pixels
   */
  #least(times, pixels) {
    return times.find((seconds) => seconds >= this.#axis.seconds(pixels)) ?? Math.max(...times);
  }

  /** @param {number} time @param {WallClock} clock */
  #onGrid(time, clock) {
    const grid = this.#least(GRIDS, GRID_PIXELS);
    return clock.fromLocal(Math.round(clock.local(time) / grid) * grid);
  }
}
