import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { expect, test } from "vitest";

const LAYERS =
  "support numeric ad model pdae structural kernel consistent pencil integrate taylor collocation custom classical solve verify plot sweep cli".split(
    " ",
  );

const imports = readdirSync("src", { recursive: true })
  .filter((file) => file.endsWith(".ts") && file.includes(sep))
  .flatMap((file) =>
    [...readFileSync(join("src", file), "utf8").matchAll(/ from "([^"]+)";/g)].map(([, target]) => ({ file, target })),
  );
const layerOf = (file) => LAYERS.indexOf(file.split(sep)[0]);

test("imports point down the list of layers", () => {
  const inner = imports.filter(({ target }) => target.startsWith("."));
  expect(inner.length).toBeGreaterThan(100);
  const upward = inner.filter(({ file, target }) => {
    const layer = layerOf(join(dirname(file), target));
    return layer < 0 || layer > layerOf(file);
  });
  expect(upward).toEqual([]);
});

test("only the command line needs Node or another package, and the generated models fast-check", () => {
  const isGenerator = ({ file, target }) => target === "fast-check" && file.startsWith(join("verify", "generated"));
  const outer = imports.filter(({ file, target }) => !target.startsWith(".") && !file.startsWith("cli"));
  expect(outer.filter((each) => !isGenerator(each))).toEqual([]);
});

test.each([
  ["index.ts", false],
  ["core.ts", false],
  ["node.ts", false],
  ["plot.ts", false],
  ["cli/main.ts", false],
  ["verify.ts", true],
])("%s loads fast-check: %s", (entry, isLoaded) => {
  const reached = new Set([join("src", entry)]);
  for (const file of reached) {
    const text = file.endsWith(".ts") ? readFileSync(file, "utf8") : "";
    for (const [, target] of text.matchAll(/(?: from |import\()"([^"]+)"/g))
      reached.add(target.startsWith(".") ? join(dirname(file), target.replace(/js$/, "ts")) : target);
  }
  expect(reached.has("fast-check")).toBe(isLoaded);
});
