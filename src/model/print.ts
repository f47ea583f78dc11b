import type { Expr } from "../ad/expr.js";
import { atom, formatNode, type Phrase } from "../ad/format.js";
import { foldExprs, nodesOf } from "../ad/traverse.js";
import { groupBy } from "../support/collections.js";
import { type Assignment, checkModel, type Equation, type Model } from "./model.js";

/** A part that is used again is named if it is longer than this. */
const LONGEST_REPEAT = 24;
/** A part is named before its brackets nest deeper than the reader allows. */
const DEEPEST = 40;

/**
 * The model as `.dae` text that reads back to the same equations. Loops are written out, so a parameter that set a
 * size or an index becomes a `let`.
 */
export function print(model: Model): string {
  checkModel(model);
  const { lines, text } = writer(model);
  const sides = ({ left, right }: Equation) => `${text(left)} = ${text(right)}`;
  const given = (keyword: string, { name, value }: Assignment) => `${keyword} ${name} = ${text(value)}`;
  for (const { name, value, setsShape } of model.parameters) {
    lines.push(`${setsShape ? "let" : "param"} ${name} = ${text(value)}`);
  }
  lines.push(`var ${declarations(model.variables).join(", ")}`, "");
  for (const equation of model.equations)
    lines.push((equation.isLabelled ? `${equation.name}: ` : "") + sides(equation));
  lines.push("");
  for (const { name, isLabelled, condition, assignments, stops } of model.events) {
    const body = assignments.map((each) => `  ${each.name} := ${text(each.value)}`).concat(stops ? ["  stop"] : []);
    lines.push([`${isLabelled ? `${name}: ` : ""}when ${text(condition)}`, ...body, "end"].join("\n"));
  }
  for (const init of model.inits) lines.push(`init ${sides(init)}`);
  for (const guess of model.guesses) lines.push(given("guess", guess));
  for (const boundary of model.boundaries) lines.push(`boundary ${sides(boundary)}`);
  for (const history of model.histories) lines.push(given("history", history));
  for (const { name, value } of model.outputs) lines.push(`output ${name} = ${text(value)}`);
  if (model.time) lines.push(`time ${model.time.map(text).join("..")}`);
  for (const exact of model.exact) lines.push(given("exact", exact));
  return `${lines.join("\n").trimEnd()}\n`;
}

/** `text` formats an expression, and first adds to `lines` a `let` for each long part that it shares with others. */
function writer(model: Model) {
  const lines: string[] = [];
  const uses = groupBy(
    nodesOf(expressionsOf(model)).flatMap(({ args }) => args),
    (node) => node,
  );
  const names = model.variables.concat([...model.parameters, ...model.outputs].map(({ name }) => name));
  let prefix = "part";
  while (names.some((name) => name.startsWith(prefix))) prefix += "_";
  let count = 0;
  const phraseOf = foldExprs<Phrase & { depth: number; isTimed: boolean }>((node, args) => {
    const phrase = formatNode(node, args);
    const isFlat = (arg: Phrase, k: number) => k === 0 && arg.binding === phrase.binding;
    const depth = Math.max(0, ...args.map((arg, k) => arg.depth + (isFlat(arg, k) ? 0 : 1)));
    // x(0) can stand only in the boundary condition itself.
    const isTimed = node.kind.op === "at" || args.some((arg) => arg.isTimed);
    const isRepeated = args.length > 0 && (uses.get(node)?.length ?? 0) > 1 && phrase.text.length > LONGEST_REPEAT;
    if (isTimed || !(isRepeated || depth > DEEPEST)) return { ...phrase, depth, isTimed };
    const name = `${prefix}${++count}`;
    lines.push(`let ${name} = ${phrase.text}`);
    return { ...atom(name), depth: 0, isTimed };
  });
  return { lines, text: (expression: Expr) => phraseOf(expression).text.replace(/^if .*/, "($&)") };
}

function expressionsOf(model: Model): Expr[] {
  const { parameters, outputs, guesses, histories, exact, events } = model;
  const named = [parameters, outputs, guesses, histories, exact, events.flatMap(({ assignments }) => assignments)];
  return [
    ...named.flat().map(({ value }) => value),
    ...[model.equations, model.inits, model.boundaries].flat().flatMap(({ left, right }) => [left, right]),
    ...events.map(({ condition }) => condition),
    ...(model.time ?? []),
  ];
}

/** `x`, `u[1..3]`: the first and the last entry of an array give its bounds. */
function declarations(variables: readonly string[]): string[] {
  const indicesOf = (entry: string) => entry.match(/(?<=[[,])-?\d+/g) ?? [];
  return [...groupBy(variables, (entry) => entry.split("[")[0])].map(([name, entries]) => {
    const last = indicesOf(entries[entries.length - 1]);
    const ranges = indicesOf(entries[0]).map((first, k) => `${first}..${last[k]}`);
    return ranges.length > 0 ? `${name}[${ranges.join(", ")}]` : name;
  });
}
