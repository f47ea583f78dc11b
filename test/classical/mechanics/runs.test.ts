import Decimal from "decimal.js";
import { describe, expect, test } from "vitest";
import { conservativeFormOf } from "../../../src/classical/mechanics/mechanism.js";
import { Stage } from "../../../src/classical/mechanics/stage.js";
import { hem4, mexx, parse, rattle, solve, symmetricMultistep } from "../../../src/index.js";
import { vectorOf } from "../../../src/numeric/arithmetic.js";
import { doubles } from "../../../src/numeric/double.js";
import { errorAlong, errorOf, load, PENDULUM, refusal } from "../../helpers/models.js";

const START = "init x = 0.6, x' = 0\nguess y = -1\n";
const SWING = parse(`${PENDULUM}${START}time 0..1`);
const FIRST_ORDER = `
  param m = 3
  var p, x, q, y, lam
  m*x' = p; y' = q/m
  p' = -m*lam*x; q' = -m*lam*y - m
  x^2 + y^2 = 1
  init x = 0.6, p = 0
  guess y = -1
`;
const WALL = "when x < -0.2\n p := -p\n q := -q\nend\n";

/** A method, its options, and a bound on errors over a few units of time: 10 h^order, or the tolerance. */
const SYMMETRIC = [
  ["rattle", { method: rattle(), step: 0.02 }, 4e-3],
  ["symmetric-multistep", { method: symmetricMultistep(), step: 0.02 }, 6.4e-10],
];
const ALL = [
  ["hem4", { method: hem4(), tol: 1e-6 }, 1e-6],
  ["mexx", { method: mexx(), tol: 1e-9 }, 1e-9],
  ...SYMMETRIC,
];

function run(model, options) {
  const solution = solve(model, options);
  expect(solution).toMatchObject({ status: "ok", warnings: [] });
  return solution;
}

/** Expects the values and events of the Taylor method, at the ends of the steps and between them. */
function expectTruth(model, options, bound) {
  const [solution, truth] = [run(model, options), run(model, { time: options.time, tol: 1e-14 })];
  expect(errorAlong(solution, (t) => truth.at(t))).toBeLessThan(bound);
  expect(solution.events).toHaveLength(truth.events.length);
  for (const [i, { t }] of truth.events.entries()) expect(Math.abs(solution.events[i].t - t)).toBeLessThan(bound);
}

describe.each(ALL)("%s", (_, options, bound) => {
  test("runs backward in time", () => expectTruth(SWING, { ...options, time: [1, -1] }, bound));

  test("takes a first-order form as it takes the second-order one", () => {
    const { x, y, lam, "x'": u } = run(SWING, options).final;
    const { final } = run(parse(`${FIRST_ORDER}time 0..1`), options);
    expect(errorOf(final, { x, y, lam, p: 3 * u })).toBeLessThan(options.step ? 1e-13 : bound);
  });

  test("is not troubled by scaled rows and multipliers", () => {
    const scaled = parse(`
      var x, y, lam
      1e9*x'' = -1e-3*lam*x
      1e-6*y'' = -1e-18*lam*y - 1e-6
      1e12*(x^2 + y^2) = 1e12
      ${START}time 0..1`);
    const { final } = run(SWING, options);
    expect(errorOf(run(scaled, options).final, { ...final, lam: 1e12 * final.lam })).toBeLessThan(1e-12);
  });

  test.each([
    ["a moving pivot", `var x, y, lam; let s = x - sin(t)/5; x'' = -lam*s; y'' = -lam*y - 1; s^2 + y^2 = 1\n${START}`],
    ["a varying mass and an implicit force", "var x, f; (2 + x^2)*x'' = f; f + f^3/10 = -x; init x = 1, x' = 0\n"],
    ["a switch", `var x, y, lam; x'' = -lam*x + (if t > 1 then 0.3 else 0); y'' = -lam*y - 1; x^2 + y^2 = 1\n${START}`],
  ])("solves a model with %s", (_, text) => expectTruth(parse(`${text}time 0..2`), options, bound));

  test("finds where a string goes slack", () => {
    // With a speed of 2 at the bottom the tension is 2 - 3y, less than 0 from y = 2/3 on.
    const model = parse(`${PENDULUM}init x = 0, x' = 2\nguess y = -1\nwhen lam < 0\n stop\nend\ntime 0..3`);
    const finer = { ...options, step: options.step && options.step / 2 };
    expect(Math.abs(run(model, finer).final.y - 2 / 3)).toBeLessThan(bound);
  });
});

