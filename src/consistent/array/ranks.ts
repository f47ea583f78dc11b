import type { Slot } from "../../kernel/state-layout.js";
import { type Vector, wholePower } from "../../numeric/arithmetic.js";
import { JITTER_GAIN, randomStream } from "../../numeric/jitter.js";
import { Elimination } from "../../numeric/rank.js";
import { range } from "../../support/collections.js";
import type { Jets } from "../jets.js";
import type { DerivativeArray, Scales } from "./derivative-array.js";

const JITTERED_COPIES = 2;

/** What the levels of a derivative array up to `last` determine, at a point that meets them. */
export class Ranks<T> {
  /**
   * Whether the array is 1-full: it determines the derivative of the state, which is each unknown with its derivatives
   * below the highest. The first level at which it does is the differentiation index (Campbell and Gear 1995).
   */
  readonly isOneFull: boolean;
  /** The highest derivatives that it does not determine from the lower ones. */
  readonly undetermined: readonly Slot[];
  /** The equations whose derivatives follow from the others. */
  readonly redundant: readonly number[];
  readonly degreesOfFreedom: number;
  readonly condition: number;
  private readonly elimination: Elimination<T>;
  private readonly sizes: readonly T[];
  private readonly free: readonly number[];

  /** `isHeld` marks values that `tangents` leaves as they are. */
  constructor(
    readonly array: DerivativeArray<T>,
    private readonly jets: Jets<T>,
    readonly last: number,
    scales: Scales,
    isHeld: (slot: Slot) => boolean = () => false,
  ) {
    const { orders } = array;
    const columns = array.columns(last);
    this.sizes = array.columnSizes(scales, jets.unit, last);
    this.elimination = new Elimination(array.A, jitteredJacobians(array, jets, last, this.sizes));
    const eliminate = (test: (level: number, isAlgebraic: boolean, slot: Slot) => boolean) =>
      this.elimination.eliminate(
        range(columns.length).filter((k) =>
          test(columns[k].order - orders[columns[k].unknown], orders[columns[k].unknown] === 0, columns[k]),
        ),
      );
    eliminate((level, isAlgebraic) => level > (isAlgebraic ? 1 : 0));
    const algebraicRates = eliminate((level, isAlgebraic) => level === 1 && isAlgebraic);
    const highest = eliminate((level) => level === 0);
    this.free = eliminate((level, _, slot) => level < 0 && !isHeld(slot));
    this.degreesOfFreedom = this.free.length + eliminate((level, _, slot) => level < 0 && isHeld(slot)).length;
    this.undetermined = highest.map((k) => columns[k]);
    this.isOneFull = highest.length + algebraicRates.length === 0 && (last > 0 || !orders.includes(0));
    this.redundant = [...new Set(this.elimination.rowsLeft.map((row) => row % orders.length))];
    this.condition = this.elimination.spread;
  }

  /** A basis of the changes that keep the point consistent, by column, in the model's own units. */
  tangents(): Vector<T>[] {
    return this.free.map((column) =>
      inModelUnits(this.array, this.elimination.nullVector(column), this.sizes, this.jets),
    );
  }
}

/** A basis of the changes in the highest derivatives that the equations themselves do not notice. */
export function unnoticedChanges<T>(array: DerivativeArray<T>, jets: Jets<T>, scales: Scales): Vector<T>[] {
  const sizes = array.columnSizes(scales, jets.unit, 0);
  const elimination = new Elimination(array.A, jitteredJacobians(array, jets, 0, sizes));
  const free = elimination.eliminate(array.orders.flatMap((order, j) => (order > 0 ? [array.columnOf(j, order)] : [])));
  return free.map((column) => inModelUnits(array, elimination.nullVector(column), sizes, jets));
}

/** The Jacobian by rows, and then copies of it with jitter. */
export function jitteredJacobians<T>(
  array: DerivativeArray<T>,
  jets: Jets<T>,
  last: number,
  sizes: readonly T[],
): Vector<T>[][] {
  const { A } = array;
  const random = randomStream();
  // A value that should be 0 holds a trace of the rounding errors of the others, which no relative jitter would move.
  function shaken(): Jets<T> {
    const copy = jets.resized(jets.length);
    for (const [k, { unknown, order }] of array.columns(last).entries()) {
      const error = A.mul(A.mul(A.epsilon, sizes[k]), A.number((JITTER_GAIN / 2) * random()));
      copy.set(unknown, order, A.add(copy.get(unknown, order), error));
    }
    return copy;
  }
  const jittered = range(JITTERED_COPIES).map(() => array.jacobian(shaken(), last, sizes, true));
  const disturb = (value: T) => A.add(value, A.mul(A.mul(value, A.epsilon), A.number((JITTER_GAIN / 2) * random())));
  for (const row of jittered.flat()) for (let k = 0; k < row.length; k++) row.set(k, disturb(row.get(k)));
  return [array.jacobian(jets, last, sizes), ...jittered];
}

function inModelUnits<T>(
  array: DerivativeArray<T>,
  scaled: Vector<T>,
  sizes: readonly T[],
  { unit }: Jets<T>,
): Vector<T> {
  const { A } = array;
  const last = (scaled.length - array.lower.length) / array.orders.length - 1;
  array.columns(last).forEach(({ order }, k) => {
    scaled.set(k, A.div(A.mul(scaled.get(k), sizes[k]), wholePower(A, unit, order)));
  });
  return scaled;
}

/** The first level, up to `most`, at which the array is 1-full, and the first at which it determines the highest derivatives. */
export function indexAt<T>(array: DerivativeArray<T>, jets: Jets<T>, most: number, scales: Scales) {
  let settling: number | undefined;
  for (let last = 0; last <= most; last++) {
    const ranks = new Ranks(array, jets, last, scales);
    if (ranks.undetermined.length === 0) settling ??= last;
    if (ranks.isOneFull) return { ranks, settling: settling ?? last };
  }
  return undefined;
}
