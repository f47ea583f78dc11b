import fc from "fast-check";
import { expect, test } from "vitest";
import { compile, expr, model, parse, print, solve, twoHalfstep } from "../../src/index.js";
import { errorOf, expectEnd, load, PENDULUM, refusal, WAYS } from "../helpers/models.js";

const timesOf = ({ events }) => events.map(({ t }) => t);
const near = (times, digits) => times.map((t) => expect.closeTo(t, digits));

test.each([...WAYS, { step: 0.1 }, { method: twoHalfstep() }, { dense: false }])(
  "a ball bounces on time, %#",
  (options) => {
    const impact = (n) => Math.sqrt(2 / 9.81) * (1 + (1.6 * (1 - 0.8 ** n)) / 0.2);
    expect(timesOf(solve(load("bouncing-ball"), options))).toEqual(near([0, 1, 2, 3, 4, 5].map(impact), 12));
  },
);

test("a violin string sticks and slips when Brasey and Hairer's model does", () => {
  const times = [0.027709116521, 0.966044307697, 2.123164095567, 3.004352845741, 4.416369645604, 4.928516468315];
  expect(timesOf(solve(load("violin-string")))).toEqual(near(times, 10));
});

test.each(WAYS)("a ball that comes to rest ends the run there, %#", (options) => {
  const solution = solve(load("ball-comes-to-rest"), options);
  expect(solution.error).toMatchObject({ code: "events-accumulate", t: expect.closeTo(3, 7) });
  expect(solution.events.length).toBeGreaterThan(25);
  expect(timesOf(solution)).toEqual(
    near(
      solution.events.map((_, k) => 3 - 2 / 2 ** k),
      13,
    ),
  );
  expect(Math.min(...solution.values.y)).toBeGreaterThan(-1e-14);
});

test.each([
  ["a ball that does not bounce", "var y; y'' = -2; when y < 0; y' := 0; end; init y = 1", 1],
  ["a ball on a table", "var y; y'' = -2; when y < 1; y' := -y'/2; end; init y = 2", 3],
  ["ever shorter waits", "param next = 1, h = 0.5; var x; x' = 1; when t > next; next := next + h; h := h/2; end", 2],
  [
    "two events that call each other",
    "param a = 0; var x; x' = 1; when t > 1 and a == 0; a := 1; end; when a == 1; a := 0; end",
    1,
  ],
])("the events of %s accumulate", (_, text, t) => {
  for (const end of [4, 1e11])
    expect(solve(parse(text), { time: [0, end] }).error).toMatchObject({
      code: "events-accumulate",
      t: expect.closeTo(t, 5),
    });
});

test.each([0.01, 1e-4])("three crossings within %f are all counted", (d) => {
  for (const options of WAYS) {
    const solution = solve(load("close-crossings", { d }), options);
    expect(timesOf(solution)).toEqual(near([2 - d, 2, 2 + d], d < 0.01 ? 5 : 10));
    expect([solution.at(2).n, solution.final.n]).toEqual([2, 3]);
  }
});

test("every root of a polynomial is found, however they cluster", () => {
  const gaps = fc.array(fc.integer({ min: -8, max: 0 }), { minLength: 2, maxLength: 7 });
  fc.assert(
    fc.property(gaps, (exponents) => {
      const roots = exponents.map((_, i) => exponents.slice(0, i + 1).reduce((sum, each) => sum + 10 ** each, 0.5));
      const product = roots.map((root) => `(t - ${root})`).join("*");
      const solution = solve(parse(`var x; x' = 0; when ${product} > 0; end; when ${product} < 0; end; time 0..100`));
      expect(timesOf(solution)).toEqual(near(roots, 12));
    }),
    { numRuns: 40 },
  );
});

