import { optionError } from "./errors.js";
import { didYouMean, listOf, shown } from "./wording.js";

/** A misspelt option must not pass for an absent one. */
export function checkOptionNames(options: object, known: readonly string[]): void {
  if (typeof options !== "object" || options === null) {
    throw optionError("options", `options must be an object, not ${shown(options)}`);
  }
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue;
    const advice =
      didYouMean(name, known) || (known.length > 0 ? `; the options are ${listOf(known, 20)}` : "; there are none");
    throw optionError(name, `unknown option ${name}${advice}`);
  }
}

/** Refuses an option that is given, but is not a finite number that `fits`. */
export function checkNumber(name: string, value: unknown, expected: string, fits: (value: number) => boolean): void {
  if (value === undefined || (typeof value === "number" && Number.isFinite(value) && fits(value))) return;
  throw optionError(name, `${name} must be ${expected}, not ${shown(value)}`);
}

export function checkWhole(name: string, value: unknown, least: number, most = Infinity): void {
  const expected = `a whole number from ${least}${most === Infinity ? " up" : ` to ${most}`}`;
  checkNumber(name, value, expected, (number) => Number.isInteger(number) && number >= least && number <= most);
}

export function checkBoolean(name: string, value: unknown): void {
  if (value === undefined || typeof value === "boolean") return;
  throw optionError(name, `${name} must be true or false, not ${shown(value)}`);
}

export function checkChoice(name: string, value: unknown, choices: readonly unknown[]): void {
  if (value === undefined || choices.includes(value)) return;
  throw optionError(
    name,
    `${name} must be ${listOf(choices.map(shown)).replace(" and ", " or ")}, not ${shown(value)}`,
  );
}
