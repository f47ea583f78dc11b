import { expect, test } from "vitest";
import * as core from "../../src/core.js";
import { compile, parse, solve, taylor } from "../../src/index.js";
import { load, refusal } from "../helpers/models.js";

const decay = parse("param k = 1, rate = 2*k, m = [1, 2]\nvar x\nx' = -rate*x*m[1]\ninit x = m[2]/2\ntime 0..1");

test("runs of one solver take their own parameters, starts and intervals", () => {
  const solver = compile(decay, { params: { k: 2 } });
  const runs = [{}, { params: { k: "1/2" } }, { params: { m: [2, 6] } }, { init: { x: 5 }, time: [1, 0] }, {}];
  const solutions = runs.map((options) => solver.solve(options));
  const halfway = [Math.exp(-2), Math.exp(-0.5), 3 * Math.exp(-4), 5 * Math.exp(2), Math.exp(-2)];
  expect(solutions.map((solution) => solution.at(0.5).x)).toEqual(halfway.map((x) => expect.closeTo(x, 10)));
  expect(new Set(solutions.map(({ stats }) => stats.compileSeconds)).size).toBe(1);
});

test("parameters that set a size, an exponent or a branch get code of their own", () => {
  const solver = compile(
    parse(
      "param N = 1, n = 2, on = 1\nvar x[1..N]\nfor i in 1..N\nx[i]' = if on > 0 then i*t^n else 0\nend\ntime 1..2",
    ),
  );
  const ends = (params) => Object.values(solver.solve({ params }).final);
  expect(ends({ N: 2, n: 1 })).toEqual([expect.closeTo(1.5, 12), expect.closeTo(3, 12)]);
  expect(ends({ n: -1 })).toEqual([expect.closeTo(Math.LN2, 12)]);
  expect(ends({ on: 0 })).toEqual([0]);
  expect(ends({})).toEqual([expect.closeTo(7 / 3, 12)]);
});

test("a solution lists its steps, or with dense: false only its ends", () => {
  const { t, values, method } = solve(decay, { step: 0.3 });
  expect([method, t]).toEqual(["taylor", [0, 0.3, 0.6, 0.3 * 3, 1]]);
  expect(values.x).toEqual(t.map((time) => expect.closeTo(Math.exp(-2 * time), 14)));
  const lean = solve(decay, { dense: false });
  expect(lean.t).toEqual([0, 1]);
  expect(refusal(() => lean.at(0.5)).message).toContain("dense: false");
  expect(solve(decay, { time: [1, 1] })).toMatchObject({ status: "ok", t: [1], final: { x: 1 } });
});

test("streams of one solver do not disturb each other, and their steps stay valid", () => {
  const solver = compile(decay, { step: 0.25 });
  const [slow, fast] = [solver.steps(), solver.steps({ params: { k: 2 } })];
  const pairs = [1, 2, 3, 4].map(() => [slow.next().value, solver.solve({ params: { k: 9 } }), fast.next().value]);
  for (const [a, , b] of pairs) {
    expect(a.at(a.t - a.h / 2).x).toBeCloseTo(Math.exp(-2 * (a.t - 0.125)), 13);
    expect(b.values.x).toBeCloseTo(Math.exp(-4 * b.t), 13);
  }
  expect(slow.next().done).toBe(true);
});

test("a stream that cannot go on throws after its last step", () => {
  let reached = 0;
  const error = refusal(() => {
    for (const { t } of compile(load("blow-up")).steps()) reached = t;
  });
  expect([error.code, reached]).toEqual(["unbounded", expect.closeTo(Math.PI / 2, 10)]);
});

test.each([
  [{ tols: 1 }, "tols", "did you mean tol?"],
  [{ tol: Number.NaN }, "tol", "NaN"],
  [{ tol: 0 }, "tol", "between 0 and 1"],
  [{ tol: 1e-20 }, "tol", "the least is 1e-16"],
  [{ tol: 1e-8, rtol: 1e-8 }, "rtol", "not both"],
  [{ rtol: 0 }, "rtol", "both be 0"],
  [{ atol: -1 }, "atol", "from 0 up"],
  [{ step: -1 }, "step", "above 0"],
  [{ time: [0] }, "time", "a pair"],
  [{ time: [0, Infinity] }, "time", "finite"],
  [{ params: { K: 1 } }, "params", "did you mean k?"],
  [{ params: { x: 1 } }, "params", "it is an unknown"],
  [{ params: { k: Number.NaN } }, "params", "k must be a finite number"],
  [{ params: { m: [1] } }, "params", "no value for m[2]"],
  [{ init: { y: 1 } }, "init", "no unknown y"],
  [{ method: "taylor" }, "method", "such as taylor()"],
])("refuses %j by name", (options, option, message) => {
  const expected = { code: "invalid-option", option, message: expect.stringContaining(message) };
  expect(refusal(() => solve(decay, options))).toMatchObject(expected);
});

test("refuses other slips", () => {
  expect(refusal(() => taylor({ order: 2.5 })).option).toBe("order");
  expect(refusal(() => solve("var x")).message).toContain("parse(text)");
  expect(refusal(() => solve(parse("var x\nx' = 1"))).option).toBe("time");
  expect(refusal(() => solve(parse("param a = 1/0\nvar x\nx' = a"))).message).toContain("parameter a");
  expect(refusal(() => core.solve(decay, {})).option).toBe("method");
});
