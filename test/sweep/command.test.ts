import { EventEmitter } from "node:events";
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { text } from "node:stream/consumers";
import { afterAll, expect, test } from "vitest";
import { runCommandLine } from "../../src/cli/program.js";
import { Sink } from "../../src/cli/sink.js";
import { casesOf, shardOf } from "../../src/cli/sweep-cases.js";

const scratch = mkdtempSync(join(tmpdir(), "taylor-dae-"));
afterAll(() => rmSync(scratch, { recursive: true }));

const DECAY = "test/sweep/decay.dae";
/** Written by release 0.1, and never to be written again: every later release must resume it. */
const STORED = "test/sweep/stored.csv";
const STORED_SWEEP = `${DECAY} --grid k=0,1/2 --grid x=1..2 --at 0.5,1 --set c=0 --tol 1e-13`;

function fileWith(name, content) {
  const path = join(scratch, name);
  writeFileSync(path, content);
  return path;
}

async function sweep(args, watch?) {
  const terminal = Object.assign(new EventEmitter(), { stdout: new PassThrough(), stderr: new PassThrough() });
  const chunks = [];
  terminal.stdout.on("data", (chunk) => chunks.push(chunk) && watch?.(chunks.join(""), terminal));
  const code = await runCommandLine(["sweep", ...args.split(" ")], terminal);
  return { code, stdout: chunks.join(""), stderr: await text(terminal.stderr.end()) };
}

function recordsOf(csv) {
  const cellsOf = (line) => line.split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/);
  const [header, ...rows] = csv.trimEnd().split("\n").map(cellsOf);
  expect(rows.filter((row) => row.length !== header.length)).toEqual([]);
  return rows.map((row) => Object.fromEntries(header.map((name, i) => [name, row[i]])));
}

test("a grid takes lists, formulas and three kinds of range", () => {
  const values = [...casesOf(undefined, { grid: ["a=max(1,2), 3..1, 0.1..0.4:4, 1e-2..1e2:3:log"] })].map(({ a }) => a);
  expect(values).toEqual(["max(1,2)", 3, 2, 1, 0.1, 0.2, 0.3, 0.4, 0.01, 1, 100]);
});

test("shards deal out every case once", () => {
  const cases = casesOf(undefined, { grid: ["a=1..7"] });
  const shards = ["1/3", "2/3", "3/3", "9/9"].map((shard) => shardOf(cases, shard));
  expect(shards.map((shard) => [...shard].map(({ index }) => index + 1).join(""))).toEqual(["147", "25", "36", ""]);
  expect(shards.map(({ length }) => length)).toEqual([3, 2, 2, 0]);
});

test("a shard on one thread has the very lines of the whole on two, where a user's text stays text", async () => {
  const cases = fileWith("cases.csv", 'case;k;x\n"=1+\n2";0,5;3\n-b;0;1\nc, d;2;pi\n');
  const whole = await sweep(`${DECAY} --cases ${cases} --format csv --threads 2`);
  const [first, second, third] = recordsOf(whole.stdout);
  expect([first.case, second.case, third.case]).toEqual([`"'=1+ 2"`, "'-b", '"c, d"']);
  expect(Number(first.x)).toBeCloseTo(3 * Math.exp(-2), 11);
  expect(Number(third.x)).toBeCloseTo(Math.PI * Math.exp(-0.5), 11);
  expect(second).toMatchObject({ number: "2", status: "failed", x: "", reason: expect.stringContaining("t = 0") });
  expect([whole.code, whole.stderr]).toEqual([1, expect.stringContaining("1 of 3 cases failed; the first is case 2")]);
  const stdout = whole.stdout.replace(/^2,.*\n/m, "");
  const shard = await sweep(`${DECAY} --cases ${cases} --format csv --threads 1 --shard 1/2`);
  expect(shard).toEqual({ code: 0, stdout, stderr: "" });
});

test("sizes share one header and keep --to, and the model's names keep their columns", async () => {
  const model = "param N = 1\nvar u[1..N], status\nfor i in 1..N\nu[i]' = i\nend\nstatus = N\ntime 0..1";
  const { stdout } = await sweep(`${fileWith("sizes.dae", model)} --grid N=1..2 --to 4 --threads 1`);
  expect(stdout.split("\n")).toEqual([
    "number  N  status_  t  u[1]  u[2]  status",
    "     1  1       ok  4     4             1",
    "     2  2       ok  4     4     8       2",
    "",
  ]);
});

