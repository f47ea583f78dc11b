import type { StateLayout } from "../../kernel/state-layout.js";
import type { Matrix } from "../../numeric/arithmetic.js";
import { type Arithmetic, dividedPowers, matrixOf, type Vector, wholePower } from "../../numeric/arithmetic.js";
import { largestInAll, squareRoot } from "../../numeric/vectors.js";
import { largest, lookup, positions, range } from "../../support/collections.js";
import type { Basis } from "../basis.js";
import { type Conditions, conditionsOn } from "../conditions.js";
import { Curve } from "../curve.js";
import type { Discretization } from "../gauss-newton.js";
import type { Jitter, Sampler } from "../sampler.js";
import { Scaling, workingSizes } from "../scaling.js";
import { ansatzOf, integrateDown } from "./ansatz.js";
import { Block } from "./block.js";
import type { Weighting } from "./ends.js";
import type { Weigh } from "./functional.js";
import { Staircase } from "./staircase.js";

export interface LeastSquaresSetup<T> extends Weighting<T> {
  /** Each unknown up to its highest derivative, which is the one that may jump. */
  readonly layout: StateLayout;
  readonly times: readonly T[];
  readonly degree: number;
  readonly sampler: Sampler<T>;
  readonly weigh: Weigh<T>;
  readonly conditions: Conditions<T>;
}

/** Overdetermined collocation on one mesh (Hanke and März 2021). Each unknown of the linear problems is scaled to size 1. */
export class LeastSquares<T> implements Discretization<T> {
  readonly isLinear: boolean;
  readonly isSquare: boolean;
  sizes: readonly number[] = [];
  private readonly A: Arithmetic<T>;
  private readonly terms: number;
  private readonly bases: readonly Basis<T>[];
  /** The continuous slots, which neighbouring pieces share. Those with the heaviest columns on a narrow piece come first. */
  private readonly shared: readonly number[];
  private readonly own: number;
  /** For each unknown, the column of each polynomial of its basis. */
  private readonly columns: readonly (readonly number[])[];
  private readonly buffer: Vector<T>;
  /** For each piece, the weight of each equation, and the amount of its polynomial that each column stands for. */
  private pieces: { readonly weights: readonly T[]; readonly amounts: Vector<T>; readonly block: Block<T> }[] = [];
  private staircase: Staircase<T> | undefined;

  constructor(private readonly setup: LeastSquaresSetup<T>) {
    const { layout, degree, sampler, conditions } = setup;
    const { orders, slots } = layout;
    this.A = sampler.equations.A;
    this.isLinear = sampler.equations.isLinear && conditions.isLinear;
    this.isSquare = sampler.nodes.count === degree;
    this.terms = degree + largest(orders);
    this.bases = orders.map((p) => ansatzOf(this.A, degree, p, this.terms));
    const depthOf = (slot: number) => orders[slots[slot].unknown] - slots[slot].order;
    this.shared = range(layout.size)
      .filter((slot) => depthOf(slot) > 0)
      .sort((a, b) => depthOf(b) - depthOf(a));
    this.own = orders.length * degree - this.shared.length;
    const places = positions(this.shared);
    this.columns = orders.map((p, unknown) => {
      const first = layout.slotOf(unknown, 0);
      const shared = range(p).map((d) => this.own + lookup(places, first + d));
      const inner = range(degree - p).map((b) => unknown * (degree + 1) - first + b);
      return [...inner, ...shared, ...shared.map((column) => column + places.size)];
    });
    this.buffer = sampler.blank();
  }

  get firmness(): number {
    return this.staircase?.firmness ?? 0;
  }

  private get rows(): number {
    return this.setup.sampler.equations.count * this.setup.sampler.nodes.count;
  }

  admissible(curve: Curve<T>): Curve<T> {
    const { layout, times, degree } = this.setup;
    return integrateDown(curve.on(times, this.terms).as(layout), degree);
  }

  linearize(curve: Curve<T>): boolean {
    const { A, setup } = this;
    const scaling = new Scaling(setup.sampler, curve);
    const { rows } = conditionsOn(setup.conditions, curve);
    if (!scaling.isFinite || !A.isFinite(largestInAll(A, rows))) return false;
    this.sizes = workingSizes(scaling, curve, this.sizes);
    this.pieces = scaling.samples.map((sample, piece) => {
      const h = curve.width(piece);
      const weights = scaling
        .rowSizes(piece, this.sizes)
        .map((size) => (setup.isBalanced ? A.exp2(-Math.round(size)) : squareRoot(A, A.abs(h))));
      const amounts = this.amountsOn(h);
      const entries = this.entriesOn(sample, h, weights, amounts);
      return { weights, amounts, block: new Block(A, entries, this.rows, this.own, this.taylorOver(h)) };
    });
    const [blocks, conditions] = [this.pieces.map(({ block }) => block), rows.map((row) => this.onEnds(row))];
    this.staircase = new Staircase(A, this.shared.length, blocks, conditions, setup);
    return true;
  }

