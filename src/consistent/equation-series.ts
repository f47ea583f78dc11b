import type { Expr } from "../ad/expr.js";
import { type Kernel, KernelPool } from "../kernel/kernel.js";
import type { Backend } from "../kernel/program.js";
import { seriesProgramOf } from "../kernel/series-program.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { type PartialDerivative, partialsOfAll } from "../structural/jacobian.js";
import type { System } from "../structural/system.js";
import { largest, lazy } from "../support/collections.js";
import type { Jets } from "./jets.js";

/** The Taylor coefficients of some expressions, along jets that need not solve anything. */
export class SeriesEvaluator<T> {
  readonly kernel: Kernel<T>;
  /** Coefficient 0 of each expression. */
  readonly values: Vector<T>;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly pool: KernelPool<T>,
    parameters: readonly T[],
    lastOrder: number,
    /** The highest derivative in the expressions. */
    private readonly reach: number,
    /** The kernel's column of the first expression. */
    readonly first: number,
    count: number,
  ) {
    this.kernel = pool.take(parameters, lastOrder + reach);
    this.values = this.kernel.series.view(first, count);
  }

  /** With `jitter`, the jets and every operation are disturbed by exaggerated rounding errors. */
  evaluate(jets: Jets<T>, lastOrder: number, jitter = false): void {
    jets.writeSeries(this.kernel, Math.min(jets.length, lastOrder + this.reach + 1));
    this.run(lastOrder, jitter);
  }

  /** The same on the time and the series that the kernel holds. */
  run(lastOrder: number, jitter = false): void {
    const { kernel } = this;
    if (jitter) kernel.expandWithJitter(this.first, lastOrder + this.reach + 1, lastOrder);
    else {
      kernel.project();
      if (lastOrder > 0) kernel.expand(lastOrder);
    }
  }

  /** For partial derivatives. A root that is 0 has an infinite slope, but its series holds it at 0. */
  dropInfinite(): void {
    const { A, values } = this;
    for (let at = 0; at < values.length; at++) if (!A.isFinite(values.get(at))) values.set(at, A.zero);
  }

  coefficient(expression: number, m: number): T {
    return this.kernel.series.get(m * this.kernel.stride + this.first + expression);
  }

  release(): void {
    this.pool.giveBack(this.kernel);
  }
}

/** Makes an evaluator for one run, with room for coefficients up to an order. */
type Evaluators<T> = (parameters: readonly T[], lastOrder: number) => SeriesEvaluator<T>;

/** A system's residuals and their partial derivatives as functions of jets. Each is compiled when it is first used. */
export class EquationSeries<T> {
  readonly partials: readonly PartialDerivative[];
  readonly residuals: Evaluators<T>;
  readonly residualValues: Evaluators<T>;
  readonly partialValues: Evaluators<T>;
  readonly partialSeries: Evaluators<T>;

  constructor(A: Arithmetic<T>, backend: Backend<T>, { residuals, structure }: System) {
    const count = structure.d.length;
    const reach = largest(structure.signature.orders.flat());
    function evaluators(roots: readonly Expr[], valuesOnly: boolean): Evaluators<T> {
      const pool = lazy(() => new KernelPool(A, seriesProgramOf(roots, count, valuesOnly), backend));
      return (parameters, lastOrder) =>
        new SeriesEvaluator(A, pool(), parameters, lastOrder, reach, count, roots.length);
    }
    this.partials = partialsOfAll(residuals);
    const entries = this.partials.map(({ value }) => value);
    this.residuals = evaluators(residuals, false);
    this.residualValues = evaluators(residuals, true);
    this.partialValues = evaluators(entries, true);
    this.partialSeries = evaluators(entries, false);
  }
}
