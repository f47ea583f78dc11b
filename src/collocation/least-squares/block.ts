import { type Arithmetic, type Matrix, matrixOf, type Vector } from "../../numeric/arithmetic.js";
import { Qr } from "../../numeric/qr.js";
import { normalize } from "../../numeric/vectors.js";

/**
 * The rows of one piece, reduced to those on the k values y at its left end and the k values y⁺ at its right. Its columns
 * are its own unknowns, then Δ = y⁺ - T y, then y, where T y is what Taylor's formula makes of y. In terms of y and y⁺,
 * the columns of a narrow piece would cancel to order h^p, and rounding would bury its equations.
 */
export class Block<T> {
  /** The reduced rows, on y and then y⁺. */
  readonly reduced: Matrix<T>;
  private readonly qr: Qr<T>;
  private readonly k: number;
  /** Whether all rows can be met. They can then be scaled at will, and Δ follows from y. */
  private readonly isSquare: boolean;
  private readonly factors: T[] = [];

  constructor(
    private readonly A: Arithmetic<T>,
    /** By columns. */
    entries: Vector<T>,
    rows: number,
    private readonly own: number,
    private readonly taylor: Matrix<T>,
  ) {
    const k = taylor.rows;
    const qr = new Qr(A, entries, rows, own + k);
    [this.qr, this.k, this.isSquare] = [qr, k, rows === own + k];
    this.reduced = matrixOf(A, rows - own, 2 * k, (r, c) => qr.entry(own + r, own + ((c + k) % (2 * k))));
    for (let r = 0; r < this.reduced.rows; r++) {
      const row = this.reduced.entries.view(2 * k * r, 2 * k);
      for (let i = r; i < k; i++) row.axpy(0, A.neg(row.get(k + i)), taylor.entries, i * k, k);
      this.factors.push(this.isSquare ? normalize(A, row) : A.one);
    }
  }

  get isRegular(): boolean {
    return this.qr.log2LeastPivot(this.own) > -Infinity;
  }

  /** Reflects a right side in place, and writes that of the reduced rows, for when y⁺ is moved by `shift`. */
  reduce(right: Vector<T>, shift: Vector<T>, out: Vector<T>, at: number): void {
    const { A, own, k, reduced } = this;
    this.qr.reflect(right);
    for (let r = 0; r < reduced.rows; r++) {
      const ofShift = reduced.entries.dot(2 * k * r + k, 1, shift, 0, k);
      out.set(at + r, A.sub(A.mul(this.factors[r], right.get(own + r)), ofShift));
    }
  }

  /** All its unknowns, from a reflected right side, which it uses up. */
  expand(right: Vector<T>, shift: Vector<T>, y: Vector<T>, next: Vector<T>): Vector<T> {
    const { A, own, k } = this;
    const x = A.vector(own + 2 * k);
    x.axpy(own + k, A.one, y, 0, k);
    if (this.isSquare && this.qr.log2LeastPivot() > -Infinity) return this.qr.substitute(right, x);
    for (let i = 0; i < k; i++)
      x.set(own + i, A.add(A.sub(next.get(i), this.taylor.entries.dot(i * k, 1, y, 0, k)), shift.get(i)));
    return this.qr.substitute(right, x, own);
  }
}
