import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import * as library from "../src/index.js";
import * as nodeOnly from "../src/node.js";
import * as laboratory from "../src/verify.js";

const pages = ["README.md", ...readdirSync("docs").map((page) => `docs/${page}`)];
const blocksIn = (page, language) =>
  [...readFileSync(page, "utf8").matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, "gs"))].map(([, code]) => code);

test.each(pages.filter((page) => blocksIn(page, "dae").length > 0))("the models in %s are solved", (page) => {
  for (const text of blocksIn(page, "dae")) expect(library.solve(library.parse(text)).status).toBe("ok");
});

// A page's blocks run as one module. A line `value; // 0.123` is checked to the digits shown, and text or a truth value exactly.
test.each(pages.filter((page) => blocksIn(page, "ts").length > 0))(
  "the code in %s gives what it says",
  async (page) => {
    const script = blocksIn(page, "ts")
      .join("")
      .replace('"taylor-dae"', JSON.stringify(resolve("src/index.ts")))
      .replace(/"taylor-dae\/(\w+)"/g, (_, entry) => JSON.stringify(resolve(`src/${entry}.ts`)))
      .replace(/^(.*); \/\/ (true|false)$/gm, "claims.push([$1, $2]);")
      .replace(
        /^(.*); \/\/ (-?\d+\.?(\d*))$/gm,
        (_, code, value, digits) => `claims.push([${code}, ${value}, ${digits.length}]);`,
      )
      .replace(/^(.*); \/\/ (".*")$/gm, "claims.push([$1, $2]);");
    const folder = mkdtempSync(join(tmpdir(), "taylor-dae-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(join(folder, "page.mts"), `export const claims = [];\n${script}`);
    const { claims } = await import(join(folder, "page.mts"));
    expect(claims.length).toBeGreaterThan(0);
    for (const [value, claimed, digits] of claims) {
      if (digits === undefined) expect(value).toBe(claimed);
      else expect(value).toBeCloseTo(claimed, digits);
    }
  },
);

test("every export and every error code is in the manual", () => {
  const manual = pages.map((page) => readFileSync(page, "utf8")).join("");
  const codes = [...readFileSync("src/support/errors.ts", "utf8").matchAll(/\| "(.*)"/g)].map(([, code]) => code);
  expect(
    [...Object.keys({ ...library, ...nodeOnly, ...laboratory }), ...codes].filter(
      (name) => !new RegExp(`\\b${name}\\b`).test(manual),
    ),
  ).toEqual([]);
});
