import type { Expr } from "../ad/expr.js";
import { seriesNeededBy } from "../ad/recurrence.js";
import { nodesOf } from "../ad/traverse.js";
import type { JacobianBlock } from "../structural/jacobian.js";
import type { System } from "../structural/system.js";
import { groupBy, largest, lookup, range } from "../support/collections.js";
import { checkLimit } from "../support/limits.js";
import type { StateLayout } from "./state-layout.js";

export interface ScheduledBlock extends JacobianBlock {
  /** The nodes whose new coefficient depends on this block's unknowns and on no later block's, in order. */
  readonly nodes: readonly Expr[];
}

/** When each coefficient is computed: at stage k, a node gets its coefficient k + offset. */
export interface Schedule {
  readonly residuals: readonly Expr[];
  /** Pryce's offsets, all raised alike if the state holds higher derivatives than stage 0 would give. */
  readonly c: readonly number[];
  readonly d: readonly number[];
  /** Every node that varies, in an order of evaluation. */
  readonly offsets: ReadonlyMap<Expr, number>;
  /** The nodes whose new coefficient depends on none of the stage's unknowns. */
  readonly early: readonly Expr[];
  readonly blocks: readonly ScheduledBlock[];
}

const EARLY = -1;

export function scheduleOf({ residuals, structure, blocks }: System, layout: StateLayout): Schedule {
  const shift = largest(layout.orders.map((order, j) => order - structure.d[j]));
  const c = structure.c.map((offset) => offset + shift);
  const d = structure.d.map((offset) => offset + shift);
  const offsets = nodeOffsets(residuals, c);
  const lastBlock = new Map<Expr, number>();
  let work = 0;
  for (const [node, offset] of offsets) {
    const { variable, args } = node;
    const isUnknown = variable && variable.order + offset === d[variable.index];
    const inherited = args.filter((arg) => offsets.get(arg) === offset).map((arg) => lookup(lastBlock, arg));
    lastBlock.set(node, isUnknown ? structure.blockOf[variable.index] : largest(inherited, EARLY));
    work += (offset * offset) / 8;
  }
  checkLimit("operations", work);
  const groups = groupBy(offsets.keys(), (node) => lookup(lastBlock, node));
  return {
    residuals,
    c,
    d,
    offsets,
    early: groups.get(EARLY) ?? [],
    blocks: blocks.map((block, b) => ({ ...block, lead: block.lead + shift, nodes: groups.get(b) ?? [] })),
  };
}

/** A node's offset is the largest among the equations that need it. */
function nodeOffsets(residuals: readonly Expr[], c: readonly number[]): Map<Expr, number> {
  const offsets = new Map<Expr, number>();
  const isNew = (node: Expr) => node.varies && !offsets.has(node);
  const byOffset = [...groupBy(range(c.length), (i) => c[i])].sort(([a], [b]) => b - a);
  for (const [offset, rows] of byOffset) {
    const roots = rows.map((i) => residuals[i]).filter(isNew);
    for (const node of nodesOf(roots, (user) => seriesNeededBy(user).filter(isNew))) offsets.set(node, offset);
  }
  return new Map([...offsets].sort(([a], [b]) => a.id - b.id));
}
