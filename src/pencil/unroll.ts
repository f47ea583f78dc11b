import type { Problem } from "../consistent/problem.js";
import { KernelPool } from "../kernel/kernel.js";
import { plainProgramOf, type Store } from "../kernel/plain-program.js";
import type { Register, RoutineWriter } from "../kernel/routine.js";
import { widthOf } from "../numeric/arithmetic.js";
import { type Complex, complexOver } from "../numeric/complex.js";
import { inverted, type PivotOrder } from "../numeric/pivot-order.js";
import { largest, lookup, range } from "../support/collections.js";
import { likelyPivots, type PencilLayout } from "./pencil.js";

/** Larger factors would take longer to compile than they save. */
const [MOST_UNKNOWNS, MOST_ENTRIES] = [64, 400];

/** Equation i has c[i] + count residuals, and unknown j takes d[j] + count corrections. */
export interface Sizes {
  readonly c: readonly number[];
  readonly d: readonly number[];
  /** Modes with a lower count are padded with zeros. */
  readonly mostCount: number;
}

/**
 * Where the unrolled code keeps things. The state holds σ, the partial derivatives, the residuals and the corrections.
 * Each rate has a row, with the factors, their growth, and for each offset and each depth the rate's shares and gains.
 */
export class Places {
  readonly partials = 2;
  /** Residual m of equation i is at residuals + m * n + i. */
  readonly residuals: number;
  /** Correction m of unknown j is at corrections + j * length + m. */
  readonly corrections: number;
  readonly length: number;
  readonly stateSize: number;
  readonly growth: number;
  readonly shares = new Map<number, number>();
  readonly gains = new Map<number, number>();
  readonly rowLength: number;

  constructor(
    readonly sizes: Sizes,
    readonly pivots: PivotOrder,
    partialCount: number,
  ) {
    const { c, d, mostCount } = sizes;
    this.length = largest(d) + mostCount;
    this.residuals = this.partials + partialCount;
    this.corrections = this.residuals + c.length * (largest(c) + mostCount);
    this.stateSize = this.corrections + d.length * this.length;
    this.growth = 2 * pivots.indices.length;
    let next = this.growth + 1;
    for (const [places, keys] of [
      [this.shares, c],
      [this.gains, d],
    ] as const) {
      for (const key of new Set(keys)) {
        places.set(key, next);
        next += 2 * (key + mostCount);
      }
    }
    this.rowLength = next;
  }
}

export interface Unrolled<T> {
  readonly places: Places;
  readonly kernels: KernelPool<T>;
}

/** Compiles the linear algebra of one rate to straight-line code, with pivots that suit the model's structure. */
export function unroll<T>(problem: Problem<T>, layout: PencilLayout, sizes: Sizes): Unrolled<T> | undefined {
  // Wider numbers are not compiled, and the general solver's sums of products are faster than the interpreter's.
  const suits = widthOf(problem.arithmetic) <= 2 && layout.size <= MOST_UNKNOWNS && !problem.array;
  const pivots = suits && likelyPivots(problem, layout);
  if (!pivots || pivots.indices.length > MOST_ENTRIES) return undefined;
  const places = new Places(sizes, pivots, layout.places.length);
  const program = plainProgramOf(
    places.stateSize,
    places.rowLength,
    (code, state, row) => writeFactoring(code, state, row, places, layout),
    (code, state, row) => writeCorrection(code, state, row, places),
  );
  return { places, kernels: new KernelPool(problem.arithmetic, program, problem.backend) };
}

type Pair = Complex<Register>;
const pairAt = (store: Store, at: number): Pair => [store.get(at), store.get(at + 1)];

