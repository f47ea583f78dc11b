// `npm run bench` runs every part; `npm run bench -- speed` just one.
import { cpus } from "node:os";
import { accuracy } from "./accuracy.js";
import { memory } from "./memory.js";
import { speed } from "./speed.js";

const parts = new Map(Object.entries({ speed, accuracy, memory }));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : [...parts.keys()];

if (chosen.every((name) => parts.has(name))) {
  console.log(`${cpus()[0]?.model}, Node ${process.version}\n`);
  for (const name of chosen) {
    console.log(`## ${name}\n`);
    parts.get(name)();
  }
} else {
  console.error(`The parts are: ${[...parts.keys()].join(", ")}`);
  process.exitCode = 2;
}
