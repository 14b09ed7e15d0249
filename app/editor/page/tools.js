// Mouse and keyboard on the drawing: selecting, dragging, panning, and the clicks that each tool collects.

import { canvas, draw, drawing, drawPen, gridStep, picture, screen, setPicture, setTarget, view, world } from "./canvas.js";
import { drag, edit, events, inTurn, MACHINE, note, select, state } from "./document.js";
import { byId, html, svg, tidy } from "./dom.js";
import { GROUND, place, pointsOf } from "./figure.js";

const ring = (/** @type {number[]} */ ...[x, y, r]) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

/** `asks` says what each click is for. @type {Record<string, {key: string, icon: string, asks: string[]}>} */
const TOOLS = {
  select: { key: "V", icon: "M7 4v15l4-4l3 6l2-1l-3-6h6z", asks: ["Drag a joint, or click a part to edit it. Drag the paper to pan; scroll to zoom."] },
  pivot: { key: "G", icon: `${ring(12, 7, 2.5)}M11 9l-5 9h12l-5-9M3 18h18M7 18l-2 3m7-3l-2 3m7-3l-2 3`, asks: ["Click where the ground pivot is."] },
  link: { key: "L", icon: `${ring(5, 18, 2.5)}${ring(19, 6, 2.5)}M7 16.3L17 7.7`, asks: ["Click where the link starts.", "Click where it ends. Esc stops."] },
  pin: { key: "P", icon: `${ring(4, 19, 2)}${ring(20, 19, 2)}${ring(13, 5, 2.5)}M6 19h12M5 17l6.5-10M19 17l-5-10`, asks: ["Click the link that gets another point.", "Click the place, or the point to pin it to."] },
  slider: { key: "S", icon: "M1 12h5m12 0h5M6 7h12v10H6z", asks: ["Click the point that slides.", "Click along its way: on the paper, or on the link that guides it."] },
  slot: { key: "O", icon: `M6 8h12a4 4 0 0 1 0 8H6a4 4 0 0 1 0-8${ring(14, 12, 1.5)}`, asks: ["Click the point that runs in the slot.", "Click along the slot: on the paper, or on the link that has it."] },
  drive: { key: "D", icon: `${ring(12, 13, 2)}M20 14a8 8 0 1 0-16 0m-2-4l2 4l3-3`, asks: ["Click the link or the slider's block to drive."] },
  cylinder: { key: "Y", icon: "M2 8h12v8H2zM9 8v8m0-4h13", asks: ["Click the cylinder's base.", "Click the end of its rod."] },
  gear: { key: "E", icon: `${ring(8, 13, 6.5)}${ring(18.5, 10, 4.2)}M8 13h.1M18.5 10h.1`, asks: ["Click the first wheel's centre.", "Click the second wheel's centre."] },
  cam: { key: "C", icon: `M12 7c4 0 7 6 7 9a7 6 0 0 1-14 0c0-3 3-9 7-9${ring(12, 4, 2.5)}M12 16h.1`, asks: ["Click the cam's pivot.", "Click the follower's point that has the roller."] },
  spring: { key: "R", icon: "M1 12h3l2-5l3 10l3-10l3 10l3-10l2 5h3", asks: ["Click one end of the spring.", "Click its other end."] },
  load: { key: "A", icon: "M4 20L19 5m-8 1l8-1l-1 8", asks: ["Click where the force acts.", "Click in its direction."] },
  path: { key: "T", icon: `M4 17C2 5 14 2 19 8S10 22 4 17${ring(4, 17, 1.5)}${ring(19, 8, 1.5)}`, asks: ["Click where the path starts that a linkage is to follow.", "Click its next point, or its first to close it."] },
  poses: { key: "Q", icon: `${ring(4, 19, 1.5)}M4 19V9${ring(10, 11, 1.5)}M10 11l5-8${ring(14, 18, 1.5)}M14 18l9-4`, asks: ["Click where a point of the guided part is to be.", "Click in the direction that the part then has."] },
};
const SCALE = ["Click a known place of the picture, which becomes the origin.", "Click a second place.", "Type their true distance."];
const REACH = 11; // px, of a point
const MOST_POSES = 5;
const entry = byId("entry");