describe.each(SYMMETRIC)("%s", (_, options, bound) => {
  test.each([
    ["to an end off the grid", [0, 1.013]],
    ["to an end just beyond the grid", [0, 1 + 1e-9]],
    ["over less than its start needs", [0, 0.05]],
  ])("runs %s", (_, time) => expectTruth(SWING, { ...options, time }, bound));

  test("goes on after impacts", () => {
    const model = parse(`${FIRST_ORDER}${WALL}time 0..6.01`);
    const [solution, truth] = [run(model, options), run(model, {})];
    expect(solution.events).toHaveLength(2);
    expect(errorOf(solution.final, truth.final)).toBeLessThan(bound);
  });

  test("needs no values beyond the end", () => {
    const { final } = run(parse("var x; x'' = sqrt(1.01 - t); init x = 0, x' = 0; time 0..1"), options);
    expect(final.x).toBeCloseTo((4 / 15) * (0.01 ** 2.5 - 1.01 ** 2.5) + (2 / 3) * 1.01 ** 1.5, 4);
  });

  test("needs no values beyond an event", () => {
    const model = parse("var x; x'' = -sqrt(x); init x = 1, x' = -1\nwhen x < 0.04\n stop\nend\ntime 0..2");
    expect(run(model, options).final["x'"]).toBeCloseTo(-Math.sqrt(1 + (4 / 3) * (1 - 0.04 ** 1.5)), 3);
  });

  test("warns of a step beyond its stability", () => {
    const { warnings } = solve(parse("var x; x'' = -150^2*x; init x = 1, x' = 0; time 0..1"), options);
    expect(warnings.join()).toContain("the fixed step is too long");
  });
});

test("the rounding of a far origin of time makes no restarts, which would each cost accuracy", () => {
  const [model, options] = [parse(`${FIRST_ORDER}${WALL}`), { method: symmetricMultistep({ order: 2 }), step: 0.01 }];
  const [{ x, p }, { final }] = [
    run(model, { ...options, time: [0, 6] }).final,
    run(model, { ...options, time: [6, 0] }),
  ];
  expect(errorOf(final, { x, p: -p })).toBeLessThan(1e-11);
});

test.each(ALL.slice(0, 2))("%s rolls a skate down a slope", (_, options, bound) => {
  const skate = parse(`
    var x, y, a, lam
    x'' = 1 - lam*sin(a); y'' = lam*cos(a); a'' = 0
    x'*sin(a) = y'*cos(a)
    init x = 0, y = 0, a = 0, x' = 0, a' = 1
    time 0..3`);
  const exact = (t) => ({ x: Math.sin(t) ** 2 / 2, y: t / 2 - Math.sin(2 * t) / 4, lam: 2 * Math.sin(t) });
  expect(errorAlong(run(skate, options), exact)).toBeLessThan(bound);
});

// Each run is so fine that a constant or an iteration of double precision would show.
test.each([
  ["hem4", { method: hem4(), step: "1e-6", time: [0, "2e-5"] }],
  ["mexx", { method: mexx(), tol: 1e-26, time: [0, "0.02"] }],
  ["rattle", { method: rattle(), step: "1e-9", time: [0, "2e-8"] }],
  ["symmetric-multistep", { method: symmetricMultistep({ order: 8 }), step: "5e-4", time: [0, "0.01"] }],
])("%s works with 30 digits", (_, options) => {
  const circling = parse(`
    var x, y, lam
    x'' = -lam*x; y'' = -lam*y; x^2 + y^2 = 1
    init x = cos(1), x' = -sin(1)
    guess y = 1
    output position = x - cos(1 + t), velocity = y' - cos(1 + t), force = lam - 1`);
  const { final } = run(circling, { ...options, digits: 30 });
  expect(errorOf(final, { position: 0, velocity: 0, force: 0 })).toBeLessThan(1e-21);
});

