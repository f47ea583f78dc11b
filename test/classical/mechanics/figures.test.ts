// The results of Console, Hairer and Lubich (2013), Brasey and Hairer (1993), and Lubich, Nowak, Pöhle and Engstler (1992).
// Figures that they do not print are from a separate implementation of their formulas.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { HalfExplicitFormula, halfExplicitTableau } from "../../../src/classical/mechanics/half-explicit.js";
import { halfExplicitFormOf } from "../../../src/classical/mechanics/mechanism.js";
import { symmetricMethod } from "../../../src/classical/mechanics/methods.js";
import { symmetricWeights } from "../../../src/classical/mechanics/symmetric-weights.js";
import { readList } from "../../../src/classical/options.js";
import { ClassicalStepper } from "../../../src/classical/stepper.js";
import { compile, hem4, mexx, parse, rattle, solve, symmetricMultistep } from "../../../src/index.js";
import { bigFloats } from "../../../src/numeric/big/arithmetic.js";
import { doubles } from "../../../src/numeric/double.js";
import { lazy, range } from "../../../src/support/collections.js";
import { expectFigures } from "../../helpers/figures.js";
import { errorOf, load, modelPath, refusal } from "../../helpers/models.js";

const TRIPLE = load("triple-pendulum");
const SPHERE = load("two-bodies-on-sphere");
const POSITIONS = ["x1", "y1", "x2", "y2", "x3", "y3"];
const MULTIPLIERS = ["lam1", "lam2", "lam3"];
const TRUTH = solve(TRIPLE, { tol: 1e-16 });

const textOf = (name) => readFileSync(modelPath(name), "utf8");
const extended = (name, lines) => parse(`${textOf(name)}${lines}`);
const distance = (a, b, names) => Math.max(...names.map((name) => Math.abs(a[name] - b[name])));
const farthest = (column, value) => column.reduce((most, x) => Math.max(most, Math.abs(x - value)), 0);

function run(model, method, options) {
  const solution = solve(model, { method, ...options });
  expect(solution).toMatchObject({ status: "ok", warnings: [] });
  return solution;
}

/** Those of the triple pendulum's positions at the end, for each step. */
const errorsAt = (end, method, steps) =>
  steps.map((step) =>
    distance(run(TRIPLE, method, { step, time: [0, end], dense: false }).final, TRUTH.at(end), POSITIONS),
  );

test("the reference for the triple pendulum", () => {
  expect(errorOf(TRUTH.final, { x3: 2.2193981547364, y3: -1.9769063883389 })).toBeLessThan(1e-13);
});

