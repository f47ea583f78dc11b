import { evaluate, parameterPoint } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import type { Graph } from "../ad/graph.js";
import { foldExprs, nodesOf } from "../ad/traverse.js";
import { doubles } from "../numeric/double.js";
import type { Parameter } from "./model.js";

/** The parameters of a model that is being read, and which of them its shape has come to depend on. */
export class ParameterTable {
  private readonly declared: { name: string; value: Expr; setsShape: boolean }[] = [];
  /** Each parameter in plain numbers. Sizes and conditions are worked out from these, exactly where that can be done. */
  private readonly inNumbers: Expr[] = [];
  private readonly substitute: (constant: Expr) => Expr;

  constructor(private readonly graph: Graph) {
    this.substitute = foldExprs<Expr>((node, args) =>
      node.kind.op === "parameter" ? this.inNumbers[node.kind.index] : graph.copy(node, args),
    );
  }

  get all(): readonly Parameter[] {
    return this.declared;
  }

  declare(name: string, value: Expr): Expr {
    this.inNumbers.push(this.substitute(value));
    this.declared.push({ name, value, setsShape: false });
    return this.graph.parameter(this.declared.length - 1, name);
  }

  /** The parameters that a constant depends on, directly or through their definitions. */
  behind(constant: Expr): Parameter[] {
    const parameterAt = ({ kind }: Expr) => (kind.op === "parameter" ? this.declared[kind.index] : undefined);
    const needs = (node: Expr) => {
      const parameter = parameterAt(node);
      return parameter && !parameter.setsShape ? [parameter.value] : node.args;
    };
    return nodesOf([constant], needs).flatMap((node) => parameterAt(node) ?? []);
  }

  /** The value of a constant that the model's shape is about to depend on. */
  settle(constant: Expr): number {
    if (constant.rational) return constant.rational.toNumber();
    for (const parameter of this.behind(constant)) Object.assign(parameter, { setsShape: true });
    return evaluate(doubles, this.substitute(constant), parameterPoint(doubles, []));
  }
}
