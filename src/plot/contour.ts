import { range } from "../support/collections.js";

export type Point = readonly [x: number, y: number];

/** A crossing is placed within its cell by so many bisections. */
const BISECTIONS = 7;

/**
 * The closed outlines of a set within the square from -reach to reach, by marching squares on `cells` cells a side.
 * Where the set leaves the square, its outline goes round just outside.
 */
export function outlinesOf(isInside: (x: number, y: number) => boolean, reach: number, cells: number): Point[][] {
  // A node is a number. Two rings of nodes surround the square, and the outer one is never inside.
  const side = cells + 5;
  const pointOf = (node: number): Point => [placeOf(node % side), placeOf(Math.floor(node / side))];
  const placeOf = (k: number) => reach * ((2 * (k - 2)) / cells - 1);
  const isOnRim = (k: number) => k === 0 || k === side - 1;
  const inside = range(side * side).map(
    (node) => !isOnRim(node % side) && !isOnRim(Math.floor(node / side)) && isInside(...pointOf(node)),
  );
  // An edge that the outline crosses is its inner node and its outer one. Each leads to the next, through one cell.
  const next = new Map<string, readonly [number, number]>();
  for (const corner of range(side * (side - 1)).filter((node) => node % side < side - 1)) {
    const ring = [corner, corner + 1, corner + side + 1, corner + side];
    const crossed = range(4)
      .map((k) => [ring[k], ring[(k + 1) % 4]])
      .filter(([from, to]) => inside[from] !== inside[to]);
    for (const [k, [from, to]] of crossed.entries()) {
      const [outer, inner] = crossed[(k + 1) % crossed.length];
      if (inside[from]) next.set(`${[from, to]}`, [inner, outer]);
    }
  }
  const outlines: Point[][] = [];
  for (const first of next.values()) {
    const outline: Point[] = [];
    for (let edge = first, after = next.get(`${edge}`); after; edge = after, after = next.get(`${edge}`)) {
      outline.push(crossingOf(isInside, pointOf(edge[0]), pointOf(edge[1])));
      next.delete(`${edge}`);
    }
    outlines.push([...outline, outline[0]]);
  }
  return outlines;
}

function crossingOf(isInside: (x: number, y: number) => boolean, inner: Point, outer: Point): Point {
  for (let count = 0; ; count++) {
    const middle: Point = [(inner[0] + outer[0]) / 2, (inner[1] + outer[1]) / 2];
    if (count === BISECTIONS) return middle;
    if (isInside(...middle)) inner = middle;
    else outer = middle;
  }
}
