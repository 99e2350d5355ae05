// Calls to the gateway, and the loop that keeps a page current.

import { html } from "./dom.js";
import { readView } from "./view.js";

const PACE = 1000;
const HIDDEN_PACE = 5000;
const PATIENCE = 20_000;

export class Refusal extends Error {
  /** @param {{error: string, mistakes?: Mistake[], status?: number}} answer */
  constructor({ error, mistakes = [], status = 0 }) {
    super(error);
    this.mistakes = mistakes;
    this.status = status;
  }
}

/**
 * For a user to read. Any fault but a refusal or a lost connection is thrown on.
 * @param {unknown} error
 */
export function wordsFor(error) {
  if (error instanceof Refusal) return error.message;
  if (error instanceof Unanswered) return "The gateway cannot be reached. Try again in a moment.";
  throw error;
}

class Unanswered extends Error {}

/** @param {unknown} cause @returns {never} */
function unanswered(cause) {
  throw new Unanswered("no answer", { cause });
}

/** How many seconds this device's clock is ahead of the gateway's. */
export let clockError = 0;

/** @param {string} plant @param {string} what */
export const plantPath = (plant, what) => `plants/${encodeURIComponent(plant)}/${what}`;

/** @param {number} milliseconds */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** @typedef {{body?: object, signal?: AbortSignal, headers?: Record<string, string>}} Options */

/** @param {string} path @param {Options} options */
export async function call(path, { body, signal, headers } = {}) {
  const isJson = body && !(body instanceof FormData);
  const response = await fetch(`api/v1/${path}`, {
    method: body ? "POST" : "GET",
    headers: {
      authorization: `Bearer ${localStorage.token ?? ""}`,
      ...(isJson && { "content-type": "application/json" }),
      ...headers,
    },
    body: body instanceof FormData ? body : JSON.stringify(body),
    signal,
  }).catch(unanswered);
  clockError = (Date.now() - Date.parse(response.headers.get("date") ?? "")) / 1000 || 0;
  if (response.ok || response.status === 304) return response;
  const refusal = await response.json().catch(() => ({ error: `the gateway answered ${response.status}` }));
  if (response.status === 401) dispatchEvent(new Event("signed-out"));
  throw new Refusal({ ...refusal, status: response.status });
}

/** @param {string} path @param {Options} [options] */
export const ask = async (path, options) => (await call(path, options)).json().catch(unanswered);

/**
 * @param {string} name
 * @param {string} path
 * @param {Options} [options]
 */
export async function download(name, path, options) {
  const file = await (await call(path, options)).blob().catch(unanswered);
  html("a", { href: URL.createObjectURL(file), download: name }).click();
}

/** @param {Response} response */
export async function* linesOf(response) {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  while (reader) {
    const { done, value } = await reader.read().catch(unanswered);
    if (done) return;
    const lines = (rest + value).split("\n");
    rest = lines.pop() ?? "";
    yield* lines;
  }
}

/**
 * A signal that is aborted with the given one, or when an answer is overdue.
 * @param {AbortSignal} signal
 */
export const impatient = (signal) => AbortSignal.any([signal, AbortSignal.timeout(PATIENCE)]);

/**
 * Hands over the plant's view whenever it has changed, and null while it has not, until aborted. It asks again and
 * again, since a browser has six connections for all its tabs together.
 * @param {string} plant
 * @param {AbortSignal} signal
 * @param {(view: View | null) => void} onAnswer
 * @param {() => void} onSilence
 */
export async function follow(plant, signal, onAnswer, onSilence) {
  let known = "";
  while (!signal.aborted) {
    const began = performance.now();
    /** @type {View | null | undefined} */
    let view;
    try {
      const response = await call(plantPath(plant, "board"), {
        signal: impatient(signal),
        headers: { "if-none-match": known },
      });
      view = response.ok ? readView(await response.json()) : null;
      known = response.headers.get("etag") ?? "";
    } catch {
      // Whatever the cause, the mend is the same: say so, and try again.
    }
    if (signal.aborted) return;
    if (view === undefined) onSilence();
    else onAnswer(view);
    const drawing = view ? 2 * (performance.now() - began) : 0;
    await pause(Math.max(document.hidden ? HIDDEN_PACE : PACE, drawing));
  }
}
