import {
  type Arithmetic,
  dividedPowers,
  entriesOf,
  type Matrix,
  matrixOf,
  type Vector,
  vectorOf,
  widthOf,
} from "../../numeric/arithmetic.js";
import { type Complex, complexOver, modulus } from "../../numeric/complex.js";
import { DenseLu } from "../../numeric/dense-lu.js";
import { densePattern } from "../../numeric/factorization.js";
import { rootsOf } from "../../numeric/polynomial-roots.js";
import { cached, largest, range } from "../../support/collections.js";
import type { Formula } from "./formula.js";

/** A rate z: a real one has one amplitude, and a complex one, which stands for its conjugate too, has two. */
export interface Mode<T> {
  readonly rate: Complex<T>;
  /** The place of its first amplitude. */
  readonly first: number;
  readonly width: 1 | 2;
}

/** Roots nearer to each other than this share of their size count as one multiple root. */
const CLUSTER = 0.02;
/** The change in Q(0) that spreads a multiple root. It slows Newton's method a little, and does not alter its limit. */
const SPREAD = 1e-3;
/** How much farther out than the roots the further rates lie, clear of any mode that a step can resolve. */
const OUTWARD = 1.5;

/**
 * Newton's correction as a sum of exponentials Re(a e^(z s)) in scaled time s. With frozen coefficients, the equations
 * turn each into Re(P(z/h) a e^(z s)), so that one large system splits into one of the model's size for each rate.
 *
 * The implicit side of a formula is Q(d/ds). Its ki roots are rates that leave the formula met, and with them the
 * correction can cancel ki Taylor coefficients of each residual. An equation with offset c has c more, its hidden
 * constraints, and gets c further rates. These do disturb the formula: they are the projection. For slow modes it
 * acts as the constraint forces do, and unlike a projection of the state alone it does not excite the stiff ones.
 * Without them, the roots cancel the last ki coefficients, and the step is one of the underlying ODE.
 */
export class Splitting<T> {
  readonly modes: readonly Mode<T>[];
  /** The place among them of a real rate above 0, or -1. */
  readonly realMode: number;
  /** The number of amplitudes that belong to roots, and of all. */
  readonly ki: number;
  readonly size: number;
  /** For each equation, from the Taylor coefficients of its residual to P(z/h) times the amplitudes. */
  readonly shares: readonly Matrix<T>[];
  /** For each unknown, from the amplitudes to its ki derivatives from its depth up. */
  readonly gains: readonly Matrix<T>[];
  /** For each unknown, from the further amplitudes to Q(d/ds) of its derivatives below its depth. */
  readonly defects: readonly Matrix<T>[];
  /** Entry m * size + a is derivative m of the exponential with amplitude a = 1. */
  private readonly derivatives: Vector<T>;

  constructor(
    private readonly A: Arithmetic<T>,
    formula: Formula<T>,
    offsets: readonly number[],
    depths: readonly number[],
    private readonly projects: boolean,
  ) {
    const roots = simpleRoots(A, entriesOf(formula.after));
    const radius = OUTWARD * roots.reduce((most, root) => Math.max(most, modulus(A, root)), 0);
    const pairs = offsets.reduce((most, c) => Math.max(most, c >> 1), 0);
    const angles = range(pairs).map((k) => ((pairs - k) / (pairs + 0.2)) * (Math.PI / 2));
    const further = projects ? [...(offsets.some((c) => c % 2 === 1) ? [0] : []), ...angles] : [];
    this.modes = modesOf(A, [
      ...roots,
      ...further.map((angle): Complex<T> => [A.number(radius * Math.cos(angle)), A.number(radius * Math.sin(angle))]),
    ]);
    this.realMode = this.modes.findIndex(({ rate, width }) => width === 1 && A.less(A.zero, rate[0]));
    this.ki = formula.ki;
    this.size = this.modes.reduce((sum, { width }) => sum + width, 0);
    const { size } = this;
    const { ki, after } = formula;
    const derivatives = this.derivativesUpTo(ki + largest(depths));
    this.derivatives = derivatives;
    this.shares = mapShared(offsets, (c) => this.sharesAt(c));
    this.gains = mapShared(depths, (depth) => matrixOf(A, ki, size, (m, a) => derivatives.get((depth + m) * size + a)));
    this.defects = mapShared(depths, (depth) =>
      matrixOf(A, depth, size - ki, (l, a) => derivatives.dot(l * size + ki + a, size, after, 0, ki + 1)),
    );
  }

  private derivativesUpTo(last: number): Vector<T> {
    const { A, size } = this;
    const C = complexOver(A);
    const derivatives = A.vector((last + 1) * size);
    for (const { rate, first, width } of this.modes) {
      for (let m = 0, power = C.one; m <= last; m++, power = C.mul(power, rate)) {
        derivatives.set(m * size + first, power[0]);
        if (width === 2) derivatives.set(m * size + first + 1, A.neg(power[1]));
      }
    }
    return derivatives;
  }

  /** Inverts the Vandermonde matrix of the rates that serve an offset: the roots, the real rate if c is odd, and pairs. */
  private sharesAt(c: number): Matrix<T> {
    const { A, size, ki } = this;
    const first = this.projects ? 0 : c;
    const count = ki + c - first;
    const skipped = (size - ki) % 2 === 1 && c % 2 === 0 ? 1 : 0;
    const used = range(count).map((a) => (a < ki ? a : a + skipped));
    const lu = new DenseLu(A, count, densePattern(count));
    const weights = dividedPowers(A, A.one, first + count);
    const entries = range(count).flatMap((m) =>
      used.map((a) => A.mul(this.derivatives.get((first + m) * size + a), weights.get(first + m))),
    );
    const inverse = A.vector(count * count);
    if (lu.factor(vectorOf(A, entries))) lu.invert(inverse);
    else inverse.fill(A.div(A.zero, A.zero));
    return matrixOf(A, count + skipped, ki + c, (a, m) =>
      m >= first && used.includes(a) ? A.neg(inverse.get(used.indexOf(a) * count + m - first)) : A.zero,
    );
  }
}

/** A function's value for each key, worked out once for equal keys. */
function mapShared<V>(keys: readonly number[], make: (key: number) => V): V[] {
  const made = new Map<number, V>();
  return keys.map((key) => cached(made, key, () => make(key)));
}

function simpleRoots<T>(A: Arithmetic<T>, coefficients: readonly T[]): Complex<T>[] {
  const roots = rootsOf(A, coefficients);
  // Simple roots lie the closer the more there are.
  const share = CLUSTER / widthOf(A);
  const isMultiple = roots.some((a, k) =>
    roots.some((b, l) => l < k && modulus(A, complexOver(A).sub(a, b)) < share * modulus(A, a)),
  );
  return isMultiple ? rootsOf(A, coefficients.with(0, A.mul(coefficients[0], A.number(1 + SPREAD)))) : roots;
}

/** One mode for each real rate, and one for each conjugate pair. */
function modesOf<T>(A: Arithmetic<T>, rates: readonly Complex<T>[]): Mode<T>[] {
  const modes: Mode<T>[] = [];
  let first = 0;
  for (const rate of rates) {
    const isReal = Math.abs(A.toNumber(rate[1])) < 1e-4 * modulus(A, rate);
    if (!isReal && A.less(rate[1], A.zero)) continue;
    modes.push({ rate: isReal ? [rate[0], A.zero] : rate, first, width: isReal ? 1 : 2 });
    first += isReal ? 1 : 2;
  }
  return modes;
}