let tool = "select";
/** @type {Spot[]} */ let spots = [];
/** Spots that are sent and not yet drawn. The user need not wait for them. @type {Set<Spot>} */
const awaited = new Set();
/** @type {XY} */ let cursor = [0, 0];
/** @type {{from: XY, part: string, moved: boolean, pans: boolean} | null} */ let press = null;

const asks = () => TOOLS[tool]?.asks ?? SCALE;
/** Whether the tool draws a target, which takes any number of clicks. */
const aims = () => tool === "path" || tool === "poses";
const canFinish = () => aims() && spots.length >= (tool === "path" ? 2 : 4);
/** @param {XY} one @param {XY} other in pixels */
const gap = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]) * view.scale;
/** Each line of what the tool has so far. @param {XY[]} places */
const strokes = (places) => (tool === "poses" ? places.flatMap((_, n) => (n % 2 ? [] : [places.slice(n, n + 2)])) : [places]);

/** @param {string} name */
export function choose(name) {
  tool = name;
  spots = [];
  for (const button of byId("tools").children) button.ariaPressed = String(button.id === `tool-${name}`);
  canvas.classList.toggle("select", name === "select");
  entry.blur();
  prompt();
}

function prompt() {
  byId("hint").textContent = asks()[tool === "poses" ? spots.length % 2 : Math.min(spots.length, asks().length - 1)];
  byId("finish").hidden = !canFinish();
  entry.hidden = tool === "select" || tool === "drive" || (tool === "scale" && spots.length < 2);
  entry.value = "";
  entry.placeholder = tool === "scale" ? drawing.unit : spots.length ? "or type  length<angle  or  x, y" : "or type  x, y";
  drawPen(strokes(spots.map((it) => it.at)));
}

/** The point within reach of a place. @param {XY} at @param {number} reach @param {string} [besides] */
function pointAt(at, reach, besides) {
  const gaps = [...pointsOf(drawing)].map(([point, { places }]) => ({ point, at: places[0], gap: Math.hypot(places[0][0] - at[0], places[0][1] - at[1]) }));
  const [nearest] = gaps.filter((it) => it.point !== besides && it.gap <= reach).sort((a, b) => a.gap - b.gap);
  return nearest ? { point: nearest.point, at: nearest.at } : null;
}

/** The same, or else one that is still on its way. @param {XY} at @param {number} reach @param {string} [besides] @returns {Spot | null} */
function jointAt(at, reach, besides) {
  const near = [...awaited].find((it) => Math.hypot(it.at[0] - at[0], it.at[1] - at[1]) <= reach);
  return pointAt(at, reach, besides) ?? (near ? { at: near.at, isAwaited: true } : null);
}

/** On the line between two points of a link, whole steps from the first, if the place is near one. @param {string} link @param {XY} at @param {number} step */
function alongLink(link, at, step) {
  const ends = drawing.bodies.flatMap((body) => (body.name === link ? body.points.map((it) => place(body, it.at)) : []));
  for (const [n, [x, y]] of ends.entries()) {
    for (const end of ends.slice(n + 1)) {
      const angle = Math.atan2(end[1] - y, end[0] - x);
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      const along = Math.round(((at[0] - x) * cos + (at[1] - y) * sin) / step) * step;
      if (Math.abs((at[1] - y) * cos - (at[0] - x) * sin) * view.scale < REACH) return /** @type {XY} */ ([x + along * cos, y + along * sin]);
    }
  }
  return null;
}

/** @param {Event} event */
export function partAt(event) {
  return /** @type {Element} */ (event.target).closest("[data-part]")?.getAttribute("data-part") ?? MACHINE;
}

/** Where the pointer is: on a point, else on the grid unless Alt is held. @param {PointerEvent} event @param {string} [dragged] @returns {Spot} */
function spotOf(event, dragged) {
  const at = world(event);
  if (tool === "scale") return { at };
  const step = gridStep() / (event.altKey ? 100 : 1);
  const [section, name] = JSON.parse(partAt(event));
  /** @type {XY} */
  const snapped = [tidy(Math.round(at[0] / step) * step), tidy(Math.round(at[1] / step) * step)];
  const point = event.altKey ? null : jointAt(at, REACH / view.scale, dragged);
  // A direction that is nearly level or upright is meant to be so.
  const from = spots.at(-1)?.at;
  for (const axis of [0, 1]) if (from && !event.altKey && Math.abs(at[axis] - from[axis]) * view.scale < 6) snapped[axis] = from[axis];
  const link = section === "links" && !dragged ? name : undefined;
  return { at: (!event.altKey && alongLink(link, at, step)) || snapped, ...point, link };
}

