import { Nodes } from "../../collocation/nodes.js";
import type { Jets } from "../../consistent/jets.js";
import type { StateLayout } from "../../kernel/state-layout.js";
import {
  type Arithmetic,
  binomial,
  factorial,
  polynomialAt,
  type Vector,
  vectorOf,
  wholePower,
} from "../../numeric/arithmetic.js";
import { tabulated } from "../../numeric/tabulated.js";
import { vectorFrom } from "../../numeric/vectors.js";
import { range } from "../../support/collections.js";
import type { Piece } from "../dense-output.js";

/** Two polynomials are compared at these shares of the step, off the middle, where odd terms vanish. */
const PROBES = [0.375, 0.625];

/**
 * For each slot, the polynomial that meets `count` of its derivatives at both ends of a step.
 * It gives a Legendre series and an error, where the `Hermite` of the Taylor methods gives derivatives at one end.
 */
export class HermitePiece<T> implements Piece<T> {
  readonly terms: number;
  /** For each slot, those derivatives in the unit of the step. The first value is taken from both ends, since the sums would round it. */
  private readonly given: Vector<T>;
  private readonly firsts: Vector<T>;

  constructor(
    private readonly A: Arithmetic<T>,
    readonly layout: StateLayout,
    private readonly count: number,
    ends: readonly Jets<T>[],
  ) {
    const { slots } = layout;
    const [terms, h] = [2 * count, A.sub(ends[1].t, ends[0].t)];
    const all = A.vector((terms + 1) * slots.length);
    [this.terms, this.given, this.firsts] = [terms, all, all.view(terms * slots.length, slots.length)];
    for (let slot = 0, at = 0; slot < slots.length; slot++, at += terms) {
      const { unknown, order } = slots[slot];
      for (let end = 0; end < 2; end++) {
        const { unit } = ends[end];
        const ratio = A.div(h, unit);
        // h^m x^(order + m), from jets that hold unit^(order + m) times that derivative.
        let factor = A.div(A.one, wholePower(A, unit, order));
        for (let m = 0; m < count; m++, factor = A.mul(factor, ratio))
          all.set(at + end * count + m, A.mul(factor, ends[end].get(unknown, order + m)));
      }
      this.firsts.set(slot, all.get(at));
      all.set(at + count, A.sub(all.get(at + count), all.get(at)));
      all.set(at, A.zero);
    }
  }

  series(): Vector<T> {
    const { A, terms, layout } = this;
    const [series, matrix] = [A.vector(terms * layout.size), seriesMatrix(A, this.count)];
    for (let slot = 0; slot < layout.size; slot++) {
      series.set(slot * terms, this.firsts.get(slot));
      series.addProduct(slot * terms, 1, matrix, this.given, slot * terms, 1);
    }
    return series;
  }

  /** For each slot, about how far the polynomial with one derivative less at each end is from this one. */
  writeErrors(errors: Vector<T>, [early, late]: readonly Vector<T>[]): void {
    const { A, terms, given } = this;
    for (let slot = 0; slot < errors.length; slot++) {
      const at = slot * terms;
      errors.set(slot, A.max(A.abs(given.dot(at, 1, early, 0, terms)), A.abs(given.dot(at, 1, late, 0, terms))));
    }
  }
}

/** What `writeErrors` needs. */
export function errorWeights<T>(A: Arithmetic<T>, n: number): Vector<T>[] {
  return tabulated(A, `hermite errors ${n}`, () =>
    PROBES.map((share) => {
      const [full, less] = [n, n - 1].map((count) => basisAt(A, count, n, A.number(share)));
      return vectorFrom(A, full, (weight, k) => A.sub(weight, less[k]));
    }),
  );
}

function seriesMatrix<T>(A: Arithmetic<T>, n: number) {
  return tabulated(A, `hermite series ${n}`, () => {
    const [nodes, entries] = [Nodes.of(A, "gauss", 2 * n), A.vector(4 * n * n)];
    const atNodes = nodes.shares.flatMap((s) => basisAt(A, n, n, s));
    const [interpolation, values] = [nodes.interpolation(), vectorOf(A, atNodes)];
    for (let k = 0; k < 2 * n; k++) entries.addProduct(k, 2 * n, interpolation, values, k, 2 * n);
    return { rows: 2 * n, columns: 2 * n, entries };
  });
}

/**
 * The weights of `length` derivatives at 0, and then at 1, in the polynomial that meets n of each. That of derivative m at 0
 * is s^m/m! (1 - s)^n Σ C(n - 1 + i, i) s^i, over i < n - m; that at 1 is its mirror image.
 */
function basisAt<T>(A: Arithmetic<T>, n: number, length: number, s: T): T[] {
  const rising = range(n).map((i) => binomial(A, n - 1 + i, i));
  return [s, A.sub(s, A.one)].flatMap((lag) => {
    const [near, far] = [A.abs(lag), wholePower(A, A.sub(A.one, A.abs(lag)), n)];
    return range(length).map((m) =>
      A.mul(A.div(A.mul(wholePower(A, lag, m), far), factorial(A, m)), polynomialAt(A, rising.slice(0, n - m), near)),
    );
  });
}
