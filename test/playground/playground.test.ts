// The parts of the playground that need no browser.
import { deflateSync } from "node:zlib";
import katex from "katex";
import { describe, expect, test } from "vitest";
import { GALLERY } from "../../playground/gallery.js";
import { answer } from "../../playground/job.js";
import { fragmentOf, setupIn, setupOf } from "../../playground/link.js";
import { METHODS } from "../../playground/methods.js";
import { adjustablesIn } from "../../playground/parameters.js";
import { texLinesOf as texOf } from "../../playground/tex.js";
import { CATALOG } from "../../src/solve/catalog.js";
import { STORED_LINK } from "../helpers/links.js";

function repliesTo(model, fields = {}, request = {}) {
  const replies = {};
  answer({ edition: 0, setup: setupOf({ model, ...fields }), ...request }, (reply) =>
    Object.assign(replies, { [reply.type]: reply }),
  )();
  return replies;
}

describe("a link", () => {
  const packed = (text) => `#v1=${deflateSync(text).toString("base64url")}`;

  test("of format 1 opens, and a new one holds all", async () => {
    expect(await setupIn(STORED_LINK.fragment)).toEqual(STORED_LINK.setup);
    const setup = { ...STORED_LINK.setup, model: "# </script> 𝜆\r\n", order: "4", step: "0.1" };
    expect(await setupIn(await fragmentOf(setup))).toEqual(setup);
  });

  test("that is cut short anywhere is refused", async () => {
    for (let length = 2; length < STORED_LINK.fragment.length; length += 3)
      await expect(setupIn(STORED_LINK.fragment.slice(0, length))).rejects.toThrow("cut short");
  });

  test.each([
    [packed('{"model": 1}'), "damaged"],
    [packed("null"), "damaged"],
    [packed('"text"'), "damaged"],
    ["#v2=abc", "later version"],
  ])("%s is refused", (fragment, message) => expect(setupIn(fragment)).rejects.toThrow(message));
});

test("sliders are for the values that name no other", () => {
  const text = "param a = -2, b = 2*a # c = 1\nparam m = [1, pi/2], A = [[3], [max(4, 1)]]; let k = 7";
  const found = adjustablesIn(text).map(({ name, value, from, to }) => [name, value, text.slice(from, to)]);
  expect(found).toEqual([
    ["a", -2, "-2"],
    ["m[1]", 1, "1"],
    ["m[2]", Math.PI / 2, "pi/2"],
    ["A[1,1]", 3, "3"],
    ["A[2,1]", 4, "max(4, 1)"],
  ]);
  for (const half of ["param", "param = 1", "param a =", "param =", "param a = [,]"])
    expect(adjustablesIn(half)).toEqual([]);
});

test.each([
  ["a - (b - c) = -(a + b)*c", String.raw`a - \left(b - c\right) = -\left(a + b\right)\,c`],
  ["a/b*c = a/(b*c)", String.raw`\frac{a}{b}\,c = \frac{a}{b\,c}`],
  ["(-a)^2 = -a^2", String.raw`\left(-a\right)^{2} = -a^{2}`],
  ["(a^b)^c = (a*b)'", String.raw`\left(a^{b}\right)^{c} = \left(a\,b\right)'`],
  ["2*3 = a*-b", String.raw`2 \cdot 3 = a \cdot \left(-b\right)`],
  ["2*(1/3) = x⁻²", String.raw`2 \cdot \frac{1}{3} = x^{-2}`],
  ["v_x = theta1[i]", "v_{x} = θ_{1,i}"],
  ["x[1] = x1 - y_1*y1", String.raw`x_{1} = \textit{x1} - \textit{y\_1} \cdot \textit{y1}`],
  ["mu = μ + abs(nu)", String.raw`\textit{mu} = μ + \left|ν\right|`],
  ["let abs(u) = 1", String.raw`\mathrm{abs}\mathopen{}\left(u\right) \coloneqq 1`],
  ["a_b_ = 1", String.raw`\textit{a\_b\_} = 1`],
])("%s is typeset", (text, tex) => expect(texOf(text)).toEqual([tex]));

test.each(GALLERY)("$title is solved and typeset", ({ model, phase = [] }) => {
  const { ended, analysed } = repliesTo(model);
  expect([ended.problem, ended.warnings]).toEqual([undefined, []]);
  expect(ended.curves.names).toEqual(expect.arrayContaining(phase));
  expect(analysed.structure.summary).toMatch(/index \d/);
  for (const line of texOf(model)) katex.renderToString(line, { strict: "ignore" });
});

test("the list of methods is the catalog's", () => {
  const needsTable = ["weighted-taylor", "runge-kutta"];
  expect(METHODS).toEqual(CATALOG.map(({ name }) => name).filter((name) => !needsTable.includes(name)));
});

test("a new value gives what its text says, whatever was solved before", () => {
  const textFor = (n, a, end) =>
    `param N = ${n}, a = ${a}, b = 2*a, T = ${end}; var x; x' = sum(b*t^a for i in 1..N); init x = a; time 0..T`;
  for (const [n, a, end] of [
    [1, 1, 1],
    [1, 2, 1],
    [1, 2, 3],
    [2, 2, 3],
    [2, 0, 3],
    [2, 3, 3],
    [2, 2, 3],
  ]) {
    const [[, x]] = repliesTo(textFor(n, a, end)).ended.final;
    expect(Number(x)).toBeCloseTo(a + (n * 2 * a * end ** (a + 1)) / (a + 1), 8);
  }
});

test("a focus is drawn finely", () => {
  const { times } = repliesTo("var x; x' = 1; init x = 0; time 0..1000", {}, { focus: [1, 1.001] }).ended.curves;
  expect(times.filter((t) => t > 1 && t < 1.001).length).toBeGreaterThan(200);
});

test.each([
  ["var x\nx' = y", {}, /^line 2: .*\by\b/, [{ line: 2, column: 6 }]],
  [
    "var x, y\nx = 1\n  x = 2\ntime 0..1",
    {},
    /line 2 and line 3/,
    [
      { line: 2, column: 1 },
      { line: 3, column: 3 },
    ],
  ],
  ["var x; x = 1", {}, /no interval/, []],
  ["var x; x = 1; time 0..1", { digits: "many" }, /digits must be/, []],
  ["var x; x = 1; time 0..1", { method: "./method.js" }, /unknown method/, []],
])("%j is refused at its place", (model, fields, message, places) => {
  expect(repliesTo(model, fields).refused.problem).toEqual({ message: expect.stringMatching(message), places });
});
