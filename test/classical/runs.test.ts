import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import {
  bdf,
  compile,
  completion,
  coordinatePartitioning,
  directBdf,
  gauss,
  generalLinear,
  initialize,
  modifiedBdf,
  parse,
  radau,
  rungeKutta,
  solve,
} from "../../src/index.js";
import { checkStability } from "../../src/verify.js";
import { json, lastRow, run } from "../helpers/commands.js";
import { correctDigits } from "../helpers/decimals.js";
import {
  errorAlong,
  errorOf,
  expectEnd,
  load,
  modelPath,
  PENDULUM,
  reference,
  refusal,
  relativeErrorOf,
} from "../helpers/models.js";

const { sin, cos, exp, sqrt, PI } = Math;
const withLines = (name, lines) => parse(`${readFileSync(modelPath(name), "utf8")}\n${lines}`);
const SDIRK = { a: "[[1/2 + sqrt(3)/6], [-sqrt(3)/3, 1/2 + sqrt(3)/6]]", b: [0.5, 0.5] };
const TRAPEZOID = { a: [[0], [0.5, 0.5]], b: [0.5, 0.5] };
const particleAt = (t) => ({ x: sin(t * t), "x'": 2 * t * cos(t * t), lam: -4 * t * t });

describe.each([
  ["bdf", bdf(), 1e-7],
  ["radau", radau(), 1e-9],
])("%s", (_, method, within) => {
  test.each([
    ["transistor-amplifier", "U[8] > 1", errorOf],
    ["hires", "y[6] < 0.1", relativeErrorOf],
    ["robertson", "C > 0.5", relativeErrorOf],
    ["van-der-pol", "y < 0", errorOf],
  ])("solves %s, with dense output and events", (name, condition, measure) => {
    const model = withLines(name, `when ${condition}; end`.replace("y[6]", load(name).variables[5]));
    const [solution, finer] = [solve(model, { method, tol: 1e-10 }), solve(model, { tol: 1e-13 })];
    expect(solution).toMatchObject({ status: "ok", warnings: [] });
    expect(measure(solution.final, reference(name))).toBeLessThan(within);
    expect(finer.events.length).toBeGreaterThan(0);
    expect(solution.events.length).toBe(finer.events.length);
    expect(
      relativeErrorOf(
        solution.events.map(({ t }) => t),
        finer.events.map(({ t }) => t),
      ),
    ).toBeLessThan(within);
    for (const share of [1e-4, 0.013, 0.3, 0.77]) {
      const t = share * finer.t.at(-1);
      expect(errorOf(solution.at(t), finer.at(t))).toBeLessThan(within);
    }
  });

  test("follows a stiff value between its steps too", () => {
    const solution = solve(parse("var x; x' = 1e9*(sin(t) - x) + cos(t); init x = 0; time 0..20"), {
      method,
      tol: 1e-9,
    });
    expect(errorAlong(solution, (t) => ({ x: sin(t) }))).toBeLessThan(1e-8);
    expect(solution.derivative(7.3).x).toBeCloseTo(cos(7.3), 6);
  });

  test.each([
    [
      "a pulse of arc tangents",
      "var x; x' = atan((t - 2)/1e-9) - atan((t - 2 - 1e-7)/1e-9); init x = 1; time 0..pi",
      { x: 1 + PI * 1e-7 },
    ],
    ["an instant in an age", "var x; x' = if t > 5 and t < 5 + 2^-40 then 2^40 else 0; time 0..1e11", { x: 1 }],
    ["a root of 0", "var x; x' = t^1.5; time 0..2", { x: 0.4 * 2 ** 2.5 }],
    ["a run backwards, far from 0", "var x; x' = x; init x = 1; time 1000..998", { x: exp(-2) }],
    ["a mode that grows out of nothing", "var x; x' = 1e3*x*(1 - x); init x = 1e-30; time 0..1", { x: 1 }],
    ["index 2", "var x, y, z; x' = z - x; y' = x + z; x + y = sin(t); init x = 0; time 0..2", { z: cos(2) / 2 }],
  ])("is right on %s", (_, text, expected) => expectEnd(text, expected, { method }, 1e-9));

  test("stops at a singular point", () => {
    const crossing = parse("var x, z; x' = 1; z^2 = (x - 1)^2; init x = 0; guess z = 1; time 0..2");
    for (const options of [{}, { step: 0.07 }, { derivativeArray: true }])
      expect(solve(crossing, { method, ...options }).error).toMatchObject({
        code: "singular-jacobian",
        t: expect.closeTo(1, 3),
      });
  });

  test("takes a model that is too large to unroll", () => {
    const text =
      "param N = 80; var u[0..N]; u[0] = 0; u[N] = 0; for i in 1..N-1; u[i]' = N^2*(u[i-1] - 2*u[i] + u[i+1]); init u[i] = sin(pi*i/N); end; time 0..0.2";
    expectEnd(text, { "u[40]": exp(-0.2 * (160 * sin(PI / 160)) ** 2) }, { method, tol: 1e-9 }, 1e-7);
  });
});

