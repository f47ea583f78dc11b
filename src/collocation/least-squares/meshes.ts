import { figuresOf } from "../../consistent/problem.js";
import { Clock } from "../../integrate/clock.js";
import type { BoundarySetup } from "../../integrate/method.js";
import { type Arithmetic, maxNorm, roundings, widthOf } from "../../numeric/arithmetic.js";
import { range } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import type { Ladder } from "../boundary/refinement.js";
import type { Scheme } from "../scheme.js";

const FIRST_PIECES = 4;
/** Above this index, narrow pieces amplify rounding errors so much that a linear problem begins on one, and none is cut on suspicion. */
const HARMLESS_INDEX = 2;
/** The shares of the outer pieces at which a blind refinement cuts them, to find a layer at an end. */
const GRADING = [1 / 64, 1 / 16, 1 / 4];
/** The most doubles in the blocks of a mesh that is given, and of one that refinement has come to. */
const MOST_ENTRIES = { given: 2.5e8, refined: 4e7 };
const MOST_REFINED_PIECES = 20_000;
/** A piece is at least this many rounding errors of t wide. */
const NARROWEST = 1e4;

/** Meshes that are refined piece by piece, at one degree. */
export function meshLadder<T>(scheme: Scheme<T>, { request, end, fixedStep, maxSteps }: BoundarySetup<T>): Ladder<T> {
  const { problem, degree, layout } = scheme;
  const A = problem.arithmetic;
  const mindsNarrow = figuresOf(problem).index > HARMLESS_INDEX;
  const blockSize = (layout.orders.length * scheme.higher(degree) + layout.size) ** 2 * widthOf(A);
  const wanted = fixedStep === undefined ? 1 : Math.abs(request.span) / A.toNumber(fixedStep);
  if (wanted * blockSize > MOST_ENTRIES.given)
    throw new DaeError(
      "limit",
      "with so many unknowns and subintervals, collocation needs more than the limit of 2 GB",
    );
  const most = Math.min(maxSteps, MOST_REFINED_PIECES, MOST_ENTRIES.refined / blockSize);
  const pieces = Math.max(1, Math.min(Math.floor(most), scheme.isLinear && mindsNarrow ? 1 : FIRST_PIECES));
  const times = fixedStep === undefined ? split(A, [request.t, end], [pieces]) : gridOf(A, request.t, end, fixedStep);
  return {
    first: { times, degree },
    isFixed: fixedStep !== undefined,
    next(level, parts, isBlind) {
      const even = split(A, level.times, parts);
      const finer = isBlind && !mindsNarrow ? graded(A, graded(A, even).reverse()).reverse() : even;
      return finer.length > level.times.length && finer.length <= most + 1 ? { times: finer, degree } : undefined;
    },
  };
}

function gridOf<T>(A: Arithmetic<T>, start: T, end: T, step: T): T[] {
  const [clock, times] = [new Clock(A, start, end, step), [start]];
  for (let t: T | undefined = start; t !== undefined && !clock.isEnd(t); ) {
    t = clock.next(t, 1);
    times.push(t ?? end);
  }
  return times;
}

function narrowestIn<T>(A: Arithmetic<T>, times: readonly T[]): T {
  return A.mul(roundings(A, NARROWEST), maxNorm(A, times));
}

/** With more points near the first. */
function graded<T>(A: Arithmetic<T>, times: readonly T[]): T[] {
  const offsets = GRADING.map((share) => A.mul(A.number(share), A.sub(times[1], times[0])));
  const wide = offsets.filter((offset) => A.less(narrowestIn(A, times), A.abs(offset)));
  return [times[0], ...wide.map((offset) => A.add(times[0], offset)), ...times.slice(1)];
}

function split<T>(A: Arithmetic<T>, times: readonly T[], parts: readonly number[]): T[] {
  const narrowest = narrowestIn(A, times);
  const starts = parts.flatMap((count, piece) => {
    const width = A.div(A.sub(times[piece + 1], times[piece]), A.number(count));
    return range(A.less(narrowest, A.abs(width)) ? count : 1).map((k) =>
      k > 0 ? A.add(times[piece], A.mul(A.number(k), width)) : times[piece],
    );
  });
  return [...starts, times[times.length - 1]];
}
