import type { Expr } from "./expr.js";
import { cbrt, cosh, erf, exp, expm1, pow, sinh, sqrt, tanh } from "./functions.js";

const EXPONENTIAL = [exp, expm1, sinh, cosh, tanh, erf];
/** A series of the usual orders still converges over a change of its exponent by this much. */
const HARMLESS_CHANGE = 10;
/** A lower power shows in the series of the solution from afar. */
const HIGH_POWER = 12;

/**
 * The arguments of those of the nodes that can lie dormant. Far from 0, such a function or its reciprocal is constant to
 * rounding, with all its derivatives: a diode that blocks, or a pulse that is yet to come. Only its argument shows that
 * it is about to wake.
 */
function exponentsAmong(nodes: Iterable<Expr>): Expr[] {
  return [
    ...new Set([...nodes].flatMap(({ varies, fn, args }) => (varies && fn && EXPONENTIAL.includes(fn) ? args : []))),
  ];
}

/** A root or a power that is not a product. It has no series where its operand is 0. */
export function isRoot(node: Expr): boolean {
  const { varies, fn, args } = node;
  return varies && (fn === sqrt || fn === cbrt || (fn === pow && !args[1].varies));
}

/** The parts of some equations that can be negligible at both ends of a step, and not in between. */
export interface Dormant<Part> {
  readonly exponents: readonly Part[];
  /** Quotients and roots, each with the operand whose zeros are its singularities. */
  readonly singular: readonly (readonly [Part, Part])[];
  /** The bases of high whole powers, each with its highest exponent. */
  readonly powers: readonly (readonly [Part, number])[];
}

/** The nodes are in an order of evaluation. */
export function dormantAmong<Part>(nodes: readonly Expr[], partOf: (node: Expr) => Part): Dormant<Part> {
  return {
    exponents: exponentsAmong(nodes).map(partOf),
    singular: nodes.flatMap((node) =>
      singularOperands(node).map((operand) => [partOf(node), partOf(operand)] as const),
    ),
    powers: [...highPowersAmong(nodes)].map(([base, exponent]) => [partOf(base), exponent]),
  };
}

/** A square root stands for its own operand, whose series no recurrence keeps. */
function singularOperands(node: Expr): Expr[] {
  if (isRoot(node)) return [node.fn === sqrt ? node : node.args[0]];
  return node.kind.op === "div" && node.args[1].varies ? [node.args[1]] : [];
}

function highPowersAmong(nodes: readonly Expr[]): Map<Expr, number> {
  const powers = new Map<Expr, [base: Expr, exponent: number]>();
  const highest = new Map<Expr, number>();
  for (const node of nodes) {
    if (node.kind.op !== "mul") continue;
    const [[base, m], [other, n]] = node.args.map((factor) => powers.get(factor) ?? [factor, 1]);
    if (base !== other) continue;
    powers.set(node, [base, m + n]);
    if (m + n >= HIGH_POWER) highest.set(base, Math.max(m + n, highest.get(base) ?? 0));
  }
  return highest;
}

/** How far an exponent may move without waking its function unseen. */
export function safeChangeFrom(exponent: number): number {
  return Math.max(HARMLESS_CHANGE, Math.abs(exponent) / 2);
}
