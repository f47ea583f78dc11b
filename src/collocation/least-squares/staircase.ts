import { type Arithmetic, entriesOf, type Vector } from "../../numeric/arithmetic.js";
import { Qr } from "../../numeric/qr.js";
import { largestIn, vectorFrom } from "../../numeric/vectors.js";
import { range } from "../../support/collections.js";
import type { Block } from "./block.js";
import { Ends, type Weighting } from "./ends.js";

/**
 * Least squares on a chain of blocks, in time linear in their number. Neighbours share k values y. Reflections eliminate
 * each of these in turn, and carry a few rows on the first y and the latest. The conditions on the first and the last y
 * come in at the end, so those that couple both cost nothing more.
 */
export class Staircase<T> {
  /** Link j has the columns y_j, y_0 and y_{j+1}; the first lacks the former. */
  private readonly links: Qr<T>[] = [];
  private readonly ends: Ends<T>;

  /** It takes over the rows of the conditions. */
  constructor(
    private readonly A: Arithmetic<T>,
    private readonly k: number,
    private readonly blocks: readonly Block<T>[],
    conditions: readonly Vector<T>[],
    weighting: Weighting<T>,
  ) {
    for (const j of blocks.keys()) this.links.push(this.linkOf(j));
    const last = blocks.length - 1;
    const carried = range(this.carriedFrom(last)).map((r) =>
      vectorFrom(A, range(2 * k), (c) => this.carriedEntry(last, r, c)),
    );
    const size = blocks.reduce((most: T, { reduced }) => A.max(most, largestIn(A, reduced.entries)), A.tiny);
    this.ends = new Ends(A, 2 * k, carried, size, conditions, weighting);
  }

  /** See `Discretization`. */
  get firmness(): number {
    const isRegular = (block: Block<T>, j: number) =>
      block.isRegular && this.links[j].log2LeastPivot(this.eliminatedIn(j)) > -Infinity;
    return this.blocks.every(isRegular) ? this.ends.firmness : -Infinity;
  }

  /** The unknowns of each block. The right end of block j is the left end of the next plus `shifts[j]`. It uses up `rights`. */
  solve(rights: readonly Vector<T>[], shifts: readonly Vector<T>[], targets: readonly T[]): Vector<T>[] {
    const { A, k, blocks, links } = this;
    const linkRights: Vector<T>[] = [];
    for (const [j, link] of links.entries()) {
      const [right, carried] = [A.vector(link.rows), this.carriedFrom(j - 1)];
      if (j > 0) right.axpy(0, A.one, linkRights[j - 1], this.eliminatedIn(j - 1), carried);
      blocks[j].reduce(rights[j], shifts[j], right, carried);
      linkRights.push(link.reflect(right));
    }
    const last = links.length - 1;
    const ends = this.ends.solve(
      entriesOf(linkRights[last].view(this.eliminatedIn(last), this.carriedFrom(last))),
      targets,
    );
    const [shared, solutions] = [A.vector(3 * k), Array<Vector<T>>(links.length)];
    const [y, first, next] = range(3).map((i) => shared.view(i * k, k));
    shared.axpy(k, A.one, ends, 0, 2 * k);
    for (let j = last; j >= 0; j--) {
      if (j > 0) links[j].substitute(linkRights[j], shared, k);
      solutions[j] = blocks[j].expand(rights[j], shifts[j], j > 0 ? y : first, next);
      next.assign(y);
    }
    return solutions;
  }

  private linkOf(j: number): Qr<T> {
    const { A, k } = this;
    const [{ rows, entries }, carried] = [this.blocks[j].reduced, this.carriedFrom(j - 1)];
    const height = carried + rows;
    const link = A.vector(height * (this.eliminatedIn(j) + 2 * k));
    for (let c = 0; c < 2 * k; c++) {
      const [ofCarried, ofBlock] = c < k ? [k + c, c] : [c - k, this.eliminatedIn(j) + c];
      for (let r = 0; r < carried; r++) link.set(ofCarried * height + r, this.carriedEntry(j - 1, r, c));
      for (let r = 0; r < rows; r++) link.set(ofBlock * height + carried + r, entries.get(2 * k * r + c));
    }
    return new Qr(A, link, height);
  }

  private eliminatedIn(j: number): number {
    return j > 0 ? this.k : 0;
  }

  /** How many rows link j passes on. */
  private carriedFrom(j: number): number {
    return j < 0 ? 0 : this.links[j].pivots.length - this.eliminatedIn(j);
  }

  private carriedEntry(j: number, r: number, c: number): T {
    return this.links[j].entry(this.eliminatedIn(j) + r, this.eliminatedIn(j) + c);
  }
}
