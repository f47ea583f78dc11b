import { describe, expect, test } from "vitest";
import { linearPdae } from "../../src/index.js";
import { refusal } from "../helpers/models.js";
import { EXAMPLES, exactOf, pdaeOf, SOLUTIONS, specOf } from "../helpers/pdaes.js";

const figuresOf = (pdae) =>
  `${pdae.timeIndex} ${pdae.spaceIndex}; ${pdae.freeInitial}; ${pdae.choices.boundary.join(" or ")}`;
const withC = (name, c, rest = {}) => pdaeOf(EXAMPLES[name], { params: { c }, ...rest });
const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

describe.each([
  ["1.2", "2 3; u1; u1"],
  ["2.3", "1 1; u2; u1 or u2"],
  ["2.5", "2 0; u3; u1,u2,u3,u4"],
  ["4.1", "1 1; u1; u1"],
  ["4.2", "2 3; u1; u3"],
  ["boundary", "0 1; u1,u2; u1 or u2"],
  ["jump", "1 0; u1; u1,u2"],
])("example %s", (name, figures) => {
  test("has the published indexes and free values", () => {
    const pdae = withC(name, 1);
    expect(figuresOf(pdae)).toBe(figures);
    expect(pdae).toMatchObject({ freeBoundary: pdae.choices.boundary[0], jumps: [], warnings: [] });
  });

  test("keeps them in other units", () => {
    const { a, b, c } = specOf(EXAMPLES[name]);
    const scaled = (rows, unit) =>
      rows.map((row, i) => row.map((entry, j) => `(${entry})*${unit}*1e${17 * i - 23 * j}*pi^${j}`));
    const units = { a: scaled(a, 1e-9), b: scaled(b, 1e12), c: scaled(c, 1), space: [0, 2e6], time: [0, 1e-9] };
    const pdae = linearPdae({ ...units, params: { c: 1 } });
    expect([figuresOf(pdae), pdae.warnings]).toEqual([figures, []]);
  });
});

describe("degrees", () => {
  test.each([
    ["0.1 0.3; 0.7 2.1", 1],
    ["sqrt(2) 2; 1 sqrt(2)", 1],
    ["1 0; 0 sin(pi)", 1],
    ["1 0; 0 1e-300", 0],
  ])("of A = %s are exact", (a, timeIndex) => {
    expect(pdaeOf(`${a} | -1 0; 0 -1 | 0 0; 0 0`)).toMatchObject({ timeIndex, warnings: [] });
  });

  test("that hang on a rounded entry draw a warning", () => {
    const pdae = pdaeOf(`3 1; 1 ${1 / 3 + 1e-16} | -1 0; 0 -1 | 0 0; 0 0`);
    expect(pdae).toMatchObject({ timeIndex: 0, warnings: matching(/last digits of the entries/) });
  });

  test("take a zero matrix", () => {
    expect(figuresOf(pdaeOf("0 | -1 | 1"))).toBe("1 0; ; u1");
    expect(figuresOf(pdaeOf("1 | 0 | 1"))).toBe("0 1; u1; ");
  });
});

