import { expect, test } from "vitest";
import { analyze, initialize, parse, solve, taylor } from "../../src/index.js";
import { errorAlong, errorOf, load, mixed, reference, refusal } from "../helpers/models.js";

const { sin, cos, exp, cosh } = Math;
const ARRAY = { derivativeArray: true };
const trace = (matrix) => matrix.reduce((sum, row, i) => sum + row[i], 0);
const closeTo = (matrix) => matrix.map((row) => row.map((entry) => expect.closeTo(entry, 12)));

// The examples of Estévez Schwarz and Lamour (2021).
test.each([true, false])("table 1: the consistent coefficients of the index-4 chain (array: %s)", (derivativeArray) => {
  const guess = { x1: 1, x2: 0, x3: 0, x4: 0, x5: 0 };
  const { coefficients } = initialize(load("index4-chain"), { guess, order: 3, derivativeArray });
  const [rising, falling] = [1, -1].map((sign) => [sign, sign, sign / 2, sign / 6]);
  expect(Object.values(coefficients)).toEqual(closeTo([[1, 0, 0.5, 0], falling, rising, falling, rising]));
});

test("the projectors of the index-4 chain", () => {
  const diagonal = (entries) => closeTo(entries.map((entry, i) => entries.map((_, k) => (i === k ? entry : 0))));
  expect(analyze(load("index4-chain")).array).toMatchObject({
    P: diagonal([1, 0, 1, 1, 1]),
    Pi: diagonal([1, 0, 0, 0, 0]),
  });
});

test.each([
  ["mass-on-car", 5, 3, 2],
  ["extended-mass-on-car", 7, 4, 3],
  ["pendulum", 5, 3, 2],
  ["car-axis", 10, 3, 4],
])("table 2: %s has dimension %d, index %d and a Π of rank %d", (name, dimension, index, rank) => {
  for (const derivativeArray of [false, true]) {
    const analysis = analyze(load(name), { derivativeArray });
    expect(analysis).toMatchObject({ index, degreesOfFreedom: rank, array: { state: { length: dimension } } });
    expect(trace(analysis.array.Pi)).toBeCloseTo(rank, 10);
  }
});

test("Π of the mass on a car depends on the slope alone", () => {
  const c = cos((5 * Math.PI) / 180);
  const Pi = [
    [c * c, 0, -c, 0, 0],
    [0, c * c, 0, -c, 0],
    [-c, 0, 1, 0, 0],
    [0, -c, 0, 1, 0],
    [0, 0, 0, 0, 0],
  ];
  const expected = {
    state: ["x", "x'", "s", "s'", "F"],
    Pi: closeTo(Pi.map((row) => row.map((entry) => entry / (1 + c * c)))),
  };
  for (const params of [{}, { m1: 7, k: 900, d: 0.01 }])
    expect(analyze(load("mass-on-car"), { params }).array).toMatchObject(expected);
});

test("Andrews' squeezer moves on the derivative array", () => {
  const solution = solve(load("andrews-squeezer"), ARRAY);
  const expected = Object.entries(reference("andrews-squeezer")).filter(([key]) => key in solution.final);
  expect(solution).toMatchObject({ status: "ok", formulation: "derivative array", warnings: [] });
  expect(errorOf(solution.final, Object.fromEntries(expected))).toBeLessThan(1e-8);
}, 30_000);

test("P of a floating capacitor keeps the voltage across it", () => {
  const { array } = analyze(parse("var v, w\nv' - w' = 1 - v\nw' - v' = -w"));
  expect(array.P).toEqual(
    closeTo([
      [0.5, -0.5],
      [-0.5, 0.5],
    ]),
  );
});

test("the true index can be below the structural one", () => {
  // After Reißig, Martinson and Barton (2000): the sum of the first two equations is a constraint.
  const model = parse(
    "var a, b, c, d, e\nb' + c' + a = t\nb' + c' + b = 1\nd' + e' + c = 0\nd' + e' + d = 2\ne = sin(t)",
  );
  expect(analyze(model)).toMatchObject({ index: 1, degreesOfFreedom: 2 });
  expect(analyze(model).structuralIndex).toBeGreaterThan(1);
});

