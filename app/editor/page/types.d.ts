// What the server sends; scene.py and session.py make it.

declare const ace: typeof import("ace-builds");

type XY = [number, number];
type Frame = [x: number, y: number, angle: number];

interface Solid {
  name: string;
  colour: string;
  hull: XY[];
  frame: Frame;
  track: Frame[];
  points: { name: string; at: XY }[];
  lines: { points: XY[]; look: string }[];
}
interface Mark { id: string; kind: string; ends: { body: string; at: XY }[]; way: number }
interface Drawing { unit: string; bodies: Solid[]; marks: Mark[] }
interface Curve { name: string; unit: string; values: (number | null)[]; arrow: { at: XY[]; angles: number[] } | null }
interface Results {
  axis: { name: string; unit: string; values: number[] };
  columns: { name: string; unit: string; isNumber: boolean }[];
  rows: string[][];
  curves: Curve[];
  findings: { kind: string; text: string }[];
}
interface Problem { text: string; parts: string[]; loose: boolean; line: number | null }
interface Field { label: string; value: string; unit: string; choices: string[]; hint: string }
interface Scene {
  text: string;
  part: string;
  notes: string[];
  drawing: Drawing | null;
  results: Results | null;
  problem: Problem | null;
  panel: { title: string; fields: Field[]; note: string } | null;
  lines: { part: string; from: number; to: number }[];
}
interface Spot { at: XY; point?: string; link?: string; isAwaited?: boolean }
interface Edit { do: string; name?: string; value?: string; spots?: Spot[] }
interface Card { title: string; file: string; text: string; drawing: Drawing; words?: string; meets?: boolean }
/** The rows of a task: x and y, and for a pose its angle in degrees. */
interface Target { goal: string; rows: number[][]; closed: boolean; unit: string }
interface Imported {
  file: string;
  text: string;
  found: string[];
  doubts: { key: string; text: string; options: string[]; taken: string }[];
  problem: string;
}
