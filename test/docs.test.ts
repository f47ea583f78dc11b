import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import * as library from "../src/index.js";

const pages = ["README.md", ...readdirSync("docs").map((page) => `docs/${page}`)];
const blocksIn = (page, language) =>
  [...readFileSync(page, "utf8").matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, "gs"))].map(([, code]) => code);

test.each(pages.filter((page) => blocksIn(page, "dae").length > 0))("the models in %s are solved", (page) => {
  for (const text of blocksIn(page, "dae")) expect(library.solve(library.parse(text)).status).toBe("ok");
});

// A page's blocks run as one script. A line `value; // 0.123` is checked to the digits shown.
test.each(pages.filter((page) => blocksIn(page, "ts").length > 0))("the code in %s gives what it says", (page) => {
  const script = blocksIn(page, "ts")
    .join("")
    .replace(/^import (\{.*\}) from "(.*)";/gm, 'const $1 = modules["$2"];')
    .replace(
      /^(.*); \/\/ (-?\d+\.?(\d*))$/gm,
      (_, code, value, digits) => `expect(${code}).toBeCloseTo(${value}, ${digits.length});`,
    );
  new Function("modules", "expect", script)({ "taylor-dae": library, "node:fs": { readFileSync } }, expect);
  expect.hasAssertions();
});

test("every export and every error code is in the manual", () => {
  const manual = pages.map((page) => readFileSync(page, "utf8")).join("");
  const codes = [...readFileSync("src/support/errors.ts", "utf8").matchAll(/\| "(.*)"/g)].map(([, code]) => code);
  expect([...Object.keys(library), ...codes].filter((name) => !new RegExp(`\\b${name}\\b`).test(manual))).toEqual([]);
});
