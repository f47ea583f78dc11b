import { type Arithmetic, lesser, roundings } from "../numeric/arithmetic.js";
import { firstThat } from "../support/collections.js";

/** A step must span this many units in the last place of t. */
const SHORTEST_STEP_ULPS = 4;
/** A fixed step that stops short of the end by less than this share of itself is stretched. */
const SLIVER = 1e-9;

/** Says where steps end. They are differences of representable times, so that time gathers no rounding errors. */
export class Clock<T> {
  /** 1 forwards, -1 backwards. */
  readonly direction: number;
  /** In fixed steps: where the steps of a grid begin, and the last one ends; and the shortest of them. */
  private readonly marks: T[];
  private readonly finest: T;
  /** How far rounding may have moved a time of the grid. */
  private readonly blur: T;

  /** `grid` has the lengths of fixed steps, which repeat, as multiples of `fixedStep`. */
  constructor(
    private readonly A: Arithmetic<T>,
    private readonly start: T,
    private readonly end: T,
    private readonly fixedStep: T | undefined,
    grid: readonly T[] = [A.one],
  ) {
    this.direction = A.less(end, start) ? -1 : 1;
    this.blur = A.mul(roundings(A, SHORTEST_STEP_ULPS), A.max(A.abs(start), A.abs(end)));
    this.marks = [A.zero];
    for (const [i, length] of grid.entries()) this.marks.push(A.add(this.marks[i], length));
    this.finest = grid.reduce((a, b) => lesser(A, a, b));
  }

  isEnd(t: T): boolean {
    return this.A.isZero(this.A.sub(this.end, t));
  }

  /** The end of the next step from t, up to `end`; undefined if that would be too short. No fixed step is left shorter than the share `sliver`. */
  next(t: T, suggested: number, sliver = SLIVER, end = this.end): T | undefined {
    const { A, fixedStep, direction } = this;
    if (!(suggested > 0)) return undefined;
    const length = fixedStep === undefined ? A.number(suggested) : A.mul(fixedStep, this.finest);
    const slack =
      fixedStep === undefined
        ? A.zero
        : A.max(A.mul(length, A.number(sliver)), lesser(A, this.blur, A.div(length, A.number(2))));
    const to =
      fixedStep === undefined ? A.add(t, A.number(direction * suggested)) : this.nextOnGrid(t, fixedStep, slack);
    if (!A.less(slack, A.mul(A.sub(end, to), A.number(direction)))) return end;
    const shortest = A.max(A.tiny, A.mul(roundings(A, SHORTEST_STEP_ULPS), A.abs(t)));
    return A.less(length, shortest) ? undefined : to;
  }

  /** Fixed steps return to their grid after a switch. */
  private nextOnGrid(t: T, step: T, slack: T): T {
    const { A, start, direction, marks } = this;
    const count = marks.length - 1;
    const timeAt = (i: number) => {
      const place = A.add(A.mul(marks[count], A.number(Math.floor(i / count))), marks[i % count]);
      return A.add(start, A.mul(step, A.mul(place, A.number(direction))));
    };
    const isAhead = (i: number) => A.less(slack, A.mul(A.sub(timeAt(i), t), A.number(direction)));
    const first = count * Math.floor(A.toNumber(A.div(A.abs(A.sub(t, start)), A.mul(step, marks[count]))));
    return timeAt(first + firstThat(count + 2, (i) => isAhead(first + i)));
  }
}
