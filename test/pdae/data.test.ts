import { describe, expect, test } from "vitest";
import { linearPdae } from "../../src/index.js";
import { randomStream } from "../../src/numeric/jitter.js";
import { attempt, DaeError } from "../../src/support/errors.js";
import { refusal } from "../helpers/models.js";
import { EXAMPLES, exactOf, pdaeOf, SMOOTH, specOf } from "../helpers/pdaes.js";

const HEAT = "1 | -1 | 0";
const contradicted = ({ warnings }) => warnings.flatMap((each) => each.match(/^the (.*) contradict/)?.[1] ?? []);

describe("values that are not free", () => {
  test("are checked in random PDAEs, and free ones are left alone", () => {
    const random = randomStream(7);
    const sparse = () => [0, 1, 2].map(() => [0, 1, 2].map(() => (random() < 0.3 ? 0 : Math.round(3 * random()))));
    const exact = exactOf(SMOOTH.slice(0, 3));
    const bumps = { initial: "(1 - x^2)^9", boundary: "t^9" };
    const seen = new Set();
    for (let i = 0; i < 14; i++) {
      const spec = { ...specOf(HEAT), a: sparse(), b: sparse(), c: sparse(), exact };
      const pdae = attempt(() => linearPdae(spec));
      if (pdae instanceof DaeError) continue;
      seen.add(`${pdae.timeIndex} ${pdae.spaceIndex}`);
      expect(pdae.warnings.join()).not.toMatch(/contradict|differ at|checked/);
      for (const [kind, free] of Object.entries({ initial: pdae.freeInitial, boundary: pdae.freeBoundary })) {
        const found = contradicted(linearPdae({ ...spec, [kind]: { u2: `${exact.u2} + ${bumps[kind]}` } })).join();
        if (!free.includes("u2")) expect(found).toMatch(new RegExp(`${kind} values of .*u2`));
        if (free.length === 3) expect(found).toBe("");
      }
    }
    expect(seen.size).toBeGreaterThan(4);
  });

  test("are wrong even where they meet the equations along the edge", () => {
    const exact = exactOf(SMOOTH.slice(0, 2));
    // u2_t + u1 = f2 at the ends, and u1 - u2_xx + u2 = f2 at the start.
    const shifted = pdaeOf(EXAMPLES.boundary, { exact, boundary: { u2: [exact.u2, `${exact.u2} + 1`] } });
    expect(shifted.warnings[0]).toMatch(/^the boundary values of u2 contradict the equations at t = 0, x = 1:/);
    const bent = pdaeOf(EXAMPLES.jump, { params: { c: 1 }, exact, initial: { u2: `${exact.u2} + exp(x)` } });
    expect(contradicted(bent)).toEqual(["initial values of u2"]);
  });

  test("are checked through an unknown that has none", () => {
    // u2_t = u3 and u3_t = u1, so at the ends u2 starts with the slope u3.
    const chain = "1 0 0; 0 1 0; 0 0 1 | -1 -1 0; 0 0 0; 0 0 0 | 0 0 0; 0 0 -1; -1 0 0";
    const withEnds = (u2) => pdaeOf(chain, { initial: { u1: 0, u2: 0, u3: 2 }, boundary: { u1: 0, u2 } });
    expect(contradicted(withEnds("2*t"))).toEqual([]);
    expect(contradicted(withEnds("3*t"))).toEqual(["boundary values of u2", "boundary values of u2"]);
  });

  test("are judged by their own size", () => {
    const tiny = (u2) => pdaeOf(EXAMPLES[4.1], { f: [0, "1e-30*x*t"], boundary: { u1: "1e9*t", u2 } });
    expect(contradicted(tiny("x*t/1e30"))).toEqual([]);
    expect(contradicted(tiny(["-t/1e30", "1.00001e-30*t"]))).toEqual(["boundary values of u2"]);
  });

  test("may be off by rounding", () => {
    const spec = {
      f: [0, "sin(x)*exp(t)"],
      space: [0, Math.PI],
      initial: { u1: "sin(x)" },
      boundary: { u1: 0, u2: 0 },
    };
    expect(pdaeOf(EXAMPLES[4.1], spec).warnings).toEqual([]);
  });

  test("that cannot be checked are reported", () => {
    const pdae = pdaeOf(EXAMPLES[4.1], { f: [0, "log(x + 1)"], boundary: { u2: [0, "log(2)"] } });
    expect(pdae.warnings).toEqual([expect.stringMatching(/^the boundary values cannot be checked at .* x = -1,/)]);
  });
});

