import { expect, test } from "vitest";
import { compile, implicitTaylor, pade, parse, solve, taylor, twoHalfstep } from "../../src/index.js";
import { errorAlong, errorOf, load, reference, refusal, relativeErrorOf } from "../helpers/models.js";

const { sin, cos, exp } = Math;

/** Prothero and Robinson's (1974) equation, whose solution is sin t at any rate. */
const relaxing = (rate, end = 10) => parse(`var x\nx' = -(${rate})*(x - sin(t)) + cos(t)\ninit x = 0\ntime 0..${end}`);

/** A mass on a circle, which a damper of rate k makes follow the angle t + sin(t)/2. */
const DAMPED = parse(`param k = 1e7
  var x, y, lam
  let force = -sin(t)/2 - k*(x*y' - y*x' - 1 - cos(t)/2)
  x'' = -lam*x - y*force
  y'' = -lam*y + x*force
  x^2 + y^2 = 1
  init y = 0, y' = 1.5
  guess x = 1
  time 0..20`);
const dampedAt = (t) => ({ x: cos(t + sin(t) / 2), y: sin(t + sin(t) / 2) });

test.each(["hires", "robertson", "chemical-akzo-nobel"])("%s reaches 9 relative digits by default", (name) => {
  const solution = solve(load(name), { rtol: 1e-12, atol: 1e-22 });
  expect(solution).toMatchObject({ status: "ok", warnings: [] });
  expect(relativeErrorOf(solution.final, reference(name))).toBeLessThan(1e-9);
  expect(solution.stats.steps).toBeLessThan(250);
});

test.each([
  ["van-der-pol", 1e-9, 400],
  ["ring-modulator", 1e-6, 40_000],
])(
  "%s is within %d by default",
  (name, error, mostSteps) => {
    const solution = solve(load(name), { tol: 1e-11, dense: false });
    expect(errorOf(solution.final, reference(name))).toBeLessThan(error);
    expect(solution.stats.steps).toBeLessThan(mostSteps);
  },
  30_000,
);

test("pade takes Robertson's reactions to 1e11 in few steps", () => {
  const { final, stats } = solve(load("robertson"), { method: pade(), rtol: 1e-10, atol: 1e-20 });
  expect(relativeErrorOf(final, reference("robertson"))).toBeLessThan(1e-9);
  expect(stats.steps + stats.rejected).toBeLessThan(200);
});

test.each([1e4, 1e7])("an index-3 mechanism with a damper of rate %d takes the steps of its motion", (k) => {
  const undamped = solve(DAMPED, { params: { k: 0 }, method: taylor({ order: 23 }) });
  const solution = solve(DAMPED, { params: { k } });
  expect(errorAlong(solution, dampedAt)).toBeLessThan(1e-10);
  // The first steps are short, while the explicit method finds out that the model is stiff.
  expect(solution.t.filter((t) => t > 0.1).length).toBeLessThan(3 * undamped.stats.steps);
  expect(solution.stats.steps).toBeLessThan(200);
  expect(Math.max(...solution.t.map((t) => Math.abs(solution.residual(t)[2])))).toBeLessThan(1e-14);
});

test.each([pade(), twoHalfstep(), implicitTaylor(), pade({ order: 8 }), pade({ ke: 3, ki: 5 })])(
  "$name is as accurate within stiff steps as at their ends",
  (method) => {
    const solution = solve(relaxing(1e9), { method, tol: 1e-10 });
    expect(errorAlong(solution, (t) => ({ x: sin(t) }))).toBeLessThan(1e-9);
    expect(solution.stats.steps).toBeLessThan(150);
  },
);

test("derivatives on stiff steps come from the step, and not from the equations", () => {
  for (const dense of [true, false]) {
    const solution = solve(relaxing(1e9), { method: pade(), dense });
    expect(solution.derivative(10, 3).x).toBeCloseTo(-cos(10), 7);
    expect(refusal(() => solution.derivative(10, 30)).message).toContain("carries derivatives up to");
  }
  expect(solve(relaxing(1e9)).derivative(4.3, 2).x).toBeCloseTo(-sin(4.3), 8);
});

test("auto follows stiffness as it goes, and as it comes", () => {
  const steps = (solution, from, to) => solution.t.filter((t) => t > from && t <= to).length;
  const fading = solve(relaxing("1e7*exp(-t)", 300));
  expect(errorAlong(fading, (t) => ({ x: sin(t) }))).toBeLessThan(1e-10);
  // Only explicit steps can give any derivative.
  expect(fading.derivative(200, 20).x).toBeCloseTo(sin(200), 6);
  const growing = solve(relaxing("exp(t - 20)", 45));
  expect(growing.method).toBe("taylor+pade");
  expect(errorAlong(growing, (t) => ({ x: sin(t) }))).toBeLessThan(1e-10);
  expect(steps(growing, 35, 45)).toBeLessThan(20);
});

