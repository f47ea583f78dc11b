import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { json, lastRow, run } from "../helpers/commands.js";
import { errorOf, reference } from "../helpers/models.js";

const folder = mkdtempSync(join(tmpdir(), "taylor-dae-"));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

test("solve prints JSON in its documented shape", async () => {
  const result = await json("solve pendulum --method taylor --tol 1e-14");
  expect(result).toMatchObject({ status: "ok", method: "taylor", events: [], warnings: [] });
  expect(Object.keys(result.values)).toEqual(["x", "x'", "y", "y'", "lam", "energy"]);
  expect(Object.keys(result.stats)).toEqual(["steps", "rejected", "restarts", "compileSeconds", "solveSeconds"]);
  expect([result.t.length, result.t.at(-1)]).toEqual([101, 100]);
  expect(errorOf(lastRow(result), reference("pendulum"))).toBeLessThan(3e-12);
});

test("a table goes to standard output, and remarks to standard error", async () => {
  const { code, stdout, stderr } = await run("solve index4-chain --samples 3");
  const rows = stdout
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/ +/));
  expect([code, rows.length, rows[0][1], rows[2].slice(0, 2)]).toEqual([
    0,
    4,
    "x1",
    ["0.5", Math.cosh(0.5).toPrecision(12)],
  ]);
  expect(stderr).toMatch(/largest error against exact: \S+ in x1/);
});

test("rows by --at, --every-step, --from and --to", async () => {
  const model = saved("ramp.dae", "param a = 1\nvar x\nx' = a\nexact x = a*t + 1e-3");
  expect(await json(`solve ${model} --to pi --at 2,0.5 --at pi --set a=1/4`)).toMatchObject({
    t: [0.5, 2, Math.PI],
    values: { x: [0.125, 0.5, Math.PI / 4].map((x) => expect.closeTo(x, 14)) },
    exactError: { x: expect.closeTo(1e-3, 14) },
  });
  expect((await json(`solve ${model} --from 1 --to -1 --step 1 --every-step`)).values.x).toEqual([0, -1, -2]);
});

test("--out picks CSV by its ending, and names stay text", async () => {
  const [model, out] = [saved("grid.dae", "var T[1..1, 2..2]\nT[1,2] = t\ntime 0..1"), join(folder, "grid.csv")];
  expect(await run(`solve ${model} --samples 2 --out ${out}`)).toEqual({ code: 0, stdout: "", stderr: "" });
  expect(readFileSync(out, "utf8")).toBe('t,"T[1,2]"\n0,0\n1,1\n');
  expect((await run(`solve ${model} --out ${model}`)).stderr).toContain("would overwrite the model");
});

test.each([
  "femtofarad-circuit",
  "flat-start",
  "cable-drum",
  "torus-first-order",
  "chemical-reactor",
  "properly-stated-index2",
  "bvp-inner-layer-reduced",
])("%s meets its exact lines", async (name) => {
  const { exactError, values, warnings } = await json(`solve ${name}`);
  expect(warnings).toEqual([]);
  for (const [key, error] of Object.entries(exactError)) {
    const size = Math.max(...values[key].map(Math.abs));
    expect(error).toBeLessThanOrEqual(["lam", "x2"].includes(key) ? 1e-10 : 1e-10 * size);
  }
});

test("a run that stops early writes what it has, and exits with 1", async () => {
  const { code, stdout, stderr } = await run("solve blow-up --format json");
  const result = JSON.parse(stdout);
  expect([code, result.status, result.error.code]).toEqual([1, "failed", "unbounded"]);
  expect(result.t.at(-1)).toBeCloseTo(Math.PI / 2, 10);
  expect(stderr).toContain("grows without bound");
});

test("a long run shows its progress, and Ctrl-C writes what was computed", async () => {
  const interrupt = (terminal) => terminal.emit("SIGINT");
  const { code, stdout, stderr } = await run("solve pendulum --to 1e9 --max-steps 1e9 --format json", interrupt);
  const result = JSON.parse(stdout);
  expect([code, result.error.code, result.t.length]).toEqual([1, "interrupted", 2]);
  expect(Math.hypot(result.values.x[1], result.values.y[1])).toBeCloseTo(1, 14);
  expect(stderr).toMatch(/\[-+\] 0% {2}t = /);
});