describe("jumps", () => {
  test.each([1, 3, 123456789012])("are found in mode %i", (mode) => {
    const { timeIndex, jumps, warnings } = withC("jump", `-(${mode}*pi/2)^2`);
    expect([timeIndex, jumps]).toEqual([1, [{ mode, timeIndex: 2, freeInitial: [] }]]);
    expect(warnings[0]).toBe(
      `in mode ${mode} the time index jumps from 1 to 2, and the free initial values change from u1 to none`,
    );
  });

  test("are found from a rounded entry, but not by chance in a high mode", () => {
    expect(withC("jump", -(Math.PI ** 2)).jumps).toMatchObject([{ mode: 2 }]);
    expect(withC("jump", -1e28).jumps).toEqual([]);
  });

  test("may change the free values alone", () => {
    expect(withC("2.5", "-pi^2").jumps).toEqual([{ mode: 2, timeIndex: 2, freeInitial: [] }]);
  });

  // The inverse holds the product s (z + π²) s.
  test("may lower the index", () => {
    const chain =
      "0 1 0 0; 0 0 0 0; 0 0 0 1; 0 0 0 0 | 0 0 0 0; 0 0 1 0; 0 0 0 0; 0 0 0 0 | 1 0 0 0; 0 1 pi^2 0; 0 0 1 0; 0 0 0 1";
    expect(pdaeOf(chain)).toMatchObject({ timeIndex: 3, jumps: [{ mode: 2, timeIndex: 2, freeInitial: [] }] });
  });

  test("are near where the free values barely determine the others", () => {
    // (z + 11) u1 + (z + 9.87) u2 = f2, and z = -9.8696 in mode 2.
    const from = (initial) => pdaeOf("1 1; 0 0 | -1 0; 1 1 | 0 0; 11 9.87", { initial, time: [0, 0.1] });
    expect(from({ u1: 0 }).warnings).toEqual(matching(/^in mode 2 the initial values of u1 barely determine/));
    expect(from({ u2: 0 })).toMatchObject({ freeInitial: ["u2"], warnings: [] });
  });

  test("are found at a double root", () => {
    const twice = "1 0 0; 0 0 0; 0 0 0 | -1 0 0; 0 -1 0; 0 0 -1 | 1 1 0; 0 -pi^2 1; 1 0 -pi^2";
    expect(pdaeOf(twice).jumps).toEqual([{ mode: 2, timeIndex: 2, freeInitial: [] }]);
  });

  // Mode 1 decays at the rate 1 - z + 1/(z - c): 267 for h = 0.1, -1048 for h = 0.025, and -785 in the limit.
  test("on one grid, with its unstable neighbours", () => {
    const pdae = withC("jump", -2.4661330134976, { exact: exactOf(SOLUTIONS.jump) });
    expect(pdae).toMatchObject({ jumps: [], warnings: matching(/^mode 1 is near/, /^mode 1 grows like exp\(785 t\)/) });
    const [coarse, jumping, fine] = [19, 39, 79].map(pdae.lines);
    expect([coarse.jumps, jumping.jumps, fine.jumps]).toEqual([[], [{ mode: 1, timeIndex: 2, freeInitial: [] }], []]);
    expect(coarse.warnings.slice(2)).toEqual(matching(/^on this grid, mode 1 is near/));
    expect(jumping.warnings.slice(2)).toEqual(matching(/^on this grid, in mode 1 the time index jumps/));
    expect(fine.warnings.slice(2)).toEqual(matching(/near/, /^on this grid, mode 1 grows like exp\(1050 t\)/));
  });
});

describe("growth", () => {
  test("without bound is ill-posed", () => {
    expect(pdaeOf("1 | 1 | 0").warnings).toEqual(matching(/ill-posed/));
  });

  // Swift and Hohenberg's equation: mode k grows at the rate 0.01 - (1 - (k pi/110)^2)^2, which is largest for k = 35.
  test("is found in a narrow band", () => {
    const { warnings } = pdaeOf("1 0; 0 0 | 0 1; 1 0 | -0.01 1; 1 -1", { space: [0, 110], time: [0, 3000] });
    expect(warnings).toEqual(matching(/^mode 3[4-6] grows/));
  });

  test("is found in a spiral, and not in a wave", () => {
    expect(pdaeOf("1 0; 0 1 | -1 0; 0 -1 | -50 9; -9 -50").warnings).toEqual(
      matching(/^mode 1 grows like exp\(47.5 t/),
    );
    expect(pdaeOf("1 0; 0 1 | 0 0; -1 0 | 0 -1; 0 0").warnings).toEqual([]);
  });
});

test.each([
  ["in all modes", () => pdaeOf("1 2; 2 4 | -1 0; -2 0 | 0 1; 0 2"), /0 for all s and z/],
  ["in one mode", () => pdaeOf("1 0; 0 0 | -1 0; 0 1 | 0 1; 0 pi^2"), /^mode 2 has no solution or many/],
  ["on one grid", () => pdaeOf("0 | 1 | 8", { boundary: { u1: 0 } }).lines(3), /^on this grid, mode 2 has no/],
])("a pencil that is singular %s is refused", (_, action, message) => {
  expect(refusal(action)).toMatchObject({ code: "ill-posed", message: expect.stringMatching(message) });
});
