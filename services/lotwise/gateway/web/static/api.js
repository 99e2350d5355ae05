// Calls to the gateway, and the connection that keeps a page current.

const SILENCE = 8000; // the gateway sends a pulse every two seconds

export class Refusal extends Error {
  constructor({ error, mistakes, status }) {
    super(error);
    Object.assign(this, { mistakes: mistakes ?? [], status });
  }
}

export const plantPath = (plant, what) => `plants/${encodeURIComponent(plant)}/${what}`;
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export async function call(path, { body, signal } = {}) {
  const isJson = body && !(body instanceof FormData);
  const response = await fetch(`api/v1/${path}`, {
    method: body ? "POST" : "GET",
    headers: { authorization: `Bearer ${localStorage.token ?? ""}`, ...(isJson && { "content-type": "application/json" }) },
    body: isJson ? JSON.stringify(body) : body,
    signal,
  });
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({ error: `the gateway answered ${response.status}` }));
  if (response.status === 401) dispatchEvent(new Event("signed-out"));
  throw new Refusal({ ...refusal, status: response.status });
}

export const ask = async (path, options) => (await call(path, options)).json();

export async function* linesOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", chunk; !(chunk = await reader.read()).done; ) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop();
    yield* lines;
  }
}

/** Hands over the plant's view now and after revisions, until aborted. A burst of them costs one fetch. */
export async function follow(plant, signal, onView, onConnection) {
  while (!signal.aborted) {
    const attempt = new AbortController();
    const options = { signal: attempt.signal };
    const abort = () => attempt.abort();
    let watchdog = setTimeout(abort, 3 * SILENCE);
    let [isStale, isFetching] = [false, false];
    const refresh = async () => {
      for (isFetching = true; isStale; ) {
        const began = performance.now();
        isStale = false;
        onView(await ask(plantPath(plant, "board"), options));
        onConnection(true);
        await pause(Math.max(400, 2 * (performance.now() - began)));
      }
      isFetching = false;
    };
    signal.addEventListener("abort", abort);
    addEventListener("offline", abort);
    try {
      for await (const line of linesOf(await call(plantPath(plant, "revisions?brief=true"), options))) {
        clearTimeout(watchdog);
        watchdog = setTimeout(abort, SILENCE);
        isStale ||= line.startsWith("data:");
        if (isStale && !isFetching) refresh().catch(abort);
      }
    } catch {
      // Whatever the cause, the mend is the same: say so, and try again.
    }
    clearTimeout(watchdog);
    signal.removeEventListener("abort", abort);
    removeEventListener("offline", abort);
    abort();
    if (!signal.aborted) onConnection(false);
    await pause(1000);
  }
}
