import { type Arithmetic, roundings } from "../numeric/arithmetic.js";

/** A step must span this many units in the last place of t. */
const SHORTEST_STEP_ULPS = 4;
/** A fixed step that stops short of the end by less than this share of itself is stretched. */
const SLIVER = 1e-9;

/** Says where steps end. They are differences of representable times, so that time gathers no rounding errors. */
export class Clock<T> {
  /** 1 forwards, -1 backwards. */
  readonly direction: number;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly start: T,
    private readonly end: T,
    private readonly fixedStep: T | undefined,
  ) {
    this.direction = A.less(end, start) ? -1 : 1;
  }

  isEnd(t: T): boolean {
    return this.A.isZero(this.A.sub(this.end, t));
  }

  /** The end of the next step from t; undefined if that would be too short. */
  next(t: T, suggested: number): T | undefined {
    const { A, end, fixedStep, direction } = this;
    if (!(suggested > 0)) return undefined;
    const length = fixedStep ?? A.number(suggested);
    const to = fixedStep === undefined ? A.add(t, A.number(direction * suggested)) : this.nextOnGrid(t, fixedStep);
    const left = A.mul(A.sub(end, to), A.number(direction));
    if (!A.less(fixedStep === undefined ? A.zero : A.mul(length, A.number(SLIVER)), left)) return end;
    const shortest = A.max(A.tiny, A.mul(roundings(A, SHORTEST_STEP_ULPS), A.abs(t)));
    return A.less(length, shortest) ? undefined : to;
  }

  /** Fixed steps return to their grid after a switch. */
  private nextOnGrid(t: T, step: T): T {
    const { A, start, direction } = this;
    const timeAt = (count: number) => A.add(start, A.mul(step, A.number(direction * count)));
    const nearest = Math.round(A.toNumber(A.div(A.abs(A.sub(t, start)), step)));
    const isAhead = direction * A.toNumber(A.div(A.sub(timeAt(nearest), t), step)) > SLIVER;
    return timeAt(isAhead ? nearest : nearest + 1);
  }
}