describe("refusals", () => {
  test.each([
    [rattle(), "var x; drag: x'' = -x - x'; init x = 1, x' = 0", "drag depends on x', which acts as a velocity"],
    [symmetricMultistep(), "var x, v; x' = v; drag: v' = -x - v; init x = 1, v = 0", "drag depends on v,"],
    [rattle(), "var x, y, f; x'' = f; y'' = -f*x; roll: x' = x*y'; init x = 1", "roll gives forces that depend on"],
    [symmetricMultistep(), "var x; jerk: x''' = -x; init x = 1", "jerk holds x'''"],
    [hem4(), "var x, u; x''' = u; path: x = sin(t)", "path must be differentiated 3 times"],
    [mexx(), "var x, u; x''' = u; path: x = sin(t)", "path must be differentiated 3 times"],
  ])("name the equation that does not fit, %#", (method, text, reason) => {
    const error = refusal(() => solve(parse(text), { method, step: 0.1, time: [0, 1] }));
    expect(error).toMatchObject({ code: "unsupported", equations: [reason.split(" ")[0]] });
    expect(error.message).toContain(`${method.name} does not fit: ${reason}`);
  });

  test.each([
    [() => solve(SWING, { method: mexx(), derivativeArray: true }), "need the derivative array"],
    [() => solve(SWING, { method: rattle() }), "give it, with --step or the option step"],
    [() => solve(SWING, { method: symmetricMultistep() }), "give it, with --step or the option step"],
    [() => symmetricMultistep({ order: 6, parameters: [0] }), "order 6 takes 2 parameters, not 1"],
    [() => symmetricMultistep({ parameters: [0.4, 0.4] }), "they must differ from each other"],
    [() => symmetricMultistep({ parameters: [1] }), "lie between -1 and 1"],
    [() => symmetricMultistep({ order: 5 }), "order"],
    [() => hem4({ order: 5 }), "order"],
    [() => mexx({ order: 1 }), "order"],
  ])("say what is wrong, %#", (action, words) => expect(refusal(action).message).toContain(words));
});

test.each([
  [{ order: 14 }, { tol: 1e-12 }, "take a lower order", 1e-11],
  [{}, { tol: 1e-15 }, "take a coarser tolerance", 1e-13],
  [{}, { digits: 30, time: [0, 0.05] }, "take a coarser tolerance", 1e-27],
])("mexx %j with %j warns of its rounding errors, and does not chase them", (own, options, advice, bound) => {
  const settings = { time: [0, 2], maxSteps: 100, ...options };
  const solution = solve(SWING, { ...settings, method: mexx(own) });
  // Whether the noise also gets as far as its own warning depends on the engine's last bits.
  const warnings = solution.warnings.filter((warning) => !warning.startsWith("the equations amplify rounding errors"));
  expect([solution.status, warnings]).toEqual(["ok", [expect.stringContaining(advice)]]);
  const error = new Decimal(solution.final.x).minus(solve(SWING, { time: settings.time, digits: 30 }).final.x);
  expect(error.abs().toNumber()).toBeLessThan(bound);
});

test("mexx holds a multiplier to the tolerance where it amplifies the errors of the state", () => {
  const [model, time] = [load("mass-on-car"), [0, 5]];
  const [{ t, values }, truth] = [run(model, { method: mexx(), tol: 1e-6, time }), run(model, { tol: 1e-10, time })];
  const forces = t.map((each) => truth.at(each).F);
  expect(errorOf(values.F, forces)).toBeLessThan(2e-6);
});

test("mexx warns where noise has excused errors far beyond the tolerance", () => {
  const { warnings } = solve(load("mass-on-car"), { method: mexx(), tol: 1e-9 });
  expect(warnings.join()).toMatch(/amplify rounding errors .*e-7 in F/);
});

test("a stage is solved though its corrections cycle in rounding noise", () => {
  // Two points of a long run, where the corrections go to and fro between 2.6e-11 and 2.1e-13.
  // biome-ignore format: data
  const points = [
    [-0.31874102384686037, -0.25522497022667423, 1.2601052108143653, -0.9478418431980385, 0.08544512528984312, -0.34531349130906364, 0.14315194383322266, 0.7745390949262811, -0.6552008043165145, -1.8347775152778607, 0.6141655256162364, 0.22710187104684637, -0.744033319885195, 0.6780873442681297, 0.026971503751756543, -2.296190895925715, 0.7991470841007241, -0.9859009111571234, 0.9992067428058807, 0.6955666533336784, 0.015217147571328388],
    [-0.32116762590046793, -0.25874334820144773, 1.2601052108143653, -0.9470212383762606, 0.08646783337187133, -0.34531349130906364, 0.15083112134081206, 0.7762802970247005, -0.6552008043165145, -1.8286126366592121, 0.6135892849840672, 0.22710187104684637, -0.7372491774485204, 0.6780699973745888, 0.026971503751756543, -2.2882974639349616, 0.8019265810380813, -0.9859009111571234, 0.9992067428058807, 0.6955666533336784, 0.015217147571328388],
  ];
  const [here, next] = points.map((values) => ({ t: 0, state: vectorOf(doubles, values) }));
  const prepare = (problem) => {
    const stage = new Stage(conservativeFormOf("rattle", problem), []);
    expect(stage.solve(here, next, 0.00012763333333333334)).toBe(true);
    stage.release();
    return rattle().prepare(problem);
  };
  solve(load("triple-pendulum"), { method: { ...rattle(), prepare }, step: 0.01, time: [0, 0.01] });
  expect(Math.abs(Math.hypot(next.state.get(0), next.state.get(3)) - 1)).toBeLessThan(1e-15);
});
