import fc from "fast-check";

/** Functions of any real argument, kept within their domains and to moderate values. */
const WRAPPERS = [
  ...["sin", "cos", "atan", "tanh", "asinh", "erf"].map((name) => (u) => `${name}(${u})`),
  ...["exp", "expm1", "sinh", "cosh", "tan"].map((name) => (u) => `${name}(sin(${u}))`),
  ...["sqrt", "cbrt", "log", "log1p", "log10", "acosh"].map((name) => (u) => `${name}(2 + (${u})^2)`),
  ...["asin", "acos", "atanh"].map((name) => (u) => `${name}(sin(${u})/2)`),
  (u) => `-(${u})`,
  (u) => `(${u})^3`,
  (u) => `(2 + cos(${u}))^-1.5`,
];

const COMBINERS = [
  (a, b) => `(${a}) + (${b})`,
  (a, b) => `(${a}) - (${b})`,
  (a, b) => `(${a})*(${b})`,
  (a, b) => `(${a})/(2 + sin(${b}))`,
  (a, b) => `hypot(${a}, 2 + sin(${b}))`,
  (a, b) => `atan2(${a}, 2 + sin(${b}))`,
  (a, b) => `(2 + sin(${a}))^cos(${b})`,
];

/** Random smooth expressions in the model language. */
export function smoothFormula(leaves, depth = 3, more = []) {
  const leaf = fc.constantFrom(...leaves, ...leaves, "0.3", "2");
  if (depth === 0) return leaf;
  const inner = smoothFormula(leaves, depth - 1, more);
  const combined = (forms) => fc.tuple(fc.constantFrom(...forms), inner, inner).map(([form, a, b]) => form(a, b));
  return fc.oneof(leaf, combined(WRAPPERS), combined(COMBINERS), combined([...COMBINERS, ...more]));
}

/** A number from a grid, so that no test meets a subnormal by chance. */
export const real = (least, most) => fc.integer({ min: 1000 * least, max: 1000 * most }).map((n) => n / 1000);
