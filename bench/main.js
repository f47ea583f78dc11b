// `npm run bench` runs every part; `npm run bench -- speed` just one; `npm run bench -- speed hires` one problem.
import { cpus } from "node:os";
import { accuracy } from "./accuracy.js";
import { boundary } from "./boundary.js";
import { cold } from "./cold.js";
import { delays } from "./delays.js";
import { digits } from "./digits.js";
import { events } from "./events.js";
import { generalized } from "./generalized.js";
import { generated } from "./generated.js";
import { mechanisms } from "./mechanisms.js";
import { memory } from "./memory.js";
import { playground } from "./playground.js";
import { scaling } from "./scaling.js";
import { PROBLEM_NAMES, speed } from "./speed.js";
import { sweep } from "./sweep.js";

const parts = new Map(
  Object.entries({
    speed,
    scaling,
    cold,
    accuracy,
    generated,
    events,
    boundary,
    generalized,
    mechanisms,
    delays,
    memory,
    sweep,
    digits,
    playground,
  }),
);
const words = process.argv.slice(2);
const problems = words.filter((word) => words.includes("speed") && PROBLEM_NAMES.includes(word));
const chosen = words.length > 0 ? words.filter((word) => !problems.includes(word)) : [...parts.keys()];

if (chosen.every((name) => parts.has(name))) {
  console.log(`${cpus()[0]?.model}, Node ${process.version}\n`);
  for (const name of chosen) {
    console.log(`## ${name}\n`);
    await parts.get(name)(problems);
  }
} else {
  console.error(`The parts are: ${[...parts.keys()].join(", ")}`);
  console.error(`With speed, you can name problems: ${PROBLEM_NAMES.join(", ")}`);
  process.exitCode = 2;
}
