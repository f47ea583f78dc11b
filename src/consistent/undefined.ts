import { type Point, Tape } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { formatBriefly } from "../ad/format.js";
import { exp, pow } from "../ad/functions.js";
import { isRoot } from "../ad/saturation.js";
import { nodesOf, variablesOf } from "../ad/traverse.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { lookup, positions } from "../support/collections.js";
import { listOf, rounded } from "../support/wording.js";
import { type Restriction, restrictionsOf } from "./domains.js";

/** A value is about to overflow if this multiple of it does. */
const HEADROOM = 2 ** 74;

/** Names the innermost part of an expression that has no value at a point, or no Taylor series. */
export function explainUndefined<T>(A: Arithmetic<T>, root: Expr, point: Point<T>): string | undefined {
  const tape = new Tape([root]);
  const valueAt = nodeValues(A, tape, point);
  const operands = ({ args }: Expr) => {
    const named = [...new Set(args)]
      .filter((arg) => !arg.rational)
      .map((arg) => `${formatBriefly(arg)} = ${rounded(A.toNumber(valueAt(arg)), 6)}`);
    return named.length > 0 ? ` where ${listOf(named)}` : "";
  };
  const culprit = A.isFinite(valueAt(root)) ? undefined : tape.nodes.find((node) => !A.isFinite(valueAt(node)));
  if (culprit) return `${formatBriefly(culprit)} has no finite value${operands(culprit)}`;
  const vast = tape.nodes.find((node) => node.varies && !A.isFinite(A.mul(valueAt(node), A.number(HEADROOM))));
  if (vast) {
    const advice = vast.fn === exp ? "; 1/(1 + exp(u)) can be written (1 - tanh(u/2))/2" : "";
    return `${formatBriefly(vast)} overflows${operands(vast)}${advice}`;
  }
  const branchPoint = tape.nodes.find(
    (node) => (isRoot(node) || (node.varies && node.fn === pow)) && A.isZero(valueAt(node.args[0])),
  );
  return branchPoint && `${formatBriefly(branchPoint)} has no Taylor series${operands(branchPoint)}`;
}

/**
 * Where operands must lie for expressions to have a value: first the restrictions that leave a function without one at
 * a point, then the strict ones on the same unknowns, which a remedy must not break.
 */
export function restrictionsToMeet<T>(A: Arithmetic<T>, roots: readonly Expr[], point: Point<T>): Restriction[] {
  const tape = new Tape(roots);
  const valueAt = nodeValues(A, tape, point);
  const hasValue = (node: Expr) => A.isFinite(valueAt(node));
  const restrictionsIn = (nodes: readonly Expr[]) =>
    nodes.flatMap((node) => restrictionsOf(node, (constant) => A.toNumber(valueAt(constant))));
  const lacksValue = (node: Expr) => !hasValue(node);
  const culprits = nodesOf(roots.filter(lacksValue), ({ args }) => args.filter(lacksValue));
  const broken = restrictionsIn(culprits).filter(
    ({ operand, domain }) => hasValue(operand) && !domain.contains(A, valueAt(operand)),
  );
  const unknowns = new Set(variablesOf(broken.map(({ operand }) => operand)));
  const related = restrictionsIn(tape.nodes).filter(
    ({ operand, domain }) => domain.isStrict && variablesOf([operand]).some((leaf) => unknowns.has(leaf)),
  );
  return broken.concat(related);
}

function nodeValues<T>(A: Arithmetic<T>, tape: Tape, point: Point<T>): (node: Expr) => T {
  const values = tape.run(A, point);
  const places = positions(tape.nodes);
  return (node) => values[lookup(places, node)];
}
