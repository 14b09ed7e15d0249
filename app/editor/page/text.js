// The model's text beside the drawing. Each follows the other.

import { refresh, select, state, typed } from "./document.js";

const PAUSE = 250; // ms without typing, after which the drawing follows
const SAME_CHANGE = 1000; // ms between keys that are undone together

ace.config.set("basePath", "ace");
const editor = ace.edit("text", { mode: "ace/mode/toml", useWorker: false, fontSize: 12, showPrintMargin: false, showFoldWidgets: false, highlightActiveLine: false, newLineMode: "unix" });
editor.textInput.getElement().ariaLabel = "The model's text";
for (const command of ["undo", "redo"]) editor.commands.removeCommand(command); // one history serves both

let isOurs = false;
let lastKey = 0;
let timer = 0;
let shownPart = "";
/** @type {number[]} */
let markers = [];

editor.on("change", () => {
  if (isOurs) return;
  typed(editor.getValue(), Date.now() - lastKey < SAME_CHANGE);
  lastKey = Date.now();
  clearTimeout(timer);
  timer = setTimeout(refresh, PAUSE);
});

editor.container.addEventListener("click", () => {
  const { row } = editor.getCursorPosition();
  const found = state.scene?.lines.find((it) => it.from <= row && row <= it.to);
  if (found) select(found.part);
});

/** @param {boolean} dragged */
export function showText(dragged) {
  const { text = "", lines = [], problem = null } = state.scene ?? {};
  const [old, { doc }] = [editor.getValue(), editor.session];
  if (text !== old) {
    // Only what differs is replaced, so the view and the cursor stay.
    let [start, rest] = [0, 0];
    while (start < text.length && text[start] === old[start]) start += 1;
    while (start + rest < Math.min(text.length, old.length) && text.at(-1 - rest) === old.at(-1 - rest)) rest += 1;
    isOurs = true;
    doc.replace(ace.Range.fromPoints(doc.indexToPosition(start, 0), doc.indexToPosition(old.length - rest, 0)), text.slice(start, text.length - rest));
    isOurs = false;
    lastKey = 0;
  }
  if (dragged) return;
  const mark = (/** @type {number} */ from, /** @type {number} */ to, /** @type {string} */ look) => editor.session.addMarker(new ace.Range(from, 0, to, Infinity), look, "fullLine");
  const own = lines.filter((it) => it.part === state.part);
  markers.forEach((it) => editor.session.removeMarker(it));
  markers = own.map((it) => mark(it.from, it.to, "own-lines"));
  if (problem && problem.line !== null) markers.push(mark(problem.line, problem.line, "wrong-line"));
  if (own.length && shownPart !== state.part && !editor.isFocused()) editor.scrollToLine(Math.max(own[0].from - 1, 0), false, false);
  shownPart = state.part;
}