  correction(curve: Curve<T>, jitter?: Jitter<T>): Curve<T> {
    const { A, setup, pieces, columns } = this;
    const rights = pieces.map(({ weights }, piece) =>
      this.rightSide(setup.sampler.sample(curve, piece, this.buffer, jitter), weights),
    );
    const shifts = pieces.map((_, piece) => this.closingShift(curve, piece, jitter));
    const targets = conditionsOn(setup.conditions, curve, jitter).residuals.map(A.neg);
    const change = new Curve(A, setup.layout, setup.times, this.terms);
    this.staircase?.solve(rights, shifts, targets).forEach((x, piece) => {
      const { amounts } = pieces[piece];
      for (const [j, basis] of this.bases.entries())
        basis.addTo(change, piece, j, (b) => A.mul(x.get(columns[j][b]), amounts.get(columns[j][b])));
    });
    return change;
  }

  /** Taylor's formula on the scaled shared values. */
  private taylorOver(h: T): Matrix<T> {
    const { A, shared, sizes } = this;
    const { slots } = this.setup.layout;
    const powers = dividedPowers(A, h, this.terms - this.setup.degree);
    return matrixOf(A, shared.length, shared.length, (r, c) => {
      const [to, from] = [shared[r], shared[c]];
      const isTerm = from >= to && slots[from].unknown === slots[to].unknown;
      return isTerm ? A.mul(powers.get(from - to), A.exp2(sizes[from] - sizes[to])) : A.zero;
    });
  }

  /** A polynomial that sets derivative d at an end comes with h^d times its size. The others go by the last of those. */
  private amountsOn(h: T): Vector<T> {
    const { A, setup } = this;
    const amounts = A.vector(this.own + 2 * this.shared.length);
    setup.layout.orders.forEach((p, unknown) => {
      const ofOrder = range(Math.max(1, p)).map((d) =>
        A.mul(A.exp2(this.sizes[setup.layout.slotOf(unknown, d)]), wholePower(A, h, d)),
      );
      const inner = setup.degree - p;
      for (const [b, column] of this.columns[unknown].entries())
        amounts.set(column, ofOrder[b < inner ? ofOrder.length - 1 : (b - inner) % p]);
    });
    return amounts;
  }

  /** By columns; the rows of each equation are together. */
  private entriesOn(sample: Vector<T>, h: T, weights: readonly T[], amounts: Vector<T>): Vector<T> {
    const { A, rows } = this;
    const { equations, nodes } = this.setup.sampler;
    const M = nodes.count;
    const block = A.vector(rows * amounts.length);
    const filled = new Set<number>();
    equations.partials.forEach(({ row, column: unknown, order }, p) => {
      const values = this.bases[unknown].valuesAt(nodes)[order];
      const [slopes, weight] = [(equations.count + p) * M, A.div(weights[row], wholePower(A, h, order))];
      this.columns[unknown].forEach((column, b) => {
        const [at, factor] = [column * rows + row * M, A.mul(weight, amounts.get(column))];
        for (let i = 0; i < M; i++) {
          const entry = A.mul(factor, A.mul(sample.get(slopes + i), values.get(b * M + i)));
          block.set(at + i, A.add(block.get(at + i), entry));
        }
      });
      filled.add(unknown * equations.count + row);
    });
    for (const pair of filled) {
      for (const column of this.columns[Math.floor(pair / equations.count)])
        this.setup.weigh(block, column * rows + (pair % equations.count) * M);
    }
    return block;
  }

  private rightSide(sample: Vector<T>, weights: readonly T[]): Vector<T> {
    const { A, setup } = this;
    const [right, M] = [A.vector(this.rows), setup.sampler.nodes.count];
    for (let row = 0; row < weights.length; row++) {
      right.axpy(row * M, A.neg(weights[row]), sample, row * M, M);
      setup.weigh(right, row * M);
    }
    return right;
  }

  /** What the end of a piece must move by, beyond the start of the next, to meet it. */
  private closingShift(curve: Curve<T>, piece: number, jitter: Jitter<T> = (value) => value): Vector<T> {
    const { A, shared } = this;
    const shift = A.vector(shared.length);
    for (let i = 0; i < shared.length && piece + 1 < curve.count; i++) {
      const gap = A.sub(curve.atEnd(piece + 1, shared[i], 0), jitter(curve.atEnd(piece, shared[i], 1)));
      shift.set(i, A.mul(gap, A.exp2(-this.sizes[shared[i]])));
    }
    return shift;
  }

  /** A row of a condition, on the scaled values at both ends. */
  private onEnds(row: Vector<T>): Vector<T> {
    const { A, shared, setup } = this;
    const scaled = A.vector(2 * shared.length);
    setup.conditions.leaves.forEach(({ unknown, order, end }, k) => {
      const slot = setup.layout.slotOf(unknown, order);
      scaled.set(end * shared.length + shared.indexOf(slot), A.mul(row.get(k), A.exp2(this.sizes[slot])));
    });
    return scaled;
  }
}
