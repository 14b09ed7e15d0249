// The model's text with its history, and every exchange with the server. Requests go one at a time, in order.

export const MACHINE = "[]";
const LONGEST_HISTORY = 500;

export const state = {
  text: "",
  part: MACHINE,
  name: "",
  revision: "",
  savedText: "",
  /** @type {string[]} */ past: [],
  /** @type {string[]} */ future: [],
  /** @type {Scene | null} */ scene: null,
};

/** Tells of a new "scene", of a change of the "file", of a "target" that is drawn, and of a "note". */
export const events = new EventTarget();

/** @param {string} text */
export function note(text) {
  events.dispatchEvent(new CustomEvent("note", { detail: text }));
}

/** @param {string} address @param {object | Blob} body */
export async function post(address, body = {}) {
  const gone = () => Promise.reject(new Error("The editor has stopped. Start it again with `kinetostat edit`; your work is kept."));
  const answer = await fetch(address, { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) }).catch(gone);
  if (answer.status === 403) return gone();
  if (answer.status === 413) throw new Error("That is larger than the limit.");
  if (answer.status >= 500) throw new Error("The editor met a fault of its own; its terminal shows which. Nothing was changed.");
  return answer;
}

/** @param {string} address @param {object | Blob} body */
export async function ask(address, body = {}) {
  const answer = await (await post(address, body)).json();
  if (answer.refusal) throw new Error(answer.refusal);
  return answer;
}

/** @type {Promise<unknown>} */
let last = Promise.resolve();
let waiting = 0;

/** Do this after all that was asked before. A refusal becomes a note. @template T @param {() => Promise<T>} job */
export function inTurn(job) {
  document.body.ariaBusy = "true";
  waiting += 1;
  const done = last
    .then(job)
    .catch((/** @type {Error} */ error) => note(error.message))
    .finally(() => (document.body.ariaBusy = String(--waiting > 0)));
  last = done;
  return done;
}

/** @param {string} text */
function record(text) {
  if (text === state.text) return;
  state.past = [...state.past.slice(-LONGEST_HISTORY), state.text];
  state.future = [];
  state.text = text;
}

/** @param {{edit?: Edit, dragged?: boolean, part?: string}} more */
async function show(more = {}) {
  const { text, revision, part } = state;
  /** @type {Scene} */
  const scene = await ask("show", { text, revision, part, ...more });
  if (!more.dragged) {
    if (state.text !== text) return; // typed over meanwhile, which asks again
    record(scene.text);
    if (scene.drawing) state.part = scene.part;
  }
  state.scene = scene;
  events.dispatchEvent(new CustomEvent("scene", { detail: Boolean(more.dragged) }));
  if (scene.notes.length) note(scene.notes.join("; "));
}

export const refresh = () => inTurn(show);

/** @param {Edit} change @param {string} [part] */
export function edit(change, part) {
  return inTurn(async () => {
    try {
      await show({ edit: change, part: part ?? state.part });
      return true;
    } catch (error) {
      await show();
      throw error;
    }
  });
}

/** @type {Spot | null} */
let dragTo = null;

/** Show the selected point there. Of the places passed while an answer is awaited, only the last counts. @param {Spot} spot */
export function drag(spot) {
  const isAsked = dragTo !== null;
  dragTo = spot;
  if (isAsked) return;
  inTurn(async () => {
    const spots = dragTo ? [dragTo] : [];
    dragTo = null;
    await show({ edit: { do: "move", spots }, dragged: true });
  });
}

/** @param {string} part */
export function select(part) {
  return inTurn(async () => {
    if (part === state.part) return;
    state.part = part;
    await show();
  });
}

/** @param {string} text */
export function replace(text) {
  return inTurn(() => {
    record(text);
    state.part = MACHINE;
    return show();
  });
}

/** A change in the text pane. One that `continues` the last is undone with it. @param {string} text @param {boolean} continues */
export function typed(text, continues) {
  if (continues) state.text = text;
  else record(text);
  events.dispatchEvent(new Event("file"));
}

/** @param {"past" | "future"} from */
export function travel(from) {
  return inTurn(async () => {
    const text = state[from].pop();
    if (text === undefined) return;
    state[from === "past" ? "future" : "past"].push(state.text);
    state.text = text;
    await show();
  });
}

/** At the start: the file, with what was left unsaved on top of it. */
export function open() {
  return inTurn(async () => {
    const { name, text, revision, unsaved } = await ask("open");
    Object.assign(state, { name, text, revision, savedText: text });
    if (unsaved) {
      record(unsaved.text);
      state.revision = unsaved.revision;
      note("Your unsaved work is back. Undo returns to the file.");
    }
    await show();
  });
}

/** Take the file as it is on disk. Unless `forced`, only if that loses no edit. @param {boolean} forced */
export function reload(forced) {
  return inTurn(async () => {
    const { text, revision } = await ask("open");
    if (forced || (revision && revision !== state.revision && state.text === state.savedText)) {
      record(text);
      Object.assign(state, { revision, savedText: text });
      note("The file was read again from disk. Undo brings back what was here.");
    }
    await show();
  });
}

/** @param {string} name @returns {Promise<{conflict?: string, name: string} | void>} */
export function save(name) {
  return inTurn(async () => {
    const { text, revision } = state;
    const answer = await ask("save", { text, revision, name });
    if (!answer.conflict) Object.assign(state, answer, { savedText: text });
    events.dispatchEvent(new Event("file"));
    return answer;
  });
}
