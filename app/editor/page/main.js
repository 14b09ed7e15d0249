// Joins the parts of the page: the header, the keys, and dropped files.

import { canvas, draw, fit, setPicture, setTarget, view, world } from "./canvas.js";
import { gallery, importAssembly, linkages, run, saveFile } from "./dialogs.js";
import { ask, edit, events, inTurn, MACHINE, note, open, reload, state, travel } from "./document.js";
import { byId } from "./dom.js";
import { showPanel } from "./panel.js";
import { play, showResults } from "./results.js";
import { showText } from "./text.js";
import { choose, finish, firstTool, key, partAt } from "./tools.js";

const LARGEST_FILE = 100e6; // bytes; the server has the same limit
let shownName = "";
let noteTimer = 0;

function showFile() {
  const isSaved = state.text === state.savedText && state.revision !== "";
  if (shownName !== state.name) byId("file").value = shownName = state.name;
  byId("saved").textContent = isSaved ? "saved" : "not saved";
  byId("undo").disabled = !state.past.length;
  byId("redo").disabled = !state.future.length;
  document.title = `${isSaved ? "" : "• "}${state.name} – Kinetostat`;
}

events.addEventListener("file", showFile);
events.addEventListener("target", linkages);
events.addEventListener("scene", (event) => {
  const problem = state.scene?.problem;
  Object.assign(byId("problem"), { hidden: !problem, textContent: problem?.text ?? "", className: problem?.loose ? "loose" : "" });
  draw();
  showResults();
  showPanel();
  showText(/** @type {CustomEvent} */ (event).detail);
  showFile();
});
events.addEventListener("note", (event) => {
  const text = /** @type {CustomEvent} */ (event).detail;
  byId("notes").textContent = text;
  clearTimeout(noteTimer);
  noteTimer = setTimeout(() => byId("notes").replaceChildren(), 3000 + 50 * text.length);
});

/** @param {File} file */
async function trace(file) {
  const image = await createImageBitmap(file).catch(() => note(`${file.name} is no picture that this browser can show.`));
  if (!image) return;
  const width = (0.9 * Math.min(canvas.clientWidth, (canvas.clientHeight * image.width) / image.height)) / view.scale;
  const { left, top } = canvas.getBoundingClientRect();
  const [, y] = world({ clientX: left, clientY: top + 0.05 * canvas.clientHeight });
  setPicture({ address: URL.createObjectURL(file), at: [view.x - width / 2, y], width });
  choose("scale");
}

/** A picture is traced, a STEP file on no link is an assembly, and any other file belongs to a part. @param {File} file @param {string} part */
async function receive(file, part) {
  if (/\.(png|jpe?g|gif|webp|bmp)$/i.test(file.name)) return trace(file);
  if (file.size >= LARGEST_FILE) return note(`${file.name} is larger than the limit of ${LARGEST_FILE / 1e6} MB.`);
  if (/\.ste?p$/i.test(file.name) && JSON.parse(part)[0] !== "links") return importAssembly(file);
  const kept = await inTurn(() => ask(`upload?${new URLSearchParams({ name: file.name, part })}`, file));
  if (kept) await edit({ do: "attach", name: kept.name }, part);
}

/** @param {string} accept @param {string} part */
function pick(accept, part) {
  const chooser = Object.assign(byId("chooser"), { accept, value: "" });
  chooser.onchange = () => chooser.files?.[0] && receive(chooser.files[0], part);
  chooser.click();
}

/** @type {Record<string, () => unknown>} */
const BUTTONS = {
  save: () => saveFile(),
  gallery,
  import: () => pick(".step,.stp", MACHINE),
  trace: () => pick(".png,.jpg,.jpeg,.gif,.webp,.bmp", MACHINE),
  attach: () => pick("", state.part),
  untrace: () => setPicture(null),
  finish: () => finish(),
  others: linkages,
  untarget: () => setTarget(null),
  undo: () => travel("past"),
  redo: () => travel("future"),
  run,
  flip: () => edit({ do: "flip" }),
  fit,
};
addEventListener("click", ({ target, detail }) => {
  const button = /** @type {Element} */ (target).closest("button");
  if (detail) button?.blur(); // after a click with the mouse, Space and Enter are the drawing's again
  BUTTONS[button?.id ?? ""]?.();
});

addEventListener("keydown", (event) => {
  const target = /** @type {HTMLElement} */ (event.target);
  if (document.querySelector("dialog[open]")) return;
  if (event.ctrlKey || event.metaKey) {
    // By its letter; or by its place, where the layout has no Latin letters.
    const letter = /^[a-z]$/i.test(event.key) ? event.key.toLowerCase() : event.code.slice(3).toLowerCase();
    const action = { s: "save", y: "redo", z: event.shiftKey ? "redo" : "undo" }[letter];
    if (!action || event.altKey || (action !== "save" && "typing" in target.dataset)) return;
    event.preventDefault();
    if (target.matches("input")) target.blur();
    BUTTONS[action]();
  } else if (event.key === "Escape" && target.matches("input")) {
    target.blur();
    if (target.id === "entry") key(event);
  } else if (target.matches("input:not([type=range]), select, textarea")) return;
  else if (event.code === "KeyF") fit();
  else if (event.code === "Space" && !target.matches("button")) play();
  else key(event);
});

addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  const [file] = event.dataTransfer?.files ?? [];
  if (!file) return;
  event.preventDefault();
  receive(file, byId("panel").contains(/** @type {Node} */ (event.target)) ? state.part : partAt(event));
});
addEventListener("focus", () => state.scene && reload(false));

await open();
fit();
choose(firstTool());
