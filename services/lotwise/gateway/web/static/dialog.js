// A form in a dialog. It stays open, with what was typed, until its action has worked.
import { wordsFor } from "./api.js";
import { button, fill, html, warning } from "./dom.js";

export class Dialog {
  #ending = new AbortController();
  #trouble = html("div", { role: "alert" });
  #buttons = html("div", { class: "row buttons" });
  #form = html("form");
  #element;
  #isBusy = false;

  /**
   * @param {string} title
   * @param {Child} body
   * @param {string} [kind]
   */
  constructor(title, body, kind) {
    fill(this.#form, html("h2", {}, title), body, this.#trouble, this.#buttons);
    this.#form.addEventListener("submit", (event) => event.preventDefault());
    this.#buttons.append(button("Close", () => this.close()));
    const onclose = () => {
      this.#ending.abort();
      this.#element.remove();
    };
    this.#element = html("dialog", { class: kind, "aria-label": title, onclose }, this.#form);
    document.body.append(this.#element);
    this.#element.showModal();
  }

  /** Aborted when it closes. */
  get signal() {
    return this.#ending.signal;
  }

  /**
   * The button that Enter presses. It needs valid fields.
   * @param {string} text
   * @param {() => unknown} action
   */
  onSubmit(text, action, { staysOpen = false } = {}) {
    const submit = html("button", { class: "primary" }, text);
    this.#buttons.prepend(submit);
    this.#form.addEventListener("submit", () => this.#once(action, staysOpen));
    return submit;
  }

  /** @param {string} text @param {() => unknown} action */
  offer(text, action) {
    const offered = button(text, () => this.#once(action, false));
    this.#buttons.lastElementChild?.before(offered);
    return offered;
  }

  /**
   * Shows what goes wrong, and returns whether it has worked.
   * @param {() => unknown} action
   */
  async attempt(action) {
    fill(this.#trouble);
    try {
      await action();
      return true;
    } catch (error) {
      if (!this.signal.aborted) fill(this.#trouble, warning(wordsFor(error)));
      return false;
    }
  }

  close() {
    this.#element.close();
  }

  /**
   * A second press does nothing while the first is at work.
   * @param {() => unknown} action
   * @param {boolean} staysOpen
   */
  async #once(action, staysOpen) {
    if (this.#isBusy || !this.#element.open) return;
    this.#isBusy = true;
    const hasWorked = await this.attempt(action).finally(() => {
      this.#isBusy = false;
    });
    if (hasWorked && !staysOpen) this.close();
  }
}

export function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}
