import { sqrt } from "../../ad/functions.js";
import type { RunSetup } from "../../integrate/method.js";
import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import type { Judge } from "../judge.js";
import type { Mechanism } from "./mechanism.js";
import { explicitFactor, OneStepFormula } from "./one-step.js";

/** Rows 2 to s of a tableau, and then b. An entry is (p + q √6)/r. */
type Rows = readonly (readonly (readonly [p: number, q: number, r: number])[])[];

// biome-ignore format: a tableau
const TABLEAUS: Record<number, Rows> = {
  3: [
    [[1, 0, 3]],
    [[-1, 0, 1], [2, 0, 1]],
    [[0, 0, 1], [3, 0, 4], [1, 0, 4]],
  ],
  4: [
    [[3, 0, 10]],
    [[1, 1, 30], [11, -4, 30]],
    [[-79, -31, 150], [-1, -4, 30], [24, 11, 25]],
    [[14, 5, 6], [-8, 7, 6], [-9, -7, 4], [9, -1, 4]],
    [[0, 0, 1], [0, 0, 1], [16, -1, 36], [16, 1, 36], [1, 0, 9]],
  ],
};

/** The methods of Brasey and Hairer (1993). */
export function halfExplicitTableau<T>(A: Arithmetic<T>, order: number): T[][] {
  const root = A.apply(sqrt, [A.number(6)]);
  return TABLEAUS[order].map((row) =>
    row.map(([p, q, r]) => A.div(A.add(A.number(p), A.mul(A.number(q), root)), A.number(r))),
  );
}

/** That of the step in both estimates. */
const POWER = 3;

/** An explicit Runge-Kutta method, in which the multipliers of each stage make the next one meet the constraints. */
export class HalfExplicitFormula<T> extends OneStepFormula<T> {
  /** The points of the last step, with the accelerations and multipliers of its stages. */
  readonly stages: Vector<T>[];
  private readonly rows: T[][];
  private readonly places: T[];

  constructor(
    mechanism: Mechanism<T>,
    setup: RunSetup<T>,
    judge: Judge<T>,
    private readonly order: number,
    projects: boolean,
  ) {
    super(mechanism, setup, judge, { count: 4, power: POWER }, projects);
    this.rows = halfExplicitTableau(this.A, order);
    this.places = this.rows.map((row) => row.reduce(this.A.add));
    this.stages = this.rows.map(() => this.here.clone());
  }

  protected step(t: T, to: T): boolean {
    const { A, rows, stages, here } = this;
    const h = A.sub(to, t);
    let stage = { t, state: stages[0] };
    stage.state.assign(here);
    for (const [i, row] of rows.entries()) {
      const isAtEnd = i >= rows.length - 2;
      const next = { t: isAtEnd ? to : A.add(t, A.mul(h, this.places[i])), state: stages[i + 1] ?? this.there };
      next.state.assign(stage.state);
      for (const k of this.mechanism.moving) {
        let slope = A.zero;
        for (let j = 0; j <= i; j++) slope = A.add(slope, A.mul(row[j], stages[j].get(k + 1)));
        next.state.set(k, A.add(here.get(k), A.mul(h, slope)));
      }
      if (!this.stage.solve(stage, next, A.mul(h, row[i]))) return false;
      stage = next;
    }
    return true;
  }

  /** The last stage of HEM4 has order 2 at the end. That of the other method has only 1, so the trapezoidal rule serves. */
  protected ownError(h: T): number {
    const { A, here, there } = this;
    const last = this.stages[this.stages.length - 1];
    const half = A.div(h, A.number(2));
    const trapezoidal = (k: number) => A.add(here.get(k), A.mul(half, A.add(here.get(k + 1), there.get(k + 1))));
    return this.shareOf((k) => A.sub(there.get(k), this.order === 4 ? last.get(k) : trapezoidal(k)));
  }

  protected factorAfter(error: number): number {
    return explicitFactor(error, POWER);
  }
}
