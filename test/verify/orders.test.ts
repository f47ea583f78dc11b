import { expect, test } from "vitest";
import { parse } from "../../src/index.js";
import { CATALOG, methodNamed } from "../../src/solve/catalog.js";
import { checkOrder } from "../../src/verify.js";

const INDEX_1 = parse(`
  var x, y, z
  x' = y + z - cos(t)^2
  y' = -x + (z - x^2)*y
  z + z^3/10 = x^2 + x^6/10
  init x = 1, y = 0
  exact x = cos(t), y = -sin(t), z = cos(t)^2
  time 0..1`);

// A bead that is driven round a circle, through the angle sin t.
const INDEX_3 = parse(`
  var x, y, lam
  let X = cos(sin(t)), Y = sin(sin(t)), L = 1 + t
  x'' + lam*x = X'' + L*X
  y'' + lam*y = Y'' + L*Y
  x^2 + y^2 = 1
  init y = 0, y' = 1
  guess x = 1
  exact x = X, y = Y, lam = L
  time 0..2`);

const LINEAR_INDEX_3 = parse(`
  var u, x, v, z
  u' = z - u; x' = v; v' = z; x = sin(t)
  init u = 1/2
  exact u = (cos(t) - sin(t))/2, x = sin(t), v = cos(t), z = -sin(t)
  time 0..2`);

// Of neutral type, with a leading term that turns.
const DELAYED = parse(`
  var x, z
  x' + t*z' = delay(z, 1/2) - sin(t - 1/2) - sin(t) + t*cos(t)
  z + x*delay(z, 1/2)/2 = sin(t) + cos(t)*sin(t - 1/2)/2
  history x = cos(t), z = sin(t)
  exact x = cos(t), z = sin(t)
  time 0..1`);

// Its multiplier enters nonlinearly.
const INDEX_2 = parse(`
  var x, y, z
  x' = x*y^2*z^2; y' = x^2*y^2 - 3*y^2*z; x^2*y = 1
  init x = 1
  guess y = 1, z = 1
  exact x = exp(t), y = exp(-2*t), z = exp(2*t)
  time 0..1/4`);

// A control u that is 0, and one of least norm.
const UNSTEERED = parse("var x, u; x' = u - x/2; init x = 1; exact x = exp(-t/2), u = 0; time 0..1/2");
const STEERED = parse(`
  var x, u
  x' = u
  init x = 1
  exact x = cosh(1 - t)/cosh(1), u = -sinh(1 - t)/cosh(1)
  time 0..1`);

/** A method by its name, its options, a model, and the order that it states there. */
const TABLE = [
  ["auto", { order: 5 }, INDEX_3, 5],
  ["taylor", { order: 1 }, INDEX_1, 1],
  ["taylor", { order: 2 }, INDEX_3, 2],
  ["taylor", { order: 7 }, INDEX_3, 7],
  ["taylor", { order: 16 }, INDEX_1, 16],
  ["pade", { order: 2 }, INDEX_3, 2],
  ["pade", { ke: 2, ki: 4 }, INDEX_3, 6],
  ["pade", {}, INDEX_3, 9],
  ["implicit-taylor", { order: 1 }, INDEX_1, 1],
  ["implicit-taylor", { order: 4 }, INDEX_3, 4],
  ["two-halfstep", { order: 3 }, INDEX_3, 3],
  ["two-halfstep", { ke: 3, ki: 3 }, INDEX_3, 4],
  ["two-halfstep", { ke: 4, ki: 4 }, INDEX_3, 4],
  ["weighted-taylor", { explicit: "[1, 2/5, 1/15]", implicit: "[1, 3/5, 4/15]" }, INDEX_3, 3],
  ["least-squares", { order: 3 }, INDEX_1, 3],
  ["least-squares", { order: 6 }, INDEX_3, 4],
  ["spectral", { order: 3 }, INDEX_3, 6],
  ["spectral", { order: 3, nodes: "lobatto-radau" }, LINEAR_INDEX_3, 3],
  ["spline", {}, INDEX_1, 9],
  ["spline", {}, LINEAR_INDEX_3, 8],
  ["defect-correction", { order: 4 }, INDEX_1, 4],
  ["defect-correction", { order: 4, corrections: 1 }, INDEX_1, 2],
  ["defect-correction", { order: 4 }, LINEAR_INDEX_3, 3],
  ["bdf", { order: 2 }, INDEX_1, 2],
  ["bdf", { order: 5 }, INDEX_1, 5],
  ["bdf", { order: 3 }, INDEX_3, 2],
  ["direct-bdf", { order: 3 }, INDEX_3, 3],
  ["modified-bdf", { order: 3 }, INDEX_3, 3],
  ["radau", {}, INDEX_1, 5],
  ["radau", { stages: 4 }, INDEX_3, 3],
  ["gauss", { stages: 3 }, INDEX_1, 4],
  ["gauss", { stages: 2 }, INDEX_1, 2],
  ["runge-kutta", { a: "[[1 - sqrt(1/2)], [sqrt(1/2), 1 - sqrt(1/2)]]", b: "[sqrt(1/2), 1 - sqrt(1/2)]" }, INDEX_1, 2],
  ["general-linear", {}, INDEX_1, 2],
  ["general-linear", {}, INDEX_3, 1],
  ["completion", { order: 3 }, LINEAR_INDEX_3, 3],
  ["coordinate-partitioning", { order: 3 }, INDEX_3, 3],
  ["delay-rk", {}, DELAYED, 4],
  ["delay-rk", { scheme: "midpoint" }, DELAYED, 2],
  ["delay-rk", { scheme: "heun" }, INDEX_1, 2],
  ["taylor", { order: 5 }, DELAYED, 5],
  ["pade", { order: 4 }, DELAYED, 4],
  ["hem4", {}, INDEX_3, 4],
  ["hem4", { order: 3 }, INDEX_3, 3],
  ["hem4", {}, INDEX_2, 4],
  ["mexx", { order: 5 }, INDEX_3, 5],
  ["rattle", {}, INDEX_3, 2],
  ["symmetric-multistep", {}, INDEX_3, 6],
  ["min-norm-local", {}, UNSTEERED, 1],
  ["min-norm-global", {}, STEERED, 1],
];

test.each(TABLE)("%s %j converges at its stated order", (name, options, model, order) => {
  const { holds, summary, stated, observed } = checkOrder(methodNamed("method", name, options), model, {
    steps: 4,
    maxSteps: 128,
  });
  expect(holds, summary).toBe(true);
  expect(stated).toBe(order);
  expect(observed, summary).toBeGreaterThan(order - 0.25);
  expect(observed, summary).toBeLessThan(order + 0.25);
});

test("the table holds every method", () => {
  expect(new Set(TABLE.map(([name]) => name))).toEqual(new Set(CATALOG.map(({ name }) => name)));
});
