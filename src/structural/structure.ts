import type { Expr } from "../ad/expr.js";
import { highestOrders } from "../ad/traverse.js";
import { largest, range } from "../support/collections.js";
import { decompose, type Part } from "./decomposition.js";
import { type Incidence, Matching } from "./matching.js";

/** The signature matrix by rows: equation i holds unknown `columns[i][e]` up to the derivative `orders[i][e]`. */
export interface Signature {
  readonly columns: Incidence;
  readonly orders: Incidence;
}

/** Equations (rows) that must be solved together for the highest derivatives of some unknowns (columns). */
export interface Block extends Part {
  /** Its least offset c: by this many stages it runs ahead, for the sake of later blocks. */
  readonly lead: number;
}

/**
 * Pryce's (2001) structural analysis. At stage k, derivative k + c[i] of each equation i is solved for derivative
 * k + d[j] of each unknown j, as far as these exist. Stages before 0 are the constraints.
 */
export interface Structure {
  readonly signature: Signature;
  readonly c: readonly number[];
  readonly d: readonly number[];
  /** The block triangular form of the system Jacobian, in an order of solving. */
  readonly blocks: readonly Block[];
  /** For each unknown, the index of its block. */
  readonly blockOf: readonly number[];
  readonly index: number;
  readonly degreesOfFreedom: number;
}

export function signatureOf(residuals: readonly Expr[]): Signature {
  const rows = residuals.map((residual) => [...highestOrders([residual])].sort(([a], [b]) => a - b));
  return {
    columns: rows.map((row) => row.map(([column]) => column)),
    orders: rows.map((row) => row.map(([, order]) => order)),
  };
}

/** The structure of a square system whose equations can each be paired with an unknown. */
export function structureOf(signature: Signature, leastOrders: readonly number[] = []): Structure {
  const { c, d } = smallestOffsets(signature, leastOrders);
  const jacobianPattern = signature.columns.map((columns, i) =>
    columns.filter((j, entry) => signature.orders[i][entry] === d[j] - c[i]),
  );
  const blocks = decompose(jacobianPattern, d.length).square.map((part) => ({
    ...part,
    lead: part.rows.reduce((least, i) => Math.min(least, c[i]), Infinity),
  }));
  const blockOf = d.map(() => 0);
  for (const [b, { columns }] of blocks.entries()) for (const j of columns) blockOf[j] = b;
  const total = (offsets: number[]) => offsets.reduce((sum, offset) => sum + offset, 0);
  const index = largest(c) + (d.includes(0) ? 1 : 0);
  return { signature, c, d, blocks, blockOf, index, degreesOfFreedom: total(d) - total(c) };
}

/** The derivative of unknown j that its own block determines. Lower ones are carried from step to step. */
export function ownOrder({ d, blocks, blockOf }: Structure, j: number): number {
  return d[j] - blocks[blockOf[j]].lead;
}

/** For each unknown, its highest derivative in the equations. */
export function writtenOrders({ columns, orders }: Signature, count = columns.length): number[] {
  const highest = range(count).map(() => 0);
  for (const [i, row] of columns.entries()) {
    for (const [entry, j] of row.entries()) highest[j] = Math.max(highest[j], orders[i][entry]);
  }
  return highest;
}

/**
 * The least c, d >= 0 with d[j] - c[i] >= σ[i][j], equal on a transversal: the duals of the assignment problem.
 * The Hungarian method raises them only where a matching on the equal entries is stuck, so they end smallest.
 */
function smallestOffsets({ columns, orders }: Signature, leastOrders: readonly number[]): { c: number[]; d: number[] } {
  const c = columns.map(() => 0);
  const d = writtenOrders({ columns, orders }).map((order, j) => Math.max(order, leastOrders[j] ?? 0));
  const slack = (i: number, entry: number) => d[columns[i][entry]] - c[i] - orders[i][entry];
  const matching = new Matching(columns, d.length);
  for (let root = 0; root < c.length; ) {
    const stuck = matching.augment(root, (i, entry) => slack(i, entry) === 0);
    if (!stuck) {
      root++;
      continue;
    }
    let rise = Infinity;
    for (const i of stuck) {
      for (const [entry, j] of columns[i].entries())
        if (!matching.wasReached(j)) rise = Math.min(rise, slack(i, entry));
    }
    for (const i of stuck) {
      c[i] += rise;
      if (i !== root) d[matching.columnOf[i]] += rise;
    }
  }
  return { c, d };
}
