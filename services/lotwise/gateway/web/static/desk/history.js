// Who released what, and the way back to an earlier release.
import { goTo } from "../address.js";
import { ask, plantPath, wordsFor } from "../api.js";
import { Dialog } from "../dialog.js";
import { bullets, button, card, fill, hint, html, paragraph, scroller, table, warning } from "../dom.js";
import { WallClock } from "../time.js";
import { counted } from "../words.js";
import { Draft } from "./draft.js";

/**
 * @typedef {{release: string, released_at: string, released_by?: string, orders?: number, end?: string, changes?: string[]}} Released
 */
/** @typedef {{plant: PlantFile, changes: string[], drops: string[]}} Earlier */

/** @param {Visit} visit @returns {Page} */
export function historyPage(visit) {
  const { plant, account, signal } = visit;
  const body = html("div", {}, hint("Loading…"));
  let shown = "";

  /** @param {WallClock} clock */
  async function list(clock) {
    /** @type {{releases: Released[]}} */
    const { releases } = await ask(plantPath(plant, "releases"), { signal });
    const rows = releases.map((entry, index) => {
      const when = clock.moment(clock.read(entry.released_at));
      const back = account.may_plan && button("Go back", () => goBack(visit, entry.release, when));
      const end = entry.end && clock.moment(clock.read(entry.end));
      return [when, entry.released_by, whatChanged(entry), end, index ? back : html("strong", {}, "Current")];
    });
    fill(body, table(["Released", "By", "What changed", "Planned end", "Release"], rows, "history"));
  }

  return {
    elements: [html("h1", {}, `History of ${plant}`), card("Releases", body)],
    show(view) {
      if (view.release?.id === shown) return;
      shown = view.release?.id ?? "";
      list(new WallClock(view)).catch((error) => signal.aborted || fill(body, warning(wordsFor(error))));
    },
  };
}

/** @param {Released} entry */
function whatChanged({ changes, orders }) {
  if (changes) return changes.length ? bullets(changes) : "A new plan for the same plant";
  return orders == null ? "Not recorded" : `A plan for ${counted(orders, "order")}`;
}

/**
 * @param {Visit} visit
 * @param {string} release
 * @param {string} when
 */
function goBack(visit, release, when) {
  const { plant } = visit;
  const body = html("div", { role: "status" }, hint("Comparing…"));
  const dialog = new Dialog(`Go back to the release of ${when}`, body);
  dialog.attempt(async () => {
    const editor = await new Draft(
      { ...visit, signal: dialog.signal },
      () => {},
      () => {},
    ).editor();
    /** @type {Earlier} */
    const earlier = await ask(plantPath(plant, `releases/${release}`), { signal: dialog.signal });
    const { changes, drops } = earlier;
    fill(
      body,
      changes.length
        ? [paragraph("That changes the plant:"), scroller("Changes", bullets(changes))]
        : paragraph("The plant is the same, and only the plan differs."),
      drops.length > 0 &&
        warning(
          `That plan lacks running work (${drops.join(", ")}), so it needs a replan. In the draft, those orders are cancelled.`,
        ),
      hint("All that the floor has booked since stays true. In the draft, this plant takes the place of any edits."),
    );
    if (!drops.length) dialog.onSubmit("Release it again", () => ask("releases", { body: earlier }));
    if (!changes.length) return;
    dialog.offer("Take its plant into the draft", async () => {
      await editor.add({ plant: earlier.plant });
      goTo({ page: "board", plant });
    });
  });
}
