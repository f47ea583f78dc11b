import { expect, test } from "vitest";
import { analyze, auto, initialize, leastSquares, pade, parse, solve } from "../../src/index.js";
import { errorAlong, errorOf, refusal } from "../helpers/models.js";

const { sin, cos, exp } = Math;

// An index-2 model with p = cos t and q = -sin t, seen from a frame that turns, with an algebraic unknown mixed in.
const TURNING = `
  var u, v, w
  let p = cos(t)*u - sin(t)*v + w, q = sin(t)*u + cos(t)*v
  p' = q + w - t*cos(t)
  q' + sin(q')/4 = -p - sin(p)/4
  p = cos(t)
  time 0..3
`;
const turning = (t) => ({ u: (1 - t) * cos(t) ** 2 - sin(t) ** 2, w: t * cos(t) });

test("an expression under a derivative becomes an unknown, which no result shows", () => {
  const model = parse(`${TURNING}init q = 0`);
  const solution = solve(model);
  expect(solution).toMatchObject({ status: "ok", formulation: "named parts", warnings: [] });
  expect(errorAlong(solution, turning)).toBeLessThan(1e-11);
  expect(Object.keys(solution.final)).toEqual(["u", "v", "w"]);
  expect(solution.derivative(1)).toEqual({
    u: expect.any(Number),
    v: expect.any(Number),
    w: expect.closeTo(cos(1) - sin(1), 10),
  });
  expect(solution.residual(1)).toEqual([0, 0, 0].map((zero) => expect.closeTo(zero, 10)));
  const { values, origins, coefficients } = initialize(model, { order: 1 });
  expect([values, origins, coefficients].flatMap(Object.keys).filter((name) => !/^[uvw]'?$/.test(name))).toEqual([]);
  expect(analyze(model)).toMatchObject({ index: 2, degreesOfFreedom: 1 });
});

test("the model's own unknowns can still be held and guessed", () => {
  for (const given of [{ init: { u: 1, v: 0 } }, { guess: { u: 1, v: 0, w: 0 } }, { init: { w: 0 }, guess: { v: 1 } }])
    expect(errorOf(solve(parse(TURNING), given).final, turning(3))).toBeLessThan(1e-11);
  expect(refusal(() => solve(parse(`${TURNING}init w = 1, u = 1`))).code).toBe("inconsistent-start");
});

test("collocation and events that assign keep to the model's own unknowns", () => {
  const start = "init q = 0\n";
  const runs = [
    solve(parse(TURNING + start), { method: leastSquares(), tol: 1e-10 }),
    solve(parse(`param k = 0\n${TURNING}${start}when t > 1\n k := 1\nend`)),
    solve(parse(`${TURNING}${start}when q < -1/2\nend\nwhen t > 3\n stop\nend`), { time: [0, 4] }),
  ];
  expect(runs.map(({ formulation }) => formulation)).toEqual(["as written", "combined equations", "named parts"]);
  for (const { final } of runs) expect(errorOf(final, turning(3))).toBeLessThan(1e-8);
  expect(runs[2].events[0].t).toBeCloseTo(Math.PI / 6, 11);
});

const mixture = (factor) =>
  parse(
    `param k = 2\nvar x, z\nlet f = x' + sin(x') - z, g = x - exp(t)\nf + g = 0\n(1 + t)*f + ${factor}*g = 0\ntime 0..2`,
  );

test.each([auto(), pade()])("a mixture is undone for as long as it is regular: %#", (method) => {
  const regular = solve(mixture("(4 + z^2)"), { method });
  expect(regular.formulation).toBe("named parts");
  expect(errorAlong(regular, (t) => ({ x: exp(t), z: exp(t) + sin(exp(t)) }))).toBeLessThan(1e-10);
  const singular = solve(mixture("k"), { method });
  expect(singular.formulation).toBe("named parts");
  expect(singular.error).toMatchObject({
    code: "singular-jacobian",
    t: expect.closeTo(1, 8),
  });
  expect(refusal(() => solve(mixture("(k + t)"), { method, params: { k: 1 } })).code).toBe("singular-jacobian");
});

test.each([
  ["x*y = x*(1 + t); x^2 + y^2 = 4*y; guess x = sqrt(3), y = 1", { x: 2, y: 2 }],
  // Singular as it is written, through v and w.
  [
    "var v, w; x*y = x*(1 + t); x^2 + y^2 = 4*y; v' - w' + sin(v' - w') = x - v; v' - w' + sin(v' - w') = w; guess x = 2, y = 1; init v = 1",
    { x: 2, y: 2 },
  ],
])("a solution on which the mixture is singular is not lost: %#", (text, expected) => {
  expect(errorOf(solve(parse(`var x, y; ${text}; time 0..1`), { tol: 1e-8 }).final, expected)).toBeLessThan(1e-6);
});

test("a guess that can be kept is kept, whatever it makes of a part", () => {
  const text =
    "var u, v, w; let p = cos(t)*u - sin(t)*v; p' = sin(t)*u + cos(t)*v; p = 5 + sin(t); (w*u)' = -w*u; guess w = 6";
  expect(analyze(parse(text))).toMatchObject({ formulation: "named parts", start: { values: ["u", "v", "w"] } });
  expect(initialize(parse(text))).toMatchObject({
    values: { u: expect.closeTo(5, 12), w: expect.closeTo(6, 10) },
    origins: { w: "guess" },
    warnings: [],
  });
});
