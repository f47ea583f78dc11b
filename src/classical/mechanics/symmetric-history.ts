import type { Jets } from "../../consistent/jets.js";
import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import { HermitePiece } from "./hermite-piece.js";
import type { Mechanism } from "./mechanism.js";
import type { Stage } from "./stage.js";
import type { SymmetricWeights } from "./symmetric-weights.js";

/**
 * The last k points of a symmetric multistep method. In place of velocities, each holds those of the half step before it,
 * which limits rounding errors. The accelerations of the newest are only a guess until the next one is found.
 */
export class SymmetricHistory<T> {
  private readonly A: Arithmetic<T>;
  /** The slots of the velocities, and of those of them that have positions. */
  private readonly velocities: readonly number[];
  private readonly coordinates: readonly number[];
  private points: Vector<T>[] = [];
  private spare: Vector<T>;
  private origin: T;
  /** The number of the newest point, where that at the origin is 0. */
  newest = 0;
  h: T;

  constructor(
    private readonly mechanism: Mechanism<T>,
    private readonly stage: Stage<T>,
    private readonly weights: SymmetricWeights<T>,
  ) {
    const { arithmetic: A, layout, tops } = mechanism;
    [this.A, this.origin, this.h, this.spare] = [A, A.zero, A.one, A.vector(layout.size)];
    const below = (least: number) => tops.filter((_, j) => layout.orders[j] >= least).map((top) => top - 1);
    [this.velocities, this.coordinates] = [below(1), below(2)];
  }

  /** From `count` derivatives of the solution at k times, a step h apart. */
  beginExactly(jets: readonly Jets<T>[], count: number, h: T): void {
    const { A } = this;
    const { layout } = this.mechanism;
    this.begin(jets, h);
    for (let n = 1; n < jets.length; n++) {
      const series = new HermitePiece(A, layout, count, [jets[n - 1], jets[n]]).series();
      // The first term of a Legendre series is the mean.
      for (const k of this.velocities) this.points[n].set(k, series.get(k * 2 * count));
    }
  }

  /** RATTLE's start, which is half a step in the velocities. */
  beginByHalfStep(jets: Jets<T>, h: T): boolean {
    const { A } = this;
    this.begin([jets], h);
    this.points.unshift(this.spare.clone());
    const half = A.div(h, A.number(2));
    return this.append(half, (k) => this.points[1].get(k));
  }

  /** Finds one more point. */
  advance(): boolean {
    const { A, h, points } = this;
    const { alpha, beta } = this.weights;
    const last = points.length - 1;
    return this.append(A.mul(h, beta[last]), (k) => {
      let [forces, velocities] = [A.zero, A.zero];
      for (let j = 0; j < last; j++) {
        forces = A.add(forces, A.mul(beta[j], points[j].get(k + 1)));
        velocities = A.add(velocities, A.mul(alpha[j], points[j + 1].get(k)));
      }
      return A.sub(A.mul(h, forces), velocities);
    });
  }

  /** Writes the point k/2 steps before the newest, with its velocities, which are yet to be projected. */
  writeCentre(out: Vector<T>): void {
    const { A, points } = this;
    const { delta } = this.weights;
    out.assign(points[points.length / 2 - 1]);
    for (const k of this.velocities) {
      let sum = A.zero;
      for (let j = 0; j < points.length; j++) sum = A.add(sum, A.mul(delta[j], points[j].get(k)));
      out.set(k, sum);
    }
  }

  timeOf(n: number): T {
    return this.A.add(this.origin, this.A.mul(this.h, this.A.number(n)));
  }

  private begin(jets: readonly Jets<T>[], h: T): void {
    [this.origin, this.h, this.newest] = [jets[0].t, h, jets.length - 1];
    this.points = jets.map((each) => {
      const point = this.spare.clone();
      each.writeState(this.mechanism.layout, point);
      return point;
    });
  }

  /** The next half step has the velocities `known` + `weight` times the newest accelerations. The constraints at its end fix those. */
  private append(weight: T, known: (slot: number) => T): boolean {
    const { A, h, points, spare: next } = this;
    const here = points[points.length - 1];
    next.assign(here);
    for (const k of this.velocities) next.set(k, known(k));
    const velocityAt = (k: number) => A.add(next.get(k), A.mul(weight, here.get(k + 1)));
    for (const k of this.coordinates) next.set(k - 1, A.add(here.get(k - 1), A.mul(h, velocityAt(k))));
    const [t, later] = [this.timeOf(this.newest), this.timeOf(this.newest + 1)];
    if (!this.stage.solve({ t, state: here }, { t: later, state: next }, A.mul(h, weight))) return false;
    for (const k of this.velocities) next.set(k, velocityAt(k));
    for (const top of this.mechanism.tops) next.set(top, here.get(top));
    this.spare = points[0];
    points.copyWithin(0, 1)[points.length - 1] = next;
    this.newest++;
    return true;
  }
}