test.each(["car-axis", "andrews-squeezer"])("radau solves %s, its multipliers too", (name) => {
  const solution = solve(load(name), { method: radau(), tol: 1e-10 });
  expect(solution).toMatchObject({ status: "ok", warnings: [] });
  expect(errorOf(solution.final, reference(name))).toBeLessThan(1e-8);
});

test.each([
  ["radau", radau(), 1e-10, 1e-9],
  ["direct-bdf", directBdf(), 1e-10, 1e-6],
  ["modified-bdf", modifiedBdf(), 1e-10, 1e-6],
  ["general-linear", generalLinear(), 1e-7, 1e-4],
  ["completion", completion(), 1e-10, 1e-8],
  ["coordinate-partitioning", coordinatePartitioning(), 1e-10, 1e-8],
])(
  "under error control %s is accurate at index 3, between the steps and in an event on the multiplier",
  (_, method, tol, within) => {
    for (const lines of ["", "when lam < -9; end"]) {
      const solution = solve(withLines("particle-on-circle", lines), { method, tol });
      expect(solution).toMatchObject({ status: "ok", warnings: [] });
      expect(errorAlong(solution, particleAt)).toBeLessThan(within);
      if (lines) expect(Math.abs(solution.events[0].t - 1.5)).toBeLessThan(within);
    }
  },
);

describe.each([
  ["the trapezoidal rule", rungeKutta(TRAPEZOID)],
  ["general-linear", generalLinear()],
  ["radau", radau()],
])("%s", (_, method) => {
  test("keeps to its branch where another comes close, and stops where they meet", () => {
    const text = (gap) => `var x, y; x' = 1; y^2 = (1 - x)^2 + ${gap}; init x = 0; guess y = 1; time 0..2`;
    expectEnd(text(1e-4), { y: sqrt(1 + 1e-4) }, { method, tol: 1e-6 }, 1e-6);
    expect(solve(parse(text(0)), { method, tol: 1e-6 }).error).toMatchObject({
      code: "singular-jacobian",
      t: expect.closeTo(1, 3),
    });
  });

  test("with fixed steps reports derivatives beyond its polynomial", () => {
    const model = parse("var z; z' = cos(t) + sin(t) - z; output d = der(z, 4); init z = 0; time 0..1");
    expect(solve(model, { method, step: 0.01 }).final.d).toBeCloseTo(sin(1), 4);
  });
});

test.each([
  [[0, PI], 0.314159, 1e-3],
  [[3600.1, 3600.3], 0.01, 1e-4],
])("at index 3 no sliver of a step ends the run over %j", (time, step, within) => {
  const { final, stats } = solve(parse("var x, v, f; x' = v; v' = f; x = sin(t)"), { method: radau(), step, time });
  expect(stats.steps).toBe(Math.round((time[1] - time[0]) / step));
  expect(Math.abs(final.f + sin(time[1]))).toBeLessThan(within);
});

test.each([completion(), coordinatePartitioning()])("an unknown that is 0 does not hold back $name", (method) =>
  expectEnd("var h, q; h' = 2*cos(t) - q; q = 0; time 0..3", { h: 2 * sin(3) }, { method, maxSteps: 200 }),
);

test("an unknown that stays 0 keeps its place in the array", () => {
  const model = parse("var a, b, f; a'' = b - a; b'' = a - b + f; a = sin(t); time 0..0.5");
  expect(errorOf(solve(model, { method: completion(), step: 0.01 }).final, { b: 0, f: -sin(0.5) })).toBeLessThan(1e-10);
});

test.each([
  ["var x, y; x' = -y; y = sqrt(x); init x = 1; time 0..1", 0.25],
  ["var x; x'' = -x; init x'' = -1, x' = 0; time 0..1", cos(1)],
])("the basic start takes %s", (text, x) => expectEnd(text, { x }, { method: bdf(), start: "basic" }, 1e-9));

test("a multiplier that is 0 does not hold the steps back", () => {
  expect(solve(load("torus-first-order"), { method: generalLinear(), tol: 1e-5 }).stats.steps).toBeLessThan(1000);
});

