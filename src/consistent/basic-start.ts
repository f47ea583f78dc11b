import type { Point } from "../ad/evaluate.js";
import type { Expr, Variable } from "../ad/expr.js";
import { variablesOf } from "../ad/traverse.js";
import { type Arithmetic, maxNorm, roundings, type Vector, vectorOf, widthOf } from "../numeric/arithmetic.js";
import { Jittered } from "../numeric/jitter.js";
import { AGREEMENT, moved } from "../numeric/newton.js";
import { Elimination } from "../numeric/rank.js";
import type { System } from "../structural/system.js";
import { lookup, positions, range } from "../support/collections.js";
import { attempt, DaeError, optionError } from "../support/errors.js";
import { checkLimit } from "../support/limits.js";
import { listOf } from "../support/wording.js";
import type { FormulationRequest, Started } from "./formulation.js";
import { Linearization } from "./linearization.js";
import type { Problem } from "./problem.js";
import type { Conditions, Origin } from "./start.js";

const [MOST_ITERATIONS, MOST_HALVINGS] = [200, 40];

/** Holds the values of the basic start in the usual search, which then gives the derivatives and the form of the equations. */
export function startBasically<T>(
  written: Problem<T>,
  request: FormulationRequest<T>,
  start: (request: FormulationRequest<T>) => Started<T>,
): Started<T> {
  const { arithmetic: A, system, starter } = written;
  const [conditions, guessed] = [starter.conditions(request), starter.guessedPoint(request)];
  const found = basicValues(A, system, conditions, guessed);
  const [init, guess] = [false, true].map(
    (wanted) => new Map([...found].filter(([leaf]) => isHighest(system, leaf) === wanted)),
  );
  const started = attempt(() => start({ ...request, init, guess }));
  if (started instanceof DaeError) {
    if (started.code !== "inconsistent-start") throw started;
    throw new DaeError(
      started.code,
      "the basic start meets the equations but not their derivatives, as where the index is above 1; use the nearest start",
    );
  }
  const { layout } = started.problem;
  const [shown, origins] = [started.start.state.clone(), started.start.origins()];
  const hasGuess = new Set([...request.guess.keys(), ...system.guesses.map(({ target }) => target)]);
  for (const [leaf, value] of found) {
    if (!leaf.variable) continue;
    const isKept = A.isZero(A.sub(value, guessed.variable(leaf.variable))) && !isHighest(system, leaf);
    const origin: Origin = conditions.held.has(leaf)
      ? "init"
      : !isKept
        ? "equations"
        : hasGuess.has(leaf)
          ? "guess"
          : "default";
    const slot = layout.slotOf(leaf.variable.index, leaf.variable.order);
    shown.set(slot, value);
    origins[slot] = origin;
  }
  return { ...started, start: { ...started.start, shown, origins: () => origins } };
}

/**
 * Shampine's (2002) initialization, for index 1 at most: each unknown with its derivatives up to the highest, such that
 * the equations hold. Newton's steps go to the highest derivatives as far as those can take them, and then to as few
 * other values as possible. It needs no structure, and differentiates nothing.
 */
function basicValues<T>(
  A: Arithmetic<T>,
  system: System,
  { held, others }: Conditions<T>,
  guessed: Point<T>,
): Map<Expr, T> {
  const { graph, model, written } = system;
  const leaves = written.orders.flatMap((highest, j) =>
    range(highest + 1).map((order) => graph.variable(j, model.variables[j], order)),
  );
  const residuals = [...written.residuals, ...others.map(({ left, right }) => left.sub(right))];
  checkLimit("arrayRows", residuals.length);
  const beyond = variablesOf([...held.keys(), ...residuals]).find((leaf) => !leaves.includes(leaf));
  if (beyond)
    throw optionError(
      "start",
      `the basic start differentiates no equation, so it cannot hold ${beyond}; use the nearest start`,
    );
  const linearization = new Linearization(residuals, leaves);
  const places = positions(leaves.map(({ variable }) => variable));
  const at = (x: readonly T[], B: Arithmetic<T> | Jittered<T> = A) =>
    linearization.at(B, {
      ...guessed,
      variable: (v: Variable) => (places.has(v) ? x[lookup(places, v)] : guessed.variable(v)),
    });
  const free = range(leaves.length).filter((k) => !held.has(leaves[k]));
  const highest = free.filter((k) => isHighest(system, leaves[k]));
  const groups = [highest, free.filter((k) => !highest.includes(k))];
  let x = leaves.map(({ variable }) => (variable ? guessed.variable(variable) : A.zero));
  for (let i = 0; i < MOST_ITERATIONS * widthOf(A) && unmet(A, at(x), roundings(A, 4)).length > 0; i++) {
    const next = improved(A, x, at, (point, residual) =>
      basicStep(A, linearization, [point, at(x, new Jittered(A))], residual, groups, x.length),
    );
    if (!next) break;
    x = next;
  }
  const failing = unmet(A, at(x), A.number(AGREEMENT)).map((i) => [...model.equations, ...others][i].name);
  if (failing.length === 0) return new Map(leaves.map((leaf, k) => [leaf, x[k]]));
  const advice = held.size > 0 ? "Hold fewer values, or give better guesses" : "Give better guesses";
  throw new DaeError(
    "inconsistent-start",
    `the basic start cannot meet ${listOf(failing)}. ${advice}; or the index is above 1`,
    { equations: failing },
  );
}

function isHighest({ written }: System, { variable: x }: Expr): boolean {
  return !!x && x.order > 0 && x.order === written.orders[x.index];
}

type Linearized<T> = ReturnType<typeof Linearization.prototype.at<T>>;

function unmet<T>(A: Arithmetic<T>, { residuals, magnitudes }: Linearized<T>, share: T): number[] {
  return range(residuals.length).filter(
    (i) => !A.less(A.abs(residuals[i]), A.add(A.tiny, A.mul(share, magnitudes[i]))),
  );
}

/** The solution of J d = -residuals that is 0 in each column without a pivot. Pivots come from the first group before the second. */
function basicStep<T>(
  A: Arithmetic<T>,
  { pattern }: Linearization,
  points: readonly Linearized<T>[],
  residuals: readonly T[],
  groups: readonly number[][],
  width: number,
): T[] {
  const copies = points.map(({ jacobian }) => {
    const rows: Vector<T>[] = residuals.map((residual) => vectorOf(A, [...Array<T>(width).fill(A.zero), residual]));
    // A root of 0 has an infinite slope.
    for (const [p, entry] of jacobian.entries())
      if (A.isFinite(entry)) rows[pattern.rows[p]].set(pattern.columns[p], entry);
    return rows;
  });
  const elimination = new Elimination(A, copies);
  for (const group of groups) elimination.eliminate(group);
  const step = elimination.nullVector(width);
  return range(width).map((k) => step.get(k));
}

/** Halves a step until the next one, with the same Jacobian, is shorter (Deuflhard 1974). */
function improved<T>(
  A: Arithmetic<T>,
  x: readonly T[],
  at: (x: readonly T[]) => Linearized<T>,
  stepFor: (point: Linearized<T>, residuals: readonly T[]) => T[],
): T[] | undefined {
  const point = at(x);
  const step = stepFor(point, point.residuals);
  for (let i = 0, length = 1; i < MOST_HALVINGS; i++, length /= 2) {
    const trial = moved(A, x, length, step);
    const { residuals } = at(trial);
    if (A.isFinite(maxNorm(A, residuals)) && A.less(maxNorm(A, stepFor(point, residuals)), maxNorm(A, step)))
      return trial;
  }
  return undefined;
}
