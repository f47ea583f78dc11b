import Decimal from "decimal.js";
import { afterEach, describe, expect, test, vi } from "vitest";
import { compile, initialize, pade, parse, solve, sweep, taylor } from "../../src/index.js";
import { correctDigits } from "../helpers/decimals.js";
import { load, PENDULUM, reference, refusal } from "../helpers/models.js";

afterEach(() => vi.unstubAllGlobals());

const D = Decimal.clone({ precision: 450 });
const PI = D.acos(-1);
const shared = (values, references) => Object.fromEntries(Object.entries(references).filter(([key]) => key in values));

function expectDigits(text, digits, expected, options = {}, lost = 2) {
  const solution = solve(parse(text), { digits, ...options });
  expect(solution).toMatchObject({ status: "ok", warnings: [] });
  expect(correctDigits(solution.final, expected)).toBeGreaterThan(digits - lost);
  return solution;
}

test.each([
  ["pendulum", 100],
  ["two-pendula", 20],
  ["mass-on-car", 6.25],
])("%s meets its reference to 26 digits at 30", (name, t) => {
  const values = solve(load(name), { digits: 30 }).at(t);
  expect(correctDigits(values, shared(values, reference(name)))).toBeGreaterThan(26);
});

test("the wide swing meets its closed form to 295 digits at 300, between the steps too", () => {
  const solution = solve(load("pendulum-wide-swing"), { digits: 300 });
  for (const t of ["4", "1.1"]) {
    const growing = D.exp(t).div(7);
    const cosh = growing.add(growing.pow(-1)).div(2);
    const tanh = growing.sub(growing.pow(-1)).div(2).div(cosh);
    const exact = { x: tanh.mul(2).div(cosh), y: tanh.pow(2).mul(2).sub(1), lam: cosh.pow(-2).mul(6).sub(1) };
    expect(correctDigits(solution.at(t), exact)).toBeGreaterThan(295);
  }
});

test("10,000 digits of e", () => {
  let [sum, term] = [0n, 10n ** 10010n];
  for (let n = 1n; term > 0n; term /= n++) sum += term;
  const { x } = solve(parse("var x\nx' = x\ninit x = 1\ntime 0..1"), { digits: 10_000, dense: false }).final;
  expect(correctDigits({ x }, { x: `${sum}e-10010` })).toBeGreaterThan(9998);
});

test.each([
  ["auto", {}, 30],
  ["pade", { method: pade() }, 30],
  ["pade on BigInt", { method: pade(), time: [0, 0.5] }, 36],
])("a stiff model of index 3 loses under 4 digits in its positions by %s", (_, options, digits) => {
  const solution = solve(load("stiff-pendulum"), { digits, ...options });
  expect([solution.status, solution.method.includes("pade")]).toEqual(["ok", true]);
  for (const t of [solution.t.at(-1), "0.3"])
    expect(correctDigits(solution.at(t), { x: D.sin(D.sin(t)), y: D.cos(D.sin(t)).neg() })).toBeGreaterThan(digits - 4);
});

test.each([30, 50, 400])("at %i digits, the impacts of a ball and their sensitivities lose under 2", (digits) => {
  const { events } = solve(load("bouncing-ball"), { digits, sensitivity: ["g"] });
  expect(events).toHaveLength(6);
  for (const [n, { t, sensitivity }] of events.entries()) {
    const exact = D.div(2, "9.81")
      .sqrt()
      .mul(D.sub(1, D.pow("0.8", n)).mul(8).add(1));
    expect(correctDigits({ t, ...sensitivity }, { t: exact, "dt/dg": exact.div("-19.62") })).toBeGreaterThan(
      digits - 2,
    );
  }
});

