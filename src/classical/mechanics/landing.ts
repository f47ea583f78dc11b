import type { Jets } from "../../consistent/jets.js";
import { BOUND_PER_NOISE, RoundingNoise } from "../../consistent/noise.js";
import type { Problem } from "../../consistent/problem.js";
import { correctedSlots, Projector } from "../../consistent/projector.js";
import type { RunSetup } from "../../integrate/method.js";
import { SignWatch } from "../../integrate/sign-watch.js";
import { carriedSlots } from "../../integrate/slots.js";
import type { Kernel } from "../../kernel/kernel.js";
import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import { JITTER_GAIN } from "../../numeric/jitter.js";
import { isAllFinite } from "../../numeric/vectors.js";
import type { Judge } from "../judge.js";

/**
 * Makes the end of a step consistent. The kernel projects the positions and then the velocities with the matrix [M B; G 0],
 * as MEXX does, and solves for the accelerations and the multipliers.
 */
export class Landing<T> {
  /** Where it has last landed. */
  readonly state: Vector<T>;
  private readonly A: Arithmetic<T>;
  private readonly kernel: Kernel<T>;
  private readonly noise: RoundingNoise<T>;
  private readonly projector: Projector<T>;
  private readonly signs: SignWatch<T>;
  private h: T;
  private unit: T;

  /** It will be asked for at most `count` derivatives of all that a state holds. If all that is `moved` is velocities, one linear solve does it. */
  constructor(
    private readonly problem: Problem<T>,
    { parameters, start }: RunSetup<T>,
    private readonly judge: Judge<T>,
    private readonly count: number,
    moved: "velocities" | "all" = "all",
  ) {
    const A = problem.arithmetic;
    [this.A, this.h, this.unit] = [A, A.one, A.one];
    this.kernel = problem.kernels().take(parameters, count);
    this.noise = new RoundingNoise(problem, this.kernel);
    const isCarried = carriedSlots(problem);
    const corrected = correctedSlots(problem).filter((slot) => moved === "all" || !isCarried[slot]);
    this.projector = new Projector(A, this.kernel, corrected, this.noise.bounds);
    this.signs = new SignWatch(problem, this.kernel);
    this.kernel.hold(start.t, A.one, start.state);
    this.signs.begin();
    this.state = start.state.clone();
  }

  get keepsSigns(): boolean {
    return this.signs.turnedBlock() < 0;
  }

  /** From a point at the end of a step h. `slots` has the place of each of its values in a state, or -1. */
  land(t: T, h: T, point: Vector<T>, slots: readonly number[]): boolean {
    const { A, kernel, projector, noise } = this;
    const { errors } = this.judge;
    if (h !== this.h) this.unit = A.exp2(Math.round(A.log2(h)));
    this.h = h;
    kernel.state.assign(this.state);
    for (let k = 0; k < slots.length; k++) if (slots[k] >= 0) kernel.state.set(slots[k], point.get(k));
    kernel.setTime(t, this.unit);
    if (!projector.project(errors.sizes)) {
      if (errors.hasRunAway(kernel.state)) return false;
      noise.measure(h);
      const isProjected = projector.project(errors.sizes);
      if (isProjected) noise.keep();
      else {
        noise.discard();
        return false;
      }
    }
    if (!isAllFinite(A, kernel.state)) return false;
    this.state.assign(kernel.state);
    return true;
  }

  /** The derivatives there. */
  writeJets(t: T, jets: Jets<T>): void {
    this.kernel.expand(this.count - 1);
    Object.assign(jets, { t, unit: this.unit }).readSeries(this.kernel, this.count - 1);
  }

  /** Tells the judge what rounding does to each value there. */
  measureNoise(): void {
    const { A, noise } = this;
    const changes = A.vector(noise.bounds.length);
    noise.measure(this.h);
    changes.axpy(0, A.number(JITTER_GAIN / BOUND_PER_NOISE), noise.bounds, 0, changes.length);
    this.judge.noise.sample(changes);
    noise.discard();
  }

  release(): void {
    this.problem.kernels().giveBack(this.kernel);
  }
}
