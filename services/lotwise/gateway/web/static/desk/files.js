// Choosing files, and what is wrong in them.
import { ask } from "../api.js";
import { html, scroller, table, warning } from "../dom.js";
import { counted } from "../words.js";

/**
 * It hands over copies and empties itself, so that choosing the same file again reads it again.
 * @param {Attributes} attributes
 * @param {(files: File[]) => void} onChosen
 */
export function fileInput(attributes, onChosen) {
  const onchange = async () => {
    const chosen = [...(input.files ?? [])];
    const copies = await Promise.all(chosen.map(async (file) => new File([await file.arrayBuffer()], file.name)));
    input.value = "";
    if (copies.length) onChosen(copies);
  };
  const input = html("input", { type: "file", onchange, ...attributes });
  return input;
}

export const PLANT_FILES = { multiple: true, accept: ".xlsx,.json,.yaml,.yml,.csv" };

/** @param {File[]} files @returns {Promise<{plant: PlantFile, notices: string[]}>} */
export function readPlant(files) {
  const body = new FormData();
  for (const file of files) body.append("plant", file);
  return ask("uploads", { body });
}

/** @param {string} plant */
const downloadKey = (plant) => JSON.stringify(["downloaded", plant]);

/**
 * The release that this browser's last workbook of the plant was made on.
 * @param {string} plant
 */
export const downloadedOn = (plant) => localStorage.getItem(downloadKey(plant)) ?? undefined;

/** @param {string} plant @param {string | null} release Null once the workbook has been released. */
export function noteDownload(plant, release) {
  if (release) localStorage.setItem(downloadKey(plant), release);
  else localStorage.removeItem(downloadKey(plant));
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
