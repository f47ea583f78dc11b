import { largest, range } from "../support/collections.js";
import { widthOfText } from "./svg.js";

/** From the least to the largest. On a logarithmic axis, all values are logarithms to the base 10. */
export type Span = readonly [low: number, high: number];

export interface Tick {
  readonly at: number;
  readonly label: string;
}

/** Larger values are not drawn, and smaller spans are none: their differences would leave the range of a double. */
const [HUGE, TINY] = [1e307, 1e-300];
/** A span below this share of its values is rounding. */
const ROUNDING = 1e-14;
const LABEL_GAP = 18;

export const isDrawable = (value: number) => Math.abs(value) < HUGE;

export const shareOf = (span: Span, value: number) => (value - span[0]) / (span[1] - span[0]);

/** What holds all the values, with a share to spare on each side. It is never empty. */
export function spanOf(lists: readonly ArrayLike<number>[], spare = 0, isLog = false): Span {
  const [low, high] = extentOf(lists);
  if (low > high) return [0, 1];
  // Near 1, the rounding of a value is far larger than that of its logarithm.
  const size = Math.max(-low, high, isLog ? 1 : 0);
  const margin = high - low > Math.max(TINY, ROUNDING * size) ? spare * (high - low) : size > TINY ? size / 10 : 1;
  return [low - margin, high + margin];
}

export function extentOf(lists: readonly ArrayLike<number>[]): Span {
  let [low, high] = [Infinity, -Infinity];
  for (const values of lists) {
    for (let i = 0; i < values.length; i++) {
      if (!isDrawable(values[i])) continue;
      low = Math.min(low, values[i]);
      high = Math.max(high, values[i]);
    }
  }
  return [low, high];
}

export function widthOf(lists: readonly ArrayLike<number>[]): number {
  const [low, high] = extentOf(lists);
  return Math.max(0, high - low);
}

/** The total variation. */
export const motionOf = (values: readonly number[]) =>
  values.reduce((sum, x, i) => sum + (Math.abs(x - values[i - 1]) || 0), 0);

/** Round values, about `count` of them. */
export function ticksOf(span: Span, isLog: boolean, count: number): Tick[] {
  const [low, high] = span;
  if (!(high - low > Number.EPSILON * count * Math.max(-low, high))) return [];
  if (!isLog) return labelled(multiplesIn(span, roundStep((high - low) / count)));
  const decades = multiplesIn(span, Math.max(1, roundStep((high - low) / count)));
  if (decades.length > 2 || high - low > 2.5) return decades.map((at) => ({ at, label: powerOfTen(at) }));
  const between = multiplesIn([low - 1, high], 1)
    .flatMap((power) => [1, 2, 5].map((digit) => ({ at: power + Math.log10(digit), label: scientific(digit, power) })))
    .filter(({ at }) => low <= at && at <= high);
  if (between.length > 2 || !isDrawable(10 ** Math.abs(low))) return between;
  return ticksOf([10 ** low, 10 ** high], false, count).map(({ at, label }) => ({ at: Math.log10(at), label }));
}

/** As many as fit side by side on an axis of this length. */
export function ticksAcross(span: Span, isLog: boolean, length: number): Tick[] {
  for (let count = length / 80; ; count /= 1.5) {
    const ticks = ticksOf(span, isLog, Math.max(count, 2));
    const room = length * ((ticks[1]?.at - ticks[0]?.at) / (span[1] - span[0]));
    if (count < 2 || !(widestOf(ticks) + LABEL_GAP > room)) return ticks;
  }
}

export const widestOf = (ticks: readonly Tick[]) => largest(ticks.map(({ label }) => widthOfText(label)));

/** The nearest of 1, 2 and 5 times a power of ten. */
function roundStep(step: number): number {
  const power = 10 ** Math.floor(Math.log10(step));
  return power * ([1, 2, 5].find((digit) => step < 1.5 * digit * power) ?? 10);
}

function multiplesIn([low, high]: Span, step: number): number[] {
  const [first, last] = [Math.ceil(low / step - 1e-9), Math.floor(high / step + 1e-9)];
  return range(last - first + 1).map((k) => (first + k) * step);
}

/** Evenly spaced values, with the digits that tell them apart, and one power of ten if they need any. */
function labelled(values: readonly number[]): Tick[] {
  const exponentOf = (size: number) => Math.floor(Math.log10(size) + 0.01);
  const size = largest(values.map(Math.abs)) || 1;
  const [first, last] = [exponentOf(size), exponentOf(values.length > 1 ? values[1] - values[0] : size / 10)];
  const power = first < -3 || last > 3 ? first : 0;
  return values.map((at) => {
    const digits = (at / 10 ** power).toFixed(Math.max(0, power - last)).replace("-", "−");
    return { at, label: at === 0 ? "0" : power === 0 ? digits : `${digits}×${powerOfTen(power)}` };
  });
}

function scientific(digit: number, power: number): string {
  if (Math.abs(power) <= 3) return String(Number(`${digit}e${power}`));
  return `${digit === 1 ? "" : `${digit}×`}${powerOfTen(power)}`;
}

function powerOfTen(power: number): string {
  return `10${String(power).replace(/./g, (sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(sign)] ?? "⁻")}`;
}
