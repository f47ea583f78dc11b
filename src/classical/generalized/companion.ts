import type { Node } from "../../integrate/method.js";
import { type Arithmetic, entriesOf, maxNorm } from "../../numeric/arithmetic.js";
import { largestIn } from "../../numeric/vectors.js";
import { attempt, DaeError } from "../../support/errors.js";

/** The ratio of the companion's steps to the run's. It is irrational, so that no period of the forcing fits both. */
export const COARSER = 1 + Math.SQRT2;

/** Follows a solution with one of longer steps. The error is of order 1, so their difference gives it. */
export class Companion<T> {
  /** The largest estimate so far, and the largest value. */
  error: T;
  size: T;
  private next: Node<T> | undefined;

  constructor(
    private readonly A: Arithmetic<T>,
    private last: Node<T>,
    private readonly nodes: Iterator<Node<T>>,
  ) {
    this.error = A.zero;
    this.size = largestIn(A, last.state);
    this.next = this.advance();
  }

  *beside(solution: Iterable<Node<T>>): Generator<Node<T>> {
    for (const node of solution) {
      this.compare(node);
      yield node;
    }
  }

  /** If its next node lies in the step to this one. */
  private compare(node: Node<T>): void {
    const { A, last, next } = this;
    this.last = node;
    this.size = A.max(this.size, largestIn(A, node.state));
    const share = next && A.div(A.sub(next.t, last.t), A.sub(node.t, last.t));
    if (!next || share === undefined || A.less(A.one, share)) return;
    const between = (j: number) => A.add(last.state.get(j), A.mul(share, A.sub(node.state.get(j), last.state.get(j))));
    const gaps = entriesOf(next.state).map((value, j) => A.sub(value, between(j)));
    const gap = maxNorm(A, gaps);
    if (A.isFinite(gap)) this.error = A.max(this.error, A.div(gap, A.number(COARSER - 1)));
    this.next = this.advance();
  }

  /** What stops it will stop the run too, and is for that to say. */
  private advance(): Node<T> | undefined {
    const next = attempt(() => this.nodes.next().value);
    return next instanceof DaeError ? undefined : next;
  }
}
