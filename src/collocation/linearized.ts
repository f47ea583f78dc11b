// The solutions of a model's linearization along some jets, from their Taylor coefficients at one time.
import { type DerivativeArray, slotsBelow, withArray } from "../consistent/array/derivative-array.js";
import type { Jets } from "../consistent/jets.js";
import { figuresOf, type Problem, problemOf } from "../consistent/problem.js";
import type { Slot } from "../kernel/state-layout.js";
import {
  type Arithmetic,
  entriesOf,
  powerOfEpsilon,
  risingFactorial,
  type Vector,
  wholePower,
} from "../numeric/arithmetic.js";
import { basisOf, complementOf, orthonormalize } from "../numeric/orthogonal.js";
import { tabulated } from "../numeric/tabulated.js";
import { largestInAll, lengthOf, normalize, scale, unitVector, vectorFrom } from "../numeric/vectors.js";
import { withEquations } from "../structural/system.js";
import { groupBy, largest, range } from "../support/collections.js";
import type { EndValue } from "./conditions.js";
import { smoothResiduals } from "./equations.js";
import { highest } from "./log-sizes.js";

/** A condition is idle if it reaches no further than this beyond the earlier ones. The jets are only approximate. */
const IDLE = 1e-7;

/** As a power of epsilon: an entry of a scaled row below this is taken for 0. */
const CANCELLED = 0.8;

export class Linearized<T> {
  /** Each unknown's derivatives below its highest. */
  readonly slots: readonly Slot[];
  readonly degreesOfFreedom: number;
  /** How many derivatives the jets need. */
  readonly length: number;
  private readonly last: number;
  private readonly reach: number;

  constructor(
    private readonly problem: Problem<T>,
    private readonly parameters: readonly T[],
  ) {
    const { orders } = problem.system.written;
    ({ index: this.last, degreesOfFreedom: this.degreesOfFreedom } = figuresOf(problem));
    this.slots = slotsBelow(orders);
    this.reach = largest(orders);
    this.length = this.last + 2 * this.reach + 1;
  }

  /**
   * The rows, on `slots`, of an *accurate* initial condition: one that is blind to errors in just those directions that
   * the equations forget at once (Hanke and März 2025). Each solution w of the adjoint equation Σ (-1)^d (B_dᵀ w)^(d) = 0
   * gives one, since Σ_{r<d} (-1)^(d-1-r) (B_dᵀ w)^(d-1-r) · z^(r) is constant for each z with Σ B_d z^(d) = 0.
   */
  accurateRows(jets: Jets<T>): Vector<T>[] {
    const { slots, degreesOfFreedom: count, last, reach } = this;
    const A = this.problem.arithmetic;
    if (count === 0 || count === slots.length) return range(count).map((r) => unitVector(A, slots.length, r));
    return this.using(last + reach, (array) => {
      const adjoint = new Adjoint(array, jets, last + reach + 1);
      const equations = range(last + 1).flatMap((level) => array.orders.map((_, j) => adjoint.sumFrom(0, j, level)));
      const forms = slots.map(({ unknown, order }) => adjoint.sumFrom(order + 1, unknown, 0));
      const rows = complementOf(A, equations, adjoint.width).map((w) =>
        vectorFrom(A, forms, (form) => form.dot(0, 1, w, 0, w.length)),
      );
      const unscaled = (value: T, k: number) =>
        A.div(A.mul(value, wholePower(A, jets.unit, slots[k].order)), adjoint.sizes[slots[k].unknown]);
      const found = separated(A, orthonormalize(A, rows, { count }).basis).map((row) =>
        vectorFrom(A, entriesOf(row), unscaled),
      );
      for (const row of found) normalize(A, row);
      return found;
    });
  }

  /** The first of some conditions that says nothing beyond the constraints and the earlier ones; -1 if there is none. */
  firstIdle(leaves: readonly EndValue[], rows: readonly Vector<T>[], ends: readonly Jets<T>[]): number {
    const A = this.problem.arithmetic;
    const tangents = ends.map((jets) => this.tangentsAt(jets));
    const sizes = leaves.map((leaf) => tangents[leaf.end].sizeOf(leaf));
    const directions = tangents.flatMap(({ basis }, end) =>
      basis.map((tangent) => vectorFrom(A, leaves, (leaf) => (leaf.end === end ? tangent(leaf) : A.zero))),
    );
    const effects = rows.map((row) => {
      const scaled = vectorFrom(A, entriesOf(row), (slope, k) => A.mul(slope, sizes[k]));
      normalize(A, scaled);
      return vectorFrom(A, directions, (direction) => direction.dot(0, 1, scaled, 0, leaves.length));
    });
    if (!effects.every((effect) => A.isFinite(lengthOf(A, effect, 0, effect.length)))) return -1;
    const rankOf = (count: number) => basisOf(A, effects.slice(0, count), { least: A.number(IDLE) }).length;
    return effects.findIndex((_, r) => rankOf(r + 1) <= r);
  }

