import { describe, expect, test } from "vitest";
import { exp, log } from "../../src/ad/functions.js";
import { Graph } from "../../src/ad/graph.js";
import { LiftedSystem } from "../../src/consistent/lifting.js";
import { initialize, parse } from "../../src/index.js";
import { bigFloats } from "../../src/numeric/big/arithmetic.js";
import { decimalOf } from "../../src/numeric/big/decimal.js";
import { doubles } from "../../src/numeric/double.js";
import { randomStream } from "../../src/numeric/jitter.js";
import { Big } from "../helpers/decimals.js";
import { errorOf, refusal } from "../helpers/models.js";

const startOf = (text, options?) => initialize(parse(text), options);
const failureOf = (text) => refusal(() => startOf(text));

/** The root of a function that changes sign once between two points. */
function bisect(f, low, high) {
  const middle = (low + high) / 2;
  if (middle === low || middle === high) return middle;
  return f(middle) > 0 === f(low) > 0 ? bisect(f, middle, high) : bisect(f, low, middle);
}

function expectRelative(values, expected) {
  for (const [name, x] of Object.entries(expected)) expect(Math.abs(values[name] / x - 1), name).toBeLessThan(1e-11);
}

const DIODE = "let d(v) = 1e-14*(exp(v/0.02585) - 1)\n";
const diode = (v) => 1e-14 * Math.expm1(v / 0.02585);
const dropAt = (current) => 0.02585 * Math.log1p(current / 1e-14);

describe.each([5, 24, 400, 10000])("with no guess at %d V", (V) => {
  const circuit = (text) => startOf(`param V = ${V}\n${DIODE}${text}`).values;
  /** The drop over each of some diodes in series with 1 kΩ. */
  const drop = (count) => bisect((u) => count * u + 1000 * diode(u) - V, 0, 2);

  test("a diode and a resistor", () => {
    expectRelative(circuit("var v\nv/1000 = d(V - v)"), { v: V - drop(1) });
    expectRelative(circuit("var v, i\ni = d(V - v)\nv = 1000*i"), { i: diode(drop(1)) });
    expectRelative(circuit("var v\n1e-6*v' = d(V - v) - v/1000\ninit v' = 0"), { v: V - drop(1) });
  });

  test("diodes in series", () => {
    const values = circuit("var a, b, c, i\ni = d(V - a); i = d(a - b); i = d(b - c); i = c/1000");
    expectRelative(values, { a: V - drop(3), c: V - 3 * drop(3) });
  });

  test("a bridge, with its currents as unknowns or not", () => {
    const voltages = "var p, n\nd(V - p) + d(-p) = (p - n)/1000\nd(n - V) + d(n) = (p - n)/1000";
    const currents = `var p, n, i1, i2, i3, i4, i
      i1 = d(V - p); i2 = d(-p); i3 = d(n - V); i4 = d(n)
      i1 + i2 = i; i3 + i4 = i; p - n = 1000*i`;
    for (const text of [voltages, currents]) expectRelative(circuit(text), { p: V - drop(2), n: drop(2) });
  });

  test("a Zener diode", () => {
    const v = bisect((v) => v / 470 + diode(v - V) - 1e-3 * Math.exp((V - v - 3.3) / 0.03), V - 5, V);
    expectRelative(circuit("var v\nv/470 = 1e-3*exp((V - v - 3.3)/0.03) - d(v - V)"), { v });
  });

  // The first steps send c to -1e56, beside which any residual of b is small.
  test("a transistor after Ebers and Moll, with its emitter at the supply", () => {
    const values = circuit(`var b, c
      b/1e6 = d(V - b)/1000 + d(c - b)/20
      c/4700 = d(V - b)/10 - 0.15*d(c - b)`);
    const base = bisect((u) => (V - u) / 1e6 - diode(u) / 1000 + 1e-14 / 20, 0, 2);
    expectRelative(values, { b: V - base, c: 4700 * (diode(base) / 10 + 0.15e-14) });
  });
});

test("a long ladder of diodes", () => {
  const { values } = startOf(`${DIODE}var v[0..60]
    v[0] = 400
    for k in 1..59
      d(v[k-1] - v[k]) = v[k]/1e4 + d(v[k] - v[k+1])
    end
    d(v[59] - v[60]) = v[60]/1e4`);
  function supplyFor(last) {
    let [v, current] = [last, 0];
    for (let k = 0; k < 60; k++) {
      current += v / 1e4;
      v += dropAt(current);
    }
    return v;
  }
  expectRelative(values, { "v[60]": bisect((last) => supplyFor(last) - 400, 1, 400) });
});