test("Ctrl-C ends a case that would take hours, and leaves whole JSON", async () => {
  const model = fileWith("swing.dae", "param T = 1\nvar x\nx'' = -x\ninit x = 1, x' = 0\ntime 0..T");
  const interrupt = (output, terminal) => output.includes("number") && terminal.emit("SIGINT");
  const args = `${model} --grid T=pi,1e12 --max-steps 1e15 --format json --threads 1`;
  const { code, stdout, stderr } = await sweep(args, interrupt);
  expect([code, stderr]).toEqual([1, "interrupted after 1 of 2 cases\n"]);
  expect(JSON.parse(stdout)).toMatchObject([{ number: 1, case: { T: "pi" }, values: { x: expect.closeTo(-1, 10) } }]);
});

test("a stored file that is torn within a case is resumed without loss or repeats", async () => {
  const stored = readFileSync(STORED, "utf8");
  const out = fileWith("torn.csv", stored.slice(0, -20));
  const { code, stderr } = await sweep(`${STORED_SWEEP} --out ${out} --resume`);
  expect([code, stderr]).toEqual([1, "kept 3 cases from before\n2 of 4 cases failed\n"]);
  const resumed = readFileSync(out, "utf8");
  expect(resumed.split("\n").slice(0, 7)).toEqual(stored.split("\n").slice(0, 7));
  expect(recordsOf(resumed).map(({ number }) => number)).toEqual([..."11223344"]);
  for (const row of recordsOf(resumed).slice(4)) expect(+row.x).toBeCloseTo(row["x(0)"] * Math.exp(-2 * row.t), 12);
  expect((await sweep(`${STORED_SWEEP} --out ${out} --resume`)).stderr).toContain("kept 4 cases");
  expect(readFileSync(out, "utf8")).toBe(resumed);
});

test.each([
  ["1e-13", "1e-13", "exists already; add --resume", ""],
  ["1e-13", "1e-9", "line 2 was computed with other flags"],
  ["c=0", "c=1", "other flags"],
  ["0.5,1", "0.25,1", "other flags"],
  ["0,1/2", "0,1/3", "line 6 should begin with 3,0.3333333333333333,1"],
  ["0,1/2", "0", "from line 6 on, it holds cases that this sweep or shard does not have"],
  ["--at", "--shard 1/2 --at", "other cases or another shard"],
  ["x=1..2", "c=1..2", "other columns"],
  [DECAY, fileWith("edited.dae", readFileSync(DECAY, "utf8").replace("+", "-")), "another model"],
])("a stored file is left alone if %s becomes %s", async (before, after, message, resume = " --resume") => {
  const out = join(scratch, "kept.csv");
  copyFileSync(STORED, out);
  const { code, stderr } = await sweep(`${STORED_SWEEP.replace(before, after)} --out ${out}${resume}`);
  expect([code, stderr, readFileSync(out)]).toEqual([2, expect.stringContaining(message), readFileSync(STORED)]);
});

test("of two jobs that add to one file, the slower stops", async () => {
  const out = fileWith("shared.csv", "a\n");
  const sinks = [0, 1].map(() => new Sink(undefined, out, DECAY, 2));
  for (const sink of sinks) sink.write("b\n");
  await sinks[0].flush();
  await expect(sinks[1].flush()).rejects.toThrow("another process is writing to it");
  for (const sink of sinks) sink.close();
  expect(readFileSync(out, "utf8")).toBe("a\nb\n");
});

const own = fileWith("own.csv", "k\n1");

test.each([
  ["--threads 1", "give the cases"],
  ["--grid K=1", "did you mean k?"],
  ["--grid k=1,,2", "k must be a finite number"],
  ["--grid k=1 --grid k=2", "k is given twice"],
  ["--grid k=0.5..2", "say how many values"],
  ["--grid k=0:0.1:1", "a range is FROM..TO:COUNT"],
  ["--grid k=0..1:0.1", "the number of values of k must be a whole number"],
  ["--grid k=0..1:5:log", "cannot reach or cross 0"],
  ["--grid k=1 --shard 0/2", "K from 1 to N"],
  ["--grid k=1 --threads 0", "--threads must be"],
  ["--grid k=1 --method tailor", "did you mean taylor?"],
  ["--grid k=1 --resume", "needs a CSV file"],
  [`--cases ${own} --out ${own} --resume`, "would overwrite the cases"],
])("sweep %s exits with 2", async (args, message) => {
  expect(await sweep(`${DECAY} ${args}`)).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});