test("the robot arm of index 5 is solved, up to where it folds", () => {
  expect(analyze(load("robot-arm-first-order"))).toMatchObject({
    index: 5,
    degreesOfFreedom: 0,
    formulation: "derivative array",
  });
  const solution = solve(load("robot-arm-first-order"), { time: [0, 2] });
  // The start is that of Yeomans (1997); the arm folds where exp(t) - t = π.
  expect(errorOf(solution.at(0), { x2: 0.95375035, u1: -4.27812549, u2: -0.74375269 })).toBeLessThan(1e-8);
  expect(errorAlong(solution, (t) => ({ x1: 1 - exp(t), x3: exp(t) - t, x6: exp(t) - 1 }))).toBeLessThan(1e-10);
  expect(solution.error).toMatchObject({ code: "singular-jacobian", equations: ["line 20", "line 21"] });
  expect(exp(solution.error.t) - solution.error.t).toBeCloseTo(Math.PI, 5);
}, 30_000);

const CIRCLE = (w) => [`(x' - u)/${w}`, `(y' - v)/${w}`, `(u' + lam*x)/${w}^2`, `(v' + lam*y)/${w}^2`, "x^2 + y^2 - 1"];

test.each([
  [
    "a circle",
    3,
    2,
    mixed("var x, y, u, v, lam", CIRCLE(1), "init y = 0, v = 1\nguess x = 1\ntime 0..10"),
    (t) => ({ x: cos(t), v: cos(t), lam: 1 }),
  ],
  [
    "a fast circle",
    3,
    2,
    mixed("var x, y, u, v, lam", CIRCLE(1e6), "init y = 0, v = 1e6\nguess x = 1\ntime 0..1e-5"),
    (t) => ({ x: cos(1e6 * t), lam: 1e12 }),
  ],
  [
    "a second-order circle",
    3,
    2,
    mixed(
      "var x, y, lam",
      ["x'' + lam*x", "y'' + lam*y", "x^2 + y^2 - 1"],
      "init y = 0, y' = 1\nguess x = 1\ntime 0..-10",
    ),
    (t) => ({ y: sin(t), lam: 1 }),
  ],
  [
    "a chain",
    4,
    1,
    mixed("var a, b, c, d, e", ["a' + a + b", "c' + b", "d' + c", "e' + d", "e - exp(t)"], "init a = 1\ntime 0..3"),
    (t) => ({ a: cosh(t), b: -exp(t) }),
  ],
  [
    "a stiff chain",
    3,
    1,
    mixed("var x, y, z, w", ["x' + 1e6*(x - y) - w'", "y - w", "z - y''", "w - sin(t)"], "init x = 0\ntime 0..10"),
    (t) => ({ x: sin(t), z: -sin(t) }),
  ],
])(
  "%s mixed by a time-dependent matrix has index %d and %d degrees of freedom",
  (_, index, degreesOfFreedom, model, exact) => {
    expect(analyze(model)).toMatchObject({ index, degreesOfFreedom, formulation: "named parts" });
    expect(errorAlong(solve(model), exact)).toBeLessThan(1e-9);
    expect(analyze(model, ARRAY)).toMatchObject({ index, degreesOfFreedom, formulation: "derivative array" });
    const solution = solve(model, ARRAY);
    expect(solution).toMatchObject({ status: "ok", method: "pade", warnings: [] });
    expect(errorAlong(solution, exact)).toBeLessThan(1e-9);
    expect(solution.stats.steps).toBeLessThan(40);
  },
);

test("explicit steps and high derivatives on the array", () => {
  const solution = solve(load("index4-chain"), { ...ARRAY, method: taylor() });
  expect(errorAlong(solution, (t) => ({ x1: cosh(t), x2: -exp(t) }))).toBeLessThan(1e-11);
  expect(solution.derivative(0, 8).x1).toBeCloseTo(1, 9);
});

