import { expect, test } from "vitest";
import { implicitTaylor, pade, parse, solve, taylor, twoHalfstep, weightedTaylor } from "../../src/index.js";
import { errorOf, load, reference, refusal } from "../helpers/models.js";

const chain = load("index4-chain");
const ode = parse("var x1\nx1' + x1 = exp(t)\ninit x1 = 1\ntime 0..1");
const errorWith = (model, options) => Math.abs(solve(model, options).final.x1 - Math.cosh(1));

// Figure 1 of Estévez Schwarz and Lamour (2021): the index-4 chain, and the ODE within it.
test.each([
  ["explicit 2", taylor({ order: 2 }), 2],
  ["explicit 4", taylor({ order: 4 }), 4],
  ["implicit 1", implicitTaylor({ order: 1 }), 1],
  ["implicit 2", implicitTaylor({ order: 2 }), 2],
  ["implicit 4", implicitTaylor({ order: 4 }), 4],
  ["two-halfstep (1, 1)", twoHalfstep({ ke: 1, ki: 1 }), 2],
  ["two-halfstep (2, 2)", twoHalfstep({ ke: 2, ki: 2 }), 2],
  ["two-halfstep (3, 3)", twoHalfstep({ order: 4 }), 4],
  ["two-halfstep (3, 4)", twoHalfstep({ order: 3 }), 3],
  ["two-halfstep (4, 4)", twoHalfstep({ ke: 4, ki: 4 }), 4],
  ["pade (1, 2)", pade({ order: 3 }), 3],
  ["pade (2, 2)", pade({ ke: 2, ki: 2 }), 4],
  ["pade (2, 3)", pade({ order: 5 }), 5],
  ["pade (3, 3)", pade({ order: 6 }), 6],
  ["pade (3, 4)", pade({ order: 7 }), 7],
  ["pade (4, 4)", pade({ order: 8 }), 8],
  ["pade (3, 1)", pade({ ke: 3, ki: 1 }), 4],
  ["pade (3, 0)", pade({ ke: 3, ki: 0 }), 3],
])("%s has its order on the DAE, on its derivative array and on the ODE", (_, method, order) => {
  const step = order > 6 ? 1 / 2 : order > 4 ? 1 / 4 : 1 / 32;
  for (const [model, derivativeArray] of [
    [chain, false],
    [chain, true],
    [ode, false],
  ]) {
    const [coarse, fine] = [step, step / 2].map((h) =>
      errorWith(model, { method, step: h, derivativeArray, tol: 1e-14 }),
    );
    expect(Math.log2(coarse / fine)).toBeGreaterThan(order - 0.25);
    expect(Math.log2(coarse / fine)).toBeLessThan(order + 0.25);
  }
});

test("every unknown of a nonlinear index-3 model has the full order", () => {
  const errors = [0.1, 0.05].map((step) => {
    const { final } = solve(load("pendulum-wide-swing"), { method: pade({ order: 5 }), step, time: [0, 2] });
    const [T, S] = [Math.tanh(2 - Math.log(7)), 1 / Math.cosh(2 - Math.log(7))];
    return [final.x - 2 * T * S, final["y'"] - 4 * T * S * S, final.lam - (6 * S * S - 1)];
  });
  for (const [k, coarse] of errors[0].entries())
    expect(Math.log2(Math.abs(coarse / errors[1][k]))).toBeGreaterThan(4.7);
});

test.each([
  ["Padé (1, 2)", pade({ order: 3 }), (z) => (1 + z / 3) / (1 - (2 * z) / 3 + (z * z) / 6)],
  ["the trapezoidal rule", twoHalfstep({ order: 2 }), (z) => (1 + z / 2) / (1 - z / 2)],
  ["implicit Taylor", implicitTaylor({ order: 2 }), (z) => 1 / (1 - z + (z * z) / 2)],
  [
    "a theta method",
    weightedTaylor({ explicit: [1, "1/4"], implicit: "[1, 3/4]" }),
    (z) => (1 + z / 4) / (1 - 0.75 * z),
  ],
  ["a triple root", weightedTaylor({ explicit: [1], implicit: [1, 1, "2/3", "2/9"] }), (z) => 1 / (1 - z / 3) ** 3],
])("a step of %s multiplies by its stability function", (_, method, R) => {
  for (const z of [-0.5, -30, -1e4]) {
    const { final } = solve(parse(`var x\nx' = ${z}*x\ninit x = 1\ntime 0..2`), { method, step: 1 });
    expect(final.x).toBeCloseTo(R(z) ** 2, 11);
  }
});

test("fixed implicit steps start a stiff nonlinear model through its transient", () => {
  const { final, status } = solve(load("robertson"), {
    method: implicitTaylor({ order: 1 }),
    step: 0.1,
    time: [0, 40],
  });
  // Hairer and Wanner's (1996) value at t = 40.
  expect(status).toBe("ok");
  expect(final.A).toBeCloseTo(0.7158270687, 2);
});

test.each([
  ["pendulum", pade(), 1e-10],
  ["two-pendula", pade(), 1e-9],
  ["pendulum-cascade", pade(), 1e-11],
  ["car-axis", twoHalfstep(), 1e-9],
  ["andrews-squeezer", pade(), 1e-9],
  ["index4-chain", implicitTaylor({ order: 1 }), 1e-3, 1e-7],
])("adaptive implicit steps solve %s", (name, method, error, tol = 1e-12) => {
  const solution = solve(load(name), { method, tol });
  const expected = name === "index4-chain" ? { x1: Math.cosh(1) } : reference(name);
  const reported = Object.entries(expected).filter(([key]) => key in solution.final);
  expect(errorOf(solution.final, Object.fromEntries(reported))).toBeLessThan(error);
});

test.each([
  [() => pade({ order: 5, ki: 3 }), "not both"],
  [() => pade({ ke: 2 }), "both ke and ki"],
  [() => pade({ order: 41 }), "from 1 to 40"],
  [() => twoHalfstep({ ke: 2, ki: 0 }), "does not converge"],
  [() => implicitTaylor({ ke: 1 }), "unknown option ke"],
  [() => weightedTaylor({ explicit: [1, 1], implicit: [1, 1] }), "does not converge"],
  [() => weightedTaylor({ explicit: [2, 1], implicit: [2, 1] }), "must begin with 1"],
  [() => weightedTaylor({ explicit: [1, 1] }), "give the implicit weights"],
])("bad degrees and weights are refused (%#)", (make, message) => {
  expect(refusal(make)).toMatchObject({ code: "invalid-option", message: expect.stringContaining(message) });
});
