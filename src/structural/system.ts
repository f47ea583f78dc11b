import type { Expr } from "../ad/expr.js";
import { formatBriefly } from "../ad/format.js";
import { Graph } from "../ad/graph.js";
import { lowering } from "../ad/lower.js";
import { foldExprs, hasSwitches, nodesOf } from "../ad/traverse.js";
import {
  type Assignment,
  dependenceOn,
  type Equation,
  type Model,
  type ModelEvent,
  type Output,
  parametersThatChange,
  residualOf,
} from "../model/model.js";
import type { InNumbers } from "../model/parameter-table.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { cached, largest, lazy, range } from "../support/collections.js";
import { checkLimit } from "../support/limits.js";
import { checkPairing, type Naming } from "./diagnosis.js";
import { type JacobianBlock, jacobianBlocks } from "./jacobian.js";
import { RecordingOracle } from "./recording-oracle.js";
import { type Structure, signatureOf, structureOf, writtenOrders } from "./structure.js";

/** How a model's equations are solved. */
export type Formulation =
  "as written" | "combined equations" | "named parts" | "derivative array" | "strangeness-free form";

/** A sum of equations and their derivatives in which the highest derivatives cancel. */
export interface Combination {
  /** The equation whose place it takes. */
  readonly replaces: string;
  /** Such as `[node2] + [node1]`. */
  readonly sum: string;
  readonly equations: readonly string[];
}

/** A model made ready for Taylor methods: its expressions lowered into a graph of their own, and analysed. */
export interface System {
  readonly model: Model;
  readonly graph: Graph;
  /** The equations that are solved, which may be one branch of the model's, or combinations of them. */
  readonly residuals: readonly Expr[];
  readonly names: readonly string[];
  /** The model's own equations, and the highest derivative of each unknown in them. */
  readonly written: { readonly residuals: readonly Expr[]; readonly orders: readonly number[] };
  readonly formulation: Formulation;
  readonly combinations: readonly Combination[];
  /** For each equation, the highest derivative of one of the model's that has gone into it. */
  readonly depths: readonly number[];
  /** Unknowns beyond the model's own that stand for parts of it, and their derivatives, in terms of its own. */
  readonly parts: readonly Assignment[];
  /** The unknowns from this one on stay 0, and only show whether a mixture of equations that was undone is regular. */
  readonly firstWatcher?: number;
  /** For each unknown, a derivative that stage 0 must reach, though the equations that are solved may not hold it. */
  readonly leastOrders?: readonly number[];
  /** An expression of the model, in this graph. */
  lower(expression: Expr): Expr;
  /** The `init` lines, and the boundary conditions read as if they sat at the start. */
  readonly inits: readonly Equation[];
  /** The boundary conditions with their times. */
  boundaries(): readonly Equation[];
  readonly guesses: readonly Assignment[];
  readonly outputs: readonly Output[];
  /** For each `exact` line, the computed value and the known one. */
  readonly exact: readonly Assignment[];
  readonly events: readonly ModelEvent[];
  /** What stands under a derivative in each named equation, if a switch or an event could make it jump. */
  readonly differentiated: readonly Output[];
  /** Whether the model's own equations have piecewise expressions. */
  readonly isPiecewise: boolean;
  /** For each of the model's parameters, whether it can change during a run. */
  readonly changes: readonly boolean[];
  /**
   * The *level* of a floor or a sign: a further parameter that holds its value from one switch to the next, so that a
   * new value needs no new code.
   */
  levelOf(step: Expr): Expr;
  readonly structure: Structure;
  readonly blocks: readonly JacobianBlock[];
  /** Whether it also serves other parameter values: it does unless they change a whole exponent or a branch. */
  serves(inNumbers: InNumbers): boolean;
}

