import { Tape } from "../ad/evaluate.js";
import type { Problem } from "../consistent/problem.js";
import { evaluateAt, exactErrorsAt, rowAt, type Sample } from "../integrate/columns.js";
import type { Run } from "../integrate/driver.js";
import { endsAfter, nodeWithin, type Segment } from "../integrate/segment.js";
import { ownVariables } from "../structural/system.js";
import { cached, range } from "../support/collections.js";
import { optionError } from "../support/errors.js";
import { countOf } from "../support/wording.js";
import { constraintsOf } from "../verify/drift.js";
import type { Chart, Curve } from "./chart.js";
import type { Style } from "./marks.js";
import { noteOnSpread, resolved, spread } from "./names.js";
import type { SolutionPlotOptions } from "./options.js";
import { type Plotter, type Subject, timeAxisOf } from "./plotter.js";
import { Sketch } from "./sketch.js";

/** Where an error is measured in a step. The ends are left out, since another run may switch on the other side of them. */
const SHARES = [0.1, 0.35, 0.65, 0.99];

/** A size at the end of each step, for each of some names. */
class Sizes<T> {
  private readonly sketch: Sketch;

  constructor(
    private readonly subject: Subject<T>,
    private readonly names: readonly (string | undefined)[],
    private readonly options: SolutionPlotOptions,
  ) {
    this.sketch = new Sketch(subject.window);
  }

  add({ from, to }: Segment<T>, log2Sizes: () => readonly number[]): void {
    if (from !== to)
      this.sketch.add([this.subject.run.A.toNumber(to.t), ...log2Sizes().map((size) => size * Math.log10(2))]);
  }

  chart(label: string, style: Style, notes: readonly string[]): Chart {
    const { sketch, options } = this;
    sketch.crop();
    // What moves here is the count of the steps.
    const time = timeAxisOf(sketch.column(0), [range(sketch.rows.length)], options, 0.02);
    const logs = this.names.map((_, k) => sketch.column(k + 1));
    const isLog = options.log?.includes("y") ?? logs.some((sizes) => sizes.some(Number.isFinite));
    const isZero = (size: number) => isLog && size === -Infinity;
    const curves = this.names.map((name, k): Curve => {
      const y = isLog ? logs[k] : logs[k].map((size) => 10 ** size);
      return {
        name: name && y.length > 0 && y.every(isZero) ? `${name}: always 0` : name,
        x: time.places,
        y,
        pen: k,
        style,
      };
    });
    const ofZeros = logs.some((sizes) => sizes.some(isZero)) ? ["Values of exactly 0 are not drawn."] : [];
    return { x: time.axis, panels: [{ y: { label, isLog }, curves }], notes: [...notes, ...ofZeros, ...time.notes] };
  }
}

export function stepsPlotter<T>(subject: Subject<T>, options: SolutionPlotOptions): Plotter<T> {
  const { run } = subject;
  if (options.names) throw optionError("names", "a plot of the steps takes no names");
  const { A } = run;
  const sizes = new Sizes(subject, [undefined], options);
  return {
    addStep: (step) => sizes.add(step, () => [A.log2(A.sub(step.to.t, step.from.t))]),
    chart: () =>
      sizes.chart("step size", "dots", [
        `${run.method}: ${countOf(run.stats.steps, "step")}, ${run.stats.rejected} rejected.`,
      ]),
  };
}

