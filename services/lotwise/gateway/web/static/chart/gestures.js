// Panning, zooming and dragging, by mouse, wheel and fingers.
import { NAMES } from "./axis.js";

const SLACK = 5;
const PINCH_SLACK = 20;

/** @typedef {{to: (event: PointerEvent) => void, drop: () => void, cancel: () => void}} Grip */

export class Gestures {
  #plot;
  #axis;
  #redraw;
  /**
   * Where each pointer last was.
   * @type {Map<number, PointerEvent>}
   */
  #fingers = new Map();
  /** @type {Grip | null} */
  #grip = null;
  hasDragged = false;

  /**
   * @param {HTMLElement} plot
   * @param {import("./axis.js").Axis} axis
   * @param {() => void} redraw
   * @param {(event: PointerEvent) => Grip | null} grab Takes hold of a bar, or leaves the drag to pan.
   */
  constructor(plot, axis, redraw, grab) {
    this.#plot = plot;
    this.#axis = axis;
    this.#redraw = redraw;
    plot.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    plot.addEventListener("pointerdown", (event) => {
      if (event.button || !(event.target instanceof SVGElement)) return;
      this.#grip?.cancel();
      this.#grip = this.#fingers.size ? null : grab(event);
      this.#fingers.set(event.pointerId, event);
      this.hasDragged = false;
    });
    plot.addEventListener("pointermove", (event) => this.#move(event));
    plot.addEventListener("pointerup", (event) => this.#lift(event, this.hasDragged));
    plot.addEventListener("pointercancel", (event) => this.#lift(event, false));
    plot.addEventListener("pointerleave", (event) => this.#lift(event, false));
  }

  /** Redrawing between the press and the release of a click would lose the click. */
  get isPressed() {
    return this.#fingers.size > 0 && !this.hasDragged;
  }

  /** @param {number} clientX */
  #timeAt(clientX) {
    return this.#axis.time(clientX - this.#plot.getBoundingClientRect().left);
  }

  /** @param {number} pixels */
  #pan(pixels) {
    this.#axis.pan(pixels / (this.#axis.width - NAMES));
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    const { ctrlKey, deltaX, deltaY, clientX } = event;
    if (ctrlKey) this.#axis.zoom(Math.exp(Math.max(-50, Math.min(50, deltaY)) / 120), this.#timeAt(clientX));
    else if (Math.abs(deltaX) > Math.abs(deltaY)) this.#pan(deltaX);
    else return;
    event.preventDefault();
    this.#redraw();
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const before = this.#fingers.get(event.pointerId);
    if (!before) return;
    const distance = Math.hypot(event.clientX - before.clientX, event.clientY - before.clientY);
    if (!this.hasDragged && distance < SLACK) return;
    const other = [...this.#fingers.values()].find((finger) => finger !== before);
    if (this.#grip) this.#grip.to(event);
    else if (other) this.#pinch(before, event, other);
    else this.#pan(before.clientX - event.clientX);
    this.#plot.setPointerCapture(event.pointerId);
    this.#fingers.set(event.pointerId, event);
    this.hasDragged = true;
    this.#redraw();
  }

  /**
   * @param {PointerEvent} before
   * @param {PointerEvent} after
   * @param {PointerEvent} still
   */
  #pinch(before, after, still) {
    /** @param {PointerEvent} finger */
    const gap = (finger) => Math.abs(finger.clientX - still.clientX) + PINCH_SLACK;
    this.#axis.zoom(gap(before) / gap(after), this.#timeAt(still.clientX));
  }

  /** @param {PointerEvent} event @param {boolean} drops */
  #lift(event, drops) {
    if (!this.#fingers.delete(event.pointerId)) return;
    if (drops) this.#grip?.drop();
    else if (this.hasDragged) this.#grip?.cancel();
    this.#grip = null;
  }
}
