import { operate } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import type { Graph } from "../ad/graph.js";
import { foldExprs } from "../ad/traverse.js";
import { doubles } from "../numeric/double.js";
import type { Budget } from "./budget.js";
import type { Parameter } from "./model.js";

/** Puts the values of the parameters into a constant, and works it out exactly as far as that can be done. */
export type InNumbers = (constant: Expr) => Expr;

/** The parameters in a constant: none, only ones that set the shape, or some that are still free. */
const [NONE, SETTLED, FREE] = [0, 1, 2];

/**
 * The parameters of a model with their exact values, and which of them its shape has come to depend on.
 * Every answer is remembered node by node, since a loop may ask about one long sum in each pass.
 */
export class ParameterTable {
  private readonly declared: { name: string; value: Expr; setsShape: boolean }[] = [];
  /** Each parameter in plain numbers. */
  readonly values: Expr[] = [];
  readonly inNumbers: InNumbers;
  private readonly inDoubles = foldExprs<number>(
    (node, args) => node.rational?.toNumber() ?? operate(doubles, node, args),
  );
  private readonly markAsShape = this.foldDefinitions((node) => {
    const parameter = this.parameterAt(node);
    if (!parameter) return true;
    parameter.setsShape = true;
    this.knownFreedom = undefined;
    return true;
  });
  private knownFreedom: ((constant: Expr) => number) | undefined;

  constructor(
    private readonly graph: Graph,
    private readonly budget?: Budget,
  ) {
    this.inNumbers = foldExprs<Expr>((node, args) => {
      if (node.kind.op === "parameter") return this.values[node.kind.index];
      const copy = graph.copy(node, args);
      return budget && args.length > 0 ? budget.spendOnResult(copy, args) : copy;
    });
  }

  get all(): readonly Parameter[] {
    return this.declared;
  }

  declare(name: string, value: Expr): Expr {
    this.values.push(this.inNumbers(value));
    this.declared.push({ name, value, setsShape: false });
    return this.graph.parameter(this.declared.length - 1, name);
  }

  /** Tells whether a constant depends on a chosen parameter, directly or through the definitions of others. */
  dependenceOn(isChosen: (parameter: Parameter) => boolean): (constant: Expr) => boolean {
    return this.foldDefinitions((node, args) => {
      const parameter = this.parameterAt(node);
      return args.includes(true) || (parameter !== undefined && isChosen(parameter));
    });
  }

  /** Whether a constant holds parameters, and all of them set the shape already. */
  isSettled(constant: Expr): boolean {
    return this.freedomOf(constant) === SETTLED;
  }

  /** False if a constant holds parameters from elsewhere, as the operands of a template may. */
  covers(constant: Expr): boolean {
    return this.declared.length > 0 || constant.rational !== undefined || this.freedomOf(constant) === NONE;
  }

  /** The value of a constant that the model's shape is about to depend on. */
  settle(constant: Expr): number {
    if (constant.rational) return constant.rational.toNumber();
    this.markAsShape(constant);
    return this.inDoubles(this.inNumbers(constant));
  }

  private freedomOf(constant: Expr): number {
    this.knownFreedom ??= foldExprs<number>((node, args) => {
      this.budget?.spend(1 / 2);
      if (node.kind.op !== "parameter") return Math.max(NONE, ...args);
      return this.parameterAt(node)?.setsShape ? SETTLED : FREE;
    });
    return this.knownFreedom(constant);
  }

  private parameterAt({ kind }: Expr) {
    return kind.op === "parameter" ? this.declared[kind.index] : undefined;
  }

  /** A fold in which the operand of a parameter is its definition. */
  private foldDefinitions(visit: (node: Expr, args: boolean[]) => boolean): (constant: Expr) => boolean {
    return foldExprs(visit, (node) => {
      const parameter = this.parameterAt(node);
      return parameter ? [parameter.value] : node.args;
    });
  }
}
