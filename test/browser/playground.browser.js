// The built page in a real Chromium. `npm run test:browser` runs these.
import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { launchChromium, startPlayground } from "../../scripts/browser.js";
import { STORED_LINK } from "../helpers/links.ts";

const SPRING = "param w = 2\nvar x\nx'' = -w^2*x\ninit x = 1, x' = 0\ntime 0..3";
const ENDLESS = "var x\nx'' = -x\ninit x = 1, x' = 0\ntime 0..1e9";
const FIRST_COLOUR = [0x00, 0x72, 0xb2];

let browser;
let server;
beforeAll(async () => {
  [browser, server] = await Promise.all([launchChromium(), startPlayground("examples/pendulum.dae")]);
});
afterAll(async () => {
  server?.stop();
  await browser?.close();
});

/** No test may leave an error on the page, or ask anything of another server. */
async function open(fragment = "", options = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 900 }, ...options });
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  context.on(
    "request",
    (request) => request.url().replace("blob:", "").startsWith(server.url) || faults.push(request.url()),
  );
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(server.url + fragment);
  return page;
}

const settled = (page) => page.locator("#result[aria-busy=false]").waitFor();
const textIn = (page) =>
  page
    .locator(".cm-line")
    .allTextContents()
    .then((lines) => lines.join("\n"));
const finalOf = (page, name) =>
  page
    .getByRole("row")
    .filter({ has: page.getByText(name, { exact: true }) })
    .locator("td")
    .textContent();

async function type(page, text) {
  await page.getByRole("textbox", { name: "The model" }).click();
  await page.keyboard.press("Control+a");
  await page.keyboard.insertText(text);
}

async function openWith(text, options) {
  const page = await open("", options);
  await settled(page);
  await type(page, text);
  await settled(page);
  return page;
}

/** What the legend shows with the cursor at this share of the plot: the time, and the first curve. */
async function readOut(page, share) {
  const plot = page.locator("#time-plot .u-over");
  await plot.hover({ position: { x: share * (await plot.boundingBox()).width, y: 50 } });
  const [time, value] = await Promise.all(
    ["#cursor-time", "#legend .value"].map((id) => page.locator(id).first().textContent()),
  );
  return [Number(time.replace("t = ", "")), Number(value)];
}

/** The places of the first colour on a canvas, as shares of the area within the axes, from its lower left corner. */
function inkOf(page, id) {
  return page.locator(id).evaluate((box, colour) => {
    const canvas = box.querySelector("canvas");
    const [whole, area] = [canvas, box.querySelector(".u-over")].map((each) => each.getBoundingClientRect());
    const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const ink = [];
    for (let i = 0; i < data.length / 4; i++) {
      if (data[4 * i + 3] < 200 || colour.some((value, k) => Math.abs(data[4 * i + k] - value) > 12)) continue;
      const [x, y] = [whole.left + (i % width) + 0.5, whole.top + Math.floor(i / width) + 0.5];
      ink.push([(x - area.left) / area.width, (area.bottom - y) / area.height]);
    }
    return ink;
  }, FIRST_COLOUR);
}

/** Both the figures under the cursor and the pixels are those of cos(w t). */
async function expectCosine(page, w, end) {
  for (const share of [0.1, 0.45, 0.9]) {
    const [t, x] = await readOut(page, share);
    expect(t / end).toBeCloseTo(share, 1.7);
    expect(x).toBeCloseTo(Math.cos(w * t), 5);
  }
  const ink = await inkOf(page, "#time-plot");
  const [low, high] = [Math.min, Math.max].map((pick) => pick(...ink.map(([, up]) => up)));
  const misses = ink.map(([across, up]) => Math.abs((2 * (up - low)) / (high - low) - 1 - Math.cos(w * end * across)));
  expect(ink.length).toBeGreaterThan(500);
  expect(Math.max(...misses)).toBeLessThan(0.03);
}

