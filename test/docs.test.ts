import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import * as library from "../src/index.js";
import { CATALOG } from "../src/solve/catalog.js";
import { run } from "./helpers/commands.js";

const pages = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((page) => `docs/${page}`),
];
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

// Left out are the commands that serve, that need threads, or that name a file of the reader's own.
const commandsIn = (page) =>
  [
    ...blocksIn(page, "sh")
      .join("")
      .matchAll(/^(?:npx )?taylor-dae (.*?) *(?:#.*)?$/gm),
  ]
    .map(([, command]) => command.replaceAll('"', ""))
    .filter((command) => !/^(play|sweep)|MODEL|FLAGS|\.mjs/.test(command));

test.each(pages.filter((page) => commandsIn(page).length > 0))("the commands in %s succeed", async (page) => {
  const folder = mkdtempSync(join(tmpdir(), "taylor-dae-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "swing.dae"), readFileSync("examples/swing.dae"));
  writeFileSync(join(folder, "bead.dae"), blocksIn("docs/getting-started.md", "dae")[0]);
  for (const command of commandsIn(page)) {
    const { code, stderr } = await run(command.replace(/(?<= )\w+\.(dae|svg|csv)/g, (name) => join(folder, name)));
    expect([command, code, /warning.*/.exec(stderr)]).toEqual([command, 0, null]);
  }
});

test("the README shows the example, and one table has every method", () => {
  expect(blocksIn("README.md", "dae")).toEqual([readFileSync("examples/swing.dae", "utf8")]);
  const table = readFileSync("docs/choosing.md", "utf8");
  expect(CATALOG.filter(({ name }) => !table.includes(`\`${name}\``))).toEqual([]);
});

test.each(pages)("the links in %s lead somewhere", (page) => {
  const anchorsOf = (file) =>
    [...readFileSync(file, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const prose = readFileSync(page, "utf8").replace(/```.*?```/gs, "");
  const broken = [...prose.matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)].filter(([, path, anchor]) => {
    const file = path ? join(dirname(page), path) : page;
    return !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
