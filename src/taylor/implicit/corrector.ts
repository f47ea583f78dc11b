import type { SeriesEvaluator } from "../../consistent/equation-series.js";
import type { Jets } from "../../consistent/jets.js";
import type { Barrier, Node } from "../../integrate/method.js";
import type { DaeError } from "../../support/errors.js";
import type { Formula } from "./formula.js";
import type { HermiteStep } from "./hermite.js";

/**
 * The linear algebra of one run of an implicit method. All derivatives at the end of a step are unknowns of Newton's
 * method, and are carried to the next step: computing them from the state would multiply its errors by (hλ)^m.
 */
export interface Corrector<T> {
  /** For each unknown, how many of its derivatives, from 0 up, the formula applies to. */
  readonly depths: readonly number[];
  /** How many derivatives it needs room for, beyond those that a step determines. */
  readonly spare: number;
  readonly residuals: SeriesEvaluator<T>;
  /** The jets at a consistent point, in a unit of at most 2^log2Longest, with `count` derivatives past the depths. */
  expand(node: Node<T>, count: number, log2Longest: number): Jets<T>;
  /** Evaluates and factors the Jacobian. False if it is singular. */
  linearize(formula: Formula<T>, jets: Jets<T>): boolean;
  /** One Newton step, in place. It may move the targets. With `jitter`, the residuals carry exaggerated rounding. */
  correct(formula: Formula<T>, targets: Jets<T>, jets: Jets<T>, jitter: boolean): void;
  /** Computes all derivatives again from the state of the jets. Not for stiff steps. */
  recompute?(formula: Formula<T>, jets: Jets<T>): void;
  /** Present if there are constraints, and corrections can do without them, by their derivatives alone. */
  readonly projection?: {
    isOn: boolean;
    /** The most levels of constraints in one equation. */
    readonly depth: number;
    hasDrifted(jets: Jets<T>, share: T): boolean;
    /**
     * Moves the values back onto the constraints, with no step, and leaves the higher derivatives as they are. "deep"
     * leaves the last level too: a stiff rate λ would enter there, and the next step multiply the move by hλ.
     */
    undoDrift(jets: Jets<T>, levels: "all" | "deep"): void;
  };
  /** Whether the step to these jets, which was linearized last, would damp a mode that in truth grows. */
  hidesGrowth?(jets: Jets<T>): boolean;
  /** The first singular point within a step that has been taken. */
  singularPointIn(step: HermiteStep<T>): Barrier<T> | undefined;
  /** The error for steps that have shrunk to nothing, if that is because a singular point is near. */
  singularityNear(jets: Jets<T>): DaeError | undefined;
  release(): void;
}
