// The tables of Sand (2001), Wunderlich (2005), Schulz (2003), Brenan and Engquist (1988) and Shampine (2002).
import { describe, expect, test } from "vitest";
import { History } from "../../src/classical/multistep/history.js";
import { multistep, planOf } from "../../src/classical/multistep/methods.js";
import { directRule } from "../../src/classical/multistep/rules.js";
import {
  bdf,
  directBdf,
  gauss,
  generalLinear,
  initialize,
  modifiedBdf,
  radau,
  rungeKutta,
  solve,
} from "../../src/index.js";
import { doubles } from "../../src/numeric/double.js";
import { rootsOf } from "../../src/numeric/polynomial-roots.js";
import { expectFigures } from "../helpers/figures.js";
import { load } from "../helpers/models.js";

const PARTICLE = load("particle-on-circle");
const AUGMENTED = load("properly-stated-index2-augmented");
const G = [1000, 1000, 200, 40, 8, 8, 16, 32, 64, 64];
const ON_G = { step: "1e-6", time: [1, "1.002432"], digits: 30 };
const ROUGH = [1, "1.3", "0.9", "0.7", "1.1"];

const particleAt = (t) => {
  const [x, y] = [Math.sin(t * t), Math.cos(t * t)];
  return { x, y, "x'": 2 * t * y, "y'": -2 * t * x, lam: -4 * t * t };
};
const augmentedAt = (t) => ({ x1: Math.exp(-10 * t), x2: -Math.exp(-10 * t), x3: 2 * Math.exp(-10 * t) });

/** For each name, its absolute errors at the ends of the steps. */
function errorsOf(method, options, model = PARTICLE, exact = particleAt) {
  const { status, t, values } = solve(model, { method, ...options });
  expect(status).toBe("ok");
  const along = (name) => t.slice(1).map((time, i) => Math.abs(values[name][i + 1] - exact(Number(time))[name]));
  return Object.fromEntries(Object.keys(exact(0)).map((name) => [name, along(name)]));
}

const orderOf = (errorAt, h) => Math.log2(errorAt(h) / errorAt(h / 2));
const most = (errors) => Math.max(...errors);

describe("the multiplier of the particle on a circle", () => {
  const SWITCHING = [1, 2, 1, 1, 2, 1, 2];
  test.each([
    ["implicit Euler", bdf, [1], "2.00801 .00803 8.03029 8.03476 8.03566 .00012 1.00468 1.00484 1.00517 .00057"],
    ["Sand's Euler", directBdf, [1], ".00801 .01204 .00566 .00117 .00028 .00015 .00021 .00037 .00069 .00082"],
    ["modified BDF 1, 2", modifiedBdf, [1, 2], "8.009e-3 4.009e-5 3.148e-5 1.606e-5 2.529e-5 2.67e-5 2.67e-5 2.67e-5"],
    ["BDF 1, 2", bdf, [1, 2], "2.008 4.004 .32022 .00826 .00073 .00092"],
    [
      "modified BDF, switching",
      modifiedBdf,
      SWITCHING,
      ".008009 .000040 .038403 .001142 .000020 .000108 .000020 .000020",
    ],
    ["BDF, switching", bdf, SWITCHING, "2.00801 4.00395 1.99633 8.03479 10.37962 2.00906 3.01339 .66981"],
  ])("by %s on Sand's uneven grid", (_, make, orders, figures) => {
    expectFigures(errorsOf(make({ orders, steps: G }), ON_G).lam, figures);
  });

  test.each([
    ["BDF", bdf, 0.01, "2.08080 4.03518 1.02777 .00522 .00544"],
    ["BDF", bdf, 0.005, "2.04020 4.01881 1.01189 .00124"],
    ["modified BDF", modifiedBdf, 0.01, ".08090 .00409 .00414 .00382 .00384"],
  ])("by %s of orders 1 and then 2, with steps of %#", (_, make, step, figures) => {
    expectFigures(errorsOf(make({ orders: [1, 2] }), { step, time: [1, 1.05] }).lam, figures);
  });

  test("by the direct formulas of orders 1 and then 2", () => {
    expectFigures(
      errorsOf(directBdf({ orders: [1, 2] }), { step: 0.01, time: [1, 1.05] }).lam.slice(3),
      ".00403 .00406",
    );
  });

  test.each([
    ["direct", directBdf, "2.66e-6 3.14e-8 8.02e-8 7.15e-8"],
    ["modified", modifiedBdf, "2.66e-6 1.00e-5 3.96e-7 7.15e-8"],
  ])("by the %s formula of order 2, after an exact step", (_, make, figures) => {
    const { lam } = errorsOf(make({ orders: [1, 2], steps: G, exactSteps: 1 }), ON_G);
    expectFigures([lam[1], lam[3], lam[4], lam[9]], figures);
  });
});

