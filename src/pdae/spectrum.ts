import { pi, sin } from "../ad/functions.js";
import { derivativeOf, polynomialAt } from "../numeric/arithmetic.js";
import type { BigFloat } from "../numeric/big/float.js";
import { cached } from "../support/collections.js";
import type { Reals } from "./cancelling.js";
import type { Polynomial } from "./polynomials.js";

/** Sums of two mode numbers are exact in doubles up to here. */
const LAST_MODE = 2 ** 52;
/** A root within this share of an eigenvalue is taken for it, since numbers are often given rounded. */
const ROUNDING = 1e-12;
/** Above this mode the eigenvalues lie so close together that one could be that near by chance. */
const LAST_ROUNDED_MODE = 1e6;
const MOST_ITERATIONS = 12;

/** The eigenvalues of the second derivative with Dirichlet data. They fall from 0, for the modes 1 to `count`. */
export class Spectrum {
  private readonly known = new Map<number, BigFloat>();
  readonly count: number;

  /** On a grid, if it has a number of inner `points`. */
  constructor(
    private readonly R: Reals,
    private readonly length: BigFloat,
    readonly points?: number,
  ) {
    this.count = points ?? LAST_MODE;
  }

  /** μ = -(kπ/L)², or on a grid λ = -(2 sin(kπh/2L)/h)². */
  at(mode: number): BigFloat {
    const { R, points } = this;
    return cached(this.known, mode, () => {
      const angle = R.mul(R.number(mode), R.apply(pi, []));
      const scale = R.number(2 * (this.count + 1));
      const wave = R.div(points ? R.mul(scale, R.apply(sin, [R.div(angle, scale)])) : angle, this.length);
      return R.neg(R.mul(wave, wave));
    });
  }

  /** Modes in order, among them the two beside each root of p. Between those of p', p is monotone (Rolle's theorem). */
  modesBeside(p: Polynomial): number[] {
    const signs = p.map((coefficient, k) => coefficient.sign * (-1) ** k);
    // Descartes's rule of signs.
    if (!signs.includes(1) || !signs.includes(-1)) return [...new Set([1, this.count])];
    const ends = this.modesBeside(derivativeOf(this.R, p));
    const found = ends.slice(1).flatMap((end, i) => this.bracket(p, ends[i], end));
    return [...new Set([...ends, ...found])].sort((a, b) => a - b);
  }

  valueAt(p: Polynomial, mode: number): BigFloat {
    return polynomialAt(this.R, p, this.at(mode));
  }

  /** The root of p that is the mode's eigenvalue but for rounding, by Schröder's iteration, which takes multiple roots. */
  rootAt(p: Polynomial, mode: number): BigFloat | undefined {
    const { R } = this;
    const start = this.at(mode);
    const reach = R.mul(R.abs(start), R.number(mode > LAST_ROUNDED_MODE ? 0 : ROUNDING));
    const derivatives = [p, derivativeOf(R, p), derivativeOf(R, derivativeOf(R, p))];
    for (let i = 0, z = start; i < MOST_ITERATIONS; i++) {
      const [value, slope, bend] = derivatives.map((each) => polynomialAt(R, each, z));
      if (value.isZero) return z;
      z = R.sub(z, R.div(R.mul(value, slope), R.sub(R.mul(slope, slope), R.mul(value, bend))));
      if (!R.less(R.abs(R.sub(z, start)), reach)) break;
    }
    return undefined;
  }

  /** The neighbouring modes between which a monotone p changes its sign, if it does. */
  private bracket(p: Polynomial, from: number, to: number): number[] {
    const { sign } = this.valueAt(p, from);
    if (sign * this.valueAt(p, to).sign >= 0) return [];
    let [low, high] = [from, to];
    while (high - low > 1) {
      const middle = Math.floor(high > 4 * low ? Math.sqrt(low * high) : (low + high) / 2);
      if (this.valueAt(p, middle).sign === sign) low = middle;
      else high = middle;
    }
    return [low, high];
  }
}