/** The elimination of `SparseLu`. The growth is the sum of the squares of what is subtracted, relative to each row. */
function writeFactoring(code: RoutineWriter, state: Store, out: Store, places: Places, layout: PencilLayout): void {
  const C = complexOver(code);
  const { rows, columns, starts, diagonals, indices } = places.pivots;
  const [rowAt, columnAt] = [inverted(rows), inverted(columns)];
  const matrix = range(rows.length).map(() => range(rows.length).map(() => C.zero));
  const powers = [C.one];
  while (powers.length <= layout.highestOrder) powers.push(C.mul(powers[powers.length - 1], pairAt(state, 0)));
  layout.places.forEach((place, p) => {
    const [row, j] = [matrix[rowAt[layout.pattern.rows[place]]], columnAt[layout.pattern.columns[place]]];
    row[j] = C.add(row[j], C.mul([state.get(places.partials + p), code.zero], powers[layout.orders[p]]));
  });
  const squared = (entries: readonly Pair[]) =>
    entries.reduce((sum, entry) => code.add(sum, C.squaredModulus(entry)), code.zero);
  let growth = code.zero;
  matrix.forEach((row, k) => {
    const size = squared(row);
    const subtracted: Pair[] = [];
    for (const above of indices.subarray(starts[k], diagonals[k])) {
      row[above] = C.mul(row[above], matrix[above][above]);
      for (const j of indices.subarray(diagonals[above] + 1, starts[above + 1])) {
        subtracted.push(C.mul(row[above], matrix[above][j]));
        row[j] = C.sub(row[j], subtracted[subtracted.length - 1]);
      }
    }
    row[k] = C.reciprocal(row[k]);
    // The second term is NaN for a pivot that is 0 or out of range, and else negligible.
    growth = code.add(
      growth,
      code.add(code.div(squared(subtracted), size), code.div(C.squaredModulus(row[k]), C.squaredModulus(row[k]))),
    );
    for (let p = starts[k]; p < starts[k + 1]; p++)
      for (const part of [0, 1]) out.set(2 * p + part, row[indices[p]][part]);
  });
  out.set(places.growth, growth);
}

/** From the residuals to one rate's amplitudes, and from those to its part of the corrections. */
function writeCorrection(code: RoutineWriter, state: Store, row: Store, places: Places): void {
  const C = complexOver(code);
  const { c, d, mostCount } = places.sizes;
  const rightAt = (i: number) =>
    range(c[i] + mostCount).reduce((sum, m) => {
      const residual = state.get(places.residuals + m * c.length + i);
      return C.add(sum, C.mul([residual, code.zero], pairAt(row, lookup(places.shares, c[i]) + 2 * m)));
    }, C.zero);
  for (const [j, [re, im]] of writeSubstitution(code, places.pivots, (p) => pairAt(row, 2 * p), rightAt).entries()) {
    for (let m = 0; m < d[j] + mostCount; m++) {
      const gain = pairAt(row, lookup(places.gains, d[j]) + 2 * m);
      const at = places.corrections + j * places.length + m;
      state.set(at, code.add(state.get(at), code.add(code.mul(gain[0], re), code.mul(gain[1], im))));
    }
  }
}

/** Solves with the factors, from the right side of each equation to the value of each unknown. */
export function writeSubstitution(
  code: RoutineWriter,
  pivots: PivotOrder,
  factorAt: (p: number) => Pair,
  rightAt: (i: number) => Pair,
): Pair[] {
  const C = complexOver(code);
  const { rows, columns, starts, diagonals, indices } = pivots;
  const work = Array.from(rows, (i) => rightAt(i));
  const subtractFrom = (k: number, from: number, to: number) => {
    for (let p = from; p < to; p++) work[k] = C.sub(work[k], C.mul(factorAt(p), work[indices[p]]));
  };
  for (const k of work.keys()) subtractFrom(k, starts[k], diagonals[k]);
  for (const k of [...work.keys()].reverse()) {
    subtractFrom(k, diagonals[k] + 1, starts[k + 1]);
    work[k] = C.mul(work[k], factorAt(diagonals[k]));
  }
  return Array.from(inverted(columns), (k) => work[k]);
}
