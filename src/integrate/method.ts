import type { Expr } from "../ad/expr.js";
import type { Jets } from "../consistent/jets.js";
import type { Problem } from "../consistent/problem.js";
import type { StartRequest } from "../consistent/start.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import type { Formulation } from "../structural/system.js";
import type { DaeError } from "../support/errors.js";
import type { ErrorScale, Tolerance } from "./tolerance.js";

/** A way to integrate, such as `taylor()`. */
export interface Method {
  readonly name: string;
  /** @internal Does the work that all runs of one problem share. */
  prepare<T>(problem: Problem<T>): (setup: RunSetup<T>) => Stepper<T>;
  /** @internal The same for boundary value problems, if it solves those. The stepper goes through the solution that has been found. */
  prepareBoundary?<T>(problem: Problem<T>): (setup: BoundarySetup<T>) => Stepper<T>;
  /** @internal The order that theory gives its fixed steps at an index; undefined if its options leave that open. */
  orderAt(index: number): number | undefined;
  /** @internal Whether fixed steps are parts of a block, which is the step that its stability is stated for. */
  readonly stepsInBlocks?: boolean;
  /** @internal Whether a step builds on more than the state at its start. */
  readonly hasMemory?: boolean;
  /** @internal Whether it can take a problem with unknowns that the model lacks. */
  readonly takesParts?: boolean;
  /** @internal Whether an expression under a derivative should be such an unknown, so that it is differenced whole. */
  readonly prefersParts?: boolean;
  /** @internal Whether it takes any number of equations. It then finds its solution as that of a boundary value problem is found. */
  readonly takesAnyShape?: boolean;
  /** @internal The lengths of its steps, which repeat, as multiples of the fixed step. That is 1 unless a run sets it. */
  readonly grid?: readonly Expr[];
  /** @internal The digits that its formulas lose to rounding. It works with that many more. */
  readonly spareDigits?: number;
  /** @internal A method for the same models that chooses its own order, for a run that checks one of this. */
  adaptive?(): Method;
}

/** A solution's state at one time. */
export interface Node<T> {
  readonly t: T;
  readonly state: Vector<T>;
}

export interface RunSetup<T> {
  readonly parameters: readonly T[];
  /** A consistent point. */
  readonly start: Node<T>;
  readonly end: T;
  /** The length of the whole run, if `end` is only that of a piece, after which the delayed values change. */
  readonly span?: number;
  readonly tolerance: Tolerance<T>;
  /** The size of fixed steps. With it, no step is refused for its error. */
  readonly fixedStep?: T;
  /** The lengths of fixed steps that are not all alike, as multiples of `fixedStep`. They repeat. */
  readonly grid?: readonly T[];
  /** The sizes that the values have shown, if this stepper takes over from another. */
  readonly errors?: ErrorScale<T>;
  /** The length of that stepper's last step. */
  readonly lastStep?: number;
  /** Whether `writePolynomial` may be called. */
  readonly isWatched?: boolean;
  /** Whether it starts after a switch or an event. */
  readonly isRestart?: boolean;
}

/** A step that nothing else bounds takes a share of this. */
export function spanOf<T>(A: Arithmetic<T>, { start, end, span }: RunSetup<T>): number {
  return span ?? Math.abs(A.toNumber(A.sub(end, start.t)));
}

/** log2 of the length of a run, which counts as 1 if it is empty. */
export function log2LengthOf<T>(A: Arithmetic<T>, { start, end }: RunSetup<T>): number {
  return Math.log2(Math.abs(A.toNumber(A.sub(end, start.t))) || 1);
}

export interface BoundarySetup<T> extends Pick<RunSetup<T>, "end" | "tolerance" | "fixedStep"> {
  readonly request: StartRequest<T>;
  /** The most subintervals. */
  readonly maxSteps: number;
}

/** What collocation has settled on for a boundary value problem. */
export interface Collocation {
  readonly degree: number;
  /** An estimate of the largest error anywhere in the interval, relative to each unknown's typical size. */
  readonly error: number;
}

/** Writes the state at a time within one step to `out`. */
export type Interpolant<T> = (t: T, out: Vector<T>) => void;

/** The derivatives within a step, from a stepper that carries them. */
export interface CarriedDerivatives<T> {
  readonly highest: number;
  at(t: T, length: number): Jets<T>;
}

/** A time within a step, beyond which that step does not hold. The run ends there. */
export interface Barrier<T> {
  readonly t: T;
  readonly error: DaeError;
}

/** One run of a method. The driver decides where the steps end, and what is kept of them. */
export interface Stepper<T> {
  /** The state at the end of the last step that was taken. */
  readonly state: Vector<T>;
  readonly errors: ErrorScale<T>;
  /** The error of the last step as a share of what is allowed, if the last terms of its polynomials do not show that. */
  readonly errorShare?: number;
  /** The share of a fixed step, up to which what is left before the end or after an event joins its neighbour. */
  readonly sliver?: number;
  /** What it has used so far, if it chooses between methods. */
  readonly method?: string;
  /** The form of the equations that it solves, if that is not the one that its start was found in. */
  readonly formulation?: Formulation;
  readonly collocation?: Collocation;
  /** Why the run must count as failed though it reaches its end. */
  readonly shortfall?: DaeError;
  /** The length for the next attempt, which is 0 if no step can be taken. */
  suggest(): number;
  /** Takes a step to this time, or refuses it and stays. */
  attempt(to: T): boolean;
  /** The interpolant of the last step, which stays valid, given copies of its two ends. */
  interpolant(from: Node<T>, to: Node<T>): Interpolant<T>;
  /** Sets `out` to that interpolant's coefficients for one slot, in the share of the step. Events are sought on these. */
  writePolynomial(slot: number, out: T[]): void;
  /** The derivatives in the last step, if the equations would amplify the errors of its states, as when stiff. */
  derivatives?(): CarriedDerivatives<T> | undefined;
  /** A singular point that the last step has passed. */
  barrier?(): Barrier<T> | undefined;
  /** Why there is no going on, if it knows more than that the steps have become too short. */
  obstacle(): DaeError | undefined;
  /** Ends the run, and returns what the user should know of its accuracy. */
  finish(): string[];
}
