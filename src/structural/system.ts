import { evaluate, parameterPoint } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { Graph } from "../ad/graph.js";
import { lowering, type Oracle, oracleFrom } from "../ad/lower.js";
import { type Assignment, type Equation, type Model, type Output, residualOf } from "../model/model.js";
import { doubles } from "../numeric/double.js";
import { cached, largest } from "../support/collections.js";
import { checkLimit } from "../support/limits.js";
import { checkPairing } from "./diagnosis.js";
import { type JacobianBlock, jacobianBlocks } from "./jacobian.js";
import { type Structure, signatureOf, structureOf } from "./structure.js";

/** A model made ready for Taylor methods: its expressions lowered into a graph of their own, and analysed. */
export interface System {
  readonly model: Model;
  readonly graph: Graph;
  readonly residuals: readonly Expr[];
  /** The `init` lines, and the boundary conditions read as if they sat at the start. */
  readonly inits: readonly Equation[];
  readonly guesses: readonly Assignment[];
  readonly outputs: readonly Output[];
  /** For each `exact` line, the computed value and the known one. */
  readonly exact: readonly Assignment[];
  readonly structure: Structure;
  readonly blocks: readonly JacobianBlock[];
  /** Whether it also serves other parameter values: it does unless they change a whole exponent or a branch. */
  serves(parameters: readonly number[]): boolean;
}

export function systemOf(model: Model, parameters: readonly number[]): System {
  const graph = new Graph();
  const oracle = new RecordingOracle(parameters);
  const lower = lowering(graph, oracle);
  const lowerAssignment = (given: Assignment) => ({ ...given, target: lower(given.target), value: lower(given.value) });
  const residuals = model.equations.map((equation) => lower(residualOf(equation)));
  const signature = signatureOf(residuals);
  checkPairing(model, signature);
  const structure = structureOf(signature);
  checkLimit("derivativeOrder", largest(structure.d));
  return {
    model,
    graph,
    residuals,
    inits: [...model.inits, ...model.boundaries].map((init) => ({
      ...init,
      left: lower(init.left),
      right: lower(init.right),
    })),
    guesses: model.guesses.map(lowerAssignment),
    outputs: model.outputs.map(({ name, value }) => ({ name, value: lower(value) })),
    exact: model.exact.map(lowerAssignment),
    structure,
    blocks: jacobianBlocks(residuals, structure),
    serves: (other) => oracle.agreesWith(other),
  };
}

function oracleAt(parameters: readonly number[]): Oracle {
  return oracleFrom((constant) => evaluate(doubles, constant, parameterPoint(doubles, parameters)));
}

class RecordingOracle implements Oracle {
  private readonly oracle: Oracle;
  private readonly exponents = new Map<Expr, number | undefined>();
  private readonly conditions = new Map<Expr, boolean | undefined>();

  constructor(parameters: readonly number[]) {
    this.oracle = oracleAt(parameters);
  }

  wholeExponent(exponent: Expr): number | undefined {
    return cached(this.exponents, exponent, () => this.oracle.wholeExponent(exponent));
  }

  holds(condition: Expr): boolean | undefined {
    return cached(this.conditions, condition, () => this.oracle.holds(condition));
  }

  agreesWith(parameters: readonly number[]): boolean {
    const other = oracleAt(parameters);
    return (
      [...this.exponents].every(
        ([exponent, answer]) => exponent.rational || other.wholeExponent(exponent) === answer,
      ) && [...this.conditions].every(([condition, answer]) => other.holds(condition) === answer)
    );
  }
}
