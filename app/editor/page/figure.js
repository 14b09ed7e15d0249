// Draws bodies and symbols in pixels. It only lays out what the server has solved.

import { line, svg } from "./dom.js";

/** @typedef {(at: XY) => XY} ToScreen */

export const GROUND = "ground";

/** @param {string} section @param {string} name */
export const partId = (section, name) => JSON.stringify([section, name]);

/** Where a place of a body is, at the start or at a position of the cycle. @param {Solid} body @param {XY} own @param {number} [position] @returns {XY} */
export function place(body, own, position) {
  const [x, y, angle] = body.track[position ?? -1] ?? body.frame;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return [x + cos * own[0] - sin * own[1], y + sin * own[0] + cos * own[1]];
}

/** Each point with its places, one for each body that has it. @param {Drawing} drawing @param {number} [position] */
export function pointsOf(drawing, position) {
  /** @type {Map<string, {places: XY[], bodies: Solid[], own: XY}>} */
  const points = new Map();
  for (const body of drawing.bodies) {
    for (const { name, at } of body.points) {
      const point = points.get(name) ?? { places: [], bodies: [], own: at };
      point.places.push(place(body, at, position));
      point.bodies.push(body);
      points.set(name, point);
    }
  }
  return points;
}

/** The least and greatest x and y. @param {Drawing} drawing @param {boolean} moving */
export function bounds(drawing, moving) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const body of drawing.bodies) {
    const ends = drawing.marks.flatMap((it) => it.ends).filter((it) => it.body === body.name);
    for (const own of [...body.hull, ...ends.map((it) => it.at), ...body.lines.flatMap((it) => it.points)]) {
      for (let position = -1; position < (moving ? body.track.length : 0); position += 4) {
        const [x, y] = place(body, own, position);
        box.splice(0, 4, Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y));
      }
    }
  }
  return box;
}

/** An arrow along x, to be turned into place. @param {number} length */
export const arrow = (length) => `M0 0H${length}l${-Math.min(9, length / 2)} -3v6L${length} 0`;

/** @param {XY} at @param {number} angle on the screen */
export const turned = (at, angle) => `translate(${at[0]} ${at[1]}) rotate(${(angle * 180) / Math.PI})`;

/** The path of a symbol that lies along x from its first end, with its class. @param {Mark} mark @param {number} length */
function symbol({ kind, way }, length) {
  const coils = Array.from({ length: 10 }, (_, n) => `L${length * (0.23 + 0.06 * n)} ${n % 2 ? 6 : -6}`).join("");
  const arc = (/** @type {number} */ r) => `M${way * r} 0A${r} ${r} 0 0 ${way > 0 ? 0 : 1} ${-way * r} 0m-4 -7l4 7l4 -7`;
  return (
    {
      spring: [`M0 0H${length * 0.2}${coils}L${length * 0.8} 0H${length}`, "thin"],
      damper: [`M0 0H${length / 2 - 9}m22 -6h-22v12h22M${length / 2} -4v8m0 -4H${length}`, "thin"],
      cylinder: [`M6 -7H${length * 0.6}v14H6zM${length * 0.6} -2H${length}v4H${length * 0.6}`, "thin white"],
      mesh: [`M${length * 0.2} 0H${length * 0.8}`, "thin pitch"],
      force: [arrow(56), "force"],
      feed: ["M-18 -20h36l-6 -4m6 4l-6 4", "thin"],
      motor: [arc(26), "thin"],
      torque: [arc(34), "thin pitch"],
    }[kind] ?? ["", ""]
  );
}

/** @param {Mark} mark @param {XY[]} ends @param {string} colour */
function shapes(mark, ends, colour) {
  const [from, to = from] = ends.slice(-2);
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
  const angle = length ? Math.atan2(to[1] - from[1], to[0] - from[0]) : ["force", "feed"].includes(mark.kind) ? -mark.way : 0;
  const transform = turned(from, angle);
  const rail = mark.kind === "slot" ? `M0 -7H${length}a7 7 0 0 1 0 14H0a7 7 0 0 1 0 -14` : `M0 0H${length}`;
  const [d, look] = ends.length === 3 ? [rail, "thin"] : symbol(mark, length);
  const found = [svg("path", { d, transform, class: "halo" }), svg("path", { d, transform, class: look })];
  if (mark.kind === "slider") {
    found.push(svg("rect", { x: -19, y: -12, width: 38, height: 24, rx: 3, fill: colour, transform: turned(ends[0], angle), "data-part": partId("links", mark.ends[0].body) }));
  }
  return found;
}

