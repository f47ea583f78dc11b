import { describe, expect, test } from "vitest";
import { auto, defineMethod, leastSquares, pade, parse, taylor, weightedTaylor } from "../../src/index.js";
import {
  checkDrift,
  checkInvariance,
  checkOrder,
  checkReversibility,
  checkStability,
  checkTolerance,
  workPrecision,
} from "../../src/verify.js";
import { midpoint, RK4, rk4, verlet } from "../helpers/methods.js";
import { load, PENDULUM, refusal } from "../helpers/models.js";

const swing = parse(`${PENDULUM}init y = 0, y' = 0\nguess x = 1\noutput E = (x'^2 + y'^2)/2 + y\ntime 0..3`);
const angle = parse("var a\na'' = -sin(a)\ninit a = 1, a' = 0\noutput E = a'^2/2 - cos(a)\ntime 0..3");
const decay = parse("var x\nx' = -x^2\ninit x = 1\nexact x = 1/(1 + t)\ntime 0..2");
const euler = defineMethod({ name: "euler", order: 1, step: ({ y, slope }) => y.add(slope(0, y)) });

describe("planted faults", () => {
  // The (3,3) Padé weights are 1, 1/2, 1/5 and 1/20 on both sides.
  const spoilt = (l, fault) => {
    const weights = ["1", "1/2", "1/5", "1/20"];
    return weightedTaylor({ explicit: weights, implicit: weights.with(l, `${weights[l]} + ${fault}`) });
  };

  test("the Padé weights themselves pass", () => {
    expect(checkOrder(spoilt(2, 0), swing, { order: 6 }).holds).toBe(true);
    expect(checkReversibility(spoilt(2, 0), angle).holds).toBe(true);
    expect(checkStability(spoilt(3, 0)).holds).toBe(true);
  });

  test.each([2, 3])("Padé weight %d off by 1e-3 leaves the order that it first spoils", (l) => {
    const method = spoilt(l, "-1e-3");
    expect(checkOrder(method, swing, { order: 6, maxSteps: 512 })).toMatchObject({
      holds: false,
      observed: expect.closeTo(l - 1, 1),
    });
    expect(checkReversibility(method, angle).holds).toBe(false);
  });

  test("and the last of them its stability", () => {
    expect(checkStability(spoilt(3, "-1e-3"))).toMatchObject({ holds: false, atInfinity: expect.closeTo(50 / 49, 12) });
  });

  test("a dropped projection drifts", () => {
    const options = { step: 0.05 };
    const kept = checkDrift(rk4, swing, options);
    expect(Object.keys(kept.constraints)).toEqual(["rod", "rod'"]);
    expect(kept.holds).toBe(true);
    const dropped = checkDrift(defineMethod({ ...RK4, project: false }), swing, options);
    expect(dropped).toMatchObject({ holds: false, summary: expect.stringMatching(/the constraint rod'? drifts/) });
    expect(dropped.constraints.rod.largest).toBeGreaterThan(1e-9);
  });

  test("an order that is claimed too high fails, and one too low is pointed out", () => {
    const [high, low] = [5, 3].map((order) => checkOrder(defineMethod({ ...RK4, order }), decay));
    expect(high).toMatchObject({ holds: false, stated: 5, observed: expect.closeTo(4, 1) });
    expect(high.summary).toContain("rk4 does not have order 5");
    expect(low.summary).toContain("rk4 does better here than order 3");
  });

  test("a flaw of 1e-6 shows once the errors are that small", () => {
    const step = (tools) => RK4.step(tools).add(tools.series(0, tools.y, 2)[2].mul(1e-6));
    expect(checkOrder(defineMethod({ ...RK4, step }), decay).holds).toBe(false);
  });

  test("an error estimate that sees nothing misses the tolerance", () => {
    const step = (tools) => ({ y: RK4.step(tools), embedded: RK4.step(tools) });
    expect(checkTolerance(rk4, decay, { factor: 10 }).holds).toBe(true);
    expect(checkTolerance(defineMethod({ ...RK4, step }), decay).summary).toContain(
      "is not within 1000 times the tolerance",
    );
  });
});

describe("order", () => {
  test("Euler's errors are those of (1 + h)^n", () => {
    const { rows } = checkOrder(euler, parse("var x; x' = x; init x = 1; time 0..1"), { steps: 1, maxSteps: 64 });
    expect(rows.map(({ errors }) => errors.x)).toEqual(
      [1, 2, 4, 8, 16, 32, 64].map((n) => expect.closeTo(1 - (1 + 1 / n) ** n / Math.E, 13)),
    );
  });

  test("the floor of doubles is marked, and more digits get below it", () => {
    const method = taylor({ order: 14 });
    const inDoubles = checkOrder(method, angle, { digits: 15, steps: 6 });
    expect(inDoubles.rows.at(-1).atFloor).toEqual(["a", "a'"]);
    expect(checkOrder(method, angle)).toMatchObject({
      holds: true,
      digits: expect.toBeOneOf([30, 60]),
      orders: { "a'": expect.closeTo(14, 0) },
    });
  });

  test("each unknown has its own", () => {
    const chain = parse("var x, v, z; x' = v; v' = z; x = exp(t); time 0..1");
    // A polynomial of degree 4 follows x to h^5, and each derivative loses one.
    expect(
      Object.values(checkOrder(leastSquares({ order: 4 }), chain, { maxSteps: 64 }).orders).map(Math.round),
    ).toEqual([5, 4, 3]);
    expect(checkOrder(rk4, parse("var x, z; x' = z - x; z = sin(t); init x = 0; time 0..1")).orders).toEqual({
      x: expect.closeTo(4, 1),
      z: null,
    });
  });

  test("through switches, backwards, and on a boundary value problem", () => {
    const kinked = parse("var x, u; x' = u - x; u = if t < 1 then cos(t) else 0; init x = 1; time 0..2");
    expect(checkOrder(taylor({ order: 3 }), kinked).observed).toBeCloseTo(3, 1);
    expect(checkOrder(rk4, decay, { time: [2, 1.5] }).observed).toBeCloseTo(4, 1);
    const held = parse("var u; u'' = u; boundary u(0) = 0, u(1) = sinh(1); exact u = sinh(t); time 0..1");
    expect(checkOrder(leastSquares({ order: 3 }), held, { maxSteps: 64 }).holds).toBe(true);
  });

  test("the steep fall where steps become stable is no order, and whole periods are as good as any interval", () => {
    expect(checkOrder(rk4, parse("var x; x' = -x; init x = 1; time 0..500"), { order: 6, maxSteps: 4096 }).holds).toBe(
      false,
    );
    const periods = parse("var x; x'' = -x; init x = 0, x' = 1; time 0..8*pi");
    expect(checkOrder(pade({ order: 4 }), periods)).toMatchObject({ holds: true, observed: expect.closeTo(4, 1) });
  });

  test("an explicit method on a stiff model shows none", () => {
    const stiff = parse("var x; x' = 1e6*(cos(t) - x); init x = 1; time 0..1");
    expect(checkOrder(rk4, stiff, { maxSteps: 64 })).toMatchObject({
      holds: false,
      summary: expect.stringContaining("shows no order"),
    });
  });
});

test("a symplectic method keeps the energy within a bound, and Runge-Kutta does not", () => {
  const options = { invariants: ["E"], step: 0.2, time: [0, 200] };
  expect(checkDrift(verlet, angle, options)).toMatchObject({
    holds: true,
    invariants: { E: { growth: expect.closeTo(1, 1) } },
  });
  expect(checkDrift(rk4, angle, options)).toMatchObject({
    holds: false,
    invariants: { E: { growth: expect.closeTo(4, 0) } },
  });
});

test("an energy that is all lost early on is not bounded", () => {
  const spring = parse("var x; x'' = -x; init x = 1, x' = 0; output E = x^2 + x'^2; time 0..200");
  const { holds, invariants } = checkDrift(pade({ order: 1 }), spring, { invariants: ["E"], step: 0.1 });
  // Each step divides it by 1 + h².
  expect([holds, invariants.E.largest]).toEqual([false, expect.closeTo(1 - 1.01 ** -2000, 11)]);
});

test.each([
  ["verlet", verlet, true],
  ["midpoint", midpoint, true],
  ["pade (6,6)", pade({ order: 12 }), true],
  ["rk4", rk4, false],
  ["pade (5,6)", pade({ order: 11 }), false],
  ["taylor 14", taylor({ order: 14 }), false],
])("%s is reversible or not, however small its errors", (_, method, isReversible) => {
  expect(checkReversibility(method, angle).holds).toBe(isReversible);
});

test("least squares on equations as they are written depends on their scale, and projected methods do not", () => {
  expect(checkInvariance(auto(), load("car-axis"), { tol: 1e-9 }).holds).toBe(true);
  expect(checkInvariance(rk4, swing, { step: 0.1 }).holds).toBe(true);
  const { holds, reordered, scaled } = checkInvariance(
    leastSquares({ order: 2 }),
    parse("var x, z; x' = z; z = -x; init x = 1; time 0..1"),
    { step: 0.25 },
  );
  expect([holds, reordered < 1e-13, scaled > 1e-5]).toEqual([false, true, true]);
});

test("work and precision, with a method that refuses the model", () => {
  const methods = { rk4, none: defineMethod({ ...RK4, step: ({ y }) => y.div(0) }) };
  const [loose, tight, failed] = workPrecision(methods, decay, { tolerances: [1e-5, 1e-10] });
  expect(tight.error).toBeLessThan(1e-9);
  expect(tight.steps).toBeGreaterThan(2 * loose.steps);
  expect(loose).toMatchObject({ method: "rk4", worst: "x", seconds: expect.any(Number) });
  expect(failed).toMatchObject({ method: "none", error: null, seconds: null, failure: expect.any(String) });
});

test.each([
  [() => checkOrder(taylor(), decay), "chooses its order from the tolerance"],
  [() => checkOrder(decay, rk4), "method must be a method"],
  [() => checkOrder(rk4, decay, { oder: 3 }), "did you mean order?"],
  [() => checkOrder(rk4, parse("var x; x' = 1")), "needs an interval"],
  [() => checkOrder(rk4, parse("var x; x' = x^2; init x = 1; time 0..2")), "the finer run failed"],
  [() => checkDrift(rk4, swing, { invariants: ["e"] }), 'no output "e"'],
  [() => checkDrift(rk4, angle), "shows no constraint"],
  [() => checkTolerance(rk4, decay, { tolerances: [2] }), "between 0 and 1"],
  [() => checkStability(rk4, { claim: "B" }), "claim must be"],
  [() => checkReversibility(rk4, load("bouncing-ball")), "events cannot be undone"],
  [() => workPrecision(rk4, decay), "give methods by name"],
])("bad input is refused: %#", (action, message) => {
  expect(refusal(action).message).toContain(message);
});