describe("symmetric methods", () => {
  const ENERGY = -1.5 * Math.sqrt(3) - Math.SQRT2;
  const ON_SPHERE = { energy: -0.21182335690983, Lx: -0.16413783504917 };

  test.each([
    ["RATTLE", rattle(), "2.91e-4 7.28e-5"],
    ["order 2", symmetricMultistep({ order: 2 }), "2.91e-4 7.28e-5"],
    ["order 4", symmetricMultistep({ order: 4 }), "6.66e-7 4.15e-8"],
    ["order 6", symmetricMultistep({ order: 6 }), "8.75e-9 1.32e-10"],
    ["order 8", symmetricMultistep({ order: 8 }), "1.0e-10 0.8e-12"],
  ])("%s on the triple pendulum", (_, method, figures) => {
    expectFigures(errorsAt(10, method, [0.02, 0.01]), figures);
  });

  test("the energy error has order 6, and stays bounded", () => {
    const energies = (step, end) => run(TRIPLE, symmetricMultistep(), { step, time: [0, end] }).values.energy;
    const [coarse, fine] = [energies(0.01, 30), energies(0.005, 10)];
    expectFigures([farthest(coarse.slice(0, 1001), ENERGY), farthest(fine, ENERGY)], "2.43e-9 3.6e-11");
    expect(farthest(coarse, ENERGY)).toBeLessThan(2.45e-8);
  });

  test.each([
    [0.02, 121],
    [0.01, 142],
    [0.001, 142],
  ])("parameters that fail the root condition blow up, with steps of %d near step %d", (step, count) => {
    const method = symmetricMethod("symmetric-multistep", readList("parameters", "[-0.1, 0.4]"));
    const { error, stats } = solve(TRIPLE, { method, step });
    expect(error?.code).toBe("step-too-large");
    expect(Math.abs(stats.steps + 1 - count)).toBeLessThanOrEqual(0.1 * count);
  });

  test("such parameters are refused", () => {
    expect(refusal(() => symmetricMultistep({ parameters: [-0.1, 0.4] })).message).toContain("modulus 1.3146");
  });

  // On q'' = -ω² q a mode exp(iφn) needs (hω)² = -ρ/σ. All k roots stay on the circle up to the least maximum of that.
  test.each([
    ["[0]", "1.73"],
    ["[-0.7, 0.4]", "0.72"],
    ["[0.66, -0.26]", "1.05"],
    ["[-0.8, -0.4, 0.7]", "0.94"],
  ])("with the parameters %s, oscillations are stable up to hω = %s", (parameters, figure) => {
    const { alpha, beta } = symmetricWeights(doubles, readList("parameters", parameters));
    const rho = [...alpha, 0].map((a, j) => (alpha[j - 1] ?? 0) - a);
    const sum = (weights, phi) => weights.reduce((s, w, j) => s + w * Math.cos((j - alpha.length / 2) * phi), 0);
    const squares = range(2002).map((i) => -sum(rho, (i * Math.PI) / 2000) / sum(beta, (i * Math.PI) / 2000));
    const maxima = squares.filter((x, i) => x > 0 && x > squares[i - 1] && x > squares[i + 1]);
    expectFigures([Math.sqrt(Math.min(...maxima))], figure);
  });

  test("order 8 keeps energy and momentum on the sphere", () => {
    const method = symmetricMultistep({ order: 8 });
    const [coarse, fine] = [0.0125, 0.00625].map((step) => run(SPHERE, method, { step, time: [0, 12] }));
    expect(errorOf(fine.at(10), { x1: -0.193598457, z1: 0.1852780495 })).toBeLessThan(1e-8);
    // The bounds are the errors up to t = 2000.
    const [rough, close] = [coarse, fine].map(({ values }) => farthest(values.Lx, ON_SPHERE.Lx));
    expect(farthest(coarse.values.energy, ON_SPHERE.energy)).toBeLessThan(7e-6);
    expect(rough).toBeLessThan(1.4e-6);
    expect(close).toBeLessThan(Math.min(1.7e-9, rough / 2 ** 8));
  });

  test.each([
    [0.02, 3.84e-3],
    [0.01, 9.65e-4],
  ])("RATTLE with steps of %d keeps momentum exactly", (step, energyError) => {
    const { Lx, energy } = run(SPHERE, rattle(), { step, time: [0, 30] }).values;
    expect(farthest(Lx, ON_SPHERE.Lx)).toBeLessThan(3e-14);
    // That error is for a long run, and the close approach before t = 30 gives nearly all of it.
    expect(farthest(energy, ON_SPHERE.energy) / energyError).toBeCloseTo(1, 2);
  });
});

