import {
  type Arithmetic,
  dividedPowers,
  entriesOf,
  type Matrix,
  matrixOf,
  type Vector,
} from "../../numeric/arithmetic.js";
import { type Complex, complexOver, modulus } from "../../numeric/complex.js";
import { inverseOf } from "../../numeric/dense-lu.js";
import { rootsOf } from "../../numeric/polynomial-roots.js";
import { hasMultipleRate, type Mode, type Modes, modesOf } from "../../pencil/modes.js";
import { cached, largest, range } from "../../support/collections.js";
import type { Formula } from "./formula.js";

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
export class Splitting<T> implements Modes<T> {
  readonly modes: readonly Mode<T>[];
  readonly realMode: number;
  /** The number of amplitudes that belong to roots, and of all. */
  readonly ki: number;
  readonly size: number;
  /** The residuals of an equation are its Taylor coefficients. */
  readonly shares: readonly Matrix<T>[];
  /** An unknown's corrections are to Q(d/ds) of its derivatives below its depth, and then to its next ki derivatives. */
  readonly gains: readonly Matrix<T>[];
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
    const { modes, realMode, size } = modesOf(A, [
      ...roots,
      ...further.map((angle): Complex<T> => [A.number(radius * Math.cos(angle)), A.number(radius * Math.sin(angle))]),
    ]);
    [this.modes, this.realMode, this.size, this.ki] = [modes, realMode, size, formula.ki];
    const { ki, after } = formula;
    const derivatives = this.derivativesUpTo(ki + largest(depths));
    this.derivatives = derivatives;
    this.shares = mapShared(offsets, (c) => this.sharesAt(c));
    const defect = (m: number, a: number) => (a < ki ? A.zero : derivatives.dot(m * size + a, size, after, 0, ki + 1));
    this.gains = mapShared(depths, (depth) =>
      matrixOf(A, depth + ki, size, (m, a) => (m < depth ? defect(m, a) : derivatives.get(m * size + a))),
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
    const weights = dividedPowers(A, A.one, first + count);
    const term = (m: number, a: number) => A.mul(this.derivatives.get(m * size + a), weights.get(m));
    const inverse = inverseOf(
      A,
      matrixOf(A, count, count, (m, k) => term(first + m, used[k])),
    );
    const entry = (k: number, m: number) => inverse?.entries.get(k * count + m) ?? A.div(A.zero, A.zero);
    return matrixOf(A, count + skipped, ki + c, (a, m) =>
      m >= first && used.includes(a) ? A.neg(entry(used.indexOf(a), m - first)) : A.zero,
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
  return hasMultipleRate(A, roots)
    ? rootsOf(A, coefficients.with(0, A.mul(coefficients[0], A.number(1 + SPREAD))))
    : roots;
}
