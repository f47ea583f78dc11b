import type { Problem } from "../../consistent/problem.js";
import { DenseLu } from "../../numeric/dense-lu.js";
import { densePattern } from "../../numeric/factorization.js";
import { plusMultiple } from "../../numeric/vectors.js";
import { largest } from "../../support/collections.js";
import type { Curve } from "../curve.js";
import type { Equations } from "../equations.js";
import { FirstOrder } from "../first-order.js";

/** log2 of rates σ times the step. Polynomials follow a growth up to the first. */
const RATES = [2, 8, 30];

/**
 * Long steps damp a growing mode that is too small to show in their error, and so stay on an unstable solution. A real
 * rate lies where det(σE + F) changes sign. Above index 1, frozen coefficients say nothing of the rates.
 */
export class Growth<T> {
  private readonly system: FirstOrder<T>;
  private readonly lu: DenseLu<T>;
  private readonly length: number;

  constructor(
    { arithmetic: A, layout, system: { written } }: Problem<T>,
    equations: Equations<T>,
    parameters: readonly T[],
  ) {
    this.system = new FirstOrder(equations, layout.variables, written.orders, parameters);
    const { size } = this.system.layout;
    this.lu = new DenseLu(A, size, densePattern(size));
    this.length = largest(written.orders, 1) + 1;
  }

  isHiddenIn(curve: Curve<T>): boolean {
    const { system, lu } = this;
    const { A } = curve;
    const jets = curve.jetsAt(curve.timeAt(curve.count - 1, A.number(0.875)), this.length);
    const { E, F } = system.pencil(jets.t, system.stateIn(jets), system.stateIn(jets, 1));
    const signs = RATES.map((rate) => {
      const matrix = plusMultiple(F.entries, A.div(A.exp2(rate), jets.unit), E.entries);
      return lu.factor(matrix) ? lu.sign : 0;
    });
    return signs.includes(1) && signs.includes(-1);
  }
}