describe("half-explicit Runge-Kutta methods", () => {
  const A = bigFloats(180);

  /** Left side minus right side of Brasey and Hairer's conditions. Their 16th is misprinted. */
  function defectsOf(rows) {
    const dot = (row, x) => row.reduce((sum, a, j) => A.add(sum, A.mul(a, x[j])), A.zero);
    const times = (...vectors) => rows.map((_, i) => vectors.map((x) => x[i]).reduce(A.mul));
    // Row i gives stage i + 1. The matrix ω is the inverse of the rows.
    const next = (x) => rows.map((row) => dot(row, x));
    const a = (x) => [A.zero, ...next(x).slice(0, -1)];
    const omega = (x) => rows.reduce((y, row, i) => y.concat(A.div(A.sub(x[i], dot(row.slice(0, i), y)), row[i])), []);
    const one = rows.map(() => A.one);
    const [c, C] = [a(one), next(one)];
    const [u, v, w] = [times(C, C), times(C, C, C), times(C, next(c))].map(omega);
    // biome-ignore format: a table
    const conditions = [
      [[one], 1, 1], [[c], 1, 2], [[c, c], 1, 3], [[a(c)], 1, 6], [[c, u], 2, 3],
      [[u, u], 4, 3], [[c, c, c], 1, 4], [[c, a(c)], 1, 8], [[a(times(c, c))], 1, 12], [[a(a(c))], 1, 24],
      [[c, c, u], 1, 2], [[c, u, u], 1, 1], [[u, u, u], 2, 1], [[c, v], 3, 4], [[c, w], 3, 8],
      [[a(c), u], 1, 4], [[u, v], 3, 2], [[u, w], 3, 4], [[a(times(c, u))], 1, 6], [[a(times(u, u))], 1, 3],
    ];
    return conditions.map(([factors, p, q]) =>
      Math.abs(A.toNumber(A.sub(dot(rows.at(-1), times(...factors)), A.div(A.number(p), A.number(q))))),
    );
  }

  test("the order conditions hold to 50 digits", () => {
    const [third, fourth] = [3, 4].map((order) => defectsOf(halfExplicitTableau(A, order)));
    expect(fourth).toHaveLength(20);
    expect(Math.max(...fourth, ...third.slice(0, 6))).toBeLessThan(1e-50);
    expect(Math.max(...third.slice(6))).toBeGreaterThan(0.01);
  });

  test.each([
    [3, "1.19e-6 1.49e-7"],
    [4, "7.06e-9 4.46e-10"],
  ])("order %d on the triple pendulum", (order, figures) => {
    expectFigures(errorsAt(2, hem4({ order }), [0.02, 0.01]), figures);
  });

  test("the multipliers of the last stage have order 2", () => {
    let multipliers = () => ({});
    const prepare = (problem) => (setup) => {
      const mechanism = halfExplicitFormOf("hem4", problem);
      return new ClassicalStepper(mechanism.roles, setup, (from, judge) => {
        const formula = new HalfExplicitFormula(mechanism, from, judge, 4, false);
        const lastOf = (name) => formula.stages[4].get(mechanism.tops[TRIPLE.variables.indexOf(name)]);
        multipliers = () => Object.fromEntries(MULTIPLIERS.map((name) => [name, lastOf(name)]));
        return formula;
      });
    };
    const errors = [0.02, 0.01].map((step) => {
      run(TRIPLE, { ...hem4(), prepare }, { step, time: [0, 2] });
      return distance(multipliers(), TRUTH.at(2), MULTIPLIERS);
    });
    expectFigures(errors, "6.78e-5 1.69e-5");
  });

  test("the positions drift, unless they are projected", () => {
    const driftOf = (step, project) => {
      const { x1, y1, x2, y2, x3, y3 } = run(TRIPLE, hem4({ project }), { step, time: [0, 2] }).final;
      return farthest([x1 ** 2 + y1 ** 2, (x2 - x1) ** 2 + (y2 - y1) ** 2, (x3 - x2) ** 2 + (y3 - y2) ** 2], 1);
    };
    expectFigures([driftOf(0.02), driftOf(0.01)], "1.7e-9 1.0e-10");
    expect(driftOf(0.02, true)).toBeLessThan(1e-14);
  });
});

describe.each([
  ["hem4", hem4(), 1e-5, 1e-6],
  ["mexx", mexx(), 1e-10, 1e-10],
])("the violin string, by %s", (_, method, tol, bound) => {
  const SWITCHES = [0.027709116521, 0.966044307697, 2.123164095567, 3.004352845741, 4.416369645604, 4.928516468315];
  const options = { rtol: tol, atol: tol };

  test("sticks and slips in turn", () => {
    const times = run(load("violin-string"), method, options).events.map(({ t }) => t);
    expect(times).toHaveLength(6);
    expect(errorOf(times, SWITCHES)).toBeLessThan(bound);
  });

  test("slips at the same time where the bow is a constraint", () => {
    const text = textOf("violin-string-sticking").replace("t1..0.95", "t1..1");
    const { events } = run(parse(`${text}when rho_s*abs(z) > rho_a\n stop\nend`), method, options);
    expect(Math.abs(events[0].t - SWITCHES[1])).toBeLessThan(bound);
  });
});