test.each([
  ["modified BDF", modifiedBdf, "6.645e-6 1.143e-8"],
  ["BDF", bdf, "1.108e-5 1.326e-6"],
])("the velocity and the position by %s at the end of Sand's grid", (_, make, figures) => {
  const errors = errorsOf(make({ orders: [1, 2], steps: G }), ON_G);
  expectFigures([Math.hypot(errors["x'"][9], errors["y'"][9]), Math.hypot(errors.x[9], errors.y[9])], figures);
});

test("a derivative in a constraint must come from the polynomial of the highest one", () => {
  const first = (name, method) => [solve(load(name), { method, step: 0.01, time: [0, 0.01] }).final.lam];
  const family = { name: "naive", orderAt: () => 1, ruleFor: (form) => directRule(form, [-1, -1]) };
  expectFigures(first("third-order-index3", multistep(family, planOf({ order: 1 }, 1), {})), "304.528");
  expectFigures(first("third-order-index3", directBdf({ order: 1 })), "1.003343");
  expectFigures(first("third-order-index4", directBdf({ order: 1 })), "1.002505");
});

/** The weights of h^d y^(d) in the direct formula of an order, newest first. */
function directWeights(order, d) {
  const degree = order + d - 1;
  const shape = { width: degree, capacity: degree + 2, highestDerivative: d };
  const history = new History(doubles, shape, -1, 1, 1, () => 0);
  // Each column is 1 at one past time, and 0 at the others.
  for (let t = 0; t < degree; t++) {
    history.aim(t);
    for (let column = 0; column < degree; column++) {
      const value = Number(column === degree - 1 - t);
      history.propose(column, t, value, value - history.sum(column, 0, 0, t));
    }
    history.accept();
  }
  history.aim(degree);
  const leading = history.leading(degree, d);
  const past = (_, column) => history.sum(column, d, 0, degree - 1) - leading * history.sum(column, 0, 0, degree - 1);
  return [leading, ...Array.from({ length: degree }, past)];
}

test("the direct formula of order 6 is zero-stable only up to the fourth derivative", () => {
  expectFigures(
    directWeights(3, 2).map((weight) => 12 * weight),
    "35.000 -104.000 114.000 -56.000 11.000",
  );
  const spuriousRoot = (d) => {
    let weights = directWeights(6, d);
    // Partial sums divide by ζ - 1.
    for (let i = 0; i < d; i++)
      weights = weights.slice(0, -1).map((_, k) => weights.slice(0, k + 1).reduce((a, b) => a + b));
    return most(rootsOf(doubles, weights.reverse()).map((root) => Math.hypot(...root)));
  };
  expectFigures([spuriousRoot(4), spuriousRoot(5)], ".9952 1.0042");
});

