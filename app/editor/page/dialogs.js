// The gallery, a file that has changed on disk, a STEP assembly to confirm, linkages for a target, and the main job.

import { fit, setTarget, target } from "./canvas.js";
import { ask, inTurn, post, reload, replace, save, state } from "./document.js";
import { byId, dropdown, html, tidy } from "./dom.js";
import { thumbnail } from "./figure.js";
import { choose, firstTool } from "./tools.js";

const dialog = /** @type {HTMLDialogElement} */ (document.getElementById("dialog"));

/** @param {string} title @param {Node[]} children */
export function show(title, ...children) {
  dialog.replaceChildren(html("div", { class: "top" }, html("h2", {}, title), button("Close", () => {})), ...children);
  if (!dialog.open) dialog.showModal();
}

/** One that closes the dialog. @param {string} label @param {() => unknown} action */
function button(label, action, look = "") {
  const onclick = () => {
    dialog.close();
    action();
  };
  return html("button", { onclick, class: look }, label);
}

/** Show that something takes a while, and what goes wrong with it. @param {string} title @param {() => Promise<unknown>} job */
export async function during(title, job) {
  show(title, html("p", { id: "doing" }, "Working"), html("progress", { id: "done" }));
  await job().catch((/** @type {Error} */ error) => dialog.open && show(title, html("p", { class: "finding failed" }, error.message)));
}

/** Under a new file name, so that saving it does not replace the user's model. @param {{text: string, file: string}} machine @param {Target | null} aim */
async function startFrom({ text, file }, aim = null) {
  setTarget(aim);
  if (state.revision) byId("file").value = file;
  await replace(text);
  fit();
  choose(firstTool());
}

/** Machines to pick from. Undo brings back the one that is replaced. @param {Card[]} machines @param {Target | null} aim */
export function cards(machines, aim = null) {
  const each = machines.map(({ title, drawing, words, meets, ...machine }) => {
    const card = button(title, () => startFrom(machine, aim), meets === false ? "misses" : "");
    card.prepend(thumbnail(drawing, aim));
    if (words) card.append(html("small", {}, words));
    return card;
  });
  return html("div", { class: aim ? "cards few" : "cards" }, ...each);
}

/** What was last asked and found for each target. @type {WeakMap<Target, {within: string, pressure: string, turns: boolean, machines?: Card[]}>} */
const searches = new WeakMap();

/** Offer linkages for the target. A path by hand is rough, so it is allowed 2 % of its size at first. */
export function linkages() {
  const aim = target;
  if (!aim) return;
  const { goal, rows, closed, unit } = aim;
  const size = Math.max(...rows.flatMap(([x, y]) => rows.map((it) => Math.hypot(it[0] - x, it[1] - y))));
  const asked = searches.get(aim) ?? { within: String(tidy(size * (goal === "path" ? 0.02 : 0.005), 2)), pressure: "60", turns: closed };
  const [within, pressure] = [asked.within, asked.pressure].map((value) => html("input", { value }));
  const turns = html("input", { type: "checkbox", checked: asked.turns, disabled: closed });
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    searches.set(aim, { within: within.value, pressure: pressure.value, turns: turns.checked });
    linkages();
  };
  const labels = [["allowed error ", within, ` ${unit}`], ["pressure angle up to ", pressure, "°"], [turns, " the crank turns fully"]];
  const form = html("form", { class: "limits", onsubmit }, ...labels.map((it) => html("label", {}, ...it)), html("button", {}, "Search again"));
  const number = (/** @type {string} */ text) => (Number.isFinite(Number(text.replace(",", "."))) ? Number(text.replace(",", ".")) : text);
  const limits = { pressure_angle: number(asked.pressure), full_turn: asked.turns };
  return during("Looking for linkages", async () => {
    const task = { [goal]: rows, closed, within: number(asked.within), units: { length: unit }, limits };
    let fault = "";
    try {
      asked.machines ??= (await ask("invent", { task })).machines;
    } catch (error) {
      fault = /** @type {Error} */ (error).message;
    }
    searches.set(aim, asked);
    const { machines = [] } = asked;
    if (!machines.length) fault ||= "No linkage was found that keeps these limits.";
    if (!machines.some((it) => it.meets)) fault ||= "None that was found is within the allowed error. These are the closest.";
    const isAwaited = dialog.open && target === aim && dialog.querySelector("h2")?.textContent === "Looking for linkages";
    if (isAwaited) show("Pick a linkage", form, ...(fault ? [html("p", { class: "finding warning" }, fault)] : []), cards(machines, aim));
  });
}

