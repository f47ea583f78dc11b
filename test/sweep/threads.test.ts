import { expect, test } from "vitest";
import { DaeError, expr, grid, model, pade, parse, sweep } from "../../src/index.js";
import { parallelSweep } from "../../src/node.js";
import { fromPortable, toPortable } from "../../src/sweep/portable.js";
import { refusal } from "../helpers/models.js";

const pendulum = model(
  {
    arrays: { q: 2 },
    variables: ["lam"],
    params: { g: "pi/3", L: 1 },
    init: { "q[0]": 0.6, "q[0]'": 0 },
    guess: { "q[1]": -1 },
    time: [0, 2],
    outputs: ({ q }) => ({ side: expr`if ${q[0]} < 0 and not ${q[1]} > 0 then -1 else hypot(${q[0]}, 2)` }),
  },
  ({ q: [x, y], lam, g, L }) => ({
    "the rod": expr`${x}^2 + ${y}^2 = ${L}^2`,
    across: x.der(2).add(lam.mul(x)),
    down: expr`${y}'' + ${lam}*${y} + ${g}`,
  }),
);

test("a traced model can be copied to another thread", () => {
  const copy = fromPortable(structuredClone(toPortable(pendulum)));
  expect([...sweep(copy, [{ g: 2 }])]).toEqual([...sweep(pendulum, [{ g: 2 }])]);
});

test("threads give the rows of sweep, errors included, up to a case with a wrong name", async () => {
  const cases = [...grid({ g: [1, 2, 3, 4, 5, 6], L: [1, 0.5, 2, 3] })];
  const options = { tol: 1e-8, samples: 3 };
  const rows = [];
  async function gather() {
    const source = [...cases, { G: 1 }].values();
    const method = { name: "pade", order: 9 };
    for await (const row of parallelSweep(pendulum, source, { ...options, method, threads: 2 })) rows.push(row);
  }
  await expect(gather()).rejects.toThrow("did you mean g?");
  expect(rows).toEqual([...sweep(pendulum, cases, { ...options, method: pade({ order: 9 }) })]);
  expect(rows[1].error).toBeInstanceOf(DaeError);
  expect(rows[1].error).toMatchObject({ code: "inconsistent-start", equations: ["the rod"] });
});

test("threads take endless cases only a little ahead, and a break closes them", async () => {
  const text = "param N = 1, k = 1\nvar u[1..N]\nfor i in 1..N\nu[i]' = k*i\nend\ntime 0..1";
  let [taken, isClosed] = [0, false];
  function* endless() {
    try {
      for (;;) yield { N: 2, "u[2]": taken++ };
    } finally {
      isClosed = true;
    }
  }
  for await (const { index, values } of parallelSweep(parse(text, { params: { k: 3 } }), endless(), { threads: 1 })) {
    expect(values["u[2]"]).toBeCloseTo(index + 6, 10);
    expect(taken - index).toBeLessThanOrEqual(8 * 256);
    if (index === 300) break;
  }
  expect(isClosed).toBe(true);
});

test("a method value is refused, with the way to name it", () => {
  expect(refusal(() => parallelSweep(pendulum, [], { method: pade() })).message).toContain('{ name: "pade"');
});