describe.each([30, 45])("at %i digits", (digits) => {
  test("literals, pi, parameters, starts and times do not pass through a double", () => {
    const text = "param a = 0.1, b = 1\nvar x\nx' = a*b*x\ninit x = 1\noutput y = pi + t";
    const solution = solve(parse(text), { digits, params: { b: "1/3" }, init: { x: 0.7 }, time: [0.2, "sqrt(2)"] });
    const exact = (t) => ({ x: D.exp(D.sub(t, "0.2").div(30)).mul("0.7"), y: PI.add(t) });
    expect(correctDigits(solution.final, exact(D.sqrt(2)))).toBeGreaterThan(digits - 1);
    expect(correctDigits(solution.at(0.3), exact("0.3"))).toBeGreaterThan(digits - 1);
    expect(solution.at(solution.t.at(-1))).toEqual(solution.final);
    expect(correctDigits(solution.derivative("1", 2), { x: exact(1).x.div(900) })).toBeGreaterThan(digits - 1);
  });

  test("nor do constant conditions, floors and exponents", () => {
    const text = `var x, y, z
      x = if pi > 3.14159265358979323846 then 1 else 2
      y = floor(1e20*pi) - 314159265358979323840
      z = (1 + t)^(2 + 1e-20)
      time 0..1`;
    expectDigits(text, digits, { x: 1, y: 6, z: D.pow(2, "2.00000000000000000001") });
  });

  test("a guess moves to the nearest start", () => {
    const { values } = initialize(parse(`${PENDULUM}guess x = 0.3, y = 0.7`), { digits });
    const radius = D.sqrt("0.58");
    expect(correctDigits(values, { x: D.div("0.3", radius), y: D.div("0.7", radius) })).toBeGreaterThan(digits - 1);
  });

  test("held values that agree only as doubles are moved, with a warning", () => {
    const { warnings } = initialize(parse(`${PENDULUM}init x = 0.5, y = 0.8660254037844386`), { digits });
    expect(warnings).toEqual([expect.stringContaining("held values were moved")]);
  });

  test("the derivative array", () => {
    const text = "var x, y\nt*x' + y' = cos(t)\nt*x + y = exp(t)\ntime 0..0.5";
    const x = D.exp("0.5").sub(D.cos("0.5"));
    const solution = expectDigits(text, digits, { x, y: D.exp("0.5").sub(x.div(2)) }, { derivativeArray: true }, 3);
    expect(solution.formulation).toBe("derivative array");
  });

  test.each([
    ["a kink", "var x\nx' = abs(cos(t))\ntime 0..2", { x: D.sub(2, D.sin(2)) }],
    [
      "a window that doubles cannot see",
      "var x\nx' = if t^2 - 2*t + 1 < 1e-20 then 1 else 0\ntime 0..2",
      { x: "2e-10" },
      12,
    ],
    ["a switch just before the end", "var x\nx' = if t > 1 - 1e-20 then 1 else 0\ntime 0..1", { x: "1e-20" }],
    ["a root of 0", "var x\nx' = sqrt(abs(t - 1))\ntime 0..2", { x: D.div(4, 3) }],
    [
      "a jump along a curve",
      "var u, v, i\nder(u^3 + u) = i\nv' = -i\nu - v = if t > 1 then 3 else 0\ntime 0..2",
      { u: 1, v: -2 },
    ],
    [
      "a root that begins at a switch",
      "var x, d\nd = x - 0.3\nx'' = if d > 0 then -d^1.5 else 0\ninit x = -1, x' = 1\ntime 0..6",
      { "x'": -1 },
    ],
  ])("%s", (_, text, expected, lost = 2) => void expectDigits(text, digits, expected, {}, lost));

  test("an infinite derivative is not leapt over", () => {
    expect(solve(parse("var x\nx' = 1/sqrt(abs(1 - t))\ntime 0..2"), { digits }).status).toBe("failed");
  });

  test("a row at the written time of an event has the values after it", () => {
    const solution = solve(load("bouncing-ball"), { digits });
    for (const { t, after } of solution.events)
      expect(correctDigits(solution.at(t), after)).toBeGreaterThan(digits - 2);
  });

  test("steps and sweeps give text too", () => {
    const model = parse("param k = 1\nvar x\nx' = k*x\ninit x = 1\ntime 0..1");
    const [row] = sweep(model, [{ k: "1/3" }], { digits, samples: 3 });
    const values = { a: [...compile(model, { digits }).steps()].at(-1).values.x, b: row.samples[1].values.x };
    expect(correctDigits(values, { a: D.exp(1), b: D.exp(D.div(1, 6)) })).toBeGreaterThan(digits - 1);
  });
});

test.each([
  ["a decay", "x' = -x\ninit x = 1\ntime 0..300", D.exp(-300), { digits: 200 }],
  ["an oscillation", "x'' = -x\ninit x = 1, x' = 0\ntime 0..300", D.cos(300), { digits: 200 }],
  ["a decay by implicit steps", "x' = -2*t*x\ninit x = 1\ntime 0..14", D.exp(-196), { digits: 16, method: pade() }],
])("%s keeps its significant digits over long steps", (_, lines, exact, options) => {
  const { x } = solve(parse(`var x\n${lines}`), options).final;
  expect(correctDigits([D.div(x, exact)], [1])).toBeGreaterThan(options.digits - 5);
});

test("growth from a value that has left the range of the arithmetic gets a warning", () => {
  const model = parse("var x\nx' = 2*(t - 30)*x\ninit x = 1\ntime 0..60");
  for (const digits of [undefined, 20])
    expect(solve(model, { digits }).warnings).toEqual([expect.stringContaining("x fell below")]);
  expect(correctDigits(solve(model, { digits: 20, verify: true }).final, { x: 1 })).toBeGreaterThan(19);
});

test.each([45, 49, 53, 61])(
  "at %i digits, series of rounding errors at a kink do not loosen the tolerance",
  (digits) => {
    const text = "var x, y\nx'' = -hypot(x', y')*x'\ny'' = -1 - hypot(x', y')*y'\ninit y' = 1\ntime 0..2";
    expectDigits(text, digits, { "y'": PI.div(4).sub(2).tanh() }, { method: taylor() });
  },
);

test("one long step of a very high order misses no crossing", () => {
  const { events } = solve(parse("var x\nx'' = -x\ninit x = 1, x' = 0\nwhen x < 0\nend\ntime 0..22"), { digits: 300 });
  const zeros = [0, 1, 2, 3].map((n) => PI.mul(2 * n + 0.5));
  expect(
    correctDigits(
      events.map(({ t }) => t),
      zeros,
    ),
  ).toBeGreaterThan(298);
});

test("generated code for double-doubles agrees with the interpreter, on a large sparse model too", () => {
  const runs = () =>
    [load("chain", { N: 20 }), load("andrews-squeezer"), load("kepler")].map(
      (model) => solve(model, { digits: 30, method: taylor(), time: [0, 0.001] }).final,
    );
  const generated = runs();
  vi.stubGlobal("WebAssembly", undefined);
  for (const [i, final] of runs().entries()) expect(correctDigits(generated[i], final)).toBeGreaterThan(26);
});

test.each([
  [{ tol: 1e-20 }, "use --digits 20"],
  [{ tol: "1e-400", digits: 30 }, "use --digits 400"],
  [{ digits: 0 }, "from 1 to 10000"],
  [{ digits: "30" }, "whole number"],
  [{ tol: "-1e-400", digits: 500 }, "between 0 and 1"],
])("%o is refused", (options, message) => {
  expect(refusal(() => solve(load("pendulum"), options)).message).toContain(message);
});
