import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { defineMethod } from "../../src/index.js";
import { CATALOG } from "../../src/solve/catalog.js";
import { json, run } from "../helpers/commands.js";
import { RK4, rk4 } from "../helpers/methods.js";
import { refusal } from "../helpers/models.js";

const folder = mkdtempSync(join(tmpdir(), "taylor-dae-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** Node loads the file itself, and could not import TypeScript from it. */
function moduleOf(name, exported) {
  vi.stubGlobal("ingredients", { defineMethod, RK4, rk4 });
  onTestFinished(() => vi.unstubAllGlobals());
  const file = join(folder, name);
  writeFileSync(file, `const { defineMethod, RK4, rk4 } = ingredients;\nexport default ${exported};`);
  return file;
}

test("order prints a table, and its figures as JSON or CSV", async () => {
  const command = "order pendulum --to 1 --method pade --order 3";
  const { code, stdout } = await run(command);
  expect(code).toBe(0);
  expect(stdout).toMatch(/steps +step +x order.*\n +8 +0\.125 .*\nobserved +3\.00 .*pade has order 3/s);
  const { rows, ...verdict } = await json(command);
  expect(verdict).toMatchObject({ method: "pade", holds: true, stated: 3, orders: { lam: expect.closeTo(3, 1) } });
  const lines = (await run(`${command} --format csv`)).stdout.split("\n");
  expect(lines[2].split(",").slice(0, 4).map(Number)).toEqual([16, 1 / 16, rows[1].errors.x, rows[1].orders.x]);
});

test("stability gives a verdict, the function and the region", async () => {
  const { stdout } = await run("stability --method implicit-taylor --order 1");
  expect(stdout).toMatch(/^implicit-taylor is A-stable and L-stable\n\nR\(z\) = \(1\)\n +\/ \(1 - z\)\n/);
  // Unstable between 0 and 2.
  expect(stdout).toMatch(/ 0i #{33}-{15}#{17}\n/);
  const { region, ...verdict } = await json("stability --method taylor --order 1");
  expect(verdict).toMatchObject({ aStable: false, lStable: false, alpha: null, realLimit: expect.closeTo(2, 8) });
  expect(region.growth[3][5]).toBeCloseTo(Math.hypot(1 + region.re[5], region.im[3]), 12);
});

test("methods lists the options that each takes", async () => {
  expect((await run("methods")).stdout).toContain("pade\n  class    implicit two-point Taylor\n");
  for (const [k, { options }] of (await json("methods")).entries()) {
    const { message } = refusal(() => CATALOG[k].make({ nonsense: 1 }));
    expect(message.split("the options are ")[1]?.split(/, | and /) ?? []).toEqual(options);
  }
});

test("compare runs each method at each tolerance, and goes on past a refusal", async () => {
  const methods = "pade:ke=2:ki=3,weighted-taylor:explicit=[1,1/2]:implicit=[1,1/2],defect-correction";
  const { code, stdout, stderr } = await run(`compare pendulum --to 1 --tol 1e-5 --method ${methods} --format csv`);
  expect([code, stderr]).toEqual([1, expect.stringContaining("error: defect-correction at tol = 0.00001:")]);
  expect(stdout).toMatch(
    /^method,tol,error,.*\npade:ke=2:ki=3,0.00001,\d.*\n"weighted-taylor.*\ndefect-correction,0.00001,,/,
  );
});

test("a method from a file", async () => {
  const [plain, withOptions] = [
    moduleOf("rk4.mjs", "rk4"),
    moduleOf("any.mjs", "(options) => defineMethod({ ...RK4, ...options })"),
  ];
  expect((await json(`solve pendulum --to 1 --tol 1e-6 --method ${plain}`)).method).toBe("rk4");
  expect(await run(`order pendulum --to 1 --max-steps 64 --method ${withOptions} --order 5`)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("rk4 does not have order 5"),
  });
  for (const [args, message] of [
    [`stability --method ${plain} --order 3`, "takes no --order"],
    [`stability --method ${moduleOf("none.mjs", 3)}`, "must export a method"],
    [`stability --method ${join(folder, "missing.js")}`, "there is no such file"],
    [`sweep pendulum --grid g=1,2 --method ${plain}`, "only the library's methods"],
    ["stability", "give it one, with --order"],
  ])
    expect(await run(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});
