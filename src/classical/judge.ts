import { projectedState } from "../consistent/derivatives.js";
import type { Node, RunSetup } from "../integrate/method.js";
import { lessNoise, NoiseBounds } from "../integrate/noise-bounds.js";
import { errorScaleFor } from "../integrate/slots.js";
import { type ErrorScale, log2ToleranceOf } from "../integrate/tolerance.js";
import { type Arithmetic, roundings, type Vector } from "../numeric/arithmetic.js";
import { Jittered } from "../numeric/jitter.js";
import { attempt, DaeError } from "../support/errors.js";
import type { Form } from "./form.js";

const ROUNDINGS = 4;

/**
 * Measures errors against the tolerance, less what rounding explains.
 *
 * Above index 1, a velocity or a multiplier has errors of 1/h or 1/h² times those of a position, which no step length
 * may bring within the tolerance. A run that `projects` reports its states moved onto all hidden constraints instead,
 * and an error counts by what is left of it there.
 */
export class Judge<T> {
  readonly errors: ErrorScale<T>;
  readonly noise: NoiseBounds<T>;
  readonly log2Tolerance: number;
  /** The slots that are judged with no projection. */
  private readonly plain: readonly number[];
  private readonly A: Arithmetic<T>;
  private readonly rounding: T;
  private readonly jittered: Jittered<T>;
  /** If it projects: the noise in derived values before that, and the length of the step that it was measured on. */
  private readonly amplified: Vector<T>;
  private measuredStep = 0;
  private readonly log2Span: number;

  constructor(
    private readonly form: Form<T>,
    private readonly setup: RunSetup<T>,
    readonly projects: boolean,
  ) {
    const { arithmetic: A, layout } = form.problem;
    this.A = A;
    this.errors = errorScaleFor(form.problem, setup);
    this.noise = new NoiseBounds(A, form.judged, this.errors);
    this.log2Tolerance = log2ToleranceOf(A, setup);
    this.plain = form.judged.filter((slot) => !form.isDerived[slot]);
    this.rounding = roundings(A, ROUNDINGS);
    this.jittered = new Jittered(A);
    this.amplified = A.vector(layout.size);
    this.log2Span = A.log2(A.sub(setup.end, setup.start.t));
  }

  /** All NaN if there is no consistent state nearby. */
  projected(node: Node<T>): Vector<T> {
    const { A, form, setup } = this;
    const found = attempt(() => projectedState(form.problem, setup.parameters, node, this.log2Span));
    if (!(found instanceof DaeError)) return found;
    const state = A.vector(form.problem.layout.size);
    state.fill(A.number(Number.NaN));
    return state;
  }

  /** The error of a state, as a share of what is allowed. The estimate amplifies rounding errors by `gain`. */
  share(node: Node<T>, error: Vector<T>, gain = 1): number {
    if (!this.projects) return this.shareAmong(this.plain, node.state, error, gain);
    const base = this.projected(node);
    return this.shareAmong(this.form.judged, base, this.projectedChange(node, error, base), gain);
  }

  /** The same for errors in what is reported. */
  shareAmong(slots: readonly number[], state: Vector<T>, error: Vector<T>, gain = 1): number {
    const { A, errors, noise } = this;
    let worst = 0;
    for (let i = 0; i < slots.length; i++) {
      const slot = slots[i];
      const value = state.get(slot);
      const floor = A.mul(A.number(gain), this.floorOf(slot, value, noise.bounds.get(slot)));
      const allowed = A.add(A.max(A.tiny, errors.allowed(slot, value)), floor);
      const share = A.toNumber(A.div(A.abs(error.get(slot)), allowed));
      if (!(share <= worst)) worst = Math.max(worst, lessNoise(share, A.toNumber(A.div(floor, allowed))));
    }
    return worst;
  }

  /** The same for a correction by Newton's method, on a step of length h. */
  shareOfCorrection(slot: number, change: T, value: T, h: number): number {
    const { A, form } = this;
    const isProjected = this.projects && form.isDerived[slot];
    const noise = isProjected
      ? A.mul(this.amplified.get(slot), A.number((this.measuredStep / h) ** form.levels[slot]))
      : this.noise.bounds.get(slot);
    const excess = A.sub(change, this.floorOf(slot, value, noise));
    const share = A.toNumber(A.div(excess, A.max(A.tiny, this.errors.allowed(slot, value))));
    // The projection solves for such a value again, and so needs only half its digits.
    return isProjected && !form.isCarried[slot] ? share * 2 ** Math.max(-500, this.log2Tolerance / 2) : share;
  }

  /** Takes note of the changes that jitter has made to a state in a step of length h. */
  sampleNoise(node: Node<T>, changes: Vector<T>, h: number, isFirst: boolean): void {
    const { A, amplified } = this;
    if (!this.projects) {
      this.noise.sample(changes);
      return;
    }
    const shaken = A.vector(amplified.length);
    for (let slot = 0; slot < shaken.length; slot++) {
      const [value, change] = [node.state.get(slot), changes.get(slot)];
      amplified.set(slot, A.max(A.abs(change), isFirst ? A.zero : amplified.get(slot)));
      shaken.set(slot, A.add(change, A.sub(this.jittered.disturb(value), value)));
    }
    this.measuredStep = h;
    this.noise.sample(this.projectedChange(node, shaken, this.projected(node)));
  }

  private floorOf(slot: number, value: T, noise: T): T {
    const { A } = this;
    return A.add(noise, A.mul(this.rounding, A.max(A.abs(value), this.errors.sizes.get(slot))));
  }

  private projectedChange({ t, state }: Node<T>, change: Vector<T>, base: Vector<T>): Vector<T> {
    const { A } = this;
    const moved = state.clone();
    moved.axpy(0, A.one, change, 0, base.length);
    const difference = this.projected({ t, state: moved });
    difference.axpy(0, A.neg(A.one), base, 0, base.length);
    return difference;
  }
}