test("it opens the model that it was served with", async () => {
  const page = await open();
  await settled(page);
  const { x } = JSON.parse(readFileSync("examples/reference/pendulum.json", "utf8")).values;
  expect(Number(await finalOf(page, "x"))).toBeCloseTo(Number(x), 10);
  await expect.poll(() => page.textContent("#summary")).toBe("3 equations, index 3, 2 degrees of freedom");
  expect(await page.locator("#equations .katex").count()).toBe(3);
  await page.getByText("Structure").click();
  await expect.poll(() => page.locator("#structure").evaluate((image) => image.naturalWidth)).toBeGreaterThan(100);
});

test("an edited model is solved and drawn", async () => {
  const page = await openWith(SPRING);
  await expectCosine(page, 2, 3);
  expect(await page.locator("#equations annotation").textContent()).toBe("x'' = -w^{2}\\,x");
});

test("a slider changes the text and the curve, by keyboard and by mouse", async () => {
  const page = await openWith(SPRING);
  const slider = page.getByRole("slider", { name: "w" });
  for (let k = 0; k < 25; k++) await slider.press("ArrowRight");
  await settled(page);
  expect(await textIn(page)).toBe(SPRING.replace("w = 2", "w = 2.25"));
  await expectCosine(page, 2.25, 3);
  await slider.click({ position: { x: 0.8 * (await slider.boundingBox()).width, y: 5 } });
  await settled(page);
  const w = Number(/w = (.*)/.exec(await textIn(page))[1]);
  expect(w).toBeGreaterThan(3);
  await expectCosine(page, w, 3);
});

test("an error is marked at its place, and the old result fades until it is mended", async () => {
  const page = await openWith(SPRING.replace("w^2", "omega^2"));
  expect(await page.textContent("#problem")).toMatch(/^line 3: .*omega/);
  expect(await page.textContent(".cm-lintRange-error")).toBe("omega");
  expect(await page.locator("#time-view").evaluate((view) => getComputedStyle(view).opacity)).toBe("0.25");
  await type(page, SPRING);
  await settled(page);
  expect([await page.textContent("#problem"), await page.locator(".cm-lintRange-error").count()]).toEqual(["", 0]);
  await expectCosine(page, 2, 3);
});

test("a run that stops early says so, and shows what it has", async () => {
  const page = await openWith("var x\nx' = x^2\ninit x = 1\ntime 0..2");
  expect(await page.textContent("#warnings")).toMatch(/^Stopped early: the solution grows without bound/);
  const [t, x] = await readOut(page, 0.5);
  expect(x).toBeCloseTo(1 / (1 - t), 4);
});

test("a long run is cancelled, keeps its curve, and is in no one's way", async () => {
  const page = await open();
  await type(page, ENDLESS);
  await page.getByText(/^Solving at t/).waitFor();
  await page.getByRole("button", { name: "Cancel" }).click();
  expect(await page.textContent("#status")).toMatch(/^Cancelled at t = /);
  expect((await inkOf(page, "#time-plot")).length).toBeGreaterThan(500);
  await page.getByRole("button", { name: "Solve again" }).click();
  await page.getByText(/^Solving at t/).waitFor();
  await type(page, SPRING);
  await settled(page);
  await expectCosine(page, 2, 3);
});

test("a stored link opens with its settings", async () => {
  const page = await open(STORED_LINK.fragment);
  await settled(page);
  expect(await textIn(page)).toBe(STORED_LINK.setup.model);
  expect(await page.textContent("#status")).toMatch(/^pade: /);
  // cos 6
  expect(await finalOf(page, "x")).toMatch(/^0\.960170286650366020\d{7}$/);
  await expectCosine(page, 2, 3);
});

test("a copied link opens in another browser, and its text stays text", async () => {
  const text = `# <img src=x onerror="document.title = 'run'"> \${1} </script>\n${SPRING}`;
  const page = await openWith(text, { permissions: ["clipboard-read", "clipboard-write"] });
  await page.getByLabel("Method").selectOption("radau");
  await page.getByRole("button", { name: "Copy link" }).click();
  await page.getByText("The link is copied").waitFor();
  const { hash } = new URL(await page.evaluate(() => navigator.clipboard.readText()));
  const other = await open(hash);
  await settled(other);
  expect([await textIn(other), await other.title()]).toEqual([text, "taylor-dae playground"]);
  expect(await other.textContent("#status")).toMatch(/^radau: /);
  await expectCosine(other, 2, 3);
  await (await open(hash.slice(0, -9))).getByText("was cut short").waitFor();
});