test.each([
  ["solve nowhere.dae", "cannot read nowhere.dae: there is no such file"],
  ["solve pendulum --toll 1", "unknown option '--toll'"],
  ["solve pendulum --set G=1", "no parameter G; did you mean g?"],
  ["solve pendulum --set g", "NAME=VALUE"],
  ["solve pendulum --set g=NaN", "g must be a finite number"],
  ["solve pendulum --set g=9,81", "decimal comma"],
  ["solve pendulum --tol 1e-30", "finer than rounding"],
  ["solve pendulum --tol abc", "--tol must be a finite number"],
  ["solve pendulum --method tailor", "did you mean taylor?"],
  ["solve pendulum --option stages=3", "unknown option stages"],
  ["solve pendulum --order 0", "order must be a whole number"],
  ["solve pendulum --at 101", "outside the interval"],
  ["solve pendulum --samples 0", "--samples must be"],
  ["solve misplaced-equation", "tank, valve and meter"],
  ["init start-off-hidden-constraint", "first derivative of hoop"],
  ["solve pendulum --sensitivity G", "did you mean g?"],
])("%s exits with 2", async (args, message) => {
  expect(await run(args)).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});

test("solve lists events, and adds sensitivities", async () => {
  const { events, values } = await json("solve bouncing-ball --to 0.4 --from -0.1 --sensitivity g,e --samples 2");
  expect(Object.keys(values)).toEqual(["y", "y'", "dy/dg", "dy'/dg", "dy/de", "dy'/de"]);
  expect(events).toMatchObject([{ t: expect.closeTo(Math.sqrt(2 / 9.81) - 0.1, 13), name: "line 7", stop: false }]);
  expect(values["dy'/de"][1]).toBeCloseTo(Math.sqrt(2 * 9.81), 12);
});

test("a row at the time of an event has the values after it", async () => {
  expect((await json("solve close-crossings --at 1.99,2,2.01")).values.n).toEqual([1, 2, 3]);
  const stopping = saved("stop.dae", "var x; x' = 1; when x > 1; x := 5; stop; end; time 0..3");
  expect(await json(`solve ${stopping} --at 0.5,1,2`)).toMatchObject({
    status: "ok",
    t: [0.5, 1],
    values: { x: [0.5, 5] },
  });
  expect((await run(`solve ${stopping} --every-step --format csv`)).stdout).toMatch(/\n1,1\n1,5\n$/);
});

test("of many events, the first few and the last are shown", async () => {
  const { code, stderr } = await run("solve ball-comes-to-rest --format csv");
  expect(code).toBe(1);
  expect(stderr).toMatch(
    /^(event at .*\n){9}\.\.\. and \d+ more.*\nevent at t = 2\.9999.*\nstopped early: events accumulate/,
  );
});

test("analyze shows the signature matrix in the model's names", async () => {
  const { stdout } = await run("analyze start-off-hidden-constraint");
  expect(stdout).toContain("index 3, 2 degrees of freedom");
  expect(stdout).toMatch(/x +y +lam +c\n(.*\n){2} +hoop +0\* +0\* +\. +2\n +d +2 +2 +0\n/);
  expect(stdout).toContain("-1: hoop'  for  x' and y'");
  expect(await json("analyze chain --set N=20")).toMatchObject({ index: 3, structuralIndex: 3, degreesOfFreedom: 40 });
});

test("init shows each value and where it came from", async () => {
  expect((await run("init pendulum")).stdout).toMatch(/^y' += 0 +held$/m);
  expect((await json("init pendulum --set L=2")).values).toMatchObject({ x: expect.closeTo(2, 15), "y''": -1 });
});

test("solve says what it chose, and takes the implicit methods with their options", async () => {
  const chosen = JSON.parse((await run("solve robertson --format json")).stdout);
  expect(chosen).toMatchObject({ status: "ok", method: "taylor+pade", formulation: "as written" });
  expect((await run("solve floating-delta")).stderr).toContain("taylor (combined equations):");
  for (const flags of [
    "--method pade --option ke=3 --option ki=4 --derivative-array",
    "--method two-halfstep --order 6",
    "--method implicit-taylor",
    "--method weighted-taylor --option explicit=[1,1/2,1/6] --option implicit=[1,1/2,1/6] --step 0.002",
  ]) {
    const { values } = JSON.parse((await run(`solve index4-chain --format json ${flags}`)).stdout);
    expect(values.x1.at(-1)).toBeCloseTo(Math.cosh(1), 9);
  }
});

test("analyze shows the repairs, and init the Taylor coefficients", async () => {
  const { stdout } = await run("analyze floating-delta");
  expect(stdout).toContain("6 equations, index 2, 2 degrees of freedom");
  expect(stdout).toContain("node3  is replaced by  [node3] + [node2] + [node1]");
  expect((await run("init index4-chain --order 2")).stdout).toMatch(/x1:2 += 0\.5 +Taylor coefficient/);
});