describe("extrapolation", () => {
  const PUBLISHED = { rtol: 1e-5, atol: 1e-5 };

  test.each([
    [2, "1.00e-3 2.44e-4"],
    [4, "7.77e-7 4.50e-8"],
    [6, "5.87e-10 8.2e-12"],
  ])("%d rows on the triple pendulum", (order, figures) => {
    expectFigures(errorsAt(2, mexx({ order }), [0.1, 0.05]), figures);
  });

  test.each([3, 4, 5])("the dense output of %d rows is as accurate as the step", (order) => {
    const carried = POSITIONS.flatMap((name) => [name, `${name}'`]);
    const init = Object.fromEntries(carried.map((name) => [name, TRUTH.at(1)[name]]));
    const [coarse, fine] = [0.1, 0.05].map((step) => {
      const inside = run(TRIPLE, mexx({ order }), { step, init, time: [1, 1 + step] }).at(1 + 0.3 * step);
      return [carried, MULTIPLIERS].map((names) => distance(inside, TRUTH.at(1 + 0.3 * step), names));
    });
    expect(Math.log2(coarse[0] / fine[0])).toBeGreaterThan(order + 1 - 0.25);
    expect(Math.log2(coarse[1] / fine[1])).toBeGreaterThan(order - 0.25);
  });

  describe("the cable drum", () => {
    const solver = compile(load("cable-drum"), { method: mexx() });

    /** Elimination leaves y1'' = a - b y1'. */
    function heightAt(t, mu) {
      const [a, b] = [11 * mu - 10, 1 - mu].map((x) => x / (11 - 10 * mu));
      return b === 0 ? (a * t * t) / 2 : (a * (b * t + Math.expm1(-b * t))) / b ** 2;
    }

    test("has the published closed form", () => expect(heightAt(4, 0.25)).toBeCloseTo(-6.0868737050793, 12));

    test.each([0, 0.25, 0.5, 0.75, 1, 1.25, 1.5])("with friction %d meets the tolerance in few steps", (mu) => {
      const [rough, fine] = [PUBLISHED, { tol: 1e-10 }].map((options) => solver.solve({ ...options, params: { mu } }));
      expect([rough, fine]).toMatchObject([0, 1].map(() => ({ status: "ok", warnings: [] })));
      expect(rough.stats.steps).toBeLessThanOrEqual(9);
      expect(Math.abs(rough.final.y1 - heightAt(4, mu))).toBeLessThan(1e-5);
      for (const t of [0.7, 2.3, 4]) expect(errorOf(fine.at(t), { y1: heightAt(t, mu) })).toBeLessThan(1e-10);
    });

    test("is refused where friction makes it singular", () => {
      // The closed form would be refused first.
      const model = parse(textOf("cable-drum").split("# Elimination")[0], { params: { mu: 1.1 } });
      expect(refusal(() => solve(model, { method: mexx() })).code).toBe("inconsistent-start");
    });
  });

  describe("the insulator chain", () => {
    const mechanisms = [];
    const prepare = (problem) => {
      mechanisms.push(halfExplicitFormOf("mexx", problem));
      return mexx().prepare(problem);
    };
    const solver = lazy(() =>
      compile(extended("insulator-chain", "when phi[N+1]' > 0\nend"), { method: { ...mexx(), prepare } }),
    );

    test("first turns its top at t = 0.1283", () => {
      const solution = solver().solve({ rtol: 1e-8, atol: 1e-8, time: [0, 0.13] });
      expect(solution).toMatchObject({ status: "ok", warnings: [], events: [{}] });
      const [[{ t }], early] = [solution.events, solution.at(0.1)];
      expectFigures([t, solution.at(t)["phi[33]"]], "0.128295767 -0.14800424");
      const values = ["x0", "phi[1]", "phi[33]", "load"].map((name) => early[name]);
      expectFigures(values, "-0.0319269305 0.5348161097 -0.0104249714 234718.12");
    });

    // Beside the published matrix, 4 entries of the massless joint give way to 4 of the cable's damping.
    test("has a matrix of size 169 with 631 entries", () => {
      solver().solve({ time: [0, 0] });
      const [{ tops, pattern }] = mechanisms;
      expect([tops.length, pattern.rows.length]).toEqual([169, 631]);
    });
  });

  test("the crank of Andrews' squeezer has five zeros of its acceleration", () => {
    const model = extended("andrews-squeezer", "when beta'' > 0\nend\nwhen beta'' < 0\nend");
    const { events } = run(model, mexx(), PUBLISHED);
    expect(events).toHaveLength(5);
    expectFigures(
      events.map(({ t }) => t),
      "0.01124 0.01602 0.02147 0.02462 0.02998",
    );
  });
});
