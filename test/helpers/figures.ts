import { expect } from "vitest";

/** Each figure is text, and the value must round to it; some have been rounded twice. */
export function expectFigures(values, figures) {
  for (const [i, figure] of figures.split(" ").entries()) {
    const [mantissa, exponent = 0] = figure.split("e");
    const unit = 10 ** (Number(exponent) - mantissa.split(".")[1].length);
    expect(Math.abs(values[i] - Number(figure)), `${values[i]} is not ${figure}`).toBeLessThanOrEqual(0.55 * unit);
  }
}