test("zooming in draws the dense output anew", async () => {
  const page = await openWith(SPRING);
  for (let k = 0; k < 12; k++) await page.getByRole("button", { name: "Zoom in" }).press("Enter");
  await expect.poll(async () => ((await readOut(page, 0.75))[0] - 1.5) / (3 / 2 ** 12)).toBeCloseTo(0.25, 1.5);
  await page.getByRole("button", { name: "Show all" }).click();
  const { x, y, width } = await page.locator("#time-plot .u-over").boundingBox();
  await page.mouse.move(x + width / 3, y + 50);
  await page.mouse.down();
  await page.mouse.move(x + (2 * width) / 3, y + 50, { steps: 4 });
  await page.mouse.up();
  await expect.poll(async () => (await readOut(page, 0.2))[0]).toBeCloseTo(1.2, 1.5);
});

test("a zoom during a long run gets its detail when that has ended", async () => {
  const page = await open();
  await type(page, ENDLESS.replace("1e9", "1e5"));
  await page.getByText(/^Solving at t/).waitFor();
  await page.getByRole("button", { name: "Zoom in" }).evaluate((button) => {
    for (let k = 0; k < 10; k++) button.click();
  });
  await settled(page);
  await expect.poll(() => page.textContent("#time-notes")).toBe("");
  const [[early], [late]] = [await readOut(page, 0.5), await readOut(page, 0.52)];
  expect(late).toBeGreaterThan(early);
});

test("what belongs to an earlier model fades while a slow one starts", async () => {
  const page = await open();
  await type(page, ENDLESS);
  await page.getByText(/^Solving at t/).waitFor();
  await type(page, "var u[1..600]\nfor i in 1..600\nu[i]' = sum(sin(u[j]*u[i]) for j in 1..200)\nend\ntime 0..1");
  await page.locator("#result.stale.unanalysed").waitFor();
  expect(await page.textContent("#status")).toBe("Solving…");
  await page.keyboard.press("Escape");
  expect(await page.textContent("#status")).toBe("Cancelled.");
});

test("the phase view draws a circle round", async () => {
  const page = await openWith("var x, y\nx' = -y\ny' = x\ninit x = 1, y = 0\ntime 0..7");
  await page.getByText("Phase").click();
  const { width, height } = await page.locator("#phase-plot .u-over").boundingBox();
  const radii = (await inkOf(page, "#phase-plot")).map(([x, y]) => Math.hypot((x - 0.5) * width, (y - 0.5) * height));
  expect(radii.length).toBeGreaterThan(500);
  expect(Math.max(...radii) - Math.min(...radii)).toBeLessThan(4);
});

test("the CSV has every column, with all digits", async () => {
  const page = await openWith(SPRING);
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: "CSV" }).click(),
  ]);
  const [head, ...rows] = readFileSync(await download.path(), "utf8")
    .trim()
    .split("\n");
  expect([head, rows.length]).toEqual(["t,x,x'", 1001]);
  for (const [t, x] of rows.map((row) => row.split(",").map(Number))) expect(x).toBeCloseTo(Math.cos(2 * t), 11);
});

test("Tab reaches every control, and leads out of the editor", async () => {
  const page = await open();
  await settled(page);
  const reached = new Set();
  for (let k = 0; k < 40; k++) {
    await page.keyboard.press("Tab");
    reached.add(
      await page.evaluate(
        () => document.activeElement.id || document.activeElement.type || document.activeElement.role,
      ),
    );
  }
  const controls = "gallery share csv textbox run radio zoom-in checkbox log-time range method tol digits";
  expect([...reached]).toEqual(expect.arrayContaining(controls.split(" ")));
});

test("every example fits a phone, in every view", async () => {
  const page = await open("", { viewport: { width: 320, height: 640 } });
  const count = await page.locator("#gallery option").count();
  for (let index = 1; index < count; index++) {
    await page.getByLabel("Examples").selectOption({ index });
    await settled(page);
    for (const view of ["Phase", "Structure", "Over time"]) {
      await page.getByText(view, { exact: true }).click();
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
    }
  }
});
