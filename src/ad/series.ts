import { risingFactorial } from "../numeric/arithmetic.js";
import { doubles } from "../numeric/double.js";
import { range } from "../support/collections.js";
import { DaeError, optionError } from "../support/errors.js";
import { checkWhole } from "../support/options.js";
import { shown } from "../support/wording.js";
import { evaluate, parameterPoint } from "./evaluate.js";
import { Expansion } from "./expansion.js";
import type { Expr } from "./expr.js";
import { Graph } from "./graph.js";
import { lowering, oracleFrom } from "./lower.js";
import { refuseOperator } from "./refuse-operator.js";
import { highestOrders } from "./traverse.js";

const HIGHEST_ORDER = 10_000;

/** A truncated Taylor series: `coefficients[k]` is the k-th derivative divided by k!. */
export class Series {
  readonly coefficients: readonly number[];

  constructor(coefficients: Iterable<number>) {
    this.coefficients = [...coefficients];
    if (this.coefficients.length === 0 || this.coefficients.some((c) => typeof c !== "number")) {
      throw optionError("coefficients", `a series needs one or more numbers, not ${shown(this.coefficients)}`);
    }
  }

  /** The independent variable around `value`, up to the power `order`. */
  static variable(value: number, order: number): Series {
    checkWhole("order", order ?? Number.NaN, 0, HIGHEST_ORDER);
    return new Series(range(order + 1).map((k) => [value, 1][k] ?? 0));
  }

  /** The highest power that is known. */
  get order(): number {
    return this.coefficients.length - 1;
  }

  /** The sum at a distance h from the point of expansion. */
  at(h: number): number {
    return this.coefficients.reduceRight((sum, coefficient) => sum * h + coefficient, 0);
  }

  add(other: Series | number): Series {
    return compose((a, b) => a.add(b), [this, other]);
  }

  sub(other: Series | number): Series {
    return compose((a, b) => a.sub(b), [this, other]);
  }

  mul(other: Series | number): Series {
    return compose((a, b) => a.mul(b), [this, other]);
  }

  div(other: Series | number): Series {
    return compose((a, b) => a.div(b), [this, other]);
  }

  pow(exponent: Series | number): Series {
    return compose((a, b) => a.pow(b), [this, exponent]);
  }

  neg(): Series {
    return compose((a) => a.neg(), [this]);
  }

  /** The derivative, which is known to as many fewer terms. */
  der(order = 1): Series {
    return compose((a) => a.der(order), [this]);
  }

  toString(): string {
    return `Series(${this.coefficients.join(", ")})`;
  }

  valueOf(): never {
    return refuseOperator("series");
  }
}

/** The series of a formula in series and numbers, to as many terms as they determine. */
export function compose(formula: (...args: Expr[]) => Expr, operands: readonly (Series | number)[]): Series {
  const graph = new Graph();
  const inputs = operands.map(coefficientsOf);
  const values = inputs.map((coefficients) => coefficients[0]);
  const valueAt = (constant: Expr) => evaluate(doubles, constant, parameterPoint(doubles, values));
  const leaves = operands.map((operand, i) => graph[operand instanceof Series ? "variable" : "parameter"](i, `#${i}`));
  const written = formula(...leaves);
  const orders = highestOrders([written]);
  const lengths = operands.flatMap((operand, i) =>
    operand instanceof Series ? [inputs[i].length - (orders.get(i) ?? 0)] : [],
  );
  const length = lengths.length > 0 ? Math.min(...lengths) : 1;
  if (length < 1) throw optionError("order", "the series has too few terms for this derivative");
  const expansion = new Expansion(doubles, (leaf, m) => {
    if (leaf === graph.time)
      throw new DaeError("invalid-model", "t has no value outside a model; pass it as an operand");
    if (!leaf.variable) return valueAt(leaf);
    const { index, order } = leaf.variable;
    return inputs[index][m + order] * risingFactorial(doubles, m, order);
  });
  const root = lowering(graph, oracleFrom(doubles, valueAt))(written);
  expansion.coefficient(root, length - 1);
  return new Series(range(length).map((m) => expansion.known(root, m)));
}

function coefficientsOf(operand: Series | number): readonly number[] {
  if (operand instanceof Series) return operand.coefficients;
  if (typeof operand === "number") return [operand];
  throw new DaeError("invalid-model", `expected a number or a series, but got ${shown(operand)}`);
}