test("random networks of resistors and diodes meet Kirchhoff's current law", () => {
  const random = randomStream(7);
  const below = (n) => Math.floor(Math.abs(random()) * n);
  const nodes = [2, 3, 4, 5, 6, 7];
  for (let sample = 0; sample < 20; sample++) {
    const resistors = nodes.map((from) => ({ from, to: below(from), ohms: 10 ** (1 + below(5)) }));
    // Node 1 is the supply, and no diode leads to the ground, node 0: so no diodes short the supply.
    const diodes = nodes.map((to) => ({ from: below(8), to, ohms: 0 }));
    const parts = [...resistors, ...diodes];
    const outward = ({ from, to }, node) => Number(from === node) - Number(to === node);
    const formula = ({ from, to, ohms }) => (ohms ? `(v[${from}] - v[${to}])/${ohms}` : `d(v[${from}] - v[${to}])`);
    const laws = nodes.map((node) => {
      const attached = parts.filter((part) => outward(part, node) !== 0);
      return `${attached.map((part) => `(${outward(part, node)})*${formula(part)}`).join(" + ")} = 0`;
    });
    const { values } = startOf(`${DIODE}var v[0..7]\nv[0] = 0; v[1] = 400\n${laws.join("\n")}`);
    const current = ({ from, to, ohms }) => {
      const voltage = values[`v[${from}]`] - values[`v[${to}]`];
      return ohms ? voltage / ohms : diode(voltage);
    };
    for (const node of nodes) {
      expect(parts.reduce((sum, part) => sum + outward(part, node) * current(part), 0)).toBeCloseTo(0, 8);
    }
  }
});

test.each([
  ["a shifted logarithm", "var x\nlog(x - 1000) = 2", { x: 1000 + Math.exp(2) }],
  ["a narrow window", "var x\nlog(x - 300) - log(301 - x) = 2", { x: 300 + 1 / (1 + Math.exp(-2)) }],
  ["nested logarithms", "var x\nlog(log(x) - 10) = 1", { x: Math.exp(10 + Math.E) }],
  ["an arcsine", "var x\nasin(x - 40) = 0.3", { x: 40 + Math.sin(0.3) }],
  ["an area cosine", "var x\nacosh(x/1000) = 2", { x: 1000 * Math.cosh(2) }],
  ["a broken power", "var p\n(p - 2e5)^0.54 = 100", { p: 2e5 + 100 ** (1 / 0.54) }],
  ["a power of ten", "var p\n10^(400 - p) = 3", { p: 400 - Math.log10(3) }],
  ["the far side of a pole", "var x\n1/(x - 50) = 3", { x: 50 + 1 / 3 }],
  ["valves in series", "var p, q\nq = sqrt(1e7 - p)\nq = 2*sqrt(p - 1e5)", { p: 2.08e6, q: Math.sqrt(7.92e6) }],
  ["a steady tank", "var p\np' = 100 - sqrt(p - 1e5)\ninit p' = 0", { p: 1.1e5 }],
  ["Arrhenius's law", "var T\n1e13*exp(-12000/T) = 0.01", { T: 12000 / Math.log(1e15) }],
  ["Antoine's law", "var T\nexp(23.2 - 3816/(T - 46)) = 1e5", { T: 46 + 3816 / (23.2 - Math.log(1e5)) }],
  ["the flat end of tanh", "var x\ntanh(x) = 0.5\nguess x = 1e8", { x: Math.atanh(0.5) }],
  ["the flat end of exp", "var x\nexp(x) = 2\nguess x = -1e8", { x: Math.LN2 }],
  ["the steep end of exp", "var x\nexp(x) = 2\nguess x = 600", { x: Math.LN2 }],
  ["a logistic curve", "var x\n1/(1 + exp(x - 100)) = 0.3", { x: 100 + Math.log(7 / 3) }],
  [
    "Freudenstein and Roth's false minimum",
    "var x, y\nx + ((5 - y)*y - 2)*y = 13\nx + ((y + 1)*y - 14)*y = 29\nguess x = 0.5, y = -2",
    { x: 5, y: 4 },
  ],
  [
    "a root that a later equation rules out",
    "var h, o, pH\nh*o = 1e-14\nh = o + 1e-3\npH = -log10(h)",
    { h: (1e-3 + Math.sqrt(1e-6 + 4e-14)) / 2 },
  ],
])("starts in spite of %s", (_, text, expected) => {
  expectRelative(startOf(text).values, expected);
});

