import { jetsAt } from "../consistent/derivatives.js";
import { log2SpanOf } from "../consistent/start.js";
import type { Constant } from "../model/values.js";
import { readNumber } from "../model/values.js";
import { maxNorm, roundings, signOf } from "../numeric/arithmetic.js";
import { ownVariables } from "../structural/system.js";
import { firstThat, largest } from "../support/collections.js";
import { optionError } from "../support/errors.js";
import { LIMITS } from "../support/limits.js";
import { checkWhole } from "../support/options.js";
import type { Sample, Values } from "./columns.js";
import { byName, residualsAt, valuesAt } from "./columns.js";
import type { Run } from "./driver.js";
import type { CarriedDerivatives } from "./method.js";
import type { Notation, Numeral } from "./notation.js";
import { checkSeries } from "./obstacles.js";
import type { Segment } from "./segment.js";
import { endsAfter, nodeWithin } from "./segment.js";

/** A solution as a function of time. A time may be text, such as `"pi/3"`. */
export interface Trajectory<Name extends string = string, N extends Numeral = number> {
  /** At a switch or an event, the values after it. */
  at(t: Constant): Values<Name, N>;
  /** A derivative of every unknown, of any order, from the equations; with an implicit or a collocation method, up to the order that it carries; with delays, up to the highest in the model. */
  derivative(t: Constant, order?: number): Record<Name, N>;
  /** Left side minus right side of each equation. */
  residual(t: Constant): N[];
}

/** The part of a run between two of its states. With no segments, only these two are known. */
export function trajectoryOf<T>(
  run: Run<T>,
  notation: Notation<T>,
  [first, last]: readonly Sample<T>[],
  segments: readonly Segment<T>[],
): Trajectory<string, Numeral> {
  const { A, direction } = run;
  const carriedAtEnd = segments.length > 0 ? undefined : run.derivatives;
  const isBeforeEnd = (segment: Segment<T>, t: T) => endsAfter(A, segment, t, direction, notation.resolution);
  const segmentAt = (t: T) => segments[firstThat(segments.length, (i) => isBeforeEnd(segments[i], t))];
  function nodeAt(t: T): Sample<T> {
    const [fromFirst, toLast] = [A.sub(t, first.t), A.sub(last.t, t)];
    const isBetween = signOf(A, fromFirst) === direction && signOf(A, toLast) === direction;
    if (isBetween && segments.length > 0) {
      const segment = segmentAt(t);
      return segment.to !== last && !isBeforeEnd(segment, t) ? last : nodeWithin(A, segment, t);
    }
    // A time that was written, summed or multiplied up may miss an end by rounding.
    const slack = A.mul(A.add(roundings(A, 4), notation.resolution), maxNorm(A, [first.t, last.t]));
    const nearer = A.less(A.abs(fromFirst), A.abs(toLast)) ? first : last;
    if (!A.less(slack, A.abs(A.sub(t, nearer.t)))) return nearer;
    const cause = isBetween
      ? "with dense: false only its two ends are kept"
      : `it runs from ${notation.short(first.t)} to ${notation.short(last.t)}`;
    throw optionError("t", `the solution is not known at t = ${notation.short(t)}: ${cause}`);
  }
  const read = (t: Constant) => readNumber(A, "t", t);
  return {
    at: (t) => valuesAt(nodeAt(read(t)), notation),
    residual: (t) => residualsAt(nodeAt(read(t))).map((residual) => notation.value(residual)),
    derivative(t, order = 1) {
      checkWhole("order", order, 0, LIMITS.derivativeOrder.most);
      const node = nodeAt(read(t));
      const step = segments.length > 0 ? segmentAt(read(t)) : undefined;
      const isOfStep = node !== run.start && (step?.from.phase ?? node.phase) === node.phase;
      const carried = isOfStep ? (step?.derivatives ?? carriedAtEnd) : run.startDerivatives;
      const derivatives = derivativesAt(node, carried, order, run.context.request).map((x) => notation.value(x));
      return byName(ownVariables(node.phase.columns.problem.system), derivatives);
    },
  };
}

function derivativesAt<T>(
  node: Sample<T>,
  carried: CarriedDerivatives<T> | undefined,
  order: number,
  run: { readonly span: number },
): T[] {
  const { columns, parameters } = node.phase;
  const { problem } = columns;
  const A = problem.arithmetic;
  if (carried && order > carried.highest) {
    const message = `this step carries derivatives up to order ${carried.highest}, not ${order}; the method taylor has any`;
    throw optionError("order", message);
  }
  const most = problem.system.model.delays ? largest(problem.system.written.orders, 1) : Infinity;
  if (order > most) {
    const message = `with delays, the past is not recalled for derivatives beyond order ${most}; ask for one in the model, as in output d = der(x, ${order})`;
    throw optionError("order", message);
  }
  if (!carried) checkSeries(problem, parameters, node, order);
  const jets = carried?.at(node.t, order + 1) ?? jetsAt(problem, parameters, node, order + 1, log2SpanOf(run));
  jets.assign(jets, A.one, order + 1);
  return problem.layout.variables.map((_, j) => jets.get(j, order));
}