/** How far each constraint, the hidden ones too, is from 0, and each output that is named from its start. */
export function driftPlotter<T>(subject: Subject<T>, options: SolutionPlotOptions): Plotter<T> {
  const { run } = subject;
  const { A, start } = run;
  const { problem } = start.phase.columns;
  const [constraints, outputs] = [constraintsOf(problem), problem.system.outputs].map((all) =>
    all.map(({ name }) => name),
  );
  const wanted = options.names
    ? resolved(options.names, [...constraints, ...outputs], "constraint or output")
    : constraints;
  if (wanted.length === 0)
    throw optionError("names", "the model shows no constraint; name an output that should stay constant");
  const names = spread(wanted);
  const gauges = new WeakMap<Problem<T>, (sample: Sample<T>) => T[]>();
  const read = (sample: Sample<T>) => {
    const own = sample.phase.columns.problem;
    return cached(gauges, own, () => gaugeOf(own, names))(sample);
  };
  const isOutput = (name: string) => !constraints.includes(name);
  const origins = read(start).map((value, k) => (isOutput(names[k]) ? value : A.zero));
  const labels = names.map((name) => (isOutput(name) ? `${name}, from its start` : name));
  const sizes = new Sizes(subject, labels, options);
  return {
    addStep: (step) => sizes.add(step, () => read(step.to).map((value, k) => A.log2(A.sub(value, origins[k])))),
    chart: () => sizes.chart("drift at the end of each step", "dots", noteOnSpread(wanted)),
  };
}

/** After a switch, an equation may be no constraint any more. It then reads 0. Unlike `checkDrift`, it gives absolute values. */
function gaugeOf<T>(problem: Problem<T>, names: readonly string[]): (sample: Sample<T>) => T[] {
  const { outputs, graph } = problem.system;
  const values = new Map([...outputs, ...constraintsOf(problem)].map(({ name, value }) => [name, value]));
  const tape = new Tape(names.map((name) => values.get(name) ?? graph.zero));
  return (sample) => evaluateAt(sample, tape);
}

/** The absolute error: against the `exact` lines if they cover the names, and else against a finer run. */
export function errorPlotter<T>(subject: Subject<T>, options: SolutionPlotOptions): Plotter<T> {
  const { run, finer } = subject;
  const { A, start } = run;
  const { names: columns, problem } = start.phase.columns;
  const exact = problem.system.exact.map(({ name }) => name);
  const usual = exact.length > 0 ? exact : ownVariables(problem.system);
  const wanted = options.names ? resolved(options.names, [...new Set([...columns, ...exact])], "column") : usual;
  const names = spread(wanted);
  const follower = names.every((name) => exact.includes(name)) ? undefined : new Follower(finer());
  const places = names.map((name) => (follower ? columns : exact).indexOf(name));
  const log2Errors = (sample: Sample<T>) =>
    follower ? follower.log2Errors(run, sample) : exactErrorsAt(sample, start).map((error) => A.log2(error));
  const sizes = new Sizes(subject, names, options);
  const largestIn = (step: Segment<T>) => {
    const timeAt = (share: number) => A.add(step.from.t, A.mul(A.number(share), A.sub(step.to.t, step.from.t)));
    const errors = SHARES.map((share) => log2Errors(nodeWithin(A, step, timeAt(share))));
    return places.map((place) => Math.max(...errors.map((each) => each[place] ?? NaN)));
  };
  return {
    addStep: (step) => sizes.add(step, () => largestIn(step)),
    chart() {
      const failure = follower?.finer.error ? `, which stopped early: ${follower.finer.error.reason}` : "";
      const source = `Against ${follower ? "a finer run" : "the exact solution"}${failure}.`;
      return sizes.chart("largest error in each step", run.stats.steps < 40 ? "markers" : "line", [
        source,
        ...noteOnSpread(wanted),
      ]);
    },
  };
}

/** Keeps a finer run abreast of the times that it is asked about. */
class Follower<F> {
  private step: Segment<F> | undefined;

  constructor(readonly finer: Run<F>) {
    this.step = finer.nextSegment();
  }

  /** Of each column; none where the finer run does not get to. */
  log2Errors<T>({ A }: Run<T>, sample: Sample<T>): number[] {
    const { A: B, direction } = this.finer;
    const converted = (value: T) => B.fromBig(A.toBig(value));
    const t = converted(sample.t);
    while (this.step && !endsAfter(B, this.step, t, direction)) this.step = this.finer.nextSegment();
    // Firings that no one takes would pile up.
    this.finer.takeEvents();
    const values = rowAt(sample);
    return this.step ? rowAt(nodeWithin(B, this.step, t)).map((x, i) => B.log2(B.sub(converted(values[i]), x))) : [];
  }
}