export function gallery() {
  return during("Gallery", async () => {
    const { machines } = await ask("gallery");
    if (dialog.open) show("Gallery", cards(machines));
  });
}

/** Whether the text is now on disk. */
export async function saveFile(name = byId("file").value.trim()) {
  const answer = await save(name);
  if (answer?.conflict) {
    const choices = [button("Load the file from disk", () => reload(true)), button(`Save mine as ${answer.name}`, () => saveFile(answer.name), "main")];
    show("Not saved", html("p", {}, `${answer.conflict}. Nothing was overwritten.`), html("div", { class: "choices" }, ...choices));
  }
  return Boolean(answer && !answer.conflict);
}

export async function run() {
  if (!(await saveFile())) return;
  await during(`Running ${state.name}`, async () => {
    const reader = /** @type {ReadableStream} */ ((await post("run")).body).pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
      if (!dialog.open) return reader.cancel();
      const lines = (rest + piece.value).split("\n");
      rest = lines.pop() ?? "";
      for (const { doing, done, report, failure } of lines.map((it) => JSON.parse(it))) {
        if (failure) throw new Error(failure);
        if (report) {
          show("Report", html("iframe", { src: report, sandbox: "allow-scripts allow-downloads", title: "The report" }));
          dialog.querySelector("h2")?.after(html("a", { href: report, target: "_blank" }, "Open in a tab, to print"));
        } else {
          byId("doing").textContent = doing;
          byId("done").setAttribute("value", done);
        }
      }
    }
  });
}

/** @param {File} file */
export function importAssembly(file) {
  /** @type {Record<string, string>} */ let answers = {};
  /** @type {Imported} */ let latest;
  /** Answers that are refused are not kept. @param {() => Record<string, string>} more */
  const answer = (more, confirmed = false) =>
    inTurn(async () => {
      try {
        const given = more();
        // With another frame, the answers about links and pins no longer hold.
        const isNewFrame = !confirmed && "ground" in given;
        const kept = Object.entries(answers).filter(([key]) => !isNewFrame || /^(rpm|material|gravity|axis)/.test(key));
        const all = { ...Object.fromEntries(kept), ...given };
        confirm(await ask("use_assembly", { answers: all, confirmed }));
        answers = all;
        return true;
      } catch (error) {
        confirm(latest, /** @type {Error} */ (error).message);
      }
    });
  const use = async () => {
    const taken = () => Object.fromEntries(latest.doubts.filter((it) => it.options.length > 1).map((it) => [it.key, it.taken]));
    if (!(await answer(taken, true)) || !dialog.open) return;
    dialog.close();
    await startFrom(latest);
  };
  const [body, choices] = [html("div", { class: "scrolls" }), html("div", { class: "choices" }, html("button", { onclick: use, class: "main" }, "Use this model"))];
  /** @param {Imported} imported */
  const confirm = (imported, refusal = "") => {
    const { found, doubts, problem } = (latest = imported);
    const questions = doubts.map(({ key, text, options, taken }) => {
      const onchange = (/** @type {{target: HTMLInputElement}} */ { target: { value } }) => answer(() => ({ [key]: value }));
      const choice = options.length > 1 ? dropdown(taken, options, { onchange }) : html("span", {}, taken);
      return html("label", { class: "doubt" }, text, key === "rpm" ? html("input", { value: taken, onchange }) : choice);
    });
    const faults = [refusal, problem && `It does not run yet: ${problem}`].filter(Boolean);
    const focused = [...body.querySelectorAll("input, select")].indexOf(/** @type {Element} */ (document.activeElement));
    body.replaceChildren(
      ...faults.map((it) => html("p", { class: "finding failed" }, it)),
      html("h3", {}, "Confirm or correct"),
      ...questions,
      html("h3", {}, "Found"),
      html("ul", {}, ...found.map((it) => html("li", {}, it))),
    );
    /** @type {HTMLElement | undefined} */ (body.querySelectorAll("input, select")[focused])?.focus();
    if (refusal) body.scrollTop = 0;
  };
  return during(file.name, async () => {
    confirm(await ask(`read_assembly?${new URLSearchParams({ name: file.name })}`, file));
    if (dialog.open) show(file.name, body, choices);
  });
}
