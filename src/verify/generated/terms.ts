import type { Choices } from "./recipe.js";

/** An unknown of a model under construction. The solution of `x1` is called `X1`. */
export interface Unknown {
  readonly name: string;
  /** Its highest derivative in the equations. */
  readonly order: number;
  /** How many of its derivatives are degrees of freedom, from the 0th. */
  readonly freedoms: number;
}

/** The unknowns, and the left sides of as many equations. The right sides are these again, at the solution. */
export interface Blueprint {
  readonly unknowns: readonly Unknown[];
  readonly sides: readonly string[];
}

export const pick = <V>(list: readonly V[], choice: number): V => list[choice % list.length];
export const primed = (name: string, order: number) => name + "'".repeat(order);
export const atSolution = (text: string) => text.replace(/\b[a-z]\d+\b/g, (name) => name.toUpperCase());

/** A sum of terms, each of which may be empty or begin with a minus. */
export function sumOf(...terms: string[]): string {
  return terms.filter(Boolean).join(" + ").replaceAll("+ -", "- ");
}

/** Functions of time between -1 and 1, for t from 0 on. */
const SHAPES = [
  (s: string) => `cos(${s})`,
  (s: string) => `exp(-(${s})/4)`,
  (s: string) => `1/(1 + (${s})^2)`,
  (s: string) => `tanh(${s} - 2)`,
  (s: string) => `exp(sin(${s}) - 1)`,
  (s: string) => `sin(t*(${s})/2)`,
];

export function solutionFor({ shape, rate, phase }: Choices): string {
  return pick(SHAPES, shape)(sumOf(pick(["t", "2*t", "t/2", "3*t"], rate), pick(["", "1", "0.3", "2", "0.7"], phase)));
}

type Drive = readonly [value: string, slope: string];

/** By nonlinearity: functions with a slope of 1 or more. */
const DRIVES: readonly ((a: string) => Drive[])[] = [
  (a) => [
    [a, "1"],
    [`2*${a}`, "2"],
  ],
  (a) => [
    [`(1 + t)*${a}`, "(1 + t)"],
    [`(2 + sin(t))*${a}`, "(2 + sin(t))"],
  ],
  (a) => [
    [`sinh(${a})`, `cosh(${a})`],
    [`(${a} + ${a}^3)`, `(1 + 3*${a}^2)`],
    [`(${a} + exp(${a}))`, `(1 + exp(${a}))`],
    [`(2*${a} + sin(${a} + t))`, `(2 + cos(${a} + t))`],
  ],
];

/** The term by which an equation determines an unknown, and its slope in that. */
export function driveOf(name: string, choice: number, nonlinearity: number): Drive {
  return pick(DRIVES[Math.min(nonlinearity, 2)](name), choice);
}

/** By nonlinearity: functions whose slopes add up to at most 1, for arguments between -1 and 1. */
const COUPLINGS: readonly ((a: string, b: string) => string[])[] = [
  (a, b) => [a, `(${a} + ${b})/2`],
  (a, b) => [`cos(t)*${a}`, `(${a} + sin(t)*${b})/2`],
  (a, b) => [`sin(${a})`, `${a}*${b}/2`, `cos(${a} + ${b})/2`, `atan(${a}*${b} + t)/2`, `sqrt(1 + ${a}^2)`],
];

/** A term in one or two of some unknowns, with slopes that add up to at most 1/4: too weak to cancel a drive. */
export function couplingOf(names: readonly string[], choices: Choices, nonlinearity: number): string {
  const [a, b] = [choices.first, choices.second].map((choice) => pick(names, choice));
  const term = pick(COUPLINGS[Math.min(nonlinearity, 2)](a, b), choices.coupling);
  return choices.strength === 0 ? "" : pick([`-${term}/8`, `${term}/4`, `-${term}/4`, `${term}/8`], choices.strength);
}

/** A highest derivative as it stands in its equation, with a slope from 3/4 to 5/4. */
export function leadOf(derivative: string, nonlinearity: number): string {
  return nonlinearity > 2 ? `${derivative} + sin(${derivative})/4` : derivative;
}
