import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DaeError, parse, print } from "../../src/index.js";
import { attempt } from "../../src/support/errors.js";
import { damaged, isLocated, MODEL_PIECES } from "../helpers/damage.js";
import { MODEL_NAMES, modelPath, refusal } from "../helpers/models.js";

test("a mistake gets its file, line, column, a caret and a suggestion", () => {
  const error = refusal(() => parse("var x, lambda\r\n\tx'' = -lamdba*x", { file: "swing.dae" }));
  expect(error.message).toBe(
    ["swing.dae:2:9: unknown name lamdba; did you mean lambda?", "   x'' = -lamdba*x", "          ^"].join("\n"),
  );
  expect(error).toMatchObject({ code: "unknown-name", location: { file: "swing.dae", line: 2, column: 9 } });
});

test.each([
  ["x' = 2x", 7, "as in 2*x"],
  ["x' = 2(x + 1)", 6, "a product needs its *"],
  ["x' = 20u", 8, "as in 20e-6"],
  ["time 0 to 3", 8, "a range is written a..b"],
  ["d2x/dt2 = 1", 1, "did you mean x''?"],
  ["x' = -0,5*x", 8, "decimal comma"],
  ["param g = 9,81", 12, "write 9.81"],
  ["param m = [1,5, 2,5]", 13, "decimal comma"],
  ["time 0..2,5", 10, "decimal comma"],
  ["x' = sin(0,5)", 6, "decimal comma"],
  ["x' = 9·81", 7, "raised dot"],
  ["x' = 1 000", 8, "no spaces"],
  ["x' = x^2'", 9, "(x^2)'"],
  ["x' = sin(x", 9, "never closed"],
  ["x' = x)", 7, "closes nothing"],
  ["x' = ln(x)", 6, "did you mean log?"],
  ["x' = sin²(x)", 6, "sin(x)^2"],
  ["x' = x(t - 1)", 6, "delay(x, tau)"],
  ["x' = k; param k = 1", 6, "after its declaration"],
  ["x' = (t > 1)*2", 7, "a condition is not a number"],
  ["x' = if x then 1 else 0", 9, "expected a condition"],
  ["x' = if x = 1 then 1 else 0", 11, "== to compare"],
  ["x' = {x}", 6, "use ( and )"],
  ["+ x", 1, "end that line with the operator"],
  ["parm g = 1", 1, "did you mean param?"],
  ["param time = 1", 7, "keyword"],
  ["param t = 1", 7, "stands for time"],
  ["param a = x", 11, "cannot depend on time"],
  ["var x", 5, "declared twice"],
  ["var u[1..2]; for i in 1..2; u[i+1] = 0; end", 29, "there is no u[3] (with i = 2)"],
  ["var u[1..2.5]", 10, "whole number"],
  ["for i in 1..2", 1, "has no end"],
  ["guess 2*x = 1", 7, "needs an unknown"],
  ["boundary x = 1", 10, "needs a time"],
  ["param m = [2 -1]", 14, "could start a new entry"],
  ["let s = 0; for i in 1..3; let s = s + i; end", 31, "write sum("],
  ["dx/dt = 1", 1, "did you mean x'?"],
  ["var a b", 7, "a, b"],
  ["x' = sin x", 10, "sin(x)"],
  ["x := 1", 3, "inside when"],
])("%s", (line, column, message) => {
  const error = refusal(() => parse(`var x\n${line}`));
  expect(error.reason).toContain(message);
  expect(error.location).toMatchObject({ line: 2, column });
});

