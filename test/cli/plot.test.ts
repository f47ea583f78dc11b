import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { run } from "../helpers/commands.js";
import { panelsIn, strayOf, wordsIn } from "../helpers/pictures.js";

const folder = mkdtempSync(join(tmpdir(), "taylor-dae-"));
const [model, file] = ["spring.dae", "plot.svg"].map((name) => join(folder, name));
writeFileSync(model, "var x; x'' = -x; init x = 1, x' = 0; time 0..9");
afterAll(() => rmSync(folder, { recursive: true }));

test.each(["", " --at 1", " --verify --digits 20"])(
  "solve%s draws the whole run, and prints the same rows",
  async (flags) => {
    const { code, stdout } = await run(`solve ${model}${flags} --plot ${file} --plot-names x'`);
    const [{ paths, pixel }] = panelsIn(readFileSync(file, "utf8"));
    expect(code).toBe(0);
    expect(paths[0].at(-1)[0]).toBeCloseTo(9, 2);
    expect(strayOf(paths[0], (t) => -Math.sin(t), pixel)).toBeLessThan(0.7);
    expect(stdout).toBe((await run(`solve ${model}${flags}`)).stdout);
  },
);

test.each([
  [`solve ${model} --plot-kind error`, "Against a finer run."],
  [`solve ${model} --max-steps 1`, "Stopped early:"],
  ["analyze pendulum", "lam"],
  [`order ${model} --method taylor --order 4 --max-steps 256`, "slope 4"],
  ["stability --method taylor --order 2", "Re hλ"],
  [`compare ${model} --method taylor --tol 1e-4`, "seconds"],
])("%s --plot", async (command, words) => {
  rmSync(file, { force: true });
  await run(`${command} --plot ${file}`);
  expect(wordsIn(readFileSync(file, "utf8")).join(" ")).toContain(words);
});

test.each([
  ["--plot plot.png", "--plot takes a file that ends in .svg"],
  [`--plot ${folder}/missing/plot.svg`, "there is no such file or folder"],
  [`--plot ${file} --out ${file}`, "would overwrite the file of --out"],
  [`--plot ${file} --plot-names y`, 'the model has no column named "y"'],
  [`--plot ${file} --plot-names y --verify`, 'the model has no column named "y"'],
  [`--plot ${file} --plot-time 3`, "--plot-time takes a range"],
  ["--plot-kind phase", "--plot-kind needs a file to draw into"],
])("%s is refused before any work", async (flags, message) => {
  rmSync(file, { force: true });
  expect(await run(`solve ${model} ${flags}`)).toEqual({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
  expect(existsSync(file)).toBe(false);
});
