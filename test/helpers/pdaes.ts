import { linearPdae, radau, rungeKutta } from "../../src/index.js";

export const BTCS = radau({ stages: 1 });
export const CRANK_NICOLSON = rungeKutta({ a: [[0], ["1/2", "1/2"]], b: ["1/2", "1/2"] });

/** From text such as "1 0; 0 0". */
export const matrix = (text) => text.split("; ").map((row) => row.split(" "));

/** A specification on -1 < x < 1 and 0 < t < 1, from "A | B | C". */
export function specOf(matrices, rest = {}) {
  const [a, b, c] = matrices.split(" | ").map(matrix);
  return { a, b, c, space: [-1, 1], time: [0, 1], ...rest };
}

export const pdaeOf = (matrices, rest = {}) => linearPdae(specOf(matrices, rest));

/** The examples of Lucht, Strehmel and Eichler-Liebenow (1999), by their numbers and sections. */
export const EXAMPLES = {
  1.2: "1 0 0; 0 2 0; 0 0 0 | -1 0 0; 0 -3 0; 0 0 0 | 0 1 0; 0 0 2; 0 3 0",
  2.3: "1 1; 0 0 | -1 0; 1 0 | 2 3; -1 0",
  2.5: "0 1 0 0; 0 0 0 0; 0 0 1 0; 0 0 0 0 | -1 0 0 0; 0 -1 0 0; 0 0 -1 0; 0 0 0 -1 | 1 0 0 0; 0 1 0 0; 0 0 1 1; 0 0 1 c",
  4.1: "1 0; 0 0 | -1 -1; 0 0 | 1 0; 0 1",
  4.2: "1 0 0; 0 1 0; 0 0 0 | 0 -1 0; 0 0 -1; 0 0 0 | 1 1 0; 0 0 1; 0 1 0",
  boundary: "1 0; 0 1 | -1 -1; 0 0 | 0 0; 1 0",
  jump: "1 0; 0 0 | -1 0; 0 -1 | 1 1; 1 c",
};

/** Their solutions, with q = x² - 1. */
export const SOLUTIONS = {
  "4.1 I": ["x*q*exp(-t)", "q*exp(10*t)"],
  "4.1 II": ["x**6*q*t", "x**4*q*t"],
  "4.2 I": ["x*q*exp(-t)", "q*exp(t)", "(x + 1)*q*exp(10*t)"],
  "4.2 II": ["x**6*q*t", "x**4*q*t", "(x**4 - 1)*t"],
  boundary: ["x*(x**2 + 4)*q*cos(pi*t)", "(x**5 - 2*x**2 + 5)*q*exp(-t)"],
  jump: ["x**5*q*cos(pi*t)", "x**2*q*exp(-t)"],
};

const spelledOut = (formula) => formula.replaceAll(/\bq\b/g, "(x**2 - 1)");
export const exactOf = (formulas) => Object.fromEntries(formulas.map((each, j) => [`u${j + 1}`, spelledOut(each)]));

/** For each unknown its errors at the points, against formulas that JavaScript evaluates. */
export function errorsAt(solution, t, x, formulas) {
  const values = solution.at(t);
  return formulas.map((formula, j) => {
    const exact = new Function("t", "x", `const { exp, sin, cos, PI: pi } = Math; return ${spelledOut(formula)}`);
    return x.map((place, k) => values[`u${j + 1}[${k + 1}]`] - exact(t, place));
  });
}

export const largestOf = (errors) => Math.max(...errors.flat().map(Math.abs));

/** Solutions with no special property. */
export const SMOOTH = ["sin(x)*exp(-t)", "cos(x + 2*t)", "exp(x)*t", "x**3*cos(t)"];