test("a start on the array keeps what is held, and moves the guesses least", () => {
  const model = mixed("var x, y, u, v, lam", CIRCLE(1), "init u = 0, v = 0\nguess x = 3, y = 4");
  const { values, origins } = initialize(mixed("var x, y, u, v, lam", CIRCLE(1), "guess x = 3, y = 4"));
  expect(errorOf(values, { x: 0.6, y: 0.8, u: 0, v: 0 })).toBeLessThan(1e-10);
  expect(origins).toMatchObject({ x: "guess", u: "default" });
  expect(initialize(model, { init: { x: 0.6 } }).origins).toMatchObject({ x: "init", y: "equations" });
  expect(refusal(() => initialize(model, { init: { x: 0.6, y: 0.8, u: 1 } })).code).toBe("inconsistent-start");
}, 30_000);

test.each([
  ["two branches cross", ["x^2 - (1 - t)^2", "y' - x"], "init y = 0\nguess x = 1"],
  ["the solution folds back", ["x^2 - (1 - t)", "y' - x"], "init y = 0\nguess x = 1"],
  ["all solutions meet", ["(t - 1)*x' - 2*x", "y - x"], "init x = 1"],
])("a run on the array stops where %s", (_, residuals, start) => {
  const { error, t } = solve(mixed("var x, y", residuals, `${start}\ntime 0..2`), ARRAY);
  expect(error).toMatchObject({ code: "singular-jacobian", t: expect.closeTo(1, 5), equations: ["mix1", "mix2"] });
  expect(t.at(-1)).toBe(error.t);
});

test("the condition number grows toward a singular point", () => {
  const arm = parse("var a, b\ncos(a) + cos(a + b) = 2*cos(t)\nsin(a) + sin(a + b) = 0\nguess a = -0.5, b = 1");
  const [far, near] = [1, 1e-4].map((t) => analyze(arm, { time: [t, 2] }).array.condition);
  expect(near / far).toBeGreaterThan(100);
});

test.each([1e-3, 1e-8])("rotated unknowns on a scale of microseconds meet a tolerance of %d", (tol) => {
  const model = parse(`var p, q, r
    let a = 1e6*t, w = cos(a)*q - sin(a)*p
    let x = cos(a)*p + sin(a)*q, y = cos(2*a)*w + sin(2*a)*r, z = cos(2*a)*r - sin(2*a)*w
    x + x^3 = sin(a) + sin(a)^3
    x' = 1e6*y
    z' = 1e6*(y - z - cos(a))
    output decay = z
    init z = 1
    time 0..5e-6`);
  expect(errorAlong(solve(model, { tol }), (t) => ({ decay: exp(-1e6 * t) }))).toBeLessThan(tol);
});

test("a crane of index 5 whose load starts straight below it is no singular start", () => {
  const crane = parse(`var s, l, x, z, T, F, W
    2*s'' = F + T*(x - s)/l
    0.1*l'' = T - W
    x'' = -T*(x - s)/l
    z'' = 9.81 - T*z/l
    l^2 = (x - s)^2 + z^2
    x = 0.3*sin(t)
    z = 2 + 0.1*cos(t)
    guess l = 2, T = 10
    time 0..2`);
  const trolley = (t) => 0.3 * sin(t) * (1 - (2 + 0.1 * cos(t)) / (9.81 + 0.1 * cos(t)));
  expect(errorAlong(solve(crane, ARRAY), (t) => ({ s: trolley(t) }))).toBeLessThan(1e-10);
});

test("a stiff value without a guess is kept near 0, and high coefficients of an entire function are right", () => {
  const amplifier = parse("var m, o\n1e-6*(m - sin(1000*t))' + (m - o)/1e4 = 0\no = -1e6*m\ntime 0..0.01");
  expect(initialize(amplifier, ARRAY).values.o).toBeCloseTo(0, 9);
  const { x5 } = initialize(load("index4-chain"), { ...ARRAY, order: 30 }).coefficients;
  expect(x5.reduce((product, _, m) => product * Math.max(1, m), x5[30])).toBeCloseTo(1, 9);
});