test("a chemical equilibrium with amounts from 1e-17 to 1", () => {
  const { values } = startOf(`var h2, o2, h2o, n, l, m
    log(h2/n) + 2*l = 0; log(o2/n) + 2*m = 0; log(h2o/n) + 2*l + m = 40
    h2 + h2o = 1; 2*o2 + h2o = 3; n = h2 + o2 + h2o`);
  expectRelative(values, { h2: Math.SQRT2 * Math.exp(-40), o2: 1, h2o: 1 });
});

test("a free value whose guess is outside a domain is put inside, not at the edge, with a warning", () => {
  const { values, warnings } = startOf(`${DIODE}var v, i\n1e-6*v' = i - v/1000\ni = d(24 - v)`);
  expect(Math.abs(values.i)).toBeLessThan(1);
  expect(values.i).toBeCloseTo(diode(24 - values.v), 12);
  expect(warnings).toEqual([expect.stringContaining("took v = ")]);
  expect(startOf("var p\np' = -sqrt(p - 1e5)").values.p).toBeGreaterThan(1e5 + 0.01);
});

test("a free value keeps its guess while the others are rescued", () => {
  const { values, warnings } = startOf(
    `${DIODE}var v, a\n1e-6*v' = (a - v)/1000\nd(400 - a) = (a - v)/1000\nguess v = 3`,
  );
  expectRelative(values, { v: 3, a: 400 - bisect((u) => u + 1000 * diode(u) - 397, 0, 2) });
  expect(warnings).toEqual([]);
});

test("a choice that a later equation settles is not reported", () => {
  const { values, warnings } = startOf("var y, w\ny^2 = 4\nw' = y' + sqrt(-y)\ninit w = 0");
  expect(errorOf(values, { y: -2, "w'": Math.SQRT2 })).toBeLessThan(1e-15);
  expect(warnings).toEqual([]);
});

describe("the lifted system", () => {
  const graph = new Graph();
  const [x, y, z] = ["x", "y", "z"].map((name, j) => graph.variable(j, name));
  const firstApproach = (A, residuals, unknowns) => {
    const point = { time: A.zero, parameters: [], variable: () => A.zero };
    return new LiftedSystem(A, residuals, unknowns, point).approaches(unknowns.map(() => A.zero)).next().value;
  };

  test("solves too few equations, of too low a rank", () => {
    const residual = graph.call(log, x.add(y).sub(1000)).sub(2);
    const [a, b, c] = firstApproach(doubles, [residual, residual.mul(3)], [x, y, z]);
    expect(a + b).toBeCloseTo(1000 + Math.exp(2), 9);
    expect(c).toBe(0);
  });

  test("works in 50 digits", () => {
    const [root] = firstApproach(bigFloats(166), [graph.call(exp, x.neg().add(5000)).sub(1e6)], [x]);
    expect(new Big(decimalOf(root, 50)).sub(5000).add(Big.ln(1e6)).abs().toNumber()).toBeLessThan(1e-42);
  });
});

test.each([
  "exp(x) = 0",
  "1/x = 0",
  "tanh(x) = 2",
  "sin(x) = 1.001",
  "sqrt(x^2 + 1) = x",
  "sqrt(x^2 + 1) + 1 = x",
  "sqrt(x - 3) = -1",
  "d(x) = -1",
])("%s has no start, and is not called singular", (equation) => {
  const error = failureOf(`${DIODE}var x\nlaw: ${equation}`);
  expect([error.code, error.equations]).toEqual(["inconsistent-start", ["law"]]);
});

test.each([
  ["var x, y\nx^2 + y^2 = 1\nx + y = 3\nguess x = 1", "Give a guess for y, or a better one for x."],
  ["var x\nx^2 = -1\nguess x = 1", "Give a better guess for x."],
  ["var x, q\nq = sqrt(x - 3)\nq = sqrt(1 - x)", "Give a guess for x such that x - 3 > 0 and 1 - x > 0."],
  ["var x\nasin(x - 40) = 2", "Give a guess for x such that -1 < x - 40 < 1."],
  ["var x\nx' = sqrt(x - 2)\ninit x = 1", "Choose init values such that x - 2 > 0."],
  ["var v\nv' = exp(1000 - v)\ninit v = 0", "Choose init values such that 1000 - v is nearer to 0."],
  ["param a = -1\nvar x\nx = log(a)", "Choose parameters and a start time such that a > 0."],
])("the failure of %j says what would help", (text, advice) => {
  expect(failureOf(text).message.split("\n").at(-1)).toBe(advice);
});