test.each([
  ["an equality", "var x; x' = 1; when t == 2; x := 0; end; time 0..5", { x: 3 }, 1],
  ["an instant in each period, the last too", "var x; x' = 1; when mod(t, 1) == 0; end; time 0..4", { x: 4 }, 4],
  [
    "a sampled controller",
    "param next = 1/8, u = -1; var x; x' = u; when t >= next; next := next + 1/8; u := -x; end; init x = 1; time 0..1",
    { x: (7 / 8) ** 8 },
    8,
  ],
  [
    "simultaneous events, in their order",
    "var n; n' = 0; when 10*t > 3; n := n + 2; end; when t > 0.3; n := 2*n; end; init n = 1; time 0..1",
    { n: 6 },
    2,
  ],
  [
    "an event that another causes",
    "param n = 0; var x; x' = 1; when x > 1; x := 0; n := n + 1; end; when n == 3; stop; end; output n; time 0..10",
    { x: 0, n: 3 },
    4,
  ],
  [
    "a row of touching balls",
    `var p[1..3]; for i in 1..3; p[i]'' = 0; end; init p[1] = -1, p[1]' = 1, p[2] = 1, p[3] = 2; time 0..3
     for i in 1..2; when p[i+1] - p[i] < 1; p[i]' := p[i+1]'; p[i+1]' := p[i]'; end; end`,
    { "p[1]": 0, "p[2]": 1, "p[3]": 4 },
    2,
  ],
  ["a backward run", "var y; y'' = -2; when y < 0; y' := -y'/2; end; init y = 1; time 0..-1.5", { y: 0.25 }, 1],
  ["a start on the floor", "var y; y'' = -2; when y < 0; y' := -y'; end; init y' = -1; time 0..0.5", { y: 0.25 }, 1],
  ["a condition that holds from the start", "var x; x' = 1; when t >= 0; x := 9; end; time 0..1", { x: 1 }, 0],
  [
    "a parameter that follows another",
    "param a = 1, b = 2*a; var x; x' = b; when t > 1; a := 3; end; time 0..3",
    { x: 14 },
    1,
  ],
  ["a changed exponent", "param n = 2; var x; x' = t^n; when t > 1; n := 3; end; time 0..2", { x: 1 / 3 + 15 / 4 }, 1],
  [
    "a pendulum at a wall",
    `${PENDULUM}when x < 0; x' := -x'/2; end; init y = 0, y' = 0; guess x = 1; output E = (x'^2 + y'^2)/2 + y; time 0..3`,
    { E: -0.75 },
    1,
  ],
  ["a condition through poles", "var x; x' = 1; when tan(x) < 0; end; time 0..10", { x: 10 }, 3],
  [
    "a condition with no value half the time",
    "var x; x'' = -x; when x > 0 and log(x) > -1; end; init x' = 1; time 0..10",
    {},
    2,
  ],
  ["a flat condition", "var x; x' = 1; when sin(pi*t)^40 > 0.5; end; time 0..1", { x: 1 }, 1],
  [
    "an assignment at the very end",
    "var x; x' = 1; when t >= 1; x := x + 10; end; when t > 1; x := 0; end; time 0..1",
    { x: 11 },
    1,
  ],
  [
    "an instant that an event makes",
    "var x; x' = -1; when x < 0.5; x := 0; end; when x == 0; stop; end; init x = 1; time 0..2",
    { x: 0 },
    2,
  ],
  ["an instant that a switch makes", "var u; u = mod(t, 1); when u == 0; end; time 0..3", { u: 0 }, 3],
  [
    "an equality that comes to stay",
    "param a = 1; var v; v' = -a; when v == 0; a := 0; end; init v = 1; time 0..3",
    { v: 0 },
    1,
  ],
  [
    "a switch at a stop",
    "param n = 0; var u; u = if t < 1 then 0 else 1; when u > 0.5; n := 1; end; when t >= 1; stop; end; output n; time 0..2",
    { u: 1, n: 1 },
    2,
  ],
  [
    "a stop where a switch would chatter",
    "var v; v' = -sign(v); when v == 0; stop; end; init v = 1; time 0..2",
    { v: 0 },
    1,
  ],
  [
    "a right side on its own switch",
    "param s = 0; var x; x' = 1; when mod(t, 0.1) == 0; s := s + mod(t, 0.1); end; output s; time 0..2.05",
    { s: 0 },
    20,
  ],
  ["a touch", "var x; x' = 1; when cos(2*pi*t) == 1; x := 0; end; time 0..5.5", { x: 0.5 }, 5],
  [
    "a ball that is laid down",
    "param g = 9.81; var y; y'' = -g; when y < 0; y' := 0; g := 0; end; init y = 1; time 0..2",
    { y: 0 },
    1,
  ],
  [
    "a new speed, which moves no position",
    `${PENDULUM}when x < -0.2; x' := -x'/2; stop; end; init y = 0, y' = 0; guess x = 1; time 0..3`,
    { x: -0.2 },
    1,
  ],
  ["a mere graze", "var x; x'' = -x; when x > 1 - 1e-10; end; init x' = 1; time 0..25", { x: Math.sin(25) }, 4],
])("%s", (_, text, expected, count) => {
  for (const options of WAYS) expect(expectEnd(text, expected, options).events).toHaveLength(count);
});

