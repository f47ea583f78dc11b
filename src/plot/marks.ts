import type { Pen } from "./palette.js";
import { type Content, coordinates, element } from "./svg.js";
import { extremesOf, type Row } from "./thinning.js";

/** How a curve is drawn: as a line; as dots; or as a line with a marker of its own shape at each point. */
export type Style = "line" | "dots" | "markers";

/** Circle, square, triangle, diamond, and the triangle upside down: paths from their middles. */
const SHAPES = [
  "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
  "m-3-3h6v6h-6z",
  "m0-4 4 7h-8z",
  "m0-4.5 4 4.5-4 4.5-4-4.5z",
  "m0 4 4-7h-8z",
];
/** In pixels: a line may pass a point at this distance, and a column of this width is drawn by its extremes. */
const [TOLERANCE, COLUMN] = [0.1, 0.5];

const isPoint = ([x, y]: Row) => Number.isFinite(x + y);

/** A line through points in pixels. It breaks off at one that is not finite. */
export function lineThrough(points: readonly Row[], { colour, dashes }: Pen): Content {
  const pieces: Row[][] = [[]];
  for (const point of points) {
    if (isPoint(point)) pieces[pieces.length - 1].push(point);
    else if (pieces[pieces.length - 1].length > 0) pieces.push([]);
  }
  const d = pieces
    .filter((piece) => piece.length > 0)
    .map((piece) => `M${simplified(piece).map(coordinates).join(" ")}${piece.length === 1 ? "h0" : ""}`);
  const ends = dashes.length > 0 ? { "stroke-dasharray": dashes.join(" ") } : { "stroke-linecap": "round" };
  return element("path", { d: d.join(""), fill: "none", stroke: colour, "stroke-width": 1.6, ...ends });
}

export function dotsAt(points: readonly Row[], { colour }: Pen): Content {
  const grid = points.length > 2000 ? 1.5 : 0.1;
  const places = new Set(
    points.filter(isPoint).map((point) => coordinates(point.map((x) => grid * Math.round(x / grid)))),
  );
  const d = [...places].map((place) => `M${place}h0`).join("");
  const size = places.size < 20 ? 7 : places.size < 300 ? 4.5 : places.size < 3000 ? 3 : 2;
  return element("path", { d, stroke: colour, "stroke-width": size, "stroke-linecap": "round" });
}

export function markersAt(points: readonly Row[], { colour }: Pen, shape: number, isHollow: boolean): Content {
  const d = points.filter(isPoint).map((point) => `M${coordinates(point)}${SHAPES[shape % SHAPES.length]}`);
  return d.length > 0 && element("path", { d: d.join(""), stroke: colour, fill: isHollow ? "#fff" : colour });
}

/** Without the points that make no difference to the picture. */
function simplified(all: readonly Row[]): Row[] {
  const direction = Math.sign(all[all.length - 1][0] - all[0][0]);
  const isGraph = direction !== 0 && all.every(([x], i) => i === 0 || direction * (x - all[i - 1][0]) >= 0);
  const points = isGraph ? extremesOf(all, ([x]) => Math.floor(x / COLUMN)) : all;
  const kept = [points[0]];
  for (let from = 0, to = 2; to <= points.length; to++) {
    if (to < points.length && isStraight(points, from, to)) continue;
    from = to - 1;
    kept.push(points[from]);
  }
  return kept;
}

/** Looking no further than this keeps the work linear. */
const LONGEST_RUN = 32;

/** Whether the points between two lie on the chord. */
function isStraight(points: readonly Row[], from: number, to: number): boolean {
  const [x0, y0] = points[from];
  const [dx, dy] = [points[to][0] - x0, points[to][1] - y0];
  const isNear = ([x, y]: Row) => {
    const share = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy) || 0));
    return Math.hypot(x - x0 - share * dx, y - y0 - share * dy) <= TOLERANCE;
  };
  return to - from <= LONGEST_RUN && points.slice(from + 1, to).every(isNear);
}
