// The worker's work: from the text of a model to its structure and its curves.
import { rowAt } from "../src/integrate/columns.js";
import type { Run } from "../src/integrate/driver.js";
import type { Notation } from "../src/integrate/notation.js";
import { evenTimes, sampleRun } from "../src/integrate/sampling.js";
import { instantAt } from "../src/integrate/segment.js";
import type { Model } from "../src/model/model.js";
import { parse } from "../src/model/parse.js";
import { CurveSketch } from "../src/plot/curve-sketch.js";
import { isDerivative, spread } from "../src/plot/names.js";
import { plotStructure } from "../src/plot/structure.js";
import { analyze } from "../src/solve/analyze.js";
import { STEP_LIMIT } from "../src/solve/solver.js";
import { noteOnStop, summaryOfAnalysis, summaryOfRun } from "../src/solve/summaries.js";
import { csvLine, digitsFor, numberCell } from "../src/support/cells.js";
import { lazy } from "../src/support/collections.js";
import { attempt, DaeError } from "../src/support/errors.js";
import type { Curves, LastReply, Problem, Reply, Request, Structure } from "./messages.js";
import { solverFor } from "./solvers.js";

const [MOST_COLUMNS, CSV_ROWS] = [40, 1001];
/** A run shows its progress this often, or less if that would take over a tenth of its time. */
const PROGRESS = { everyMs: 150, pauses: 10 };

type Send = (reply: Reply) => void;

/**
 * Sends the progress of a run, and a last reply whatever happens. Returns the function that sends the structure, unless a
 * long run has done so already.
 */
export function answer(request: Request, send: Send): () => void {
  let model: Model | undefined;
  const describe = lazy(() => {
    send({ type: "analysed", structure: model && structureOf(model) });
    return true;
  });
  try {
    model = parse(request.setup.model);
    const onProgress: Send = (reply) => {
      send(reply);
      describe();
    };
    send(solved(model, request, onProgress));
  } catch (error) {
    const fault = { message: `a fault in taylor-dae itself: ${error}`, places: [] };
    send({ type: "refused", problem: error instanceof DaeError ? problemOf(error, model) : fault });
  }
  return describe;
}

/** What is wrong with a model is for its run to say. */
function structureOf(model: Model): Structure | undefined {
  const analysis = attempt(() => analyze(model));
  if (analysis instanceof DaeError) return undefined;
  const sizes = model.parameters.filter(({ setsShape }) => setsShape).map(({ name }) => name);
  // The reason is in the picture, and in the message of a run that is refused for it.
  const summary =
    analysis.structuralIndex === null ? "Structural analysis does not apply" : summaryOfAnalysis(analysis).trim();
  return { summary, svg: plotStructure(analysis), sizes };
}

/** An error with no place of its own is marked at the equations that it names. */
function problemOf({ reason, location, equations = [] }: DaeError, model?: Model): Problem {
  const names = new Set(equations);
  const named = model?.equations.flatMap(({ name, locate }) => (names.has(name) && locate ? [locate()] : [])) ?? [];
  const places = (location ? [location] : named).map(({ line, column }) => ({ line, column }));
  return { message: location ? `line ${location.line}: ${reason}` : reason, places };
}

function solved(model: Model, { setup, focus, wantsCsv }: Request, send: Send): LastReply {
  const { precisions, params } = solverFor(model, setup);
  const [run, { notation }] = [precisions.own.begin({ params }, STEP_LIMIT), precisions];
  const { A, start, context } = run;
  const { names } = start.phase.columns;
  const shown =
    names.length > MOST_COLUMNS
      ? spread(
          names.filter((name) => !isDerivative(name)),
          MOST_COLUMNS,
        )
      : names;
  const sketch = new CurveSketch(run, shown, focus);
  const curves = (): Curves => ({
    names: shown,
    count: names.length,
    times: sketch.column(0),
    columns: shown.map((_, k) => sketch.column(k + 1)),
    isThinned: sketch.isThinned,
    isRough: sketch.isRough,
    focus,
  });
  const lines = [csvLine(["t", ...names])];
  const times = wantsCsv ? evenTimes(A, start.t, context.end, CSV_ROWS) : [];
  const report = occasionally(() => {
    const share = A.toNumber(A.sub(run.t, start.t)) / context.request.span;
    send({ type: "progress", curves: curves(), t: A.toNumber(run.t), share });
  });
  for (const row of sampleRun(run, { times, marksEnd: true }, (step) => sketch.addStep(step))) {
    if (row) lines.push(csvLine([notation.short(row.t), ...notation.row(rowAt(row))]));
    else report();
    // Firings that no one takes would pile up.
    run.takeEvents();
  }
  sketch.addStep(instantAt(run.node));
  const { method, formulation, collocation, stats } = run;
  const effort = { method, formulation, collocation, stats: params ? { ...stats, compileSeconds: 0 } : stats };
  return {
    type: "ended",
    curves: curves(),
    summary: [summaryOfRun(effort), ...noteOnStop(run)].join(". "),
    warnings: run.warnings,
    problem: run.error && problemOf(run.error, model),
    ...finalOf(run, notation, shown),
    csv: wantsCsv ? new Blob(lines, { type: "text/csv" }) : undefined,
  };
}

/** With as many digits as the tolerance asks for. */
function finalOf<T>({ A, context, node: end }: Run<T>, notation: Notation<T>, shown: readonly string[]) {
  const digits = digitsFor(A.toNumber(context.tolerance.relative));
  const values = notation.row(rowAt(end)).map((value) => numberCell(value, digits));
  const { names } = end.phase.columns;
  return { t: String(notation.short(end.t)), final: shown.map((name) => [name, values[names.indexOf(name)]] as const) };
}

function occasionally(action: () => void): () => void {
  let due = performance.now() + PROGRESS.everyMs;
  return () => {
    const began = performance.now();
    if (began < due) return;
    action();
    due = began + Math.max(PROGRESS.everyMs, PROGRESS.pauses * (performance.now() - began));
  };
}