test("auto takes Radau steps on a derivative array of index 1", () => {
  const solution = solve(load("hires"), { derivativeArray: true, time: [0, 1] });
  const floating = solve(parse("var v, w; v' - w' = 1 - v; w' - v' = -w; init v = 2; time 0..2"), {
    derivativeArray: true,
  });
  expect([solution.method, floating.method]).toEqual(["pade", "radau"]);
  expect(floating.final.v).toBeCloseTo(1 + exp(-1), 11);
});

test("what stands under a derivative is differenced whole, so a charge is conserved", () => {
  const model = parse("var u; (u + u^3)' = 2; init u = 0; time 0..1");
  for (const method of [bdf({ order: 1 }), radau({ stages: 1 }), generalLinear()])
    expect(solve(model, { method, step: 0.25 }).final.u).toBeCloseTo(1, 14);
});

test("a fixed step over a stiff transient does without the Taylor series", () => {
  const model = parse("var x, y; x' = 1e8*(y^2 - x^3); y' = -y; init x = 2, y = 1; time 0..1");
  for (const method of [bdf({ order: 4 }), radau(), generalLinear()])
    expect(errorOf(solve(model, { method, step: 0.01 }).final, { x: exp(-2 / 3), y: exp(-1) })).toBeLessThan(1e-4);
});

test("Gauss's steps keep a quadratic invariant, at any precision", () => {
  const model = parse("var x; x'' = -x; output r = x^2 + x'^2; init x = 1, x' = 0; time 0..50");
  expect(
    correctDigits(solve(model, { method: gauss({ stages: 2 }), step: 1, digits: 28 }).final, { r: 1 }),
  ).toBeGreaterThan(26);
});

test.each([
  [radau(), 40],
  [radau({ stages: 20 }), undefined],
  [coordinatePartitioning({ order: 12 }), 18],
])("many stages and many digits, %#", (method, digits) => {
  const { final } = solve(parse("var x, z; x' = z; z = x; init x = 1; time 0..1"), { method, digits });
  expect(correctDigits(final, { z: "2.718281828459045235360287471352662497757247" })).toBeGreaterThan(
    (digits ?? 14) - 2,
  );
});

describe("a tableau of one's own", () => {
  const decay = parse("var x; x' = -x; init x = 1; time 0..1");

  test.each([
    [
      "Crouzeix's SDIRK",
      SDIRK,
      (z) => (1 - z / sqrt(3) - ((1 + sqrt(3)) / 6) * z * z) / (1 - (0.5 + sqrt(3) / 6) * z) ** 2,
      3,
    ],
    ["the trapezoidal rule", TRAPEZOID, (z) => (2 + z) / (2 - z), 2],
    [
      "Lobatto IIIC",
      {
        a: [
          [0.5, -0.5],
          [0.5, 0.5],
        ],
        b: [0.5, 0.5],
        c: [0, 1],
      },
      (z) => 1 / (1 - z + (z * z) / 2),
      2,
    ],
    [
      "one with a double eigenvalue",
      {
        a: [
          [0.75, -0.25],
          [0.25, 0.25],
        ],
        b: [0.5, 0.5],
      },
      (z) => (2 + z) / (2 - z),
      2,
    ],
  ])("%s has its stability function and its order", (_, tableau, R, order) => {
    const method = rungeKutta(tableau);
    expect(solve(decay, { method, step: 0.5 }).final.x).toBeCloseTo(R(-0.5) ** 2, 14);
    expect(method.orderAt(0)).toBe(order);
    expect(errorAlong(solve(decay, { method, tol: 1e-7 }), (t) => ({ x: exp(-t) }))).toBeLessThan(1e-5);
  });

  test("with rounded entries says how far they can be trusted", () => {
    const gamma = 0.29289322;
    const method = rungeKutta({ a: [[gamma], [1 - gamma, gamma]], b: [1 - gamma, gamma] });
    expect(solve(decay, { method, tol: 1e-6 }).warnings).toEqual([]);
    expect(solve(decay, { method, tol: 1e-10, time: [0, 0.1] }).warnings).toEqual([
      expect.stringContaining("order conditions only to"),
    ]);
  });

  test.each([
    [{ a: [[0], [1, 0]], b: [0.5, 0.5] }, "use defineMethod"],
    [{ a: [[1]], b: [0.5] }, "add up to 1"],
    [{ a: [[1]], b: [1], c: [0.5] }, "sums of the rows"],
    [{ a: [[1, 0]], b: [1] }, "square"],
    [{ a: "[1, 2]", b: [1] }, "list of rows"],
    [{ b: [1] }, "give the tableau"],
  ])("%j is refused", (tableau, reason) => {
    expect(refusal(() => rungeKutta(tableau)).message).toContain(reason);
  });
});