test.each([
  ["brackets", `x = ${"(".repeat(1e5)}1${")".repeat(1e5)}`],
  ["signs", `x = ${"-".repeat(1e5)}1`],
  ["powers", `x = ${"2^".repeat(1e5)}1`],
  ["loops", "for i in 1..1\n".repeat(1e4)],
  ["recursion", "let f(a) = f(a) + 1\nx = f(1)"],
  ["sums in ranges", `x = ${"sum(1 for i in 1..".repeat(1e4)}1${")".repeat(1e4)}`],
  [
    "recursion in ranges",
    `let f(a) = sum(1 for i in 1..f(a))\n${"for j in 1..1\n".repeat(190)}x = f(1)${"\nend".repeat(190)}`,
  ],
  ["recursion in indices", `var u[1..1]\nlet f(a) = ${"u[".repeat(100)}f(a)${"]".repeat(100)}\nx = f(1)`],
  ["characters", " ".repeat(2e7)],
  ["a name", `x = a${"\u0301\u0316".repeat(1e6)}`],
  ["the body of a loop", `when x > 1\nfor i in 1..1e6\n${"stop\n".repeat(1e3)}end\nend`],
  ["the names of equations", `for ${"i".repeat(1000)} in 1..1e6\nx = 1\nend`],
  ["long numbers", `x = ${Array.from({ length: 200 }, (_, i) => `${i}e19000`).join(" + ")}`],
  ["exact powers", "x = sum((1e300 + i)^64 for i in 1..1e6)"],
  ["exact powers of parameters", "param q = 1e300\nfor i in 1..1e5\nparam p[i] = (q + i)^64\nend"],
  ["unknowns", "var u[1..1e9]"],
  ["passes", "for i in 1..1e5; for j in 1..1e5; end; end"],
  ["a sum", "x = sum(i for i in 1..1e12)"],
  ["derivatives", "der(x, 1e6) = 1"],
  ["an exponent", "x = 1e999999999"],
])("the limit on %s is refused at once", (_, text) => {
  expect(refusal(() => parse(`var x\n${text}`))).toMatchObject({ code: "limit", location: { file: "model" } });
});

test("what is long or deep within the limits is read", () => {
  expect(parse(`var x\nx = ${"sin(1 + 2*".repeat(195)}t${")".repeat(195)}`).equations).toHaveLength(1);
  expect(parse(`var x #${"λ".repeat(1.5e7)}`).variables).toEqual(["x"]);
});

test("each pass through a loop may use one long sum", () => {
  const { inits, events } = parse(`
    param p = 1, N = 5000
    var u[1..N]
    let total = sum(u[i] for i in 1..N), weight = sum(sin(p*i) for i in 1..N)
    for i in 1..N
      init u[i] = if weight > 0 then total else 0
      when u[i] > 1; u[i] := 0; end
    end`);
  expect([inits.length, events.length]).toEqual([5000, 5000]);
});

test("an undefined condition on a loop index is left open", () => {
  const { equations } = parse("var x\nfor i in 1..1\nx = if i < sqrt(-1) then 2 else 3\nend");
  expect(String(equations[0].right)).toBe("if 1 < sqrt(-1) then 2 else 3");
});

test("whole numbers stay exact beyond the range of doubles", () => {
  const text =
    "var x\nx = 9007199254740991 + 2 + (if 9007199254740993 > 9007199254740992 then 94906267*94906267 else 0)";
  expect(String(parse(text).equations[0].right)).toBe(String(9007199254740993n + 94906267n ** 2n));
});

describe("files as people save them", () => {
  const plain = "param µ = 1.5e-3 # é\nvar x\nx'' = -µ*x^2 - 2*x'\n";
  const pasted = "param\u00a0µ\t= 1.5D-3 # é\r\nvar x\r\nx″ = −µ·x² – 2×x’\r\n";
  const windows = pasted.replace("″", "\x94").replace(/[−–]/g, "\x96").replace("’", "\x92");

  test.each([
    ["pasted", pasted],
    ["UTF-8 with a mark", Buffer.from(`\ufeff${pasted}`)],
    ["UTF-16 LE", Buffer.from(`\ufeff${pasted}`, "utf16le")],
    ["UTF-16 BE without a mark", Buffer.from(pasted, "utf16le").swap16()],
    ["Windows-1252", Buffer.from(windows, "latin1")],
    ["old Mac line ends", plain.replaceAll("\n", "\r")],
  ])("%s", (_, input) => {
    expect(print(parse(input))).toBe("param μ = 0.0015\nvar x\n\nx'' = -μ*x^2 - 2*x'\n");
  });
});

test("control characters in a line do not reach the message", () => {
  expect(refusal(() => parse("var x\nx = \x1b[2J")).message).not.toContain("\x1b");
});

test("a damaged model gives a model or a located error", () => {
  const texts = MODEL_NAMES.map((name) => readFileSync(modelPath(name), "utf8").replace(/^#.*\n/gm, ""));
  fc.assert(
    fc.property(damaged(texts, MODEL_PIECES), (input) => {
      const model = attempt(() => parse(input));
      return model instanceof DaeError ? isLocated(model) : model.variables.length > 0;
    }),
    { numRuns: 1000 },
  );
});
