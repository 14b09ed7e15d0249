// The drawing area: what part of the plane it shows, and its layers.

import { state } from "./document.js";
import { byId, line, roundStep, svg, tidy } from "./dom.js";
import { arrow, bounds, figure, paths, targetMarks, turned } from "./figure.js";

const LONGEST_ARROW = 90; // px

export const canvas = byId("canvas");
export const view = { x: 0, y: 0, scale: 3 }; // the place in the middle, and pixels to a unit of length

/** The last that could be drawn, which stays while the text has a fault. @type {Drawing} */
export let drawing = { unit: "mm", bodies: [], marks: [] };

/** @typedef {{address: string, at: XY, width: number}} Picture One to trace, with its top left corner. */
/** @type {Picture | null} */
export let picture = null;

/** What linkages are looked for to follow. @type {Target | null} */
export let target = null;

let size = canvas.getBoundingClientRect();

/** @param {XY} at @returns {XY} */
export const screen = ([x, y]) => [size.width / 2 + view.scale * (x - view.x), size.height / 2 - view.scale * (y - view.y)];

/** @param {{clientX: number, clientY: number}} event @returns {XY} */
export function world({ clientX, clientY }) {
  return [view.x + (clientX - size.left - size.width / 2) / view.scale, view.y - (clientY - size.top - size.height / 2) / view.scale];
}

/** That to which places snap. */
export const gridStep = () => roundStep(4 / view.scale);

/** @param {Picture | null} traced */
export function setPicture(traced) {
  if (picture && picture.address !== traced?.address) URL.revokeObjectURL(picture.address);
  picture = traced;
  byId("untrace").hidden = !traced;
  draw();
}

/** @param {Target | null} wanted */
export function setTarget(wanted) {
  target = wanted;
  byId("others").hidden = byId("untarget").hidden = !wanted;
  draw();
}

/** @returns {void} */
export function fit() {
  const [left, bottom, right, top] = bounds(drawing, true);
  if (left > right) Object.assign(view, { x: 0, y: 0, scale: { m: 300, cm: 30, in: 40, ft: 100 }[drawing.unit] ?? 3 });
  else Object.assign(view, { x: (left + right) / 2, y: (bottom + top) / 2 });
  if (right > left || top > bottom) view.scale = Math.min((size.width - 160) / (right - left), Math.max(size.height - 130, 50) / (top - bottom));
  draw();
}

function drawGrid() {
  const step = roundStep(28 / view.scale) * view.scale;
  const [x, y] = screen([0, 0]);
  let d = "";
  for (let at = x % step; at < size.width; at += step) d += `M${at} 0V${size.height}`;
  for (let at = y % step; at < size.height; at += step) d += `M0 ${at}H${size.width}`;
  byId("grid").replaceChildren(svg("path", { d }), svg("path", { d: `M${x} 0V${size.height}M0 ${y}H${size.width}`, class: "axis" }));
}

export function draw() {
  const { scene } = state;
  size = canvas.getBoundingClientRect();
  const { unit } = drawing;
  drawing = scene?.drawing ?? drawing;
  if (drawing.unit !== unit) return fit();
  canvas.classList.toggle("stale", Boolean(scene && !scene.drawing));
  drawGrid();
  const [x, y] = screen(picture?.at ?? [0, 0]);
  byId("picture").replaceChildren(...(picture ? [svg("image", { href: picture.address, x, y, width: picture.width * view.scale })] : []));
  const fault = scene?.problem?.loose ? "loose" : "faulty";
  const classOf = (/** @type {string} */ id) => (scene?.problem?.parts.includes(id) ? fault : id === state.part ? "chosen" : "");
  byId("target").replaceChildren(...targetMarks(target?.unit === drawing.unit ? target : null, screen));
  byId("paths").replaceChildren(...paths(drawing, screen).map((d) => svg("path", { d })));
  byId("drawn").replaceChildren(...figure(drawing, screen, { classOf, labels: true }));
  drawMoving(Number(byId("place").value));
}

/** The machine at a position of its cycle, with its forces. @param {number} position */
export function drawMoving(position) {
  const results = state.scene?.results;
  byId("moving").replaceChildren(...(results ? figure(drawing, screen, { position }) : []));
  const forces = results?.curves.filter((it) => it.arrow) ?? [];
  const largest = Math.max(...forces.map((it) => Math.max(...it.values.map(Number))));
  const arrows = forces.flatMap(({ arrow: way, values }) => {
    const length = (LONGEST_ARROW * Number(values[position])) / largest;
    return way && length > 2 ? [svg("path", { d: arrow(length), transform: turned(screen(way.at[position]), -way.angles[position]) })] : [];
  });
  if (largest > 0) {
    const [force, top] = [roundStep(largest / 3), size.height - 38];
    const length = (LONGEST_ARROW * force) / largest;
    arrows.push(
      svg("path", { d: arrow(length), transform: turned([size.width - 12 - length, top], 0) }),
      svg("text", { x: size.width - 18 - length, y: top + 4, "text-anchor": "end" }, `${tidy(force)} ${forces[0].unit}`),
    );
  }
  byId("arrows").replaceChildren(...arrows);
}

/** What a tool has so far. @param {XY[][]} strokes @param {string} label */
export function drawPen(strokes, label = "") {
  const shown = strokes.flat().map(screen);
  const [x, y] = shown.at(-1) ?? [0, 0];
  const rings = shown.map(([cx, cy]) => svg("circle", { cx, cy, r: 7 }));
  byId("pen").replaceChildren(...(shown.length ? [svg("path", { d: strokes.map((it) => line(it.map(screen))).join("") }), ...rings, svg("text", { x: x + 14, y: y + 20 }, label)] : []));
}

new ResizeObserver(draw).observe(canvas);

canvas.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    const [x, y] = world(event);
    const scale = Math.min(Math.max(view.scale * 2 ** (-event.deltaY / (event.deltaMode ? 12 : 400)), 1e-4), 1e6);
    Object.assign(view, { x: x + ((view.x - x) * view.scale) / scale, y: y + ((view.y - y) * view.scale) / scale, scale });
    draw();
  },
  { passive: false },
);
