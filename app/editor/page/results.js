// Under the drawing: the player, the table of peaks and pins, the verdict, and the plot of the chosen row.

import { drawMoving } from "./canvas.js";
import { state } from "./document.js";
import { byId, html, line, roundStep, svg, tidy } from "./dom.js";

const CYCLE = 4000; // ms, however fast the machine is
const [slider, plot] = [byId("place"), byId("plot")];

let chosen = "";
let lastPart = "";
let isPlaying = !matchMedia("(prefers-reduced-motion: reduce)").matches;
/** @type {(position: number) => void} */
let moveCursor = () => {};

export function showResults() {
  const results = state.scene?.results;
  const { columns = [], rows = [], curves = [], findings = [] } = results ?? {};
  const names = curves.map((it) => it.name);
  const selected = JSON.parse(state.part)[1];
  if (state.part !== lastPart && names.includes(selected)) chosen = selected;
  if (names.length && !names.includes(chosen)) chosen = names[0];
  lastPart = state.part;
  const look = (/** @type {number} */ n) => ({ class: columns[n].isNumber ? "n" : "" });
  const heads = columns.map(({ name, unit }, n) => html("th", look(n), name, html("small", {}, unit)));
  const body = rows.map((row) => {
    const onclick = () => {
      if (names.includes(row[0])) chosen = row[0];
      showResults();
    };
    return html("tr", { class: row[0] === chosen ? "chosen" : "", onclick }, ...row.map((cell, n) => html("td", look(n), cell)));
  });
  byId("peaks").replaceChildren(html("thead", {}, html("tr", {}, ...heads)), html("tbody", {}, ...body));
  // What is harmful stands above the table, where it is seen without scrolling.
  const shown = findings.map(({ kind, text }) => html("p", { class: `finding ${kind.replace(" ", "-")}` }, `${kind}: ${text}`));
  const harmful = findings.filter((it) => ["failed", "warning"].includes(it.kind)).length;
  byId("harmful").replaceChildren(...shown.slice(0, harmful));
  byId("findings").replaceChildren(...shown.slice(harmful));
  slider.max = String((results?.axis.values.length ?? 1) - 1);
  slider.disabled = byId("play").disabled = !results;
  drawPlot();
  showPosition();
}

/** @param {number} low @param {number} high @param {number} step */
const ticks = (low, high, step) => Array.from({ length: Math.floor(high / step + 1e-9) - Math.ceil(low / step - 1e-9) + 1 }, (_, n) => tidy(step * (Math.ceil(low / step - 1e-9) + n)));

function drawPlot() {
  const results = state.scene?.results;
  const curve = results?.curves.find((it) => it.name === chosen);
  const { width, height } = plot.getBoundingClientRect();
  moveCursor = () => {};
  if (!results || !curve) return plot.replaceChildren();
  const { values: places, name, unit } = results.axis;
  const [first, last, values] = [places[0], places[places.length - 1], curve.values.map(Number)];
  const step = roundStep((Math.max(0, ...values) - Math.min(0, ...values) || 1) / 4);
  const low = step * Math.floor(Math.min(0, ...values) / step);
  const high = Math.max(step * Math.ceil(Math.max(0, ...values) / step), low + step);
  const x = (/** @type {number} */ at) => 52 + ((width - 70) * (at - first)) / (last - first);
  const y = (/** @type {number} */ value) => height - 36 - ((height - 64) * (value - low)) / (high - low);
  const span = Math.abs(last - first);
  const across = ticks(Math.min(first, last), Math.max(first, last), unit === "°" && span > 200 ? 90 * Math.ceil(span / 360) : roundStep(span / 5));
  const upward = ticks(low, high, step);
  const grid = across.map((at) => line([[x(at), y(low)], [x(at), y(high)]])).join("") + upward.map((it) => line([[x(first), y(it)], [x(last), y(it)]])).join("");
  const d = curve.values.map((it, n) => (it === null ? "" : `${typeof curve.values[n - 1] === "number" ? "L" : "M"}${x(places[n])} ${y(it)}`)).join("");
  const [cursor, reading] = [svg("path", { class: "cursor" }), svg("text", { x: 52, y: 18, "font-weight": 600 })];
  const wrapped = (/** @type {number} */ at) => (unit === "°" && span <= 360 ? ((at % 360) + 360) % 360 : at);
  plot.replaceChildren(
    svg("path", { d: grid }),
    ...across.map((at) => svg("text", { x: x(at), y: height - 21, "text-anchor": "middle" }, String(wrapped(at)))),
    ...upward.map((it) => svg("text", { x: 46, y: y(it) + 4, "text-anchor": "end" }, String(it))),
    svg("text", { x: width / 2 + 17, y: height - 6, "text-anchor": "middle" }, `${name} (${unit})`),
    svg("path", { d, class: "curve" }),
    cursor,
    reading,
  );
  moveCursor = (position) => {
    const value = curve.values[position];
    cursor.setAttribute("d", line([[x(places[position]), y(low)], [x(places[position]), y(high)]]));
    reading.textContent = `${curve.name.replace(`, ${curve.unit}`, "")}: ${value === null ? "near a change point" : `${tidy(value, 4)} ${curve.unit}`}`;
  };
}

function showPosition() {
  const [position, axis] = [Number(slider.value), state.scene?.results?.axis];
  const turns = axis ? 360 * Math.ceil(Math.abs(axis.values[axis.values.length - 1] - axis.values[0]) / 360) : 360;
  const at = axis?.values[position] ?? 0;
  byId("now").textContent = !axis ? "" : axis.unit === "°" ? `${axis.name} ${(((at % turns) + turns) % turns).toFixed(0)}°` : `${axis.name} ${at.toPrecision(3)} s`;
  drawMoving(position);
  moveCursor(position);
}

/** @param {boolean} [playing] */
export function play(playing = !isPlaying) {
  isPlaying = playing;
  byId("play").textContent = playing ? "Pause" : "Play";
}

/** @param {number} time */
function tick(time) {
  const position = String(Math.floor(((time % CYCLE) / CYCLE) * (Number(slider.max) + 1)));
  if (isPlaying && position !== slider.value && !document.querySelector("dialog[open]")) {
    slider.value = position;
    showPosition();
  }
  requestAnimationFrame(tick);
}

slider.addEventListener("input", () => {
  play(false);
  showPosition();
});
byId("play").addEventListener("click", () => play());
new ResizeObserver(showResults).observe(plot);
play(isPlaying);
requestAnimationFrame(tick);
