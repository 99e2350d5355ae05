// Lists that outlast a reload, and that all tabs of this browser share.
import { Refusal } from "./api.js";

/** @template T */
export class StoredList {
  #key;

  /**
   * @param {string[]} names
   * @param {AbortSignal} signal
   * @param {() => void} onChangeElsewhere
   */
  constructor(names, signal, onChangeElsewhere) {
    this.#key = JSON.stringify(names);
    addEventListener("storage", ({ key }) => key === this.#key && onChangeElsewhere(), { signal });
  }

  /** @returns {T[]} */
  read() {
    return JSON.parse(localStorage.getItem(this.#key) ?? '{"items": []}').items;
  }

  /** @param {T[]} items */
  write(items) {
    try {
      if (items.length) localStorage.setItem(this.#key, JSON.stringify({ format: 1, items }));
      else localStorage.removeItem(this.#key);
    } catch {
      throw new Refusal({ error: "This browser has no room to keep that. Release or discard a draft, and try again." });
    }
  }
}
