import { range } from "../support/collections.js";
import { type Incidence, Matching, NONE } from "./matching.js";

/** Some rows and columns of a matrix, each in ascending order. */
export interface Part {
  readonly rows: readonly number[];
  readonly columns: readonly number[];
}

/** The parts of a system in an order of solving: none uses a column of a later one. */
export interface Decomposition {
  /** Independent parts with more rows than columns. */
  readonly overdetermined: readonly Part[];
  readonly square: readonly Part[];
  /** Independent parts with more columns than rows. */
  readonly underdetermined: readonly Part[];
}

/** Dulmage and Mendelsohn's (1958) decomposition. */
export function decompose(incidence: Incidence, columnCount: number): Decomposition {
  const { rowOf, columnOf } = Matching.maximum(incidence, columnCount);
  const transposed: number[][] = range(columnCount).map(() => []);
  for (const [row, columns] of incidence.entries()) for (const column of columns) transposed[column].push(row);
  const overdetermined = surplusParts(incidence, transposed, columnOf, rowOf);
  const underdetermined = surplusParts(transposed, incidence, rowOf, columnOf).map(({ rows, columns }) => ({
    rows: columns,
    columns: rows,
  }));
  const taken = new Set([...overdetermined, ...underdetermined].flatMap(({ rows }) => rows));
  const needs = incidence.map((columns, row) =>
    taken.has(row) ? [] : columns.map((column) => rowOf[column]).filter((needed) => !taken.has(needed)),
  );
  const square = strongComponents(needs)
    .filter(([row]) => !taken.has(row))
    .map((rows) => ({ rows: ascending(rows), columns: ascending(rows.map((row) => columnOf[row])) }));
  return { overdetermined, square, underdetermined };
}

const ascending = (indices: Iterable<number>) => [...indices].sort((a, b) => a - b);

/** What alternating paths reach from the unmatched rows, split into connected parts. */
function surplusParts(incidence: Incidence, transposed: Incidence, columnOf: Int32Array, rowOf: Int32Array): Part[] {
  const surplus = new Set(range(incidence.length).filter((row) => columnOf[row] === NONE));
  for (const row of surplus) for (const column of incidence[row]) surplus.add(rowOf[column]);
  const parts: Part[] = [];
  for (const first of surplus) {
    const [rows, columns] = [new Set([first]), new Set<number>()];
    for (const row of rows) {
      surplus.delete(row);
      for (const column of incidence[row].filter((column) => !columns.has(column))) {
        columns.add(column);
        for (const other of transposed[column]) if (surplus.has(other)) rows.add(other);
      }
    }
    parts.push({ rows: ascending(rows), columns: ascending(columns) });
  }
  return parts;
}

/** Tarjan's (1972) algorithm with a stack of its own. Each component comes after those that it needs. */
function strongComponents(needs: Incidence): number[][] {
  const components: number[][] = [];
  /** Where a node stands in `open`; past every place once its component is complete. */
  const place = new Int32Array(needs.length).fill(NONE);
  const lowest = new Int32Array(needs.length);
  const nextEdge = new Int32Array(needs.length);
  const open: number[] = [];
  for (let root = 0; root < needs.length; root++) {
    const path = place[root] === NONE ? [root] : [];
    while (path.length > 0) {
      const node = path[path.length - 1];
      if (place[node] === NONE) lowest[node] = place[node] = open.push(node) - 1;
      const needed = needs[node][nextEdge[node]];
      if (needed === undefined) {
        path.pop();
        if (lowest[node] < place[node]) continue;
        const component = open.splice(place[node]);
        for (const member of component) lowest[member] = place[member] = needs.length;
        components.push(component);
      } else if (place[needed] === NONE) path.push(needed);
      else {
        lowest[node] = Math.min(lowest[node], lowest[needed]);
        nextEdge[node]++;
      }
    }
  }
  return components;
}
