// Elements are built from nodes and text, never from markup, so a name can only ever be text.

/**
 * @template {Element} E
 * @param {E} element @param {Attributes} attributes @param {Child[]} children
 */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.replace(/^on/, ""), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, String(value));
  }
  return fill(element, children);
}

/** @param {Child} child @param {(Node | string)[]} nodes */
function gather(child, nodes) {
  if (Array.isArray(child)) for (const part of child) gather(part, nodes);
  else if (typeof child === "number") nodes.push(String(child));
  else if (child) nodes.push(child);
  return nodes;
}

/**
 * @template {Element} E
 * @param {E} element @param {...Child} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...gather(children, []));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag @param {Attributes} attributes @param {...Child} children
 */
export const html = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag @param {Attributes} attributes @param {...Child} children
 */
export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @param {string} title @param {...Child} children */
export const card = (title, ...children) =>
  html("section", { class: "card", "aria-label": title }, html("h2", {}, title), children);

/** @param {...Child} children */
export const inRow = (...children) => html("div", { class: "row" }, children);

/** @param {...Child} children */
export const paragraph = (...children) => html("p", {}, children);

/** @param {...Child} children */
export const hint = (...children) => html("p", { class: "soft" }, children);

/** @param {string} text */
export const warning = (text) => html("p", { class: "bad message" }, `! ${text}`);

/** @param {Child[]} items */
export const bullets = (items) =>
  html(
    "ul",
    {},
    items.map((item) => html("li", {}, item)),
  );

/** @param {string[]} rest The lines for which a list has no room. */
export const foldedAway = (rest) =>
  rest.length > 0 && html("details", {}, html("summary", {}, `${rest.length} more`), bullets(rest));

/**
 * Class names, from whether each of them holds.
 * @param {Record<string, unknown>} states
 */
export const namesHeld = (states) => Object.keys(states).filter((name) => states[name]);

/**
 * It takes the focus, so that the keyboard can scroll it.
 * @param {string} label
 * @param {...Child} children
 */
export const scroller = (label, ...children) =>
  html("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": label }, children);

/**
 * @param {string} text
 * @param {() => unknown} onclick
 * @param {Attributes} more
 */
export const button = (text, onclick, more = {}) => html("button", { type: "button", onclick, ...more }, text);

/**
 * @param {string} text
 * @param {() => unknown} onclick
 * @param {string} [label]
 */
export const linkButton = (text, onclick, label) => button(text, onclick, { class: "link", "aria-label": label });

/** @param {string} text @param {HTMLElement} input */
export const field = (text, input) => html("label", {}, html("span", {}, text), input);

/** @param {string} text @param {HTMLInputElement} box */
export const tick = (text, box) => html("label", { class: "tick" }, box, text);

/** @typedef {string | [value: string, text: string]} Choice */

/** @param {Choice[]} choices @param {string | null} [chosen] */
export function options(choices, chosen) {
  const pairs = choices.map((choice) => (typeof choice === "string" ? [choice, choice] : choice));
  return pairs.map(([value, text]) => html("option", { value, selected: value === chosen }, text));
}

/**
 * @param {Choice[]} choices
 * @param {string | null} [chosen]
 * @param {Attributes} more
 */
export const select = (choices, chosen, more = {}) => html("select", more, options(choices, chosen));

/**
 * @param {string[]} headings
 * @param {Child[][]} rows
 * @param {string} [name]
 */
export const table = (headings, rows, name) =>
  html(
    "table",
    { class: name },
    html(
      "thead",
      {},
      html(
        "tr",
        {},
        headings.map((heading) => html("th", {}, heading)),
      ),
    ),
    html(
      "tbody",
      {},
      rows.map((cells) =>
        html(
          "tr",
          {},
          cells.map((cell) => html("td", {}, cell)),
        ),
      ),
    ),
  );

/**
 * Redraws a part of the page, and gives the focus back to the control that had it.
 * @param {HTMLElement} element
 * @param {...Child} children
 */
export function refill(element, ...children) {
  /** @param {Element} control */
  const nameOf = (control) => control.getAttribute("aria-label") ?? control.textContent;
  const focused = element.contains(document.activeElement) ? document.activeElement : null;
  fill(element, children);
  if (!focused) return;
  const controls = /** @type {NodeListOf<HTMLElement>} */ (element.querySelectorAll(focused.tagName));
  [...controls].find((control) => nameOf(control) === nameOf(focused))?.focus({ preventScroll: true });
}