test.each(["pendulum", "car-axis", "pleiades", "andrews-squeezer"])(
  "auto takes the very steps of taylor on %s",
  (name) => {
    const [chosen, explicit] = [undefined, taylor()].map((method) => solve(load(name), { method }));
    expect(chosen).toMatchObject({ method: "taylor", formulation: "as written", t: explicit.t, final: explicit.final });
  },
);

test("a stiff heat equation of 400 unknowns takes few steps, by sparse algebra", () => {
  const heat = parse(`param N = 400
    var u[0..N]
    u[0] = 0
    u[N] = 0
    for i in 1..N-1
      u[i]' = N^2*(u[i-1] - 2*u[i] + u[i+1])
      init u[i] = sin(pi*i/N)
    end
    time 0..1`);
  const { final, stats } = solve(heat, { tol: 1e-10, dense: false });
  expect(final["u[200]"] / exp(-4 * (400 * sin(Math.PI / 800)) ** 2)).toBeCloseTo(1, 9);
  expect(stats.steps).toBeLessThan(100);
});

test("both modes of the heat in a rod decay at their own rates", () => {
  const mode = (k, i, t) => sin((k * Math.PI * i) / 21) * exp(-((42 * sin((k * Math.PI) / 42)) ** 2) * t);
  const exact = (t) => Object.fromEntries([1, 7, 20].map((i) => [`u[${i}]`, mode(1, i, t) + mode(5, i, t) / 2]));
  expect(errorAlong(solve(load("heat"), { tol: 1e-10 }), exact)).toBeLessThan(1e-10);
});

test("long steps do not damp a mode that has begun to grow", () => {
  // The rate turns from -1e4 to 1e4, and the solution must leave cos t, from which rounding errors keep it apart.
  const turning = parse("var x\nx' = 1e4*tanh(t - 5)*(x - cos(t)) - sin(t)\ninit x = 2\ntime 0..20");
  expect(solve(turning, { method: pade(), tol: 1e-6 }).error?.code).toBe("unbounded");
});

test("pade runs backwards, stops at a pole and at a singular point, and repeats itself", () => {
  const solver = compile(relaxing(-1e6), { method: pade(), time: [0, -5] });
  expect(solver.solve().final.x).toBeCloseTo(sin(-5), 11);
  expect(solver.solve().t).toEqual(solver.solve().t);
  expect(solve(load("blow-up"), { method: pade() }).error).toMatchObject({
    code: "unbounded",
    t: expect.closeTo(Math.PI / 2, 8),
  });
  const crossing = solve(parse("var x\ncone: x^2 = (1 - t)^2\nguess x = 1\ntime 0..2"), { method: pade() });
  expect(crossing.error).toMatchObject({ code: "singular-jacobian", equations: ["cone"], t: expect.closeTo(1, 7) });
});

/** The classical Runge-Kutta method in fixed steps, as an independent reference. */
function rungeKutta(f, x0, end, steps) {
  let x = x0;
  for (let i = 0, h = end / steps; i < steps; i++) {
    const k1 = f(i * h, x);
    const k2 = f((i + 0.5) * h, x + (h * k1) / 2);
    const k3 = f((i + 0.5) * h, x + (h * k2) / 2);
    x += (h * (k1 + 2 * k2 + 2 * k3 + f((i + 1) * h, x + h * k3))) / 6;
  }
  return x;
}

const EVERY_WAY = [{}, { method: taylor() }, { method: pade() }, { derivativeArray: true }];

test.each([1e-4, 1e-8, 1e-13])("a rectifier misses no period in which its diode conducts, at %d", (tol) => {
  const rectifier = parse("var v\n1e-4*v' + v/1e3 = 1e-14*(exp((5*sin(100*pi*t) - v)/0.02585) - 1)\ntime 0..0.1");
  const slope = (t, v) => 1e-10 * Math.expm1((5 * sin(100 * Math.PI * t) - v) / 0.02585) - 10 * v;
  const expected = rungeKutta(slope, 0, 0.1, 200_000);
  for (const options of EVERY_WAY) {
    const { final, status } = solve(rectifier, { ...options, tol });
    expect([status, Math.abs(final.v - expected) < Math.max(50 * tol, 1e-9)]).toEqual(["ok", true]);
  }
});