test("conditions may hold multipliers and their derivatives", () => {
  // From the horizontal, the pull peaks at 3 after a quarter period K(1/2), and then every half period.
  const quarter = 1.8540746773013719;
  const text = `${PENDULUM}when lam' < 0; end; when lam > 2.9999; end; init y = 0, y' = 0; guess x = 1; time 0..10`;
  for (const options of WAYS) {
    const { events } = solve(parse(text), options);
    expect(events.map(({ index }) => index)).toEqual([1, 0, 1, 0, 1, 0]);
    expect(timesOf({ events: events.filter(({ index }) => index === 0) })).toEqual(
      near(
        [1, 3, 5].map((k) => k * quarter),
        9,
      ),
    );
  }
});

test.each([1e-4, 1e-6, 1e-12])("at a tolerance of %f, the errors of a stiff value fire no event twice", (tol) => {
  for (const level of [0, 0.5]) {
    const text = `var x, n; n' = 0; x' = 1e9*(sin(t) - x); when x > ${level}; n := n + 1; end; init x = 0.8; time 1..60`;
    expect(solve(parse(text), { tol }).final.n).toBe(9);
  }
});

const ball = model(
  {
    variables: ["y"],
    params: { e: 0.5, n: 0 },
    init: { y: 1, "y'": 0 },
    time: [0, 9],
    events: ({ y, e, n }) => ({
      bounce: { when: expr`${y} < 0`, set: { "y'": e.mul(y.der()).neg(), n: n.add(1) } },
      enough: { when: expr`${n} >= 2`, stop: true },
    }),
  },
  ({ y }) => [y.der(2).add(2)],
);

test("a traced model has events, which its text keeps, and each run begins afresh", () => {
  for (const solver of [compile(ball), compile(parse(print(ball)))]) {
    for (const { status, events, t } of [solver.solve(), solver.solve()]) {
      expect([status, t.at(-1)]).toEqual(["ok", expect.closeTo(2, 13)]);
      expect(events.map(({ name, stop }) => [name, stop])).toEqual([
        ["bounce", false],
        ["bounce", false],
        ["enough", true],
      ]);
      expect(errorOf([events[0].before["y'"], events[0].after["y'"]], [-2, 1])).toBeLessThan(1e-14);
    }
  }
});

test("the time of an event has the values after it, at the start and at a stop too", () => {
  for (const dense of [true, false])
    expect(solve(parse("var x; x' = 1; when t > 0; x := 2; end; time 0..1"), { dense }).at(0).x).toBe(2);
  expect(solve(ball).at(2)["y'"]).toBeCloseTo(0.5, 13);
});

test("a tank that an event finds empty stays so", () => {
  const { events } = expectEnd("var h; h' = -sqrt(h); when h <= 0; end; init h = 1; time 0..3", { h: 0 });
  expect(timesOf({ events })).toEqual(near([2], 11));
});

test("a late origin of time is reported", () => {
  const { warnings } = solve(parse("var x; x' = 1; when x > 0.3; x := 0; end; time 1e9..1e9 + 1"));
  expect(warnings).toEqual([expect.stringContaining("placed only to about 2e-7")]);
});

test("streamed steps end at events, and carry them", () => {
  const eventful = [...compile(ball).steps()].filter(({ events }) => events.length > 0);
  expect(eventful.map(({ t, values, events }) => [t, values["y'"], events.length])).toEqual([
    near([1, -2, 1], 13),
    near([2, -1, 2], 13),
  ]);
  const [only, ...rest] = compile(parse("var x; x' = 1; when x > 0; stop; end; time 0..1")).steps();
  expect([only.h, only.events.length, rest]).toEqual([0, 1, []]);
});

test.each([
  ["breaks a constraint", "z := 5", "inconsistent-start", "after the event line 2"],
  ["has no value", "x := log(-x)", "not-finite", "log(-x)"],
])("an assignment that %s ends the run there", (_, assignment, code, words) => {
  const { error, final } = solve(parse(`var x, z; x' = 1; z = t; time 0..2\nwhen t > 1; ${assignment}; end`));
  expect(error).toMatchObject({ code, t: 1, message: expect.stringContaining(words) });
  expect(final.x).toBeCloseTo(1, 14);
});

test.each([
  [() => parse("param N = 2; var u[1..N]; when t > 1; N := 3; end"), "N sets a size"],
  [() => parse("var x; when t > 1; x := 1; x := 2; end"), "assigns to x twice"],
  [() => model({ variables: ["x"], events: ({ x }) => [{ when: x }] }, ({ x }) => [x]), "must be a condition"],
  [
    () => model({ variables: ["lam"], events: ({ t }) => [{ when: expr`${t} > 1`, set: { lamb: 1 } }] }, () => []),
    "did you mean lam",
  ],
])("a faulty event is refused, %#", (make, words) => {
  expect(refusal(make).message).toContain(words);
});