/** @param {Drawing} drawing @param {ToScreen} screen @param {{position?: number, classOf?: (id: string) => string, labels?: boolean}} how */
export function figure(drawing, screen, { position, classOf = () => "", labels = false }) {
  const bodies = new Map(drawing.bodies.map((it) => [it.name, it]));
  /** @param {string} id @param {string} kind @param {Element[]} children */
  const part = (id, kind, ...children) => svg("g", { "data-part": id, class: `${kind} ${classOf(id)}` }, ...children);

  const links = drawing.bodies.map((body) => {
    const path = (/** @type {XY[]} */ own) => line(own.map((at) => screen(place(body, at, position))));
    const lines = body.lines.map(({ points, look }) =>
      svg("path", { d: path(points), class: `thin ${look}`, style: `stroke: ${body.colour}; fill: ${look === "solid" ? `${body.colour}55` : "none"}` }),
    );
    if (body.name === GROUND) return svg("g", {}, ...lines);
    const [x, y] = screen(place(body, body.hull[0], position));
    const d = body.hull.length > 1 ? `${path(body.hull)}z` : `M${x - 9} ${y}a9 9 0 1 0 18 0a9 9 0 1 0 -18 0`;
    const shape = svg("path", { d, class: "body", stroke: body.colour, fill: body.colour });
    return part(partId("links", body.name), "link", ...lines, svg("path", { d, class: "halo" }), shape);
  });
  const marks = drawing.marks.map((mark) => {
    const held = mark.ends.map((end) => bodies.get(end.body) ?? drawing.bodies[0]);
    const ends = mark.ends.map((end, n) => screen(place(held[n], end.at, position)));
    return part(mark.id, "mark", ...shapes(mark, ends, held[0].colour));
  });
  /** @type {Element[]} */
  const bases = [];
  const points = [...pointsOf(drawing, position)].map(([name, point]) => {
    const places = point.places.map(screen);
    const [cx, cy] = places[0];
    const isFixed = point.bodies[0].name === GROUND;
    if (isFixed) bases.push(svg("path", { d: `M${cx} ${cy}l-10 18h20zm-14 18h28m-24 0l-4 5m11 -5l-4 5m11 -5l-4 5m11 -5l-4 5`, class: "thin white" }));
    const isPin = isFixed || places.length > 1;
    const shown = [svg("circle", { cx, cy, r: 11, class: "halo" }), svg("circle", { cx, cy, r: isPin ? 4.5 : 3, class: isPin ? "" : "lone" })];
    if (places.some(([x, y]) => Math.hypot(x - cx, y - cy) > 2)) shown.unshift(svg("path", { d: line(places), class: "gape" }));
    if (labels) shown.push(svg("text", { x: cx + 10, y: cy - 9 }, name));
    return part(partId("points", name), "point", ...shown);
  });
  // Rails, blocks and motors lie under the links, which a click on a short crank must reach.
  const isUnder = (/** @type {number} */ n) => drawing.marks[n].ends.length === 3 || ["mesh", "motor", "torque"].includes(drawing.marks[n].kind);
  return [...bases, ...marks.filter((_, n) => isUnder(n)), ...links, ...marks.filter((_, n) => !isUnder(n)), ...points];
}

/** A small picture of a machine. @param {Drawing} drawing @param {Target | null} target */
export function thumbnail(drawing, target = null) {
  const [width, height] = [420, 296];
  const [left, bottom, right, top] = bounds(drawing, true);
  const scale = Math.min((width - 60) / (right - left), (height - 60) / (top - bottom));
  /** @type {ToScreen} */
  const screen = ([x, y]) => [width / 2 + scale * (x - (left + right) / 2), height / 2 - scale * (y - (bottom + top) / 2)];
  const traced = paths(drawing, screen, true).map((d) => svg("path", { d, fill: "none", stroke: "#b5179e", "stroke-width": 2 }));
  return svg("svg", { viewBox: `0 0 ${width} ${height}` }, ...traced, ...figure(drawing, screen, {}), ...targetMarks(target, screen));
}

/** A ring at each place, with an arrow for a pose. @param {Target | null} target @param {ToScreen} screen */
export function targetMarks(target, screen) {
  if (!target?.rows.length) return [];
  const places = target.rows.map(([x, y]) => screen([x, y]));
  const rings = places.map(([cx, cy]) => svg("circle", { cx, cy, r: 5, class: "target" }));
  if (target.goal === "path") return [svg("path", { d: line(places) + (target.closed ? "z" : ""), class: "target between" }), ...rings];
  return [...rings, ...target.rows.map(([, , angle], n) => svg("path", { d: arrow(44), transform: turned(places[n], (-angle * Math.PI) / 180), class: "target" }))];
}

/** The paths of the moving points, or of those that are no pins. @param {Drawing} drawing @param {ToScreen} screen */
export function paths(drawing, screen, freeOnly = false) {
  return [...pointsOf(drawing).values()]
    .filter(({ bodies }) => bodies[0].name !== GROUND && bodies[0].track.length && !(freeOnly && bodies.length > 1))
    .map(({ bodies: [body], own }) => {
      const places = body.track.map((_, position) => screen(place(body, own, position)));
      const apart = (/** @type {number} */ a, /** @type {number} */ b) => Math.hypot(places[a][0] - places[b][0], places[a][1] - places[b][1]);
      const end = places.length - 1;
      return line(places) + (apart(0, end) < 2 * apart(end, end - 1) ? "z" : "");
    });
}
