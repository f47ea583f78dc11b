/** Polynomials on 0 <= s <= 1, by their coefficients from the constant one up. Unlike `polynomialAt`, these take typed arrays. */
type Coefficients = ArrayLike<number>;

/** Enough for bisection to reach the smallest double. */
const MOST_ITERATIONS = 1200;

export function valueAt(p: Coefficients, s: number): number {
  let sum = 0;
  for (let k = p.length - 1; k >= 0; k--) sum = sum * s + p[k];
  return sum;
}

export function slopeAt(p: Coefficients, s: number): number {
  let sum = 0;
  for (let k = p.length - 1; k > 0; k--) sum = sum * s + k * p[k];
  return sum;
}

/** The sum of the terms' magnitudes, which sets the rounding error of the value. */
export function magnitudeAt(p: Coefficients, s: number): number {
  let sum = 0;
  for (let k = p.length - 1; k >= 0; k--) sum = sum * s + Math.abs(p[k]);
  return sum;
}

/** The least value of a + b s + c s². */
export function leastOfParabola(a: number, b: number, c: number): number {
  return b < 0 && b + 2 * c > 0 ? a - b * (b / (4 * c)) : Math.min(a, a + b + c);
}

/**
 * A lower bound of sign * p, where p = p_0 + p_1 s + q(s) s². By Abel's summation, q(s) is a weighted mean of the partial
 * sums of its coefficients.
 */
export function lowerBound(p: Coefficients, sign: number): number {
  let least = p.length > 2 ? Infinity : 0;
  for (let k = 2, sum = 0; k < p.length; k++) {
    sum += sign * p[k];
    least = Math.min(least, sum);
  }
  return leastOfParabola(sign * (p[0] ?? 0), sign * (p[1] ?? 0), least);
}

/**
 * All places within the interval at which p turns, in order; between them it is monotone, and has at most one root.
 * They are the roots of p', which the turning points of p' isolate in the same way (Rolle's theorem).
 */
export function turningPoints(p: Coefficients): number[] {
  const slope: number[] = [];
  // Scaled, since hundreds of derivatives would leave the range of a double.
  let size = Number.MIN_VALUE;
  for (let k = 1; k < p.length; k++) size = Math.max(size, Math.abs(p[k]));
  for (let k = 1; k < p.length; k++) slope.push(k * (p[k] / size));
  if (lowerBound(slope, 1) >= 0 || lowerBound(slope, -1) >= 0) return [];
  return rootsAmong(slope, turningPoints(slope));
}

/** All places at which p changes sign, given its turning points. */
export function rootsAmong(p: Coefficients, turns: readonly number[]): number[] {
  const roots: number[] = [];
  for (let i = 0; i <= turns.length; i++) {
    const [from, to] = [turns[i - 1] ?? 0, turns[i] ?? 1];
    if (valueAt(p, from) < 0 !== valueAt(p, to) < 0) roots.push(rootBetween(p, from, to));
  }
  return roots;
}

/** The root between two places at which p differs in sign, by Newton's method within a shrinking bracket. */
export function rootBetween(p: Coefficients, from: number, to: number): number {
  const rises = valueAt(p, from) < valueAt(p, to);
  let [low, high, s] = [from, to, (from + to) / 2];
  for (let i = 0; i < MOST_ITERATIONS; i++) {
    const value = valueAt(p, s);
    if (value < 0 === rises) low = s;
    else high = s;
    const newton = s - value / slopeAt(p, s);
    if (value === 0 || newton === s) break;
    s = newton > low && newton < high ? newton : (low + high) / 2;
    if (s === low || s === high) break;
  }
  return s;
}
