import { type BigFloat, shifted } from "./float.js";

/** Rounded to `digits` significant digits, and laid out as `toPrecision` does it; but 0 is "0". */
export function decimalOf(x: BigFloat, digits: number): string {
  if (x.isZero || !x.isFinite) return String(x.toNumber());
  if (x.sign < 0) return `-${decimalOf(x.neg(), digits)}`;
  // The logarithm may be off by a rounding, and the digits may round up to the next power of ten.
  for (let power = Math.floor(x.log2() * Math.LOG10E * Math.LN2 - 1e-6); ; power++) {
    const figures = String(nearestWhole(x, digits - 1 - power));
    if (figures.length === digits) return laidOut(figures, power);
  }
}

/** The same without zeros at the end. */
export function shortDecimalOf(x: BigFloat, digits: number): string {
  return decimalOf(x, digits).replace(/\.(\d*[1-9])?0*(?=e|$)/, (_, kept) => (kept ? `.${kept}` : ""));
}

/** To x · 10^places. */
function nearestWhole({ mantissa, exponent }: BigFloat, places: number): bigint {
  const [top, bottom] = [places, -places].map((power) => 5n ** BigInt(Math.max(0, power)));
  return (shifted(mantissa * top, exponent + places + 1) / bottom + 1n) >> 1n;
}

/** The first figure stands for 10^power. */
function laidOut(figures: string, power: number): string {
  const withPointAfter = (count: number) =>
    figures.slice(0, count) + (count < figures.length ? "." : "") + figures.slice(count);
  if (power < -6 || power >= figures.length) return `${withPointAfter(1)}e${power > 0 ? "+" : ""}${power}`;
  return power < 0 ? `0.${"0".repeat(-power - 1)}${figures}` : withPointAfter(power + 1);
}
