import { valueOfConstant } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import type { Graph } from "../ad/graph.js";
import { foldExprs, nodesOf } from "../ad/traverse.js";
import { doubles } from "../numeric/double.js";
import type { Parameter } from "./model.js";

/** Puts the values of the parameters into a constant, and works it out exactly as far as that can be done. */
export type InNumbers = (constant: Expr) => Expr;

/** The parameters of a model with their exact values, and which of them its shape has come to depend on. */
export class ParameterTable {
  private readonly declared: { name: string; value: Expr; setsShape: boolean }[] = [];
  /** Each parameter in plain numbers. */
  readonly values: Expr[] = [];
  readonly inNumbers: InNumbers;

  constructor(private readonly graph: Graph) {
    this.inNumbers = foldExprs<Expr>((node, args) =>
      node.kind.op === "parameter" ? this.values[node.kind.index] : graph.copy(node, args),
    );
  }

  get all(): readonly Parameter[] {
    return this.declared;
  }

  declare(name: string, value: Expr): Expr {
    this.values.push(this.inNumbers(value));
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

  /** False if a constant holds parameters from elsewhere, as the operands of a template may. */
  covers(constant: Expr): boolean {
    return this.declared.length > 0 || !nodesOf([constant]).some(({ kind }) => kind.op === "parameter");
  }

  /** The value of a constant that the model's shape is about to depend on. */
  settle(constant: Expr): number {
    if (constant.rational) return constant.rational.toNumber();
    for (const parameter of this.behind(constant)) Object.assign(parameter, { setsShape: true });
    return valueOfConstant(doubles, this.inNumbers(constant));
  }
}
