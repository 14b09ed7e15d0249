// The fields of the selected part.

import { edit, MACHINE, select, state } from "./document.js";
import { byId, dropdown, html } from "./dom.js";

const panel = byId("panel");
const TAKES_A_FILE = new Map([["links", "a CAD report, a mesh or a STEP part"], ["loads", "a table"], ["cams", "a profile"], ["drives", "a table"]]);

/** The rows that are shown. They are kept from scene to scene, so that typing in one goes on undisturbed. @type {Map<string, HTMLElement>} */
let rows = new Map();

/** @param {Field} field */
function rowOf({ label, choices, unit }) {
  const onchange = (/** @type {{target: HTMLInputElement}} */ { target }) => {
    delete target.dataset.typing;
    if (label === "units") target.blur(); // drawing comes next
    edit({ do: "set", name: label, value: target.value });
  };
  const oninput = (/** @type {{target: HTMLInputElement}} */ { target }) => (target.dataset.typing = "");
  const input = choices.length ? dropdown("", ["", ...choices], { onchange }) : html("input", { onchange, oninput, spellcheck: "false", autocomplete: "off" });
  input.ariaLabel = label;
  return html("label", {}, label, input, html("small", {}, unit));
}

export function showPanel() {
  const { title = "", fields = [], note = "" } = state.scene?.panel ?? {};
  const before = rows;
  rows = new Map(fields.map((it) => [`${it.label} ${it.unit}`, before.get(`${it.label} ${it.unit}`) ?? rowOf(it)]));
  [...rows.values()].forEach((row, n) => {
    const [input, { value, hint }] = [/** @type {HTMLInputElement} */ (row.children[0]), fields[n]];
    if (input.value !== value && !("typing" in input.dataset)) {
      if (input instanceof HTMLSelectElement && ![...input.options].some((it) => it.value === value)) input.append(html("option", { value }, value));
      input.value = value;
    }
    input.placeholder = input.title = hint;
  });

  const file = TAKES_A_FILE.get(JSON.parse(state.part)[0]);
  const top = html("div", { class: "top" }, html("h2", {}, title));
  if (state.part !== MACHINE && title) {
    top.append(html("button", { onclick: () => edit({ do: "delete" }) }, "Delete"), html("button", { onclick: () => select(MACHINE), title: "Esc" }, "Machine"));
  }
  const foot = html("p", {}, html("small", {}, `${note} `));
  if (file && title) foot.append(html("small", {}, `Drop ${file} here.`), html("button", { id: "attach" }, "Choose a file"));
  const wanted = [top, ...rows.values(), foot];
  for (const child of [...panel.children]) if (!wanted.includes(/** @type {HTMLElement} */ (child))) child.remove();
  wanted.forEach((child, n) => panel.children[n] === child || panel.insertBefore(child, panel.children[n] ?? null));
}