test("values that differ at a corner draw a warning", () => {
  const { warnings } = pdaeOf(HEAT, { initial: { u1: 1 }, boundary: { u1: [1, 0] } });
  expect(warnings).toEqual([expect.stringMatching(/^the initial and boundary values of u1 differ at t = 0, x = 1:/)]);
});

describe("bad input", () => {
  const good = specOf(EXAMPLES[4.1], { initial: { u1: 0 }, boundary: { u1: 0, u2: 0 } });

  test.each([
    [{ a: [[1, 0], [0]] }, /^a must be a square matrix, 2 rows of 2 numbers/],
    [{ a: [] }, /^a must be a list of rows/],
    [{ a: Array(13).fill([]) }, /limit is 12 unknowns/],
    [{ b: [[1]] }, /^b must be a square matrix/],
    [{ c: undefined }, /^c must be a square matrix/],
    [specOf("1 | -x | 0"), /^b\[0\]\[0\] must be a constant/],
    [specOf("1 | -1 | sin(t)"), /depends on t or x/],
    [specOf("1/0 | -1 | 0"), /must be a finite number/],
    [specOf("1 | -D | 0"), /unknown name D/],
    [{ space: [1, 1] }, /interval space = \[1, 1\] is empty/],
    [{ time: [1, 0] }, /is empty/],
    [{ time: 1 }, /^time must be a pair/],
    [{ unknowns: ["v"] }, /list of 2 names/],
    [{ unknowns: ["v", "v"] }, /v is declared twice/],
    [{ unknowns: ["v", "w; var y"] }, /cannot be a name/],
    [{ params: { x: 1 } }, /x is the place/],
    [{ params: { u1: 1 } }, /u1 is declared twice/],
    [{ f: [0] }, /list of 2 formulas/],
    [{ f: [0, "u1"] }, /unknown name u1/],
    [{ f: [0, "x'"] }, /cannot hold a derivative/],
    [{ f: [0, Number.NaN] }, /^f\[1\] must be a finite number or a formula/],
    [{ f: [0, "1; init u1[1] = 5"] }, /expected the end/],
    [{ f: [0, "1\nparam k = 2"] }, /expected the end/],
    [{ f: [0, 0], exact: { u1: 0, u2: 0 } }, /not both/],
    [{ exact: { u1: "abs(x)", u2: 0 } }, /must be smooth, but u1/],
    [{ exact: { u1: 0 } }, /no formula for u2/],
    [{ initial: { u3: 0 } }, /there is no unknown "u3"/],
    [{ initial: [0, 0] }, /must be an object/],
    [{ boundary: { u1: [0, 0, 0] } }, /^boundary.u1 must be/],
    [{ bondary: {} }, /did you mean boundary/],
    [{ initial: { u2: 0 } }, /need the initial values of u1/],
    [{ boundary: { u1: 0 } }, /need the boundary values of u2: they are not free/],
  ])("%j", (change, message) => {
    expect(refusal(() => linearPdae({ ...good, ...change }).lines(3)).message).toMatch(message);
  });

  test.each([0, 2.5, "9", undefined, 1e9])("%s points", (points) => {
    expect(refusal(() => linearPdae(good).lines(points)).message).toMatch(/^points must be a whole number|limit/);
  });
});