/** One more spot of a target. The first again closes a path. @param {Spot} spot @param {number} reach in pixels */
function aim(spot, reach = 0.01) {
  const last = spots.at(-1);
  if (tool === "path" && spots.length > 2 && gap(spot.at, spots[0].at) < reach) return finish(true);
  // A part may turn on the spot, so only a direction or a path's next point must be elsewhere.
  if (!last || gap(spot.at, last.at) > 0.01 || (tool === "poses" && spots.length % 2 === 0)) spots.push(spot);
  return tool === "poses" && spots.length === 2 * MOST_POSES ? finish() : prompt();
}

/** End the target, and ask for its linkages. A pose that has no direction yet is left out. */
export function finish(closed = false) {
  if (!canFinish()) return;
  const places = spots.map((it) => it.at);
  const poses = strokes(places).flatMap(([[x, y], to]) => (to ? [[x, y, (Math.atan2(to[1] - y, to[0] - x) * 180) / Math.PI]] : []));
  setTarget({ goal: tool, rows: tool === "path" ? places : poses, closed, unit: drawing.unit });
  choose("select");
  events.dispatchEvent(new Event("target"));
}

/** The tool moves on at once, so that the next keys mean the same however slow the answer is. @param {Spot | null} spot */
async function take(spot) {
  if (!spot) return;
  if (aims()) return aim(spot);
  spots.push(spot);
  if (spots.length < asks().length || tool === "scale") return prompt();
  const [name, taken] = [tool, spots];
  // A chain of links goes on from a free end.
  spots = name === "link" && !spot.point && !spot.link && !spot.isAwaited ? [{ at: spot.at, isAwaited: true }] : [];
  if (!["link", "pivot"].includes(name)) choose("select");
  prompt();
  const next = spots;
  for (const it of taken) awaited.add(it);
  inTurn(async () => {
    for (const it of taken) if (it.isAwaited) Object.assign(it, pointAt(it.at, 0.5 / view.scale));
  });
  const done = await edit({ do: "draw", name, spots: taken });
  for (const it of taken) awaited.delete(it);
  if (!done) next.length = 0;
  if (spots === next) drawPen(strokes(spots.map((it) => it.at)));
  if (done && Math.min(...screen(spot.at).map((px, axis) => Math.min(px, [canvas.clientWidth, canvas.clientHeight][axis] - px))) < 0) byId("fit").click();
}

/** `x, y`; or from the last spot `length<angle`, or a length towards the pointer. @param {string} text @returns {Spot | null} */
function typedSpot(text) {
  const named = pointsOf(drawing).get(text);
  if (named) return { point: text, at: named.places[0] };
  const pieces = text.split(/\s*[<;]\s*|,?\s+/);
  // Beside a space, a comma is a decimal mark. Without one it parts x from y, unless a length could be meant.
  if (spots.length && tool !== "scale" && /^\d+,\d+$/.test(text)) {
    note(`'${text}' can be read in two ways. Type ${text.replace(",", ", ")} for a place, or ${text.replace(",", ".")} for a length.`);
    return null;
  }
  const numbers = (pieces.length > 1 || tool === "scale" ? pieces : text.split(",")).map((it) => (it ? Number(it.replace(",", ".")) : NaN));
  const [x, y] = spots.at(-1)?.at ?? [0, 0];
  if (!numbers.every(Number.isFinite) || numbers.length > 2 || (numbers.length < 2 && !spots.length)) {
    note(`'${text}' is no place. Type 30, 12.5 for x and y, or 40<60 for a length and an angle.`);
    return null;
  }
  if (tool === "scale") return scalePicture(numbers[0]);
  const angle = text.includes("<") ? (numbers[1] * Math.PI) / 180 : Math.atan2(cursor[1] - y, cursor[0] - x);
  /** @type {XY} */
  const at = numbers.length > 1 && !text.includes("<") ? [numbers[0], numbers[1]] : [x + numbers[0] * Math.cos(angle), y + numbers[0] * Math.sin(angle)];
  return jointAt(at, 0.01 / view.scale) ?? { at };
}

