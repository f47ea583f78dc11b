import { expect, test, vi } from "vitest";
import { compile, parse } from "../../src/index.js";
import { Past } from "../../src/integrate/delays/past.js";

test("a run keeps the steps of one delay, however long it is", () => {
  const add = vi.spyOn(Past.prototype, "add");
  const solver = compile(parse("var x\nx' = -delay(x, pi/2)\nhistory x = sin(t)\ntime 0..500"));
  const { final, stats } = solver.solve({ dense: false });
  const recent = solver.solve().t.filter((t) => t > 500 - Math.PI);
  expect(final.x).toBeCloseTo(Math.sin(500), 9);
  expect(stats.steps).toBeGreaterThan(300);
  expect(add.mock.contexts[0].stretches.length).toBeLessThanOrEqual(recent.length + 1);
});
