import Decimal from "decimal.js";
import { expect, test } from "vitest";
import { compile, pade, parse, solve, sweep, taylor } from "../../src/index.js";
import { json, lastRow, run } from "../helpers/commands.js";
import { correctDigits } from "../helpers/decimals.js";
import { load, reference, refusal } from "../helpers/models.js";

const D = Decimal.clone({ precision: 120 });

/** Each digit that is written is that of the exact value, but for the rounding of the last. */
function expectAllDigits(text, exact, digits) {
  expect(text.replace(/e.*|\D/g, "").replace(/^0+/, "")).toHaveLength(digits);
  const lastPlace = D.pow(10, new D(exact).e + 1 - digits);
  expect(D.sub(text, exact).abs().div(lastPlace).toNumber()).toBeLessThan(0.52);
}

test.each([
  ["pendulum", {}],
  ["two-pendula", {}],
  ["two-pendula", { method: pade() }],
  ["mass-on-car", { time: [0, 6.25] }],
  ["kepler", {}],
])("the estimate for %s is near the true error (%o)", (name, options) => {
  const ratios = [1e-6, 1e-9, 1e-12].flatMap((tol) => {
    const { final, errorEstimate } = solve(load(name), { tol, verify: true, dense: false, ...options });
    const errors = Object.keys(final).map((key) => [key, Math.abs(final[key] - reference(name)[key])]);
    return errors.filter(([, error]) => error > 1e-14).map(([key, error]) => errorEstimate[key] / error);
  });
  expect(ratios.length).toBeGreaterThan(5);
  expect(ratios.filter((ratio) => !(ratio > 0.9 && ratio < 1.1))).toEqual([]);
});

test("fixed steps are measured, and not refined", () => {
  const options = { method: taylor({ order: 1 }), step: 0.25, verify: true, digits: 20 };
  const { status, errorEstimate, verification } = solve(parse("var x\nx' = x\ninit x = 1\ntime 0..1"), options);
  expect([status, verification.digits, verification.runs]).toEqual(["ok", 0, 2]);
  expect(Number(errorEstimate.x)).toBeCloseTo(Math.E - 1.25 ** 4, 3);
});

test("the precision rises until the digits hold, where errors grow by 10^43", () => {
  const model = parse("var x\nx' = x - 2*sin(t)\ninit x = 1\ntime 0..100");
  const { status, final, verification } = solve(model, { digits: 20, verify: true });
  expect([status, verification.digits]).toEqual(["ok", 20]);
  expect(verification.workingDigits).toBeGreaterThan(55);
  expectAllDigits(final.x, D.sin(100).add(D.cos(100)), 20);
});

test("rounding that two runs in one arithmetic would share is found", () => {
  const model = parse("var x\nx' = (1/3 + 1e-25*sqrt(2) - 1/3)*1e25\ntime 0..1");
  expectAllDigits(solve(model, { digits: 16, verify: true }).final.x, D.sqrt(2), 16);
});

test.each([
  ["a start whose last digit matters", "x' = x - 1\ninit x = 1 + 1e-50\ntime 0..130", D.exp(130).mul("1e-50").add(1)],
  ["a value below the range of double-doubles", "x' = -x\ninit x = 1\ntime 0..900", D.exp(-900)],
])("so is %s", (_, lines, exact) => {
  expectAllDigits(solve(parse(`var x\n${lines}`), { digits: 20, verify: true, dense: false }).final.x, exact, 20);
});

test("a row on a zero is verified", async () => {
  const { status, values } = await json("solve bouncing-ball --digits 20 --verify --at sqrt(2/9.81)");
  expect([status, values.y]).toEqual(["ok", ["0"]]);
});

test("a value that is nothing but error is written as 0, and a small one in full", () => {
  const { values, final } = solve(load("pendulum"), { digits: 20, verify: true });
  expect(new Set(values.energy)).toEqual(new Set(["0"]));
  expectAllDigits(final["x'"], reference("pendulum")["x'"], 20);
});

test("events are verified, and a run that stops at one", () => {
  const model = parse("var x\nx'' = -x\ninit x = 1, x' = 0\nwhen x < 0\n  stop\nend\ntime 0..9");
  const { status, events, final } = solve(model, { digits: 25, verify: true });
  expect([status, final.x]).toEqual(["ok", "0"]);
  expectAllDigits(events[0].t, D.acos(0), 25);
});

test("digits that cannot hold are not passed off as verified", () => {
  const model = parse("var x\nx' = 1\noutput s = sin(exp(2000) + x)\ntime 0..1");
  const { status, error, verification } = solve(model, { digits: 40, verify: true, dense: false });
  expect([status, error.code, verification.digits]).toEqual(["failed", "not-verified", 0]);
  expect(error.message).toContain("in s at t =");
});

test("a failed run keeps its own error, and says what holds", () => {
  const { error, warnings } = solve(load("blow-up"), { digits: 20, verify: true, dense: false });
  expect([error.code, warnings]).toEqual(["unbounded", [expect.stringContaining("the last row")]]);
});

test("what keeps no steps refuses to verify", () => {
  expect(refusal(() => compile(load("pendulum")).steps({ verify: true })).option).toBe("verify");
  expect(refusal(() => sweep(load("pendulum"), [{}], { verify: true })).option).toBe("verify");
});

test("the command line verifies 20 digits of the chaotic pendulum at t = 80", async () => {
  const result = await json("solve two-pendula --to 80 --digits 20 --verify");
  expect(result).toMatchObject({ status: "ok", verification: { digits: 20 } });
  expect(Math.max(...Object.values(result.errorEstimate))).toBeLessThan(1e-21);
  const other = solve(load("two-pendula"), { time: [0, 80], digits: 30, method: pade() }).final;
  expect(correctDigits(lastRow(result), other)).toBeGreaterThan(19);
});

test("it writes text with --digits, and numbers for errors however small", async () => {
  const { stdout } = await run("solve pendulum-wide-swing --digits 320 --to 0.01 --at 0.01/3 --verify --format json");
  expect(JSON.parse(stdout).t).toEqual([`0.00${"3".repeat(320)}`]);
  expect(stdout).toMatch(/"errorEstimate":\{"x":[\d.]+e-3[2-9]\d,/);
  expect((await json("init pendulum --set L=pi --digits 40")).values.x).toBe(D.acos(-1).toPrecision(40));
  expect((await run("solve bouncing-ball --digits 20 --samples 4 --format csv")).stdout).toMatch(
    /^t,y,y'\n0,1\.0{19},0\n1,0\.4/,
  );
  expect((await run("sweep pendulum --grid L=4/3 --digits 20 --to 0 --threads 1 --format csv")).stdout).toContain(
    `1,1.${"3".repeat(19)},ok`,
  );
});

test("it says what verifying took", async () => {
  const { code, stderr } = await run("solve bouncing-ball --digits 20 --verify");
  expect([code, stderr]).toEqual([
    0,
    expect.stringMatching(/error at the end.*\nverified 20 significant digits.*working with 24, in 2 runs/),
  ]);
});

test("Ctrl-C while verifying writes what was computed, as not verified", async () => {
  const { code, stdout } = await run("solve pendulum --to 1e9 --verify --format json", (terminal) =>
    terminal.emit("SIGINT"),
  );
  const { error, t, warnings } = JSON.parse(stdout);
  expect([code, error.code, t.length, warnings]).toEqual([1, "interrupted", 2, ["the result is not verified"]]);
});