test("a rectifier with an algebraic node never takes a wild step for rounding noise", () => {
  const model = parse(`var a, v
    let diode = 1e-14*(exp((a - v)/0.02585) - 1)
    (12*sin(100*pi*t) - a)/0.5 = diode
    1e-3*v' + v/100 = diode
    time 0..0.2`);
  // By SciPy's LSODA, with a bound on its steps.
  for (const tol of [1e-6, 1e-12])
    for (const options of EVERY_WAY) expect(solve(model, { ...options, tol }).final.v).toBeCloseTo(9.526058, 4);
  // The first look for a pulse needs a series at the start, on an array too.
  const onArray = compile(model, { derivativeArray: true });
  for (const tol of [10 ** -6.2, 10 ** -6.4, 10 ** -7.7])
    expect(onArray.solve({ tol }).final.v).toBeCloseTo(9.526058, 4);
});

test.each([
  ["exp(-(t - 40)^2)", Math.sqrt(Math.PI)],
  ["exp(-((t - 40)/1e-6)^2)*1e6", Math.sqrt(Math.PI)],
  ["(tanh(5*(t - 40)) - tanh(5*(t - 50)))/2", 10],
])("long steps do not pass over the dose %s", (dose, total) => {
  const model = parse(`var x, y\nx' = -1e3*(x - y)\ny' = ${dose}\ninit x = 0, y = 1\ntime 0..100`);
  for (const method of [undefined, pade()])
    expect(solve(model, { method, tol: 1e-9 }).final.x).toBeCloseTo(1 + total, 6);
});

test("auto does not stay explicit on a bridge rectifier behind a transformer", () => {
  const bridge = parse(`param L1 = 1, L2 = 0.1, M = 0.999*sqrt(L1*L2), C = 1e-4, R = 1e3
    var i1, i2, a, p, n
    let d(v) = 1e-12*(exp(v/0.026) - 1)
    L1*i1' + M*i2' + 5*i1 = 30*sin(100*pi*t)
    M*i1' + L2*i2' = a
    i2 + d(a - p) - d(n - a) = 0
    C*(p' - n') + (p - n)/R = d(a - p) + d(-p)
    C*(n' - p') + (n - p)/R = -d(n - a) - d(n)
    init p - n = 0, i1 = 0
    time 0..0.02`);
  const solver = compile(bridge, { maxSteps: 10_000 });
  const [first, second] = [solver.solve(), solver.solve()];
  expect(first).toMatchObject({ status: "ok", method: "taylor+pade", formulation: "combined equations" });
  expect(second.t).toEqual(first.t);
});

test("a fixed step of the default order damps a transient 10,000 times faster than itself", () => {
  const { final } = solve(parse("var x\nx' = 1e5*(1 - x)\ntime 0..1"), { method: pade(), step: 0.1 });
  expect(final.x).toBeCloseTo(1, 10);
});

test("a chain of index 3 that starts from rest, with most of its values 0, takes few implicit steps", () => {
  const { final, stats } = solve(load("insulator-chain"), { method: pade(), tol: 1e-10, time: [0, 0.128295767] });
  // Lubich, Nowak, Pöhle and Engstler (1992): the top insulator turns round at this time.
  expect(Math.abs(final["phi[33]'"])).toBeLessThan(1e-6);
  expect(stats.steps).toBeLessThan(1000);
}, 30_000);

test.each([1e-6, 1e-10, 1e-14])(
  "a pendulum that drags a mass by a damper takes few steps at any rate, at %d",
  (tol) => {
    const dragging = parse(`param k = 1
    var x, y, lam, s
    x'' = -lam*x - k*(x' - s')
    y'' = -lam*y - 9.81
    s'' = k*(x' - s') - s
    x^2 + y^2 = 1
    init x = 0.6, x' = 0, s = 0, s' = 0
    guess y = -1
    time 0..5`);
    // In the limit the two move as one, which is a model that is not stiff.
    const rigid = parse(
      "var x, y, lam\n2*x'' = -lam*x - (x - 0.6)\ny'' = -lam*y - 9.81\nx^2 + y^2 = 1\ninit x = 0.6, x' = 0\nguess y = -1",
    );
    const limit = solve(rigid, { time: [0, 5], method: taylor() }).final.x;
    for (const solver of [undefined, pade()].map((method) => compile(dragging, { method, tol }))) {
      for (const k of [1e3, 1e5, 1e7, 1e9]) {
        const { final, stats } = solver.solve({ params: { k } });
        expect(Math.abs(final.x - limit)).toBeLessThan(50 / k + 100 * tol);
        expect(stats.steps).toBeLessThan(300);
      }
    }
  },
);

test("a fast ripple above the tolerance is followed by explicit steps, with no trial of implicit ones", () => {
  const rippled = parse("var x\nx'' = -1e6*(x - t)\ninit x = 1e-10, x' = 1\ntime 0..3");
  const { method, final } = solve(rippled, { tol: 1e-12 });
  expect(method).toBe("taylor");
  expect(final.x).toBeCloseTo(3 + 1e-10 * Math.cos(3000), 11);
});
