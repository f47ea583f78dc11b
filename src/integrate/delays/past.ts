import type { Arithmetic } from "../../numeric/arithmetic.js";
import { firstThat } from "../../support/collections.js";
import type { Sample } from "../columns.js";
import { nodeWithin, type Segment } from "../segment.js";

/** A time, and what rounding has dropped of it. Without that, kinks would drift as delays add up. */
export interface Instant<T> {
  readonly t: T;
  readonly lag: T;
}

/** Where the end of an earlier step comes back, a delay later. */
export interface Echo<T> extends Instant<T> {
  /** Whether the run started again there. Only then can it be a kink. */
  readonly isRestart: boolean;
}

interface Stretch<T> {
  readonly segment: Segment<T>;
  readonly lag: T;
}

/** The sum, by Knuth's algorithm. */
export function later<T>(A: Arithmetic<T>, { t, lag }: Instant<T>, delay: T): Instant<T> {
  const sum = A.add(t, delay);
  const added = A.sub(sum, t);
  const dropped = A.add(lag, A.add(A.sub(t, A.sub(sum, added)), A.sub(delay, added)));
  const nearest = A.add(sum, dropped);
  return { t: nearest, lag: A.sub(dropped, A.sub(nearest, sum)) };
}

/** The steps of a history and of a run, as far back as they can still matter. */
export class Past<T> {
  private readonly stretches: Stretch<T>[] = [];

  constructor(private readonly A: Arithmetic<T>) {}

  add(segment: Segment<T>, lag = this.A.zero): void {
    this.stretches.push({ segment, lag });
  }

  forgetBefore(t: T): void {
    this.stretches.splice(0, this.placeOf(t));
  }

  at(t: T): Sample<T> {
    return nodeWithin(this.A, this.stretches[this.placeOf(t)].segment, t);
  }

  /** The start of the step that holds a time. */
  nodeBefore(t: T): Sample<T> {
    return this.stretches[this.placeOf(t)].segment.from;
  }

  /** The states on both sides of each end of a step between two times. */
  nodesBetween(from: T, to: T): Sample<T>[] {
    const { stretches } = this;
    const nodes = new Set<Sample<T>>();
    for (let i = this.placeOf(from), last = this.placeOf(to); i < last; i++)
      nodes.add(stretches[i].segment.to).add(stretches[i + 1].segment.from);
    return [...nodes];
  }

  /** The first of those after a time. */
  echoes(delay: T, after: T, most: number): Echo<T>[] {
    const { A, stretches } = this;
    const first = this.placeOf(A.sub(after, delay));
    return stretches.slice(first, Math.min(first + most, stretches.length - 1)).map(({ segment, lag }, i) => ({
      ...later(A, { t: segment.to.t, lag }, delay),
      isRestart: stretches[first + i + 1].segment.from.phase !== segment.from.phase,
    }));
  }

  /** That of the first step that ends after a time, or else of the last. */
  private placeOf(t: T): number {
    const { A, stretches } = this;
    return firstThat(stretches.length, (i) => A.less(t, stretches[i].segment.to.t));
  }
}
