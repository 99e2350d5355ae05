// The first step of planning from a file: the plant, and an ERP's orders for it.
import { ask, plantPath } from "../api.js";
import { bullets, button, card, field, fill, hint, html, paragraph, scroller, warning } from "../dom.js";
import { counted } from "../words.js";
import { downloadedOn, fileInput, PLANT_FILES, readPlant } from "./files.js";
import { OrderList } from "./order-list.js";

export class PlantChoice {
  /**
   * The release that the plant was taken from, or compared with.
   * @type {Drafted | null}
   */
  basis = null;
  /** About the file, and any failure before there is a plant. */
  fileNote = html("div");
  /**
   * Without the order list.
   * @type {PlantFile | null}
   */
  #given = null;
  /** @type {File | null} */
  #listFile = null;
  #current = "";
  /** @type {string[]} */
  #live = [];
  #onChosen;
  #files;
  #released;
  #orders = fileInput({ accept: ".xlsx,.csv,.tsv,.txt" }, ([file]) => this.#readList(file));
  #list = new OrderList((preview) => this.#choose(preview?.plant ?? null));
  #plantNote = html("div", { role: "status" });

  /**
   * @param {(action: () => unknown) => void} attempt
   * @param {(plant: PlantFile | null) => void} onChosen
   */
  constructor(attempt, onChosen) {
    this.#onChosen = onChosen;
    this.#files = fileInput(PLANT_FILES, (files) => attempt(() => this.#upload(files)));
    this.#released = button("Use the released plant", () => attempt(() => this.#useReleased()));
    this.element = card(
      "1. The plant",
      paragraph(
        "New here? ",
        html("a", { href: "api/v1/template.xlsx", download: true }, "Download the template"),
        ", a workbook with a small synthetic plant. Put your machines, routes and orders into it, or choose it as it is.",
      ),
      html(
        "div",
        { class: "row form" },
        field("Plant: a workbook, JSON, YAML or all its CSV files", this.#files),
        field("Orders from an ERP export (optional)", this.#orders),
        this.#released,
      ),
      this.fileNote,
      this.#list.element,
      this.#plantNote,
    );
  }

  /** @param {string} current The plant chosen in the header. @param {string[]} live All that are released. */
  open(current, live) {
    this.#current = current;
    this.#live = live;
    this.#released.hidden = !current;
  }

  /** @param {string | undefined} name */
  isReleased(name) {
    return this.#live.includes(name ?? "");
  }

  /** @param {boolean} isLocked */
  lock(isLocked) {
    for (const part of [this.#released, this.#files, this.#orders]) part.disabled = isLocked;
  }

  clear() {
    this.#listFile = null;
    this.#give(null);
  }

  /** @param {PlantFile | null} plant */
  #choose(plant) {
    fill(this.#plantNote, plant && paragraph(`✓ ${plant.name}: ${counted(plant.orders.length, "order")}, no errors.`));
    this.#onChosen(plant);
  }

  /** @param {PlantFile | null} plant @param {Drafted | null} basis */
  #give(plant, basis = null) {
    this.#given = plant;
    this.basis = basis;
    this.#list.clear();
    fill(this.fileNote);
    if (plant && this.#listFile) this.#list.read(plant, this.#listFile, basis?.booked);
    else this.#choose(plant);
  }

  /** @param {File} file */
  #readList(file) {
    this.#listFile = file;
    if (this.#given) this.#list.read(this.#given, file, this.basis?.booked);
    else fill(this.#list.element, hint(`${file.name} is read once you have chosen the plant.`));
  }

  /** @param {File[]} files */
  async #upload(files) {
    this.#give(null);
    fill(this.fileNote, "Reading…");
    const { plant, notices } = await readPlant(files);
    const edits = [{ plant, seen: downloadedOn(plant.name) }];
    /** @type {Drafted | null} */
    const basis = this.isReleased(plant.name) ? await ask(plantPath(plant.name, "draft"), { body: { edits } }) : null;
    const { changes = [], overwrites = [] } = basis?.edits[0] ?? {};
    this.#give(plant, basis);
    fill(
      this.fileNote,
      hint(`Read: ${files.map(({ name }) => name).join(", ")}`),
      notices.map((notice) => hint(`Note: ${notice}`)),
      overwrites.length > 0 && [
        warning("It would overwrite what has been released since you downloaded it:"),
        bullets(overwrites),
      ],
      changes.length > 0 && [
        paragraph("Against the released plant:"),
        scroller("Changes to the released plant", bullets(changes)),
      ],
    );
  }

  async #useReleased() {
    /** @type {Drafted} */
    const basis = await ask(plantPath(this.#current, "draft"), { body: {} });
    this.#listFile = null;
    this.#give(basis.plant, basis);
  }
}
