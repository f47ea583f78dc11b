import { polynomialAt } from "../numeric/arithmetic.js";
import type { BigFloat } from "../numeric/big/float.js";
import { dot, trimmed } from "../numeric/ring.js";
import { largest, lazy, range } from "../support/collections.js";
import type { Reals } from "./cancelling.js";
import { minorsOf, monomial, type Polynomial, polynomialsOver, type Rows } from "./polynomials.js";

/** By the powers of s, each with a polynomial in z. */
type Bivariate = Polynomial<Polynomial>;

export type Matrices<V = BigFloat> = Readonly<Record<"a" | "b" | "c", Rows<V>>>;
/** Unknowns, by their places in ascending order. */
export type Choice = readonly number[];

/** The inverse of K = sA + zB + C, as adj K / det K. It describes the pencil in s, for all but a few values of z. */
export class Resolvent {
  private readonly projectorMinor = lazy(() => minorsOf(polynomialsOver(this.R), this.projector()));

  private constructor(
    readonly R: Reals,
    readonly matrices: Matrices,
    private readonly determinant: Bivariate,
    private readonly adjugate: Rows<Bivariate>,
  ) {}

  static of(R: Reals, matrices: Matrices): Resolvent {
    const P = polynomialsOver(R);
    const ring = polynomialsOver(P);
    const all = range(matrices.a.length);
    const pencil = all.map((i) => all.map((j) => trimmed(P, pencilEntry(R, matrices, i, j))));
    const minor = minorsOf(ring, pencil);
    const cofactor = (i: number, j: number) =>
      ring[(i + j) % 2 === 0 ? "add" : "sub"](ring.zero, minor(all.toSpliced(i, 1), all.toSpliced(j, 1)));
    const adjugate = all.map((i) => all.map((j) => cofactor(j, i)));
    return new Resolvent(R, matrices, minor(all, all), adjugate);
  }

  /** The same with s and z, and A and B, in each other's places. */
  swapped(): Resolvent {
    const { R, matrices } = this;
    const coefficient = (p: Bivariate, k: number) => p.map((inner) => inner[k] ?? R.zero);
    return this.mapped({ ...matrices, a: matrices.b, b: matrices.a }, (p) =>
      range(largest(p.map((inner) => inner.length))).map((k) => trimmed(R, coefficient(p, k))),
    );
  }

  /** The pencil at one value of z. */
  at(z: BigFloat): Resolvent {
    const { R } = this;
    const valuesOf = (p: Bivariate) => p.map((inner) => trimmed(R, [polynomialAt(R, inner, z)]));
    return this.mapped(this.matrices, (p) => trimmed(polynomialsOver(R), valuesOf(p)));
  }

  /** det K at one value of z. */
  characteristicAt(z: BigFloat): Polynomial {
    const coefficients = this.determinant.map((inner) => polynomialAt(this.R, inner, z));
    return trimmed(this.R, coefficients);
  }

  get isSingular(): boolean {
    return this.determinant.length === 0;
  }

  /** How many values are free. */
  get freedom(): number {
    return this.determinant.length - 1;
  }

  /** The inverse grows like s^(index - 1). */
  get index(): number {
    return largest(this.adjugate.flat().map((p) => p.length)) - this.freedom;
  }

  /** The coefficient of the highest power of s in det K. Fewer values are free at its roots. */
  get leading(): Polynomial {
    return this.determinant[this.freedom];
  }

  /** One of those in adj K. Only at its roots can the index fall. */
  get leadingOfAdjugate(): Polynomial {
    const top = this.index + this.freedom - 1;
    return this.adjugate.flat().find((p) => p.length > top)?.[top] ?? [];
  }

  /**
   * For one value of z, each set of unknowns whose values determine a solution. A minor of the projector Π is a
   * coordinate of its range, given by the rows, times one of its kernel, given by the columns. The principal minors
   * have no unit and add up to 1, so they rank the sets.
   */
  choices(): Choice[] {
    const weightOf = (set: Choice) => this.freeness(set, set)[0]?.log2() ?? -Number.MAX_VALUE;
    const sets = subsetsOf(this.adjugate.length, this.freedom).sort((p, q) => weightOf(q) - weightOf(p));
    return sets.filter((set) => this.freeness(set, sets[0]).length > 0);
  }

  /** A polynomial in z that is 0 wherever a choice fails, given the best one. */
  freeness(choice: Choice, best: Choice): Polynomial {
    return this.projectorMinor()(choice, best);
  }

  /** Π, onto the solutions of the homogeneous equations, is the coefficient of 1/s in K⁻¹A. This is leading^(index + 1) Π. */
  private projector(): Rows<Polynomial> {
    const { R, index, freedom } = this;
    const P = polynomialsOver(R);
    const { a } = this.matrices;
    const columns = a.map((_, j) => a.map((row) => trimmed(R, [row[j]])));
    return this.adjugate.map((row) => {
      const residues = row.map((p) => this.remainderOf(p, index)[freedom - 1] ?? P.zero);
      return columns.map((column) => dot(P, residues, column));
    });
  }

  /** leading^steps p, modulo det K. */
  private remainderOf(p: Bivariate, steps: number): Bivariate {
    const P = polynomialsOver(this.R);
    const ring = polynomialsOver(P);
    return range(steps).reduceRight((rest, power) => {
      const quotient = monomial(P, rest[this.freedom + power] ?? P.zero, power);
      return ring.sub(ring.mul([this.leading], rest), ring.mul(quotient, this.determinant));
    }, p);
  }

  private mapped(matrices: Matrices, change: (p: Bivariate) => Bivariate): Resolvent {
    const adjugate = this.adjugate.map((row) => row.map(change));
    return new Resolvent(this.R, matrices, change(this.determinant), adjugate);
  }
}

/** An entry of sA + zB + C: the polynomials in z beside 1 and beside s. */
export function pencilEntry(R: Reals, { a, b, c }: Matrices, i: number, j: number): [Polynomial, Polynomial] {
  return [trimmed(R, [c[i][j], b[i][j]]), trimmed(R, [a[i][j]])];
}

function subsetsOf(count: number, size: number, from = 0): Choice[] {
  if (size === 0) return [[]];
  const firsts = range(count).slice(from);
  return firsts.flatMap((first) => subsetsOf(count, size - 1, first + 1).map((rest) => [first, ...rest]));
}
