import type { Model } from "../model/model.js";
import { range } from "../support/collections.js";
import { optionError } from "../support/errors.js";
import { checkWhole } from "../support/options.js";
import { shown } from "../support/wording.js";
import type { Cases } from "../sweep/cases.js";
import { grid } from "../sweep/grid.js";
import { readCases } from "../sweep/read-cases.js";
import { MOST_SHEET_BYTES } from "../sweep/sheet.js";
import type { Decimal } from "../sweep/sheet-numbers.js";
import { evenlySpaced, logSpaced } from "../sweep/spacing.js";
import { nameOfFile, numberOf, pairsOf, readBytes } from "./arguments.js";
import type { NumberedCase } from "./sweep-pool.js";

/** The flags that choose the cases of a sweep. */
export interface CaseFlags {
  readonly grid?: readonly string[];
  readonly cases?: string;
  readonly decimal?: Decimal;
  readonly shard?: string;
}

/** The cases that this process is to solve. */
export interface Shard extends Iterable<NumberedCase> {
  readonly length: number;
}

const MOST_VALUES = 1e6;
/** A comma outside the brackets of a function. */
const LIST_COMMA = /,(?![^()]*\))/;

export function casesOf(model: Model, { grid: axes, cases: file, decimal }: CaseFlags): Cases {
  if (file !== undefined) {
    return readCases(model, readBytes("--cases", file, MOST_SHEET_BYTES), { file: nameOfFile(file), decimal });
  }
  if (!axes) throw optionError("--grid", "give the cases, as --grid g=1,2,3 or as --cases FILE.csv");
  if (decimal) throw optionError("--decimal", "--decimal is for --cases; in --grid, a comma separates the values");
  const pairs = axes.flatMap((axis) => Object.entries(pairsOf("--grid", [axis])));
  const repeated = pairs.find(([name], i) => pairs.findIndex(([other]) => other === name) < i);
  if (repeated) throw optionError("--grid", `${repeated[0]} is given twice`);
  const listOf = (name: string, list: string) => list.split(LIST_COMMA).flatMap((item) => valuesOf(name, item.trim()));
  return grid(Object.fromEntries(pairs.map(([name, list]) => [name, listOf(name, list)])));
}

/** `2*pi`; `1..5` for whole numbers; `0..1:11` for evenly spaced values; `1..1e6:7:log` for a constant ratio. */
function valuesOf(name: string, item: string): (string | number)[] {
  if (!item.includes("..") && !item.includes(":")) {
    numberOf(name, item);
    return [item];
  }
  const refusal = (why: string) => optionError("--grid", `--grid ${name}=${item}: ${why}`);
  const match = /^([^:]*[^:.])\.\.((?!\.)[^:]+)(?::([^:]+)(:log)?)?$/.exec(item);
  if (!match) throw refusal("a range is FROM..TO:COUNT, as 0.5..2:16, and may end in :log");
  const [from, to] = [numberOf(name, match[1]), numberOf(name, match[2])];
  const [counted, isLog] = [match[3], match[4] !== undefined];
  if (counted === undefined && !(Number.isInteger(from) && Number.isInteger(to))) {
    throw refusal(`say how many values, as in ${item}:11`);
  }
  const count = counted === undefined ? Math.abs(to - from) + 1 : numberOf("--grid", counted);
  checkWhole(`the number of values of ${name}`, count, from === to ? 1 : 2, MOST_VALUES);
  if (counted === undefined) return range(count).map((i) => from + i * Math.sign(to - from));
  if (isLog && Math.sign(from) * Math.sign(to) !== 1) throw refusal("a logarithmic range cannot reach or cross 0");
  return (isLog ? logSpaced : evenlySpaced)(from, to, count);
}

/** Every Nth case from the Kth on. Neighbours tend to cost the same, so dealing them out evens the load. */
export function shardOf(cases: Cases, text = "1/1"): Shard {
  const [, k, n] = (/^(\d{1,15})\/(\d{1,15})$/.exec(text.trim()) ?? []).map(Number);
  if (!(k >= 1 && k <= n)) {
    throw optionError("--shard", `--shard takes K/N with K from 1 to N, such as 1/4, not ${shown(text)}`);
  }
  return {
    length: Math.floor((cases.length + n - k) / n),
    *[Symbol.iterator]() {
      let index = 0;
      for (const given of cases) {
        if (index % n === k - 1) yield { index, case: given };
        index++;
      }
    },
  };
}
