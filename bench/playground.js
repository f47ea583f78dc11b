// How long a slider takes to redraw the pendulum, and how large a bundle is that only parses and solves.
import { gzipSync } from "node:zlib";
import { build } from "vite";
import { launchChromium, startPlayground } from "../scripts/browser.js";

const MOVES = 60;

export async function playground() {
  const browser = await launchChromium();
  console.log(`Chromium ${browser.version()}: from a slider's input to the frame after the new curves, in ms\n`);
  for (const model of ["swing", "pendulum"]) {
    const server = await startPlayground(`examples/${model}.dae`);
    const page = await browser.newPage();
    await page.goto(server.url);
    await page.locator("#final td").first().waitFor();
    // The time that it takes a person to reach for a slider.
    await page.waitForTimeout(1000);
    const times = [];
    for (let k = 1; k <= MOVES; k++) {
      await page.waitForTimeout(50);
      times.push(await page.evaluate(redraw, 0.5 + k / (MOVES + 1)));
    }
    const sorted = times.toSorted((a, b) => a - b);
    const [first, median, tenth, worst] = [times[0], sorted[MOVES / 2], sorted[0.9 * MOVES], sorted.at(-1)].map((ms) =>
      ms.toFixed(0),
    );
    console.log(
      `${model}: median ${median}, nine in ten within ${tenth}, the first move ${first}, the worst of ${MOVES} ${worst}`,
    );
    await page.close();
    server.stop();
  }
  await browser.close();
  console.log(`\nparse, solve and taylor from taylor-dae/core: ${await gzippedKilobytes("dist/core.js")} kB gzipped\n`);
}

/** Runs in the page. The table of final values is filled after the curves are drawn. */
function redraw(factor) {
  const slider = document.querySelector("#sliders input");
  slider.value = (factor * slider.max) / 2;
  return new Promise((resolve) => {
    const began = performance.now();
    const observer = new MutationObserver(() => {
      observer.disconnect();
      requestAnimationFrame(() => resolve(performance.now() - began));
    });
    observer.observe(document.getElementById("final"), { childList: true });
    slider.dispatchEvent(new Event("input"));
  });
}

async function gzippedKilobytes(entry) {
  const program = `import { parse, solve, taylor } from ${JSON.stringify(`${process.cwd()}/${entry}`)};
    console.log(solve(parse(globalThis.text), { method: taylor() }).final);`;
  const asFile = {
    name: "program",
    resolveId: (id) => (id === "program" ? id : null),
    load: (id) => (id === "program" ? program : null),
  };
  const { output } = await build({
    logLevel: "silent",
    plugins: [asFile],
    build: { write: false, rolldownOptions: { input: "program" } },
  });
  return Math.round(gzipSync(output[0].code, { level: 9 }).length / 1000);
}
