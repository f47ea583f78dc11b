import { type Token, tokenize } from "../src/model/lexer.js";
import { entryName } from "../src/model/model.js";
import { Source } from "../src/model/source.js";
import { readNumber } from "../src/model/values.js";
import { doubles } from "../src/numeric/double.js";
import { attempt, DaeError } from "../src/support/errors.js";

/** A parameter, or an entry of a table, whose value names no other; and where that value stands in the text. */
export interface Adjustable {
  readonly name: string;
  readonly value: number;
  readonly from: number;
  readonly to: number;
}

const MOST = 40;

/** Undefined if the text cannot be read. */
export function adjustablesIn(text: string): Adjustable[] | undefined {
  const tokens = attempt(() => tokenize(new Source(text, "model")));
  if (tokens instanceof DaeError) return undefined;
  const definitions = split(tokens, ({ type }) => type === "separator" || type === "eof")
    .filter(([first]) => first.type === "keyword" && first.text === "param")
    .flatMap((statement) => split(statement.slice(1), isComma));
  const values = definitions.flatMap((definition) => {
    const [target, value = []] = split(definition, (token) => token.text === "=");
    return entriesOf(target?.map((token) => token.text).join(""), [], value);
  });
  return values.slice(0, MOST).flatMap(({ name, from, to }) => {
    const value = attempt(() => readNumber(doubles, name, text.slice(from, to)));
    return value instanceof DaeError ? [] : [{ name, value, from, to }];
  });
}

/** The values in which a text differs from an earlier one; undefined if it differs in more. */
export function changedValues(earlier: string, text: string): Record<string, string> | undefined {
  const [before, after] = [earlier, text].map((each) => {
    const found = adjustablesIn(each) ?? [];
    const rest = [...found, undefined].map((next, k) => each.slice(found[k - 1]?.to ?? 0, next?.from));
    return { rest: JSON.stringify(rest), values: found.map(({ name, from, to }) => [name, each.slice(from, to)]) };
  });
  if (before.rest !== after.rest) return undefined;
  return Object.fromEntries(after.values.filter(([, value], k) => value !== before.values[k][1]));
}

const isComma = ({ text }: Token) => text === ",";

function entriesOf(name: string, indices: number[], value: readonly Token[]): Omit<Adjustable, "value">[] {
  if (value.length === 0) return [];
  if (value[0].text === "[" && indices.length < 2)
    return split(value.slice(1, -1), isComma).flatMap((entry, i) => entriesOf(name, [...indices, i + 1], entry));
  return [{ name: entryName(name, indices), from: value[0].at, to: value[value.length - 1].end }];
}

/** The parts between the dividers that stand outside all brackets. */
function split(tokens: readonly Token[], divides: (token: Token) => boolean): Token[][] {
  const parts: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    if (token.text === "(" || token.text === "[") depth++;
    if (token.text === ")" || token.text === "]") depth--;
    if (depth === 0 && divides(token)) parts.push([]);
    else parts[parts.length - 1].push(token);
  }
  return parts.filter((part) => part.length > 0);
}
