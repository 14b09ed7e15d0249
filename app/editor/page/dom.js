// Builds elements. Text only ever goes in as text, so no name of the user's can become markup.

/** @typedef {Record<string, string | number | boolean | ((event: any) => unknown) | undefined>} Attributes */

/** @template {Element} T @param {T} element @param {Attributes} attributes @param {(Node | string)[]} children */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== undefined && value !== false) element.setAttribute(name, String(value));
  }
  element.append(...children);
  return element;
}

/** @template {keyof HTMLElementTagNameMap} K @param {K} tag @param {Attributes} attributes @param {(Node | string)[]} children */
export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/** @param {string} tag @param {Attributes} attributes @param {(Node | string)[]} children */
export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** An element of index.html. @param {string} id */
export function byId(id) {
  return /** @type {HTMLInputElement} */ (document.getElementById(id));
}

/** @param {XY[]} places */
export function line(places) {
  return `M${places.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
}

/** The least of 1, 2 and 5 times a power of ten that is at least this. @param {number} least */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((it) => it * power >= least) ?? 10);
}

/** Without the noise of binary fractions. @param {number} value */
export function tidy(value, digits = 10) {
  return Number(value.toPrecision(digits));
}

/** @param {string} value @param {string[]} choices @param {Attributes} attributes */
export function dropdown(value, choices, attributes) {
  const words = new Map([["true", "yes"], ["false", "no"]]);
  const all = [...new Set([...choices, value])];
  return html("select", attributes, ...all.map((it) => html("option", { value: it, selected: it === value }, words.get(it) ?? it)));
}
