import { type Point, Tape } from "../ad/evaluate.js";
import { derivativeName } from "../ad/format.js";
import { variablesOf } from "../ad/traverse.js";
import { type Arithmetic, maxNorm, vectorOf } from "../numeric/arithmetic.js";
import { type Factorization, factorization } from "../numeric/factorization.js";
import { Jittered, randomStream } from "../numeric/jitter.js";
import { namesIn } from "../structural/diagnosis.js";
import type { JacobianBlock } from "../structural/jacobian.js";
import { ownOrder } from "../structural/structure.js";
import type { System } from "../structural/system.js";
import { cached, range } from "../support/collections.js";
import { DaeError } from "../support/errors.js";
import { listOf, rounded } from "../support/wording.js";

/** A determinant is rounding noise if exaggerated rounding errors change its log2 by more than this. */
const LARGEST_WOBBLE = 0.05;
/** How far from a point, relative to its values, the Jacobian is looked at to see whether it is singular all around. */
const REACHES = [0.003, -0.01, 0.3, -0.5];

/** The same for whether it can be singular anywhere. */
const WIDE = { reaches: [0.01, 0.1, 1, 3, 10, 100, 1e4, 1e8], samples: 128 };

type Verdict = "regular" | "singular" | "undefined";

/** Tells whether the system Jacobian is singular, in a way that no scaling of equations or unknowns can sway. */
export class Regularity<T> {
  private readonly doubtful: readonly { block: JacobianBlock; tape: Tape; lu: Factorization<T> }[];

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly system: System,
  ) {
    const isPlain = ({ rows, entries }: JacobianBlock) => rows.length === 1 && entries[0]?.rational?.sign;
    this.doubtful = system.blocks
      .filter((block) => !isPlain(block))
      .map((block) => ({
        block,
        tape: new Tape(block.entries),
        lu: factorization(A, block.rows.length, block.pattern),
      }));
  }

  /** The error for a Jacobian that is singular at a consistent point, if it is. */
  errorAt(point: Point<T>): DaeError | undefined {
    const index = this.doubtful.findIndex((_, b) => this.verdict(b, point) === "singular");
    if (index < 0) return undefined;
    const { block } = this.doubtful[index];
    if (this.verdictAround(index, point) === "singular") return cancellationError(this.system, block);
    return singularPointError(this.system, block, this.A.toNumber(point.time));
  }

  /** The error for a Jacobian that is singular all around a point, if it is. */
  errorAround(point: Point<T>): DaeError | undefined {
    const found = this.doubtful.find((_, b) => this.verdictAround(b, point) === "singular");
    return found && cancellationError(this.system, found.block);
  }

  isSingularAround(point: Point<T>): boolean {
    return this.doubtful.some((_, b) => this.verdictAround(b, point) === "singular");
  }

  /** The blocks that are singular all around a point, or have no value there. */
  doubtfulAround(point: Point<T>): JacobianBlock[] {
    return this.doubtful.filter((_, b) => this.verdictAround(b, point) !== "regular").map(({ block }) => block);
  }

  /** Whether some values of the unknowns, near a point or far from it, make one of these blocks singular. */
  mayTurnSingular(blocks: readonly JacobianBlock[], point: Point<T>): boolean {
    const { A } = this;
    const random = randomStream();
    const moved = (reach: number): Point<T> => {
      const values = new Map<object, T>();
      const move = (value: T) => A.add(value, A.mul(A.max(A.one, A.abs(value)), A.number(reach * random())));
      return { ...point, variable: (x) => cached(values, x, () => move(point.variable(x))) };
    };
    return this.doubtful.some(({ block, tape, lu }) => {
      if (!blocks.includes(block) || variablesOf(block.entries).length === 0) return false;
      const signs = range(WIDE.samples).flatMap((k) => {
        const entries = tape.evaluate(A, moved(k === 0 ? 0 : WIDE.reaches[k % WIDE.reaches.length]));
        return A.isFinite(maxNorm(A, entries)) ? [lu.factor(vectorOf(A, entries)) ? lu.sign : 0] : [];
      });
      return signs.some((sign) => sign === 0 || sign !== signs[0]);
    });
  }

  private verdictAround(b: number, point: Point<T>): Verdict {
    let found: Verdict = "undefined";
    for (const reach of REACHES) {
      const verdict = this.verdict(b, this.near(point, reach));
      if (verdict === "regular") return verdict;
      if (verdict === "singular") found = verdict;
    }
    return found;
  }

  private near(point: Point<T>, reach: number): Point<T> {
    const { A } = this;
    const random = randomStream();
    const move = (value: T) =>
      A.add(value, A.mul(A.isZero(value) ? A.one : value, A.number(reach * (1 + random() / 2))));
    const moved = new Map<object, T>();
    return { ...point, time: move(point.time), variable: (x) => cached(moved, x, () => move(point.variable(x))) };
  }

  private verdict(b: number, point: Point<T>): Verdict {
    const { A } = this;
    const { tape, lu } = this.doubtful[b];
    const entries = tape.evaluate(A, point);
    if (!A.isFinite(maxNorm(A, entries))) return "undefined";
    if (!lu.factor(vectorOf(A, entries))) return "singular";
    const [sign, size] = [lu.sign, lu.log2Determinant()];
    const jittered = new Jittered(A);
    for (let sample = 0; sample < 2; sample++) {
      const disturbed = tape.evaluate(jittered, point).map((entry) => jittered.disturb(entry));
      const holds = lu.factor(vectorOf(A, disturbed)) && lu.sign === sign;
      if (!holds || Math.abs(lu.log2Determinant() - size) > LARGEST_WOBBLE) return "singular";
    }
    return "regular";
  }
}

function describe(system: System, block: JacobianBlock): string {
  const { model, structure } = system;
  const { equations } = namesIn(system, block);
  const sought = block.columns.map((j) => derivativeName(model.variables[j], ownOrder(structure, j)));
  return `${listOf(equations)} ${equations.length === 1 ? "does" : "do"} not determine ${listOf(sought)}`;
}

function cancellationError(system: System, block: JacobianBlock): DaeError {
  const message = `the system Jacobian is singular: ${describe(system, block)}, because their leading terms cancel`;
  return new DaeError("singular-jacobian", message, namesIn(system, block));
}

export function singularPointError(system: System, block: JacobianBlock, t: number): DaeError {
  const message =
    `the system Jacobian is singular at t = ${rounded(t)}: there ${describe(system, block)}, ` +
    "and the solution may end or branch. Or a constraint is redundant, or a diode blocks with no resistor beside it.";
  return new DaeError("singular-jacobian", message, { ...namesIn(system, block), t });
}

export function grazingWarning(system: System, block: JacobianBlock, t: number): string {
  return `near t = ${rounded(t, 6)} the solution grazes a point where ${describe(system, block)}; it may have changed branch`;
}