describe("orders", () => {
  const onParticle =
    (method, name, from = 0) =>
    (step) =>
      most(errorsOf(method, { step, time: [1, 1.2], digits: 30 })[name].slice(from));

  test.each([1, 2, 3, 4, 5])(
    "on a rough grid the direct formula keeps order %i from the first step, and BDF loses one in lam",
    (order) => {
      for (const name of ["x", "y'", "lam"])
        expect(orderOf(onParticle(directBdf({ order, steps: ROUGH }), name), 0.0025), name).toBeCloseTo(order, 0.5);
      expect(orderOf(onParticle(bdf({ order, steps: ROUGH }), "lam"), 0.0025)).toBeCloseTo(order - 1, 0.5);
    },
  );

  test.each([1, 2, 3, 4, 5, 6])("BDF %i at index 2", (order) => {
    const errorAt = (step) =>
      most(errorsOf(bdf({ order, exactSteps: order - 1 }), { step }, AUGMENTED, augmentedAt).x3);
    expect(orderOf(errorAt, 0.005)).toBeCloseTo(order, 0.5);
  });

  test.each([1, 2, 3, 4, 5, 6])(
    "BDF %i at index 3 has its order in lam after as many steps from an exact start",
    (order) => {
      const method = bdf({ order, exactSteps: order - 1 });
      expect(orderOf(onParticle(method, "lam", 2 * order - 1), 0.005)).toBeCloseTo(order, 0.5);
      expect(orderOf(onParticle(method, "lam"), 0.005)).toBeCloseTo(order - 1, 0);
    },
  );

  test("Wright's method from Taylor coefficients", () => {
    const errorsAt = (step) => errorsOf(generalLinear(), { step }, AUGMENTED, augmentedAt);
    const { x1, x2, x3 } = errorsAt(0.005);
    expectFigures(
      [x1, x2, x3].map((errors) => errors.at(-1)),
      "6.1882e-6 6.8070e-5 8.2831e-5",
    );
    expect(orderOf((step) => errorsAt(step).x3.at(-1), 0.005)).toBeCloseTo(2, 1);
  });

  test.each([
    ["ode", 1],
    ["backward", 2],
    ["forward", 2],
  ])("the starter %s gives x3 order %i in the first step", (starter, order) => {
    const errorAt = (step) =>
      errorsOf(generalLinear({ starter }), { step, time: [0, step] }, AUGMENTED, augmentedAt).x3[0];
    expect(orderOf(errorAt, 0.0005)).toBeCloseTo(order, 1);
  });

  const EXAMPLE = { a: "[[4/9, -11/48, 5/144], [5/9, -1/12, 1/36], [4/9, 1/3, 2/9]]", b: "[4/9, 1/3, 2/9]" };
  test.each([
    ["Radau IIA", radau({ stages: 2 }), [3, 2, 1]],
    ["Gauss", gauss({ stages: 2 }), [2, 0, -2]],
    ["Wunderlich's collocation", rungeKutta(EXAMPLE), [3, 3, 2]],
    ["Wright's method", generalLinear(), [2, 2, 1]],
    ["Wright's method on a rough grid", generalLinear({ steps: ROUGH }), [2, 2, 1]],
  ])("%s at index 3", (_, method, orders) => {
    for (const [k, name] of ["x", "x'", "lam"].entries())
      expect(orderOf(onParticle(method, name), 0.002), name).toBeCloseTo(orders[k], 0.5);
  });
});

test("Radau IIA is the same in first-order and in second-order form", () => {
  const options = { method: radau({ stages: 2 }), step: 0.01 };
  const exact = particleAt(2);
  const { u, v, ...rest } = solve(load("particle-on-circle-first-order"), options).final;
  for (const final of [solve(PARTICLE, options).final, { ...rest, "x'": u, "y'": v }]) {
    const errorIn = (...names) => most(names.map((name) => Math.abs(final[name] - exact[name])));
    expectFigures([errorIn("x", "y"), errorIn("x'", "y'"), errorIn("lam")], "2.1656e-6 1.9889e-4 .15329");
  }
});

describe("variable steps and orders at rtol 1e-3 and atol 1e-6", () => {
  const stepsOn = (name) => solve(load(name), { method: bdf(), rtol: 1e-3, atol: 1e-6 }).stats.steps;

  test("the thrown baton takes the 75 steps of ode15i, to a quarter", () => {
    expect(Math.abs(stepsOn("thrown-baton") / 75 - 1)).toBeLessThan(0.25);
  });

  test("the amplifier takes no more than its 3992", () => {
    expect(stepsOn("one-transistor-amplifier")).toBeLessThan(3992);
  });
});

describe("Shampine's initialization", () => {
  const basic = (name, options) => initialize(load(name), { start: "basic", ...options }).values;

  test("moves one value of the electrode, and keeps the other", () => {
    const name = "nickel-hydroxide-electrode";
    for (const { y1, y2 } of [basic(name, { guess: { y1: 0.05 } }), basic(name)]) {
      expect(y1).toBe(0.05);
      expectFigures([y2], ".350235929368");
    }
    const { y1, y2 } = basic(name, { guess: { y1: 0.05 }, init: { y2: 0.38 } });
    expect(y2).toBe(0.38);
    expectFigures([y1], ".155124823849");
  });

  test.each([0, 1])("keeps the amplifier's voltages, and what it can of slopes guessed as %i", (slope) => {
    const voltages = { U1: 0, U2: 3, U3: 3, U4: 6, U5: 0 };
    const slopes = Object.fromEntries(Object.keys(voltages).map((name) => [`${name}'`, slope]));
    const values = basic("one-transistor-amplifier", { guess: { ...voltages, ...slopes } });
    expect(values).toEqual({ ...voltages, ...slopes, "U3'": expect.closeTo(-500 / 3, 10) });
  });

  test("keeps all of the baton's values", () => {
    const guess = { y1: 0, y2: 4, y3: 2, y4: 20, y5: -Math.PI / 2, y6: 2 };
    const values = basic("thrown-baton", { guess });
    expect(values).toMatchObject(guess);
    expect([1, 2, 3, 4, 5, 6].map((i) => values[`y${i}'`])).toEqual(
      [4, 0, 20, -11.81, 2, 0].map((x) => expect.closeTo(x, 12)),
    );
  });
});
