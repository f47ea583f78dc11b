import { derivativeName } from "../ad/format.js";
import type { Model } from "../model/model.js";
import { namesIn } from "../structural/diagnosis.js";
import { ownOrder } from "../structural/structure.js";
import type { System } from "../structural/system.js";
import { largest, range } from "../support/collections.js";
import { DaeError } from "../support/errors.js";
import { problemAtStart } from "./initialize.js";
import type { StartOptions } from "./options.js";

/** A derivative of an equation or of an unknown. */
export interface Derivative {
  readonly name: string;
  readonly order: number;
}

/** Pryce's structural analysis of a model, as plain data. */
export interface Analysis {
  /** The structural figures if the system Jacobian bears them out, and otherwise null, with the reason in `doubt`. */
  readonly index: number | null;
  readonly degreesOfFreedom: number | null;
  readonly doubt?: string;
  readonly structuralIndex: number;
  readonly structuralDegreesOfFreedom: number;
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

/** The structure of a model: its index, its degrees of freedom, and the order in which it is solved. */
export function analyze(model: Model, options: StartOptions = {}): Analysis {
  const atStart = problemAtStart(model, options);
  const { system } = atStart.problem;
  const { signature, c, d, index, degreesOfFreedom, blocks } = system.structure;
  const equations = system.model.equations.map(({ name }) => name);
  const unknowns = system.model.variables;
  const doubt = doubtAbout(atStart);
  const due = (names: readonly string[], offsets: readonly number[], stage: number) =>
    names.map((name, i) => ({ name, order: stage + offsets[i] })).filter(({ order }) => order >= 0);
  return {
    index: doubt ? null : index,
    degreesOfFreedom: doubt ? null : degreesOfFreedom,
    ...(doubt && { doubt }),
    structuralIndex: index,
    structuralDegreesOfFreedom: degreesOfFreedom,
    equations,
    unknowns,
    signature: signature.columns.map((row, i) =>
      row.map((j, e) => ({ name: unknowns[j], order: signature.orders[i][e] })),
    ),
    offsets: { c, d },
    blocks: blocks.map((block) => namesIn(system.model, block)),
    stages: range(largest(d) + 1)
      .map((i) => i - largest(d))
      .map((stage) => ({ stage, equations: due(equations, c, stage), unknowns: due(unknowns, d, stage) })),
    start: neededAtStart(system),
  };
}

/** The analysis holds where the system Jacobian is regular: at the start if there is one, or else near the guesses. */
function doubtAbout({
  problem: { starter },
  request,
  obstacle,
}: ReturnType<typeof problemAtStart>): string | undefined {
  try {
    if (!obstacle && starter.start(request)) return undefined;
  } catch (error) {
    if (!(error instanceof DaeError)) throw error;
    const isAllAround = error.code === "singular-jacobian" && error.t === undefined;
    if (isAllAround) return error.message;
  }
  const guessed = starter.guessedPoint(request);
  if (starter.regularity.isRegularAround(guessed)) return undefined;
  return starter.regularity.errorAround(guessed)?.message ?? "the system Jacobian has no value near the guesses";
}

function neededAtStart({ model, structure, blocks }: System): Analysis["start"] {
  const derivatives = (orders: (j: number) => number[]) =>
    model.variables.flatMap((name, j) => orders(j).map((order) => derivativeName(name, order)));
  return {
    values: derivatives((j) => range(ownOrder(structure, j))),
    guesses: derivatives((j) => (blocks[structure.blockOf[j]].isLinear ? [] : [ownOrder(structure, j)])),
  };
}
