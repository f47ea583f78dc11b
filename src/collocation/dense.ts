import type { Slot, StateLayout } from "../kernel/state-layout.js";
import { type Arithmetic, type Vector, wholePower } from "../numeric/arithmetic.js";
import { Lq } from "../numeric/orthogonal.js";
import { lengthOf, normalize } from "../numeric/vectors.js";
import { range } from "../support/collections.js";
import type { Basis } from "./basis.js";
import { type Conditions, conditionsOn } from "./conditions.js";
import { Curve } from "./curve.js";
import type { Discretization } from "./gauss-newton.js";
import { uniformLayout } from "./layouts.js";
import { Nodes } from "./nodes.js";
import type { Jitter, Sampler } from "./sampler.js";
import { Scaling, workingSizes } from "./scaling.js";

/** A sum of equations: the index and the factor of each. */
export type Mix<T> = readonly (readonly [equation: number, factor: T])[];

/** What holds at some nodes. */
export interface Group<T> {
  readonly sampler: Sampler<T>;
  /** The sums that hold at a node. They may depend on a sample, and on the sizes of the slots. */
  mixesAt(sample: Vector<T>, node: number, sizes: readonly number[]): readonly Mix<T>[];
}

export interface DenseSetup<T> {
  readonly layout: StateLayout;
  /** The two ends. */
  readonly times: readonly T[];
  /** For each unknown, the polynomials by which it may change. */
  readonly bases: readonly Basis<T>[];
  readonly groups: readonly Group<T>[];
  readonly conditions: Conditions<T>;
  /** Pairs of slots of which the second stands for the derivative of the first. */
  readonly links?: readonly (readonly [number, number])[];
}

/** Collocation on one interval, with no more equations than unknowns. Where there are fewer, the steps are the shortest. */
export class DenseCollocation<T> implements Discretization<T> {
  readonly isLinear: boolean;
  readonly isSquare = true;
  sizes: readonly number[] = [];
  firmness = 0;
  private readonly A: Arithmetic<T>;
  /** The number of polynomials in each basis. */
  private readonly count: number;
  /** For each group and node. */
  private mixes: (readonly Mix<T>[])[][] = [];
  private factors: readonly T[] = [];
  private lq: Lq<T> | undefined;

  constructor(private readonly setup: DenseSetup<T>) {
    const { equations } = setup.groups[0].sampler;
    this.A = equations.A;
    this.isLinear = equations.isLinear && setup.conditions.isLinear;
    this.count = setup.bases[0].count;
  }

  private get width(): number {
    return this.count * this.setup.bases.length;
  }

  admissible(curve: Curve<T>): Curve<T> {
    const { layout, times, bases } = this.setup;
    const values = uniformLayout(layout.variables, 0);
    return curve.on(times, bases[0].terms).as(values).as(layout);
  }

  linearize(curve: Curve<T>): boolean {
    const { A, setup, width } = this;
    const scalings = setup.groups.map(({ sampler }) => new Scaling(sampler, curve));
    if (!scalings.every((scaling) => scaling.isFinite)) return false;
    this.sizes = workingSizes(scalings[0], curve, this.sizes, setup.links);
    this.mixes = setup.groups.map(({ sampler, mixesAt }, g) =>
      range(sampler.nodes.count).map((node) => mixesAt(scalings[g].samples[0], node, this.sizes)),
    );
    const rows = [
      ...setup.groups.flatMap(({ sampler }, g) =>
        this.mixes[g].flatMap((mixes, node) =>
          mixes.map((mix) => this.rowOf(sampler, scalings[g].samples[0], node, mix)),
        ),
      ),
      ...conditionsOn(setup.conditions, curve).rows.map((slopes) => this.conditionRow(slopes)),
    ];
    this.factors = rows.map((row) => normalize(A, row));
    if (!rows.every((row) => A.isFinite(lengthOf(A, row, 0, width)))) return false;
    this.lq = Lq.full(A, rows, width);
    this.firmness = this.lq.log2LeastPivot;
    return true;
  }

  correction(curve: Curve<T>, jitter?: Jitter<T>): Curve<T> {
    const { A, setup, count } = this;
    const residuals = setup.groups.flatMap(({ sampler }, g) => {
      const [sample, stride] = [sampler.sample(curve, 0, undefined, jitter), sampler.nodes.count];
      const sumOf = (mix: Mix<T>, node: number) =>
        mix.reduce((sum: T, [row, factor]) => A.add(sum, A.mul(factor, sample.get(row * stride + node))), A.zero);
      return this.mixes[g].flatMap((mixes, node) => mixes.map((mix) => sumOf(mix, node)));
    });
    const all = residuals.concat(conditionsOn(setup.conditions, curve, jitter).residuals);
    const x = this.lq?.solve(all.map((residual, r) => A.neg(A.mul(residual, this.factors[r])))) ?? A.vector(this.width);
    const change = new Curve(A, setup.layout, setup.times, curve.terms);
    for (const [j, basis] of setup.bases.entries())
      basis.addTo(change, 0, j, (b) => A.mul(x.get(j * count + b), this.sizeOf(j)));
    return change;
  }

  private sizeOf(unknown: number): T {
    return this.A.exp2(this.sizes[this.setup.layout.slotOf(unknown, 0)]);
  }

  private rowOf({ equations, nodes }: Sampler<T>, sample: Vector<T>, node: number, mix: Mix<T>): Vector<T> {
    const { A } = this;
    const [row, factors] = [A.vector(this.width), new Map(mix)];
    equations.partials.forEach(({ row: equation, column, order }, p) => {
      const factor = factors.get(equation);
      if (factor === undefined) return;
      const slope = sample.get((equations.count + p) * nodes.count + node);
      this.addSlope(row, { unknown: column, order }, nodes, node, A.mul(factor, slope));
    });
    return row;
  }

  private conditionRow(slopes: Vector<T>): Vector<T> {
    const [row, ends] = [this.A.vector(this.width), Nodes.of(this.A, "lobatto", 2)];
    for (const [k, leaf] of this.setup.conditions.leaves.entries())
      this.addSlope(row, leaf, ends, leaf.end, slopes.get(k));
    return row;
  }

  /** Adds a multiple of one derivative at one node to a row. */
  private addSlope(row: Vector<T>, { unknown, order }: Slot, nodes: Nodes<T>, node: number, slope: T): void {
    const { A, count, setup } = this;
    const values = setup.bases[unknown].valuesAt(nodes)[order];
    const factor = A.div(
      A.mul(slope, this.sizeOf(unknown)),
      wholePower(A, A.sub(setup.times[1], setup.times[0]), order),
    );
    for (let b = 0, at = unknown * count; b < count; b++, at++)
      row.set(at, A.add(row.get(at), A.mul(factor, values.get(b * nodes.count + node))));
  }
}

/** A group in which some of the equations hold, each by itself. */
export function plainGroup<T>(sampler: Sampler<T>, rows: readonly number[]): Group<T> {
  const mixes = rows.map((row): Mix<T> => [[row, sampler.equations.A.one]]);
  return { sampler, mixesAt: () => mixes };
}
