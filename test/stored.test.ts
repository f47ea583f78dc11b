// The files in test/stored are from release 0.1. Every later release must open them, so they are never written again.
import { copyFileSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { answer } from "../playground/job.js";
import { setupIn } from "../playground/link.js";
import { FUNCTIONS } from "../src/ad/functions.js";
import { parse, solve } from "../src/index.js";
import { KEYWORDS } from "../src/model/lexer.js";
import { json, lastRow, run } from "./helpers/commands.js";

const FOLDER = "test/stored";
const textOf = (name) => readFileSync(join(FOLDER, name), "utf8");

/** Matches the same data, whatever the last digits of its numbers. */
function nearly(data) {
  if (typeof data === "number") return expect.closeTo(data, 10);
  if (typeof data !== "object" || data === null) return data;
  if (Array.isArray(data)) return data.map(nearly);
  return Object.fromEntries(Object.entries(data).map(([key, value]) => [key, nearly(value)]));
}

describe("stored models", () => {
  test("hold every keyword and function", () => {
    const models = readdirSync(FOLDER).filter((name) => name.endsWith(".dae"));
    const words = new Set(
      models.flatMap((name) =>
        textOf(name)
          .replace(/(#|\/\/).*/g, "")
          .match(/\w+/g),
      ),
    );
    expect([...KEYWORDS, ...FUNCTIONS.keys(), "der", "delay", "sum"].filter((word) => !words.has(word))).toEqual([]);
  });

  test("language.dae has its equations, events and values", async () => {
    const { sin, cos, exp, log, PI } = Math;
    const [t, s] = [1.5, 0.375];
    const u = [1, 2, 3].map((i) => i * exp(-i * t));
    const ERF_OF_HALF = 0.5204998778130465;
    const f = [
      ...[Math.sqrt(s), Math.cbrt(s), exp(s), exp(s) - 1, log(s + 1), log(s + 1), Math.log10(s + 1)],
      ...[sin(s), cos(s), Math.tan(s), Math.asin(s / 2), Math.acos(s / 2), Math.atan(s), Math.atan2(s, -2)],
      ...[Math.sinh(s), Math.cosh(s), Math.tanh(s), Math.asinh(s), Math.acosh(s + 2), Math.atanh(s / 2), ERF_OF_HALF],
      ...[Math.hypot(s, 1, 2), s, -1, s, s, -1, 1 - s],
    ];
    const entries = (name, values) => Object.fromEntries(values.map((value, i) => [`${name}[${i + 1}]`, value]));
    const result = await json(`solve ${FOLDER}/language.dae`);
    expect(result).toMatchObject({ status: "ok", warnings: [] });
    expect(lastRow(result)).toEqual(
      nearly({
        ...entries("u", u),
        ...{ "T[0,0]": t, "T[0,1]": 2 * t, "T[1,0]": 3 * t, "T[1,1]": 4 * t },
        ...{ x: cos(t), "x'": -sin(t), y: sin(t), "y'": cos(t), λ: 1, r2: 1 },
        ...{ q: 0.4 + 0.6 * exp(-t), ω_1: t / 2, ramp: 3, lag: -0.375 },
        ...{ ball: 0.25, "ball'": 0, kicks: 1, ...entries("stair", [1, 2]) },
        ...{ total: 3 * u[0] + 2 * u[1] + u[2], nothing: 0, precedence: 512 + 4 + 0.5 - 1 - 7 },
        ...entries("f", f),
        pasted: 3 * t ** 2 - 2 * PI + 1 / (1 + t) - 4 * sin(t) + 1,
      }),
    );
    expect(result.exactError).toEqual(nearly({ ...entries("u", [0, 0, 0]), r2: 0 }));
    expect(result.events.map(({ name, t, stop }) => [name, t, stop])).toEqual(
      nearly([
        ["bounce", 1, false],
        ["line 51", 1, false],
        ["line 52", 1.1, false],
        ["line 53", 1.5, true],
      ]),
    );
    expect(parse(textOf("language.dae")).equations.map(({ name }) => name)).toEqual(
      expect.arrayContaining(["fading[3]", "cell[1,0]", "circle"]),
    );
  });

  test("boundary.dae has its solution", () => {
    const solution = solve(parse(textOf("boundary.dae")));
    expect(solution.t[0]).toBe(Math.PI / 2);
    expect(solution.at(0.5)).toEqual(nearly({ u: Math.sin(1), "u'": 2 * Math.cos(1), k: 4 }));
  });
});

describe("stored sweeps", () => {
  const scratch = mkdtempSync(join(tmpdir(), "taylor-dae-"));
  afterAll(() => rmSync(scratch, { recursive: true }));
  const sweep = (flags) => run(`sweep ${FOLDER}/decay.dae --threads 1 ${flags.replace(/\s+/g, " ")}`);
  const OF_CASES = `--cases ${FOLDER}/cases.csv`;

  // Between them they have every flag that goes into the column `setup`, but for `--at`, which test/sweep/stored.csv has.
  test.each([
    ["of-cases.csv", OF_CASES, 1, "kept 3 cases from before\n1 of 3 cases failed\n"],
    [
      "of-grid.csv",
      "--grid k=1..2 --method taylor --order 12 --step 1/8 --rtol 1e-10 --atol 1e-12 --sensitivity k,x",
      0,
      "kept 2 cases from before\n",
    ],
    [
      "of-shard.csv",
      `--grid k=1/3,1..100:3:log --grid x=0.1..0.3:3 --shard 2/5 --samples 2 --set c=0 --set m=[1,2] --from 1 --to 2
        --derivative-array --start nearest --method pade --option ke=4 --option ki=5 --digits 20 --tol 1e-16 --max-steps 1000`,
      0,
      "kept 3 cases from before\n",
    ],
  ])("%s is resumed, with all its cases kept", async (name, flags, code, stderr) => {
    const out = join(scratch, name);
    copyFileSync(join(FOLDER, name), out);
    expect(await sweep(`${flags} --out ${out} --resume`)).toMatchObject({ code, stderr });
    expect(readFileSync(out, "utf8")).toBe(textOf(name));
  });

  // The ending of its name keeps the formatter away.
  test("of-cases.json.txt has the rows that are written now, but for the wording of a message", async () => {
    const rowsOf = (text) => JSON.parse(text, (key, value) => (key === "message" ? typeof value : value));
    const { stdout } = await sweep(`${OF_CASES} --at 0.5,1 --format json`);
    expect(rowsOf(stdout)).toMatchObject(nearly(rowsOf(textOf("of-cases.json.txt"))));
  });
});

test("a stored link with every field opens, and is solved", async () => {
  const setup = await setupIn(textOf("link.txt").trim());
  expect(setup).toMatchObject({
    model: "# Every field of a link is set\nparam ω = 2\nvar x\nx'' = -ω^2*x\ninit x = 1, x' = 0\ntime 0..3\n",
    ...{ method: "taylor", tol: "1e-18", digits: "20", order: "24", step: "1/8" },
  });
  const replies = [];
  answer({ edition: 0, setup }, (reply) => replies.push(reply));
  const { t, final } = replies.at(-1);
  expect([t, Number(Object.fromEntries(final).x)]).toEqual(["3", nearly(Math.cos(6))]);
});
