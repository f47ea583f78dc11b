import { operate } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { varyingNodesOf } from "../ad/traverse.js";
import { type Kernel, KernelPool } from "../kernel/kernel.js";
import { plainProgramOf, type Store } from "../kernel/plain-program.js";
import type { Register, RoutineWriter } from "../kernel/routine.js";
import type { Vector } from "../numeric/arithmetic.js";
import type { Complex } from "../numeric/complex.js";
import type { PivotOrder } from "../numeric/pivot-order.js";
import { writeSubstitution } from "../pencil/unroll.js";
import { lookup, range } from "../support/collections.js";
import type { Form } from "./form.js";
import type { Block, StageLayout, Tables } from "./stages.js";

/** Longer code would take more time to compile than it saves. */
const MOST_OPERATIONS = 20_000;

type Part = keyof Tables<unknown> | "shares" | "gains" | "inverse" | "factors";

/** The two halves of a correction as compiled code, on tables in its own memory. */
export class UnrolledCorrection<T> {
  readonly tables: Tables<T>;
  private readonly factors: readonly Vector<T>[];

  constructor(
    private readonly pool: KernelPool<T>,
    private readonly kernel: Kernel<T>,
    part: (name: Part) => Vector<T>,
    { inverse, modes }: Block<T>,
  ) {
    const [values, times, residuals, changes, ratios] = (
      ["values", "times", "residuals", "changes", "ratios"] as const
    ).map(part);
    const [factors, count] = [part("factors"), modes.modes.length];
    this.tables = { values, times, residuals, changes, ratios };
    this.factors = range(count).map((k) => factors.view((k * factors.length) / count, factors.length / count));
    part("shares").assign(modes.shares[0].entries);
    part("gains").assign(modes.gains[0].entries);
    part("inverse").assign(inverse.entries);
  }

  /** Takes over the factors of each mode from an unrolled solver. */
  load(factors: readonly Vector<T>[]): void {
    for (let k = 0; k < this.factors.length; k++) this.factors[k].assign(factors[k]);
  }

  /** From the values to the residuals. */
  evaluate(): void {
    this.kernel.project();
  }

  /** From the residuals to the changes. */
  respond(): void {
    this.kernel.expand(1);
  }

  release(): void {
    this.pool.giveBack(this.kernel);
  }
}

/** Compiles the corrections of a block that has all the stages, if the model is small. They then take a third of the time. */
export function unrollCorrection<T>(form: Form<T>, columns: StageLayout, block: Block<T>, pivots: PivotOrder) {
  const { arithmetic: A, backend, system } = form.problem;
  const [nodes, n, s] = [varyingNodesOf(system.residuals), form.orders.length, block.count];
  if (s * (nodes.length + 4 * pivots.indices.length + 2 * s * (n + columns.width)) > MOST_OPERATIONS) return undefined;
  const factorCount = 2 * pivots.indices.length + 1;
  const lengths = {
    ...columns.lengthsFor(s),
    shares: s * s,
    gains: s * s,
    inverse: s * s,
    factors: factorCount * block.modes.modes.length,
  };
  const starts = new Map<string, number>();
  let size = 0;
  for (const [name, length] of Object.entries(lengths)) {
    starts.set(name, size);
    size += length;
  }
  const partsOf =
    (state: Store) =>
    (name: Part): Store => ({
      get: (i) => state.get(lookup(starts, name) + i),
      set: (i, value) => state.set(lookup(starts, name) + i, value),
    });
  const program = plainProgramOf(
    size,
    1,
    (code, state) => writeResiduals(code, partsOf(state), form, nodes, s),
    (code, state) => writeResponse(code, partsOf(state), columns, block, pivots),
  );
  const pool = new KernelPool(A, program, backend);
  return (parameters: readonly T[]) => {
    const kernel = pool.take(parameters, 1);
    return new UnrolledCorrection(
      pool,
      kernel,
      (name) => kernel.state.view(lookup(starts, name), lengths[name]),
      block,
    );
  };
}

function writeResiduals<T>(
  code: RoutineWriter,
  part: (name: Part) => Store,
  { problem }: Form<T>,
  nodes: readonly Expr[],
  count: number,
): void {
  const { layout, system } = problem;
  for (const stage of range(count)) {
    const known = new Map<Expr, Register>();
    const valueAt = (node: Expr) => (node.varies ? lookup(known, node) : code.fixed(node));
    const leaf = ({ variable: x }: Expr) =>
      x ? part("values").get(layout.slotOf(x.index, x.order) * count + stage) : part("times").get(stage);
    for (const node of nodes)
      known.set(node, node.args.length === 0 ? leaf(node) : operate(code, node, node.args.map(valueAt)));
    for (const [i, residual] of system.residuals.entries())
      part("residuals").set(stage * system.residuals.length + i, valueAt(residual));
  }
}

function writeResponse<T>(
  code: RoutineWriter,
  part: (name: Part) => Store,
  { chains }: StageLayout,
  { count, modes }: Block<T>,
  pivots: PivotOrder,
): void {
  const n = chains.length;
  const times = (matrix: Part, vector: readonly Register[]) =>
    range(count).map((r) =>
      vector.reduce((sum, entry, c) => code.add(sum, code.mul(part(matrix).get(r * count + c), entry)), code.zero),
    );
  const shares = range(n).map((i) =>
    times(
      "shares",
      range(count).map((stage) => part("residuals").get(stage * n + i)),
    ),
  );
  const amplitudes = range(n).map((): Register[] => []);
  for (const [k, { first, width }] of modes.modes.entries()) {
    const pairAt = (get: (i: number) => Register, at: number): Complex<Register> => [
      get(at),
      width === 2 ? get(at + 1) : code.zero,
    ];
    const factorAt = (p: number) => pairAt(part("factors").get, k * (2 * pivots.indices.length + 1) + 2 * p);
    const solved = writeSubstitution(code, pivots, factorAt, (i) => pairAt((a) => shares[i][a], first));
    for (const [j, pair] of solved.entries()) amplitudes[j].push(...pair.slice(0, width));
  }
  for (const [j, chain] of chains.entries()) {
    let changes = times("gains", amplitudes[j]);
    for (const [m, column] of chain.entries()) {
      if (m > 0) changes = times("inverse", changes).map((change) => code.mul(part("ratios").get(column), change));
      for (const [stage, change] of changes.entries()) part("changes").set(column * count + stage, change);
    }
  }
}
