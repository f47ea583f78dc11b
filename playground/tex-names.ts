import { STATEMENT_KEYWORDS, tokenize } from "../src/model/lexer.js";
import type { Source } from "../src/model/source.js";
import { groupBy } from "../src/support/collections.js";

const GREEK = new Map(
  `αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi ρrho σsigma τtau υupsilon φphi
   χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega`
    .split(/\s+/)
    .map((entry) => [entry.slice(1), entry[0]]),
);
const FENCES = new Map(
  Object.entries({
    sqrt: ["\\sqrt{", "}"],
    cbrt: ["\\sqrt[3]{", "}"],
    abs: ["\\left|", "\\right|"],
    floor: ["\\left\\lfloor ", "\\right\\rfloor "],
  }),
);

/** How the names of one model are typeset. `x1` and `v_x` get subscripts, and `theta` is θ, unless two names would then look alike. */
export class Names {
  private readonly literal: ReadonlySet<string>;
  /** Those that stand where a name is declared, and so may not be the language's own. */
  private readonly declared = new Set<string>();

  constructor(source: Source) {
    const tokens = tokenize(source);
    const [all, arrays] = [new Set<string>(), new Set<string>()];
    let [keyword, depth] = ["", 0];
    for (const [i, { type, text }] of tokens.entries()) {
      if (type === "separator" || (type === "keyword" && STATEMENT_KEYWORDS.includes(text))) keyword = text;
      depth += Number(text === "(" || text === "[") - Number(text === ")" || text === "]");
      if (type !== "name") continue;
      all.add(text);
      if (tokens[i + 1].text === "[") arrays.add(text);
      if (depth === 0 && ["let", "var"].includes(keyword) && [keyword, ","].includes(tokens[i - 1].text))
        this.declared.add(text);
    }
    const alike = [...groupBy(all, (name) => partsOf(name).join(" ")).values()].filter(({ length }) => length > 1);
    const likeEntries = [...all].filter((name) =>
      [...arrays].some((array) => array !== name && partsOf(array)[0] === partsOf(name)[0]),
    );
    this.literal = new Set([...alike.flat(), ...likeEntries]);
  }

  of(name: string, indices: readonly string[] = []): string {
    const [stem, ...tail] = this.literal.has(name) ? [name] : partsOf(name);
    const subscripts = [...tail.map(wordOf), ...indices];
    return wordOf(stem) + (subscripts.length > 0 ? `_{${subscripts.join(",")}}` : "");
  }

  /** A function with its arguments. */
  call(name: string, list: string): string {
    const fence = !this.declared.has(name) && FENCES.get(name);
    if (fence) return fence[0] + list + fence[1];
    const isWord = /^[a-z]{2,}(1p|m1|10|2)?$/.test(name) && !GREEK.has(name);
    return `${isWord ? `\\mathrm{${name}}` : this.of(name)}\\mathopen{}\\left(${list}\\right)`;
  }
}

/** The stem, and the subscript if there is one. */
function partsOf(name: string): string[] {
  const [, stem = name, digits, letters] = /^(\p{L}+)(?:_?(\d+)|_(\p{L}[\p{L}\d]*))$/u.exec(name) ?? [];
  return [stem, digits ?? letters].filter(Boolean).map((part) => GREEK.get(part) ?? part);
}

/** A name holds only letters, digits and `_`, so only that needs an escape. */
function wordOf(word: string): string {
  return /^([a-zA-Zα-ωΑ-Ω]|\d+)$/.test(word) ? word : `\\textit{${word.replaceAll("_", "\\_")}}`;
}