/** @param {number} distance */
function scalePicture(distance) {
  const [[x, y], second] = spots.map((it) => it.at);
  const factor = distance / Math.hypot(second[0] - x, second[1] - y);
  if (!picture || !(factor > 0 && factor < Infinity)) return null;
  Object.assign(view, { x: (view.x - x) * factor, y: (view.y - y) * factor, scale: view.scale / factor });
  setPicture({ ...picture, at: [(picture.at[0] - x) * factor, (picture.at[1] - y) * factor], width: picture.width * factor });
  choose("pivot");
  return null;
}

/** The name of the point that is pressed, if it can be dragged. */
function held() {
  const [section, name] = JSON.parse(press?.part ?? MACHINE);
  return press && !press.pans && section === "points" ? name : undefined;
}

canvas.addEventListener("pointerdown", (event) => {
  if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
  const part = partAt(event);
  press = { from: world(event), part, moved: false, pans: event.button !== 0 || tool !== "select" };
  if (!press.pans && part !== MACHINE) select(part);
});

addEventListener("pointermove", (event) => {
  if (press) {
    const at = world(event);
    press.moved ||= Math.hypot(at[0] - press.from[0], at[1] - press.from[1]) * view.scale > 4;
    if (press.moved && !held()) {
      Object.assign(view, { x: view.x + press.from[0] - at[0], y: view.y + press.from[1] - at[1] });
      return draw();
    }
  } else if (!canvas.contains(/** @type {Node} */ (event.target))) return;
  const { at, point } = spotOf(event, held());
  cursor = at;
  byId("where").textContent = `${point ?? ""} ${at.map((it) => tidy(Math.abs(it) * view.scale < 0.01 ? 0 : it, 6)).join(", ")} ${drawing.unit}`;
  if (press?.moved) return drag({ at });
  const [x, y] = spots.at(-1)?.at ?? at;
  const way = `${tidy(Math.hypot(at[0] - x, at[1] - y), 4)} < ${tidy((Math.atan2(at[1] - y, at[0] - x) * 180) / Math.PI, 4)}°`;
  if (tool !== "select") drawPen(strokes([...spots.map((it) => it.at), at]), spots.length && tool !== "scale" ? way : "");
});

addEventListener("pointerup", (event) => {
  const [was, point] = [press, held()];
  press = null;
  if (!was || event.button === 1) return;
  if (was.moved) {
    if (point) edit({ do: "move", spots: [spotOf(event, point)] }, was.part);
  } else if (event.button) choose("select");
  else if (tool === "select") select(was.part);
  else if (aims()) aim(spotOf(event), REACH);
  else if (spots.length < asks().length - Number(tool === "scale")) take(spotOf(event));
});

canvas.addEventListener("dblclick", () => finish());
canvas.addEventListener("contextmenu", (event) => event.preventDefault());

entry.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  const text = entry.value.trim();
  entry.value = "";
  entry.blur();
  event.preventDefault(); // or the key goes on to press a button of the dialog that it opens
  if (text) take(typedSpot(text));
  else finish();
});

/** A key that was pressed outside every field. @param {KeyboardEvent} event */
export function key(event) {
  const name = Object.keys(TOOLS).find((it) => `Key${TOOLS[it].key}` === event.code);
  if (event.key === "Escape") {
    if (tool === "select") select(MACHINE);
    choose(spots.length && tool === "link" ? tool : "select");
  } else if (event.key === "Enter" && canFinish()) {
    event.preventDefault();
    finish();
  } else if (name) choose(name);
  else if (/^[\d.,-]$/.test(event.key) && !entry.hidden) entry.focus();
  else if (event.key === "Delete" && state.part !== MACHINE) edit({ do: "delete" });
}

/** The tool to begin with. */
export const firstTool = () => (drawing.bodies.some((it) => it.name === GROUND && it.points.length) ? "select" : "pivot");

for (const [name, { key: letter, icon }] of Object.entries(TOOLS)) {
  const label = name[0].toUpperCase() + name.slice(1);
  const picture = svg("svg", { viewBox: "0 0 24 24" }, svg("path", { d: icon }));
  byId("tools").append(html("button", { id: `tool-${name}`, onclick: () => choose(name) }, picture, label, html("small", {}, letter)));
}