test.each([
  [bdf({ order: 2 }), { aStable: true, lStable: true }],
  [bdf({ order: 4 }), { aStable: false, alpha: expect.closeTo(73.35, 1) }],
  [radau({ stages: 2 }), { lStable: true }],
  [gauss({ stages: 2 }), { aStable: true, lStable: false }],
  [generalLinear(), { lStable: true }],
])("the measured stability is the known one, %#", (method, known) => {
  expect(checkStability(method)).toMatchObject(known);
});

describe("a model that does not fit", () => {
  test.each([
    [bdf(), "pendulum", "only fixed steps. Use the method radau or direct-bdf"],
    [radau(), "third-order-index4", "up to index 3, and this has index 4. Use the method auto"],
    [generalLinear(), "index4-chain", "up to index 3"],
    [gauss(), "pendulum", "Use the method radau"],
    [gauss({ stages: 2 }), "properly-stated-index2-augmented", "diverges"],
    [directBdf(), "particle-on-circle-first-order", "as a velocity does"],
    [modifiedBdf(), "third-order-index3", "not y'''. Use the method direct-bdf"],
  ])("is refused with the reason, %#", (method, name, reason) => {
    expect(refusal(() => solve(load(name), { method }))).toMatchObject({
      code: "unsupported",
      message: expect.stringContaining(reason),
    });
  });

  test("is refused on an array above index 1", () => {
    expect(
      refusal(() => solve(load("gear-petzold-index2"), { method: bdf(), derivativeArray: true })).message,
    ).toContain("coordinate-partitioning");
  });

  test.each([
    [gauss({ stages: 2 }), 0.01, "diverges"],
    [bdf({ order: 1 }), 0.01, "lam has an error that no shorter step would lower"],
    [bdf({ order: 3 }), 0.03, "lam loses an order"],
    [completion({ order: 1 }), 0.05, "drifted off the constraints"],
  ])("takes fixed steps with a warning, %#", (method, step, warning) => {
    const model = parse(`${PENDULUM}init x = 1, y = 0, x' = 0, y' = 0; time 0..2`);
    expect(solve(model, { method, step }).warnings).toContainEqual(expect.stringContaining(warning));
  });
});

describe("prescribed steps", () => {
  const ramp = parse("var x; x' = 1; when x > 0.45; x := 0; end; time 0..0.8");

  test("repeat, keep their grid through an event, and end with the run", () => {
    for (const [steps, step] of [[[0.1, 0.2]], ["[1, 2]", 0.1]]) {
      const { t } = compile(ramp, { method: radau({ steps }), step }).solve();
      expect(t).toEqual([0, 0.1, 0.3, 0.4, 0.45, 0.45, 0.6, 0.7, 0.8].map((time) => expect.closeTo(time, 14)));
    }
  });

  test("are on the command line", async () => {
    const flags = "--method direct-bdf --option steps=[1e-3,1e-3,2e-4] --option orders=[1] --to 1.0022";
    expect(Math.abs(lastRow(await json(`solve particle-on-circle ${flags}`)).lam - particleAt(1.0022).lam)).toBeCloseTo(
      0.00566,
      5,
    );
  });

  test.each([
    [() => solve(ramp, { method: bdf({ orders: [1, 2] }) }), "needs fixed or prescribed steps"],
    [() => bdf({ steps: [1, 0] }), "above 0"],
    [() => bdf({ orders: [1, 7] }), "from 1 to 6"],
    [() => radau({ order: 4 }), "odd"],
  ])("and other options are checked, %#", (action, reason) => {
    expect(refusal(action).message).toContain(reason);
  });

  test("that have no formula end the run", () => {
    const method = modifiedBdf({ orders: [1, 1, 2, 1, 2] });
    expect(solve(load("particle-on-circle"), { method, step: 0.01 }).error.message).toContain(
      "no formula for this sequence",
    );
  });
});

test("a run goes on from the basic start, which is refused above index 1", async () => {
  const { final } = solve(load("nickel-hydroxide-electrode"), { method: bdf(), start: "basic", guess: { y1: 0.05 } });
  expect(errorOf(final, { y1: 0.999050617778, y2: 0.598775177378 })).toBeLessThan(1e-9);
  expect((await run("init nickel-hydroxide-electrode --start basic")).stdout).toMatch(
    /y2 += 0.350235929368\d* +from the equations/,
  );
  const swinging = parse(`${PENDULUM}guess x = 0.6, y = -0.7, x' = 1`);
  expect(refusal(() => initialize(swinging, { start: "basic" })).message).toContain("index is above 1");
});