  /** A basis of the scaled changes that keep the jets consistent. */
  private tangentsAt(jets: Jets<T>) {
    const { last } = this;
    return this.using(last, (array) => {
      const sizes = array.columnSizes(array.scalesOver(array.A.log2(jets.unit), jets, last + 1), jets.unit, last);
      const columnOf = ({ unknown, order }: Slot) => Math.min(array.columnOf(unknown, order), sizes.length - 1);
      return {
        basis: complementOf(array.A, array.jacobian(jets, last, sizes), sizes.length).map(
          (tangent) => (slot: Slot) => tangent.get(columnOf(slot)),
        ),
        sizeOf: (slot: Slot) => array.A.div(sizes[columnOf(slot)], wholePower(array.A, jets.unit, slot.order)),
      };
    });
  }

  private using<R>(last: number, work: (array: DerivativeArray<T>) => R): R {
    const { problem } = this;
    const plain = () => problemOf(withEquations(problem.system, smoothResiduals(problem)), problem);
    return withArray(tabulated(problem, "as written", plain), this.parameters, last, work);
  }
}

/**
 * Gauss-Jordan elimination, in place, with what is left of cancelled entries taken out. Rows that mix unrelated unknowns
 * would bury a tiny one under the rounding errors of the others.
 */
function separated<T>(A: Arithmetic<T>, rows: Vector<T>[]): Vector<T>[] {
  for (const row of rows) {
    const sizes = entriesOf(row).map(A.log2);
    const pivot = sizes.indexOf(highest(sizes));
    scale(A, row, A.div(A.one, row.get(pivot)));
    for (const other of rows) if (other !== row) other.axpy(0, A.neg(other.get(pivot)), row, 0, row.length);
  }
  const least = powerOfEpsilon(A, CANCELLED);
  return rows.map((row) => vectorFrom(A, entriesOf(row), (entry) => (A.less(A.abs(entry), least) ? A.zero : entry)));
}

/** Linear forms in the first Taylor coefficients of w, in scaled time, unknowns and equations. */
class Adjoint<T> {
  readonly sizes: readonly T[];
  readonly width: number;
  /** The series of each partial derivative. */
  private readonly series: readonly Vector<T>[];

  constructor(
    private readonly array: DerivativeArray<T>,
    jets: Jets<T>,
    private readonly count: number,
  ) {
    const { A, partialSeries, problem } = array;
    const { partials } = problem.equations();
    this.sizes = array.scalesOver(A.log2(jets.unit), jets, count).log2Sizes.map((size) => A.exp2(Math.round(size)));
    this.width = array.orders.length * count;
    this.series = partials.map(({ column, order }, p) => {
      const factor = A.div(this.sizes[column], wholePower(A, jets.unit, order));
      return vectorFrom(A, range(count), (m) => A.mul(factor, partialSeries.coefficient(p, m)));
    });
    for (const members of groupBy(partials.keys(), (p) => partials[p].row).values()) {
      const row = members.map((p) => this.series[p]);
      const size = A.max(largestInAll(A, row), A.tiny);
      for (const series of row) scale(A, series, A.div(A.one, size));
    }
  }

  /** Coefficient `level` of Σ_{d >= from} (-1)^(d-from) (B_dᵀ w)^(d-from), in the entry of one unknown. */
  sumFrom(from: number, unknown: number, level: number): Vector<T> {
    const { A, problem } = this.array;
    const form = A.vector(this.width);
    problem.equations().partials.forEach(({ row, column, order }, p) => {
      const times = order - from;
      if (column !== unknown || times < 0) return;
      const factor = A.mul(A.number((-1) ** times), risingFactorial(A, A.number(level), times));
      for (let i = 0, at = row * this.count; i <= level + times; i++, at++)
        form.set(at, A.add(form.get(at), A.mul(factor, this.series[p].get(level + times - i))));
    });
    return form;
  }
}