/** The arithmetic decides constant conditions, and which exponents are whole. Unless it `takesAnyShape`, each equation must pair with an unknown. */
export function systemOf<T>(A: Arithmetic<T>, model: Model, inNumbers: InNumbers, takesAnyShape = false): System {
  const graph = new Graph();
  const changes = parametersThatChange(model);
  const oracle = new RecordingOracle(A, inNumbers, dependenceOn(changes));
  const levels = new Map<Expr, Expr>();
  const lower = lowering(graph, oracle);
  const lowerAssignment = (given: Assignment) => ({ ...given, target: lower(given.target), value: lower(given.value) });
  const residuals = model.equations.map((equation) => lower(residualOf(equation)));
  const names = model.equations.map(({ name }) => name);
  const analysis = takesAnyShape ? unpaired(residuals, model.variables.length) : analysed({ model, names }, residuals);
  return {
    ...analysis,
    model,
    graph,
    names,
    written: { residuals, orders: writtenOrders(analysis.structure.signature, model.variables.length) },
    formulation: "as written",
    combinations: [],
    depths: names.map(() => 0),
    parts: [],
    lower,
    inits: [...model.inits, ...model.boundaries].map((line) => withSides(line, lower)),
    boundaries: lazy(() => {
      const lowerWithTimes = lowering(graph, oracle, true);
      return model.boundaries.map((line) => withSides(line, lowerWithTimes));
    }),
    guesses: model.guesses.map(lowerAssignment),
    outputs: model.outputs.map(({ name, value }) => ({ name, value: lower(value) })),
    exact: model.exact.map(lowerAssignment),
    events: model.events.map((event) => ({
      ...event,
      condition: lower(event.condition),
      assignments: event.assignments.map(lowerAssignment),
    })),
    differentiated: differentiatedIn(model, changes).map(({ name, value }) => ({ name, value: lower(value) })),
    isPiecewise: hasSwitches(residuals),
    changes,
    levelOf: (step) => cached(levels, step, () => graph.parameter(changes.length + levels.size, levelName(step))),
    serves: (other) => oracle.agreesWith(other),
  };
}

function differentiatedIn({ equations, sensitivities }: Model, changes: readonly boolean[]): Output[] {
  const own = equations.slice(0, sensitivities?.width);
  const isDerivative = ({ kind }: Expr) => kind.op === "der";
  const mayJump = foldExprs<boolean>(({ kind, fn, varies }, args) =>
    kind.op === "parameter" ? changes[kind.index] : (varies && fn?.shape !== undefined) || args.includes(true),
  );
  const seen = new Set<Expr>();
  return own.flatMap((equation) => {
    const nodes = nodesOf([residualOf(equation)], ({ args }) => args.filter((arg) => arg.varies && !seen.has(arg)));
    for (const node of nodes) seen.add(node);
    return nodes
      .filter((node) => isDerivative(node) && mayJump(node))
      .flatMap(({ kind, args }) =>
        range("order" in kind ? kind.order : 0).map((k) => ({ name: equation.name, value: args[0].der(k) })),
      );
  });
}

/** abs(u) is its level times u. */
const levelName = (step: Expr) => formatBriefly(step).replace(/^abs/, "sign");

/** The same system with other equations, which have the same solutions. */
export function withEquations(system: System, residuals: readonly Expr[], names = system.names): System {
  return { ...system, ...analysed({ model: system.model, names }, residuals, system.leastOrders), names };
}

/** The system with each equation differentiated `last` times, and no order of solving. */
export function asDerivativeArray(system: System, last: number): System {
  const { signature } = system.structure;
  const all = range(system.residuals.length);
  const structure: Structure = {
    ...system.structure,
    c: all.map(() => last),
    d: writtenOrders(signature).map((order) => order + last),
    blocks: [{ rows: all, columns: all, lead: last }],
    blockOf: all.map(() => 0),
  };
  return { ...system, formulation: "derivative array", structure, blocks: [] };
}

/** The model's own unknowns, without any that stand for its parts or for delayed values. */
export function ownVariables({ model, written }: System): readonly string[] {
  return model.variables.slice(0, model.delays?.firstUnknown ?? written.orders.length);
}

/** Any number of equations in so many unknowns, with no analysis: all are one block, and none is differentiated. */
export function unpaired(
  residuals: readonly Expr[],
  count: number,
): Pick<System, "residuals" | "structure" | "blocks"> {
  const signature = signatureOf(residuals);
  const [rows, columns] = [range(residuals.length), range(count)];
  const offsets = { c: rows.map(() => 0), d: writtenOrders(signature, count) };
  const blocks = [{ rows, columns, lead: 0 }];
  return {
    residuals,
    structure: { signature, ...offsets, blocks, blockOf: columns.map(() => 0), index: 0, degreesOfFreedom: 0 },
    blocks: [],
  };
}

function analysed(
  naming: Naming,
  residuals: readonly Expr[],
  leastOrders?: readonly number[],
): Pick<System, "residuals" | "structure" | "blocks"> {
  const signature = signatureOf(residuals);
  checkPairing(naming, signature, residuals);
  const structure = structureOf(signature, leastOrders);
  checkLimit("derivativeOrder", largest(structure.d));
  return { residuals, structure, blocks: jacobianBlocks(residuals, structure) };
}

/** The same line with both sides rewritten. */
export function withSides(line: Equation, rewrite: (side: Expr) => Expr): Equation {
  return { ...line, left: rewrite(line.left), right: rewrite(line.right) };
}
