import { timeDerivatives } from "../ad/derivatives.js";
import type { Expr } from "../ad/expr.js";
import { derivativeName, formatBriefly } from "../ad/format.js";
import { foldExprs, nodesOf, variablesOf } from "../ad/traverse.js";
import { largest, lookup } from "../support/collections.js";
import { DaeError } from "../support/errors.js";
import { listOf } from "../support/wording.js";
import { type Dependence, dependencesIn } from "./dependence.js";
import type { Identities } from "./identities.js";
import { type JacobianBlock, partialsOfAll } from "./jacobian.js";
import { type System, withEquations } from "./system.js";

const MARK = " (combined)";

/**
 * One round of Tan, Nedialkov and Pryce's (2017) linear combination method. Where rows of the system Jacobian add up
 * to 0, the same sum of the equations, suitably differentiated, lacks their highest derivatives: it is a hidden
 * constraint, and replaces one of them. That one has the factor 1, and no factor has poles, so the solutions stay the
 * same everywhere. Undefined if these blocks have no such sum.
 */
export function combineEquations(
  system: System,
  blocks: readonly JacobianBlock[],
  identities: Identities,
): System | undefined {
  const [residuals, names, depths] = [[...system.residuals], [...system.names], [...system.depths]];
  const combinations = [...system.combinations];
  const derivative = timeDerivatives(system.graph);
  for (const block of blocks) {
    for (const dependence of dependencesIn(system, block, identities)) {
      const terms = termsOf(system, dependence);
      const summands = terms.map(({ i, order, factor }) => factor.mul(derivative(system.residuals[i], order)));
      const sum = summands.reduce((a, b) => a.add(b));
      const residual = withoutLeadingTerms(system, terms, identities, sum);
      if (!residual) continue;
      const [{ i }] = terms;
      residuals[i] = residual;
      names[i] = names[i].endsWith(MARK) ? names[i] : names[i] + MARK;
      depths[i] = largest(terms.map((term) => term.order + system.depths[term.i]));
      combinations.push({
        replaces: system.names[i],
        sum: textOf(system, terms),
        equations: terms.map((term) => system.names[term.i]),
      });
    }
  }
  if (combinations.length === system.combinations.length) return undefined;
  try {
    const formulation = system.formulation === "named parts" ? system.formulation : "combined equations";
    return { ...withEquations(system, residuals, names), formulation, combinations, depths };
  } catch (error) {
    if (!(error instanceof DaeError) || error.code !== "structurally-singular") throw error;
    throw dependenceError(
      combinations.filter(({ replaces }) => error.equations?.includes(replaces.replace(MARK, "") + MARK)),
      error,
    );
  }
}

/** factor times a derivative of equation i. */
interface Term {
  readonly i: number;
  readonly order: number;
  readonly factor: Expr;
}

function termsOf({ structure: { c } }: System, dependence: Dependence): Term[] {
  const [first] = dependence.keys();
  return [...dependence].map(([i, factor]) => ({ i, order: c[i] - c[first], factor }));
}

/** The sum without the derivatives that cancel in it, if they can be taken out safely. */
function withoutLeadingTerms(
  system: System,
  terms: readonly Term[],
  identities: Identities,
  sum: Expr,
): Expr | undefined {
  const { graph, structure } = system;
  const { c, d } = structure;
  const isLeading = ({ index, order }: { index: number; order: number }) => order >= d[index] - c[terms[0].i];
  const collected = collectTerms(sum, identities);
  const slopes = partialsOfAll([collected]).filter(({ column, order }) => isLeading({ index: column, order }));
  const cancelled = new Set(
    slopes
      .filter(({ value }) => identities.isZero(value))
      .map(({ column, order }) => graph.variable(column, system.model.variables[column], order)),
  );
  const holdsLeading = variablesOf(terms.map(({ factor }) => factor)).some(
    ({ variable }) => variable && isLeading(variable),
  );
  // Any value may stand in for them, but 0 could lie outside the domain of a function.
  const isInsideFunction = ({ fn, kind, args }: Expr) =>
    (fn || kind.op === "div") && variablesOf(fn ? args : [args[1]]).some((leaf) => cancelled.has(leaf));
  if (holdsLeading || nodesOf([collected]).some(isInsideFunction)) return undefined;
  return foldExprs<Expr>((node, args) => (cancelled.has(node) ? graph.zero : graph.copy(node, args)))(collected);
}

/** Multiplies out constant factors and drops the terms that cancel, so that they leave no rounding errors. */
function collectTerms(sum: Expr, identities: Identities): Expr {
  const { graph } = sum;
  const factors = new Map([[sum, graph.one]]);
  let collected = graph.zero;
  for (const node of nodesOf([sum], (each) => linearParts(each).map(([part]) => part)).reverse()) {
    const factor = identities.simplified(lookup(factors, node));
    const parts = linearParts(node);
    for (const [part, share] of parts) factors.set(part, (factors.get(part) ?? graph.zero).add(factor.mul(share)));
    if (parts.length > 0) continue;
    const isNegative = factor.rational?.sign === -1;
    collected = isNegative ? collected.sub(factor.neg().mul(node)) : collected.add(factor.mul(node));
  }
  return collected;
}

/** A node as a sum of constant multiples of its operands, if it is one. */
export function linearParts({ kind, args: [a, b], varies, graph }: Expr): [part: Expr, share: Expr][] {
  if (!varies) return [];
  const { one } = graph;
  if (kind.op === "add" || kind.op === "sub")
    return [
      [a, one],
      [b, kind.op === "add" ? one : one.neg()],
    ];
  if (kind.op === "neg") return [[a, one.neg()]];
  if (kind.op === "mul" && a.varies !== b.varies) return [a.varies ? [a, b] : [b, a]];
  return kind.op === "div" && !b.varies ? [[a, one.div(b)]] : [];
}

function textOf({ names }: System, terms: readonly Term[]): string {
  const parts = terms.map(({ i, order, factor }) => {
    const isNegative = factor.kind.op === "neg" || factor.rational?.sign === -1;
    const size = isNegative ? factor.neg() : factor;
    const text = formatBriefly(size);
    const multiple = size === size.graph.one ? "" : size.args.length > 0 ? `(${text})*` : `${text}*`;
    return `${isNegative ? "-" : "+"} ${multiple}${derivativeName(`[${names[i]}]`, order)}`;
  });
  return parts.join(" ").slice("+ ".length);
}

function dependenceError(combinations: System["combinations"], cause: DaeError): DaeError {
  const equations = [...new Set(combinations.flatMap((each) => each.equations.map((name) => name.replace(MARK, ""))))];
  const sums = combinations.map(({ sum }) => sum);
  const effect = cause.unknowns?.length ? `, so that ${listOf(cause.unknowns)} are not all fixed` : "";
  const message =
    `the equations do not determine the unknowns: terms cancel in ${listOf(sums, 3)}, ` +
    `and what is left repeats or contradicts the rest${effect}.\n` +
    "Check for a repeated equation, a parameter that is 0, or a level that nothing sets, such as a circuit's ground.";
  return new DaeError("singular-jacobian", message, { equations, unknowns: cause.unknowns });
}
