import { type Arithmetic, powerOfEpsilon, widthOf } from "./arithmetic.js";
import { moved } from "./newton.js";

type Field<T> = (x: readonly T[]) => readonly T[] | undefined;

/** The most columns of extrapolation for the digits of a double, and the most times that a piece of the path is halved. */
const [MOST_COLUMNS, MOST_HALVINGS] = [7, 8];
/** Each column doubles the rounding errors, so the end is right only to this power of epsilon. */
const ACCURACY = 0.85;

/** The bits that an arithmetic needs, for the end of a curved path to be right to `bits`. */
export const bitsForPath = (bits: number) => Math.ceil(bits / ACCURACY) + 8;

/**
 * x(1) for dx/ds = field(x), nearly to rounding in the `watched` entries; undefined if the field gives out on the way.
 * It extrapolates the midpoint rule (Gragg 1965), in powers of h², so a straight path takes a few evaluations.
 */
export function endOfPath<T>(
  A: Arithmetic<T>,
  field: Field<T>,
  start: readonly T[],
  watched: readonly number[],
  halvings = 0,
): readonly T[] | undefined {
  const sizeOf = (x: readonly T[]) => watched.reduce((size, i) => A.max(size, A.abs(x[i])), A.zero);
  const agree = (a: readonly T[], b: readonly T[]) => {
    const allowed = A.mul(powerOfEpsilon(A, ACCURACY), A.max(sizeOf(a), sizeOf(start)));
    return A.less(sizeOf(moved(A, a, -1, b)), A.add(allowed, A.tiny));
  };
  let row: (readonly T[])[] = [];
  for (let n = 1; n <= MOST_COLUMNS * widthOf(A); n++) {
    const first = midpointRule(A, field, start, 2 ** -halvings, 2 * n);
    if (!first) break;
    const next = [first];
    for (const [k, earlier] of row.entries()) {
      const fewer = (n - k - 1) ** 2;
      const weight = A.div(A.number(fewer), A.number(n * n - fewer));
      next.push(next[k].map((value, i) => A.add(value, A.mul(weight, A.sub(value, earlier[i])))));
    }
    if (n > 1 && agree(next[n - 1], next[n - 2])) return next[n - 1];
    row = next;
  }
  const middle = halvings < MOST_HALVINGS ? endOfPath(A, field, start, watched, halvings + 1) : undefined;
  return middle && endOfPath(A, field, middle, watched, halvings + 1);
}

function midpointRule<T>(A: Arithmetic<T>, field: Field<T>, start: readonly T[], length: number, steps: number) {
  const h = A.div(A.number(length), A.number(steps));
  let [before, x] = [start, start];
  for (let i = 0; i < steps; i++) {
    const slope = field(x);
    if (!slope) return undefined;
    const reach = i === 0 ? h : A.add(h, h);
    [before, x] = [x, before.map((value, j) => A.add(value, A.mul(reach, slope[j])))];
  }
  return x;
}
