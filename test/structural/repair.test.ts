import { expect, test } from "vitest";
import { analyze, compile, pade, parse, solve } from "../../src/index.js";
import { errorAlong, errorOf, load, reference, refusal } from "../helpers/models.js";

const { sin, cos, exp } = Math;

test.each([
  ["floating-delta", 2, 2, (t) => ({ i3: -sin(t), v3: cos(t), v1: (3 * sin(t) - cos(t) + 3 * exp(-t)) / 2 })],
  ["gear-petzold-index2", 2, 0, (t) => ({ y1: cos(t) + 0.75 * t * sin(t), y2: sin(t) })],
  ["index3-eta", 3, 0, (t) => ({ x1: exp(-t) * sin(t), x2: exp(-2 * t) * sin(t), x3: exp(-t) * cos(t) })],
  ["chua-riaza-index3", 3, 1, (t) => ({ x1: cos(t), x2: sin(t), x3: exp(-t), x4: sin(2 * t), x5: t })],
  ["torus-fully-implicit", 3, 4, (t) => ({ x1: (10 + 5 * cos(t)) * cos(t), x3: -5 * sin(t), u3: -5 * cos(t), lam: 0 })],
  ["rotated-index4", 4, 2, (t) => ({ "y[6]": rotatedAt(t) })],
])(
  "%s is repaired, has index %d and %d degrees of freedom, and is solved either way",
  (name, index, degreesOfFreedom, exact) => {
    const formulation = /^(chua|rotated)/.test(name) ? "named parts" : "combined equations";
    expect(analyze(load(name))).toMatchObject({ index, degreesOfFreedom, formulation });
    for (const derivativeArray of [false, true]) {
      const solution = solve(load(name), { derivativeArray });
      expect(solution).toMatchObject({
        status: "ok",
        formulation: derivativeArray ? "derivative array" : formulation,
      });
      expect(errorAlong(solution, exact)).toBeLessThan(1e-9);
    }
  },
);

function rotatedAt(t) {
  const [s, c, L] = [sin(2 * t) ** 2, cos(2 * t) ** 2, sin(2 * t) * cos(2 * t)];
  const z2 = exp(-t) - (sin(t) - cos(t)) / 2;
  return c * z2 - L * (-sin(t) + (1 - t) * exp(-t) - 2 * t) - L * (sin(t) - t * exp(-t)) - s * cos(t);
}

test.each([
  ["transistor-amplifier", 1, 5, undefined],
  ["extended-mass-on-car", 4, 3, [0, 12]],
])("%s is repaired, and meets its reference", (name, index, degreesOfFreedom, time) => {
  expect(analyze(load(name))).toMatchObject({ index, degreesOfFreedom, formulation: "combined equations" });
  for (const method of [undefined, pade()])
    expect(errorOf(solve(load(name), { time, method }).final, reference(name))).toBeLessThan(1e-9);
});

test("analyze shows what was combined, and the residuals stay those of the model", () => {
  const analysis = analyze(load("floating-delta"));
  expect(analysis).toMatchObject({ structuralIndex: 1, structuralDegreesOfFreedom: 3 });
  expect(analysis.combinations).toEqual([
    { replaces: "node3", sum: "[node3] + [node2] + [node1]", equations: ["node3", "node2", "node1"] },
  ]);
  expect(Object.keys(solve(load("gear-petzold-index2")).final)).toEqual(["y1", "y2"]);
  expect(solve(load("gear-petzold-index2")).residual(3)).toEqual([expect.closeTo(0, 10), expect.closeTo(0, 10)]);
});

test("the parameters decide whether terms cancel, run by run", () => {
  // With stray = 0 the two nodes float together, and v + w = 2 sin t holds at once.
  const solver = compile(
    parse(`param stray = 1
    var v, w
    (v' - w') + stray*v' = 2*sin(t) - v
    w' - v' = -w
    time 0..1`),
  );
  const formulations = [1, 0, 1e-3, 0].map((stray) => solver.solve({ params: { stray } }).formulation);
  expect(formulations).toEqual(["as written", "combined equations", "as written", "combined equations"]);
  const { v, w } = solver.solve({ params: { stray: 0 } }).final;
  expect(v + w).toBeCloseTo(2 * sin(1), 12);
});

test("a tiny term is not taken for a cancellation", () => {
  const model = parse("var v, w\n(1 + 1e-9)*v' - w' = -v\nw' - v' = -w\ninit v = 1, w = -1\ntime 0..1");
  expect(analyze(model)).toMatchObject({ index: 0, degreesOfFreedom: 2, combinations: [] });
});

test("a nonlinear floating capacitor and a floating diode cancel exactly", () => {
  const model = parse(`var a, b
    let current = (1 + (a - b)^2)*(a' - b') + 1e-12*exp(40*(a - b))
    current = 30 + sin(t) - a
    -current = 30 - b
    init a = 30
    time 0..2`);
  const { final, formulation } = solve(model);
  expect(formulation).toBe("combined equations");
  expect(final.a + final.b).toBeCloseTo(60 + sin(2), 11);
});

test("a ladder of 300 floating capacitors is repaired at once", () => {
  const ladder = parse(`param N = 300
    var a[1..N], b[0..N]
    b[0] = 1
    for k in 1..N
      a[k]' - b[k]' = b[k-1] - a[k]
      b[k]' - a[k]' = -b[k]
    end
    for k in 1..N
      init b[k] = 2^(-k)
    end
    time 0..1`);
  expect(analyze(ladder)).toMatchObject({ degreesOfFreedom: 300, formulation: "combined equations" });
  expect(solve(ladder).final["b[1]"]).toBeCloseTo(exp(-0.5) / 2, 11);
});

test("equations that repeat each other are named", () => {
  const repeated = parse("var x, y\nfirst: x' + y' = 1\nsecond: 2*x' + 2*y' = 2\ntime 0..1");
  expect(refusal(() => solve(repeated))).toMatchObject({ code: "singular-jacobian", equations: ["second", "first"] });
  expect(analyze(repeated)).toMatchObject({
    index: null,
    degreesOfFreedom: null,
    doubt: expect.stringContaining("repeats"),
  });
  for (const derivativeArray of [false, true]) {
    expect(refusal(() => solve(load("regular-pencil-not-unique"), { derivativeArray })).code).toBe("singular-jacobian");
  }
});
