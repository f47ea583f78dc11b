import { valueOfConstant } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { Graph } from "../ad/graph.js";
import { lowering, type Oracle, oracleFrom } from "../ad/lower.js";
import { type Assignment, type Equation, type Model, type Output, residualOf } from "../model/model.js";
import type { InNumbers } from "../model/parameter-table.js";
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
  serves(inNumbers: InNumbers): boolean;
}

export function systemOf(model: Model, inNumbers: InNumbers): System {
  const graph = new Graph();
  const oracle = new RecordingOracle(inNumbers);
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

function oracleAt(inNumbers: InNumbers): Oracle {
  return oracleFrom((constant) => valueOfConstant(doubles, inNumbers(constant)));
}

class RecordingOracle implements Oracle {
  private readonly oracle: Oracle;
  private readonly answers = {
    wholeExponent: new Map<Expr, number | undefined>(),
    jump: new Map<Expr, number | undefined>(),
  };

  constructor(inNumbers: InNumbers) {
    this.oracle = oracleAt(inNumbers);
  }

  wholeExponent(exponent: Expr): number | undefined {
    return cached(this.answers.wholeExponent, exponent, () => this.oracle.wholeExponent(exponent));
  }

  jump(constant: Expr): number | undefined {
    return cached(this.answers.jump, constant, () => this.oracle.jump(constant));
  }

  agreesWith(inNumbers: InNumbers): boolean {
    const other = oracleAt(inNumbers);
    return (["wholeExponent", "jump"] as const).every((question) =>
      [...this.answers[question]].every(
        ([constant, answer]) => constant.rational || other[question](constant) === answer,
      ),
    );
  }
}
