import { derivativeName } from "../ad/format.js";
import { firstOrderFormOf } from "../classical/array/first-order.js";
import { measureStrangeness, type Strangeness } from "../classical/generalized/strangeness.js";
import { problemOf } from "../consistent/problem.js";
import type { Model } from "../model/model.js";
import { doubles } from "../numeric/double.js";
import { namesIn } from "../structural/diagnosis.js";
import { isLinear } from "../structural/jacobian.js";
import { ownOrder } from "../structural/structure.js";
import type { Combination, System } from "../structural/system.js";
import { largest, range } from "../support/collections.js";
import { attempt, DaeError } from "../support/errors.js";
import { checkOptionNames } from "../support/options.js";
import { modelAtStart } from "./initialize.js";
import { START_OPTIONS, type StartOptions } from "./options.js";
import { DOUBLE_PRECISION } from "./precision.js";
import { type TrueFigures, trueFigures } from "./true-figures.js";

/** A derivative of an equation or of an unknown. */
export interface Derivative {
  readonly name: string;
  readonly order: number;
}

/** A model's true figures and Pryce's structural analysis of it, as plain data. */
export interface Analysis extends TrueFigures {
  /** What the signature matrix of the model as it is written suggests. A cancellation makes these wrong. Null if it has no analysis. */
  readonly structuralIndex: number | null;
  readonly structuralDegreesOfFreedom: number | null;
  /** Null unless the model is linear, smooth and small. */
  readonly strangeness: Strangeness | null;
  /** The repairs, in order. All that follows describes the equations after them. */
  readonly combinations: readonly Combination[];
  readonly equations: readonly string[];
  readonly unknowns: readonly string[];
  /** The signature matrix by rows: each unknown in an equation, with its highest derivative there. */
  readonly signature: readonly (readonly Derivative[])[];
  /** How often each equation is differentiated (c), and the derivative of each unknown that is then solved for (d). */
  readonly offsets: { readonly c: readonly number[]; readonly d: readonly number[] };
  /** The block triangular form, in an order of solving. */
  readonly blocks: readonly { readonly equations: readonly string[]; readonly unknowns: readonly string[] }[];
  /** The stages up to 0. Each later one is the one before, differentiated. */
  readonly stages: readonly {
    readonly stage: number;
    readonly equations: readonly Derivative[];
    readonly unknowns: readonly Derivative[];
  }[];
  /** What a start needs: `values` to be held or guessed, and `guesses` for equations that are not linear in them. */
  readonly start: { readonly values: readonly string[]; readonly guesses: readonly string[] };
}

/** The ranks are found by dense elimination. */
const MOST_FOR_STRANGENESS = 100;

/** The structure of a model: its index, its degrees of freedom, and the order in which it is solved. */
export function analyze(model: Model, options: StartOptions = {}): Analysis {
  checkOptionNames(options, START_OPTIONS);
  const atStart = attempt(() => modelAtStart(doubles, model, options));
  if (atStart instanceof DaeError) return withoutPairing(model, options, atStart);
  const { system, ...figures } = trueFigures(atStart);
  const { c, d, blocks } = system.structure;
  const equations = system.names;
  const unknowns = system.model.variables;
  const due = (names: readonly string[], offsets: readonly number[], stage: number) =>
    names.map((name, i) => ({ name, order: stage + offsets[i] })).filter(({ order }) => order >= 0);
  return {
    ...figures,
    structuralIndex: atStart.system.structure.index,
    structuralDegreesOfFreedom: atStart.system.structure.degreesOfFreedom,
    strangeness: strangenessOf(atStart),
    combinations: system.combinations,
    equations,
    unknowns,
    signature: signatureIn(system),
    offsets: { c, d },
    blocks: blocks.map((block) => namesIn(system, block)),
    stages: range(largest(d) + 1)
      .map((i) => i - largest(d))
      .map((stage) => ({ stage, equations: due(equations, c, stage), unknowns: due(unknowns, d, stage) })),
    start: neededAtStart(system.formulation === "named parts" ? atStart.system : system),
  };
}

/** A linear model has a meaning even if its equations do not pair with its unknowns. Any other is refused. */
function withoutPairing(model: Model, options: StartOptions, refusal: DaeError): Analysis {
  const atStart =
    refusal.code === "structurally-singular" && modelAtStart(doubles, model, options, { takesAnyShape: true });
  const strangeness = atStart && strangenessOf(atStart);
  if (!atStart || !strangeness) throw refusal;
  const { system } = atStart;
  return {
    index: null,
    degreesOfFreedom: strangeness.differential,
    doubt: refusal.message,
    formulation: "strangeness-free form",
    array: null,
    structuralIndex: null,
    structuralDegreesOfFreedom: null,
    strangeness,
    combinations: [],
    equations: system.names,
    unknowns: system.model.variables,
    signature: signatureIn(system),
    offsets: { c: [], d: [] },
    blocks: [],
    stages: [],
    start: { values: [], guesses: [] },
  };
}

function strangenessOf({ system, request }: ReturnType<typeof modelAtStart<number>>): Strangeness | null {
  const { residuals, written } = system;
  const size = written.orders.reduce((sum, order) => sum + Math.max(1, order), 0);
  if (Math.max(size, residuals.length) > MOST_FOR_STRANGENESS || system.isPiecewise || !isLinear(residuals))
    return null;
  const { problem } = firstOrderFormOf(problemOf(system, DOUBLE_PRECISION));
  const measured = attempt(() => measureStrangeness(problem, request.parameters, request.t, request.span));
  return measured instanceof DaeError ? null : measured.strangeness;
}

function signatureIn({ model, structure: { signature } }: System): Analysis["signature"] {
  return signature.columns.map((row, i) =>
    row.map((j, e) => ({ name: model.variables[j], order: signature.orders[i][e] })),
  );
}

function neededAtStart({ model, structure, blocks }: System): Analysis["start"] {
  const derivatives = (orders: (j: number) => number[]) =>
    model.variables.flatMap((name, j) => orders(j).map((order) => derivativeName(name, order)));
  return {
    values: derivatives((j) => range(ownOrder(structure, j))),
    guesses: derivatives((j) => (blocks[structure.blockOf[j]].isLinear ? [] : [ownOrder(structure, j)])),
  };
}
