import { describe, expect, test } from "vitest";
import { defectCorrection, parse, solve, spectral, spline } from "../../src/index.js";
import { exactOf, expectWithin, NODES } from "../helpers/collocation.js";
import { Big } from "../helpers/decimals.js";
import { load } from "../helpers/models.js";

const gapOf = (value, known) => new Big(value).sub(known).abs().toNumber();

describe("defect correction (Somalı 1990)", () => {
  const end = new Big("2.4");
  const chain = Object.fromEntries(
    [
      ["y2", end.pow(3).mul(4)],
      ["y3", end.pow(2).mul(12)],
      ["y4", end.mul(24)],
    ].map(([name, term]) => [name, term.add(end.exp()).neg()]),
  );
  function chainError(name, corrections, step, digits = undefined) {
    const method = defectCorrection({ order: 6, corrections });
    return gapOf(solve(load("index4-quartic-exp-chain"), { method, step, digits }).final[name], chain[name]);
  }

  test.each([
    ["y2", 0.1, 0, [3.89, 1.21e-6]],
    ["y3", 0.1, 1, [8.58e-2, 5.9e-5]],
    ["y4", 0.1, 0, [5.12, 7.51e-2, 2.68e-3, 1.76e-3]],
    ["y4", 0.05, 0, [2.59, 1.97e-2, 2.68e-4, 1.27e-4]],
  ])("tables 3.2 to 3.4: %s at h = %d", (name, step, first, published) => {
    for (const [k, error] of published.entries()) expectWithin(0.01, chainError(name, first + k, step), error);
  });

  test.each([
    ["y2", [1, 6]],
    ["y3", [1, 2, 5]],
    ["y4", [1, 2, 3, 4]],
  ])("table 3.1: the orders of %s", (name, orders) => {
    for (const [j, order] of orders.entries()) {
      const [coarse, fine] = [0.025, 0.0125].map((step) => chainError(name, j, step, 30));
      expect(Math.abs(Math.log2(coarse / fine) - order)).toBeLessThan(0.2);
    }
  });

  test.each([
    ["y1", 0.01, [7.0e-3, 3.18e-4, 9.53e-6]],
    ["y2", 0.001, [2.52e-4, 8.99e-7, 1.88e-9]],
  ])("tables 3.5 and 3.6: %s at h = %d", (name, step, published) => {
    const model = load("index1-power-decay");
    for (const [corrections, error] of published.entries()) {
      const { final } = solve(model, { method: defectCorrection({ order: 3, corrections }), step });
      expectWithin(0.01, Math.abs(final[name] - exactOf(model)(0.3)[name]), error);
    }
  });
});

describe("splines (Mahmoud, Ali and Gdeed)", () => {
  const sines = (t) => ({ y2: Big.cos(t), y3: Big.sin(t).neg(), y4: Big.cos(t).neg(), y5: Big.sin(t) });

  test.each([undefined, 50])("table 8, with digits = %s", (digits) => {
    const method = spline({ nodes: [0.8, 0.9, 0.966, 0.988] });
    const { final } = solve(load("index5-sine-chain"), { method, step: 0.4, time: [0, 0.4], digits });
    for (const [name, published] of Object.entries({ y3: 8.2e-14, y4: 2.1e-11, y5: 2.8e-9 }))
      expectWithin(0.05, gapOf(final[name], sines("0.4")[name]), published);
  });

  test("the order is 9 on y' = -y", () => {
    const decay = parse("var y\ny' = -y\ninit y = 1\ntime 0..1");
    const [coarse, fine] = [0.1, 0.05].map((step) =>
      gapOf(solve(decay, { method: spline(), step, digits: 30 }).final.y, Big.exp(-1)),
    );
    expectWithin(0.01, coarse, 6.08e-19);
    expect(Math.log2(coarse / fine)).toBeCloseTo(9, 1);
  });

  test("and 11 less the index on a chain", () => {
    const [coarse, fine] = [0.2, 0.1].map(
      (step) => solve(load("index5-sine-chain"), { method: spline(), step, time: [0, 4], digits: 30 }).final,
    );
    for (const [k, [name, known]] of Object.entries(sines(4)).entries())
      expect(Math.abs(Math.log2(gapOf(coarse[name], known) / gapOf(fine[name], known)) - (9 - k))).toBeLessThan(0.3);
  });

  test("table 4 holds as a bound, with no digits asked for", () => {
    const model = load("index2-linear-trig");
    const { final } = solve(model, { method: spline({ nodes: [0.8, 0.9, 0.95, 0.99] }), step: 0.1 });
    expect(Math.abs(final.y2 - exactOf(model)(10).y2)).toBeLessThan(1.1e-10);
    expect(Math.abs(final.z - exactOf(model)(10).z)).toBeLessThan(2.6e-10);
  });
});

describe("spectral collocation (Huang and Zhang 2013)", () => {
  /** The largest error at the N nodes of the differential equations (0), or the N + 1 of the constraints (1). */
  function errorAtNodes(name, nodes, order, which, options = {}) {
    const model = load(name);
    const solution = solve(model, { method: spectral({ order, nodes }), ...options });
    const [[from, to], exact] = [solution.t, exactOf(model)];
    const times = NODES[nodes.split("-")[which]](order + which).map((s) => from + s * (to - from));
    return Math.max(...times.flatMap((t) => model.variables.map((x) => Math.abs(solution.at(t)[x] - exact(t)[x]))));
  }

  test.each([
    ["bvp-index2-linear-reduced", "gauss-lobatto", 0, { 4: 5.7025e-2, 8: 9.7657e-6, 12: 1.8526e-10 }],
    ["bvp-index2-linear-reduced", "gauss-gauss", 0, { 4: 5.9604e-2, 8: 9.9e-6, 12: 1.8701e-10 }],
    ["bvp-inner-layer-reduced", "gauss-lobatto", 1, { 9: 1.0926e-2, 19: 1.0531e-5, 29: 6.318e-9 }],
    ["bvp-inner-layer-reduced", "lobatto-radau", 1, { 9: 1.0902e-2, 19: 4.5635e-5, 29: 1.182e-8 }],
    ["bvp-inner-layer-reduced", "gauss-gauss", 1, { 9: 1.9384e-2, 19: 9.64e-5, 29: 6.5315e-8 }],
    ["bvp-product-constraint", "gauss-lobatto", 1, { 4: 1.9566, 9: 2.6436e-3, 19: 1.1258e-10 }],
  ])("tables 2 to 4: %s on %s", (name, nodes, which, published) => {
    // The inner layer has its one condition at the start, so that it is one step of an initial value problem.
    const options = name.includes("layer") ? { step: 1 } : {};
    for (const [order, error] of Object.entries(published))
      expectWithin(1e-4, errorAtNodes(name, nodes, Number(order), which, options), error);
  });

  test.each([
    [30, 6.494329719733],
    [40, 6.494329719812],
  ])("example 5: the period at N = %i", (order, period) => {
    expect(solve(load("bvp-lotka-volterra-period-ode"), { method: spectral({ order }) }).final.T).toBeCloseTo(
      period,
      11,
    );
  });
});
