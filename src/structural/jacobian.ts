import type { Expr, Variable } from "../ad/expr.js";
import { select } from "../ad/functions.js";
import { ReverseSweep } from "../ad/gradient.js";
import { variablesOf, varyingNodesOf } from "../ad/traverse.js";
import type { Pattern } from "../numeric/factorization.js";
import { lookup, positions } from "../support/collections.js";
import { type Block, ownOrder, type Structure } from "./structure.js";

/** A diagonal block of the system Jacobian, J[i][j] = ∂ f_i / ∂ x_j^(d[j] - c[i]), in the block's own numbering. */
export interface JacobianBlock extends Block {
  readonly pattern: Pattern;
  readonly entries: readonly Expr[];
  readonly isConstant: boolean;
  /** Whether the equations are linear in the derivatives that they determine. */
  readonly isLinear: boolean;
}

export function jacobianBlocks(residuals: readonly Expr[], structure: Structure): JacobianBlock[] {
  const { c, d, blockOf } = structure;
  return structure.blocks.map((block, b) => {
    const columnAt = positions(block.columns);
    const pattern = { rows: [] as number[], columns: [] as number[] };
    const entries: Expr[] = [];
    for (const [row, i] of block.rows.entries()) {
      const isLeading = ({ variable: x }: Expr) => !!x && blockOf[x.index] === b && x.order === d[x.index] - c[i];
      for (const [variable, entry] of gradient(residuals[i], isLeading)) {
        pattern.rows.push(row);
        pattern.columns.push(lookup(columnAt, variable.index));
        entries.push(entry);
      }
    }
    const isLinear = !variablesOf(entries).some(
      ({ variable: x }) => x && blockOf[x.index] === b && x.order === ownOrder(structure, x.index),
    );
    return { ...block, pattern, entries, isConstant: !entries.some(({ varies }) => varies), isLinear };
  });
}

/** ∂ f_row / ∂ x_column^(order). */
export interface PartialDerivative {
  readonly row: number;
  readonly column: number;
  readonly order: number;
  readonly value: Expr;
}

/** The partial derivatives of each residual with respect to every derivative of an unknown in it. */
export function partialsOfAll(residuals: readonly Expr[]): PartialDerivative[] {
  return residuals.flatMap((residual, row) =>
    gradient(residual, ({ variable }) => !!variable).map(([{ index, order }, value]) => ({
      row,
      column: index,
      order,
      value,
    })),
  );
}

export function isLinear(
  residuals: readonly Expr[],
  partials: readonly PartialDerivative[] = partialsOfAll(residuals),
): boolean {
  const switches = varyingNodesOf(residuals).filter(({ fn }) => fn?.shape !== undefined && fn !== select);
  return variablesOf([...switches, ...partials.map(({ value }) => value)]).length === 0;
}

/** The derivatives of an expression with respect to the chosen leaves, the outermost first: a repair finds its simplest pivots there. */
function gradient(root: Expr, isChosen: (leaf: Expr) => boolean): (readonly [Variable, Expr])[] {
  const dependent = new Set<Expr>();
  for (const node of varyingNodesOf([root])) {
    if (isChosen(node) || node.args.some((arg) => dependent.has(arg))) dependent.add(node);
  }
  const nodes = [...dependent];
  const values: Expr[] = [];
  const sweep = new ReverseSweep(nodes, (node) => values.push(node) - 1);
  const adjoints = sweep.adjoints<Expr>(root.graph, values);
  return sweep.order.flatMap((i) => (nodes[i].variable ? [[nodes[i].variable, adjoints[i]] as const] : []));
}
