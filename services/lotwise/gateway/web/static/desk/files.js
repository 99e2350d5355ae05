// Choosing files, and what is wrong in them.
import { counted, html, scroller, table, warning } from "../dom.js";

/**
 * It hands over copies and empties itself, so that choosing the same file again reads it again.
 * @param {Attributes} attributes @param {(files: File[]) => void} onChosen
 */
export function fileInput(attributes, onChosen) {
  const onchange = async () => {
    const chosen = [...(input.files ?? [])];
    const copies = await Promise.all(
      chosen.map(async (file) => new File([await file.arrayBuffer()], file.name)),
    );
    input.value = "";
    if (copies.length) onChosen(copies);
  };
  const input = html("input", { type: "file", onchange, ...attributes });
  return input;
}

/** @param {Mistake[]} mistakes @param {string} mend */
export const mistakesTable = (mistakes, mend) => [
  warning(`${counted(mistakes.length, "error")}. ${mend}`),
  scroller(
    "Errors",
    table(
      ["Where", "What to do"],
      mistakes.map(({ place, advice }) => [place, advice]),
      "mistakes",
    ),
  ),
];
