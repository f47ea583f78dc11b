// The equations of a model as TeX, as they were written: with their loops, their `let`s and their events.
import type { Call, Chain, Loop, Statement, Syntax } from "../src/model/syntax.js";

/** How tightly each form binds. */
const [LOGIC, COMPARISON, SUM, PRODUCT, FRACTION, POWER, ATOM] = [0, 1, 2, 3, 4, 5, 6];

interface Formula {
  readonly tex: string;
  readonly binding: number;
}

const GREEK = new Set(
  `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi omega
   Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega`.split(/\s+/),
);
const OPERATORS = new Map(
  Object.entries({ "<=": "\\le", ">=": "\\ge", "==": "=", "!=": "\\ne", and: "\\text{ and }", or: "\\text{ or }" }),
);
const FENCES = new Map(
  Object.entries({
    sqrt: ["\\sqrt{", "}"],
    cbrt: ["\\sqrt[3]{", "}"],
    abs: ["\\left|", "\\right|"],
    floor: ["\\left\\lfloor ", "\\right\\rfloor "],
  }),
);

/** A line for each equation, `let`, event and boundary condition. */
export function linesOf(statements: readonly Statement[], loops: readonly Loop[] = []): string[] {
  const ranges = loops.map(
    (loop) => `,\\quad ${nameOf(loop.index.name)} = ${texOf(loop.from)}, \\dots, ${texOf(loop.to)}`,
  );
  return statements.flatMap((statement) => {
    if (statement.type === "for") return linesOf(statement.body, [...loops, statement.loop]);
    const line = lineOf(statement);
    return line === undefined ? [] : [line + ranges.join("")];
  });
}

function lineOf(statement: Statement): string | undefined {
  switch (statement.type) {
    case "equation":
    case "boundary":
      return `${texOf(statement.left)} = ${texOf(statement.right)}`;
    case "assign":
      return `${texOf(statement.left)} \\leftarrow ${texOf(statement.right)}`;
    case "let":
      return `${texOf(statement.target)} \\coloneqq ${texOf(statement.value)}`;
    case "function": {
      const parameters = statement.parameters.map(({ name }) => nameOf(name));
      return `${functionName(statement.name)}(${parameters.join(", ")}) \\coloneqq ${texOf(statement.body)}`;
    }
    case "when":
      return `\\text{when } ${texOf(statement.condition)}\\colon\\quad ${linesOf(statement.body).join(";\\quad ")}`;
    case "stop":
      return "\\text{stop}";
    default:
      return undefined;
  }
}

const texOf = (syntax: Syntax) => formulaOf(syntax).tex;
const atom = (tex: string): Formula => ({ tex, binding: ATOM });
const bracketed = (tex: string) => `\\left(${tex}\\right)`;
const within = ({ tex, binding }: Formula, least: number) => (binding < least ? bracketed(tex) : tex);
const operand = (syntax: Syntax, least: number) => within(formulaOf(syntax), least);

function formulaOf(syntax: Syntax): Formula {
  switch (syntax.type) {
    case "number":
      return numberOf(syntax.value.toString());
    case "reference":
      return atom(nameOf(syntax.name, syntax.indices.map(texOf)));
    case "chain":
    case "comparison":
    case "logic":
      return "*/".includes(syntax.operators[0]) ? productOf(syntax) : chainOf(syntax);
    case "negation":
      return { tex: `-${operand(syntax.operand, PRODUCT)}`, binding: SUM };
    case "not":
      return { tex: `\\text{not } ${operand(syntax.operand, SUM)}`, binding: COMPARISON };
    case "prime":
      return { tex: operand(syntax.operand, ATOM) + "'".repeat(syntax.order), binding: POWER };
    case "power":
      return { tex: `${operand(syntax.base, ATOM)}^{${texOf(syntax.exponent)}}`, binding: POWER };
    case "call":
      return callOf(syntax);
    case "sum": {
      const { index, from, to } = syntax.loop;
      const tex = `\\sum_{${nameOf(index.name)} = ${texOf(from)}}^{${texOf(to)}} ${operand(syntax.term, PRODUCT)}`;
      return { tex, binding: SUM };
    }
    case "table":
      return atom(`\\left[${syntax.entries.map(texOf).join(", ")}\\right]`);
    case "if": {
      const rows = syntax.cases.map(({ condition, value }) => `${texOf(value)} & \\text{if } ${texOf(condition)}`);
      const otherwise = `${texOf(syntax.otherwise)} & \\text{otherwise}`;
      return { tex: `\\begin{cases} ${[...rows, otherwise].join(" \\\\ ")} \\end{cases}`, binding: LOGIC };
    }
  }
}

function numberOf(text: string): Formula {
  const [digits, exponent] = text.split("e");
  if (exponent === undefined) return atom(digits);
  const power = `10^{${Number(exponent)}}`;
  return digits === "1" ? { tex: power, binding: POWER } : { tex: `${digits} \\cdot ${power}`, binding: PRODUCT };
}

/** `x1`, `v_x` and `u[i]` get subscripts. A name holds only letters, digits and `_`, so only that needs an escape. */
function nameOf(name: string, indices: readonly string[] = []): string {
  const [, stem = name, tail] = /^(\p{L}+)(?:_?(\d+)|_\p{L}[\p{L}\d]*)$/u.exec(name) ?? [];
  const subscripts = [...(stem === name ? [] : [tail ?? wordOf(name.slice(stem.length + 1))]), ...indices];
  return wordOf(stem) + (subscripts.length > 0 ? `_{${subscripts.join(",")}}` : "");
}

function wordOf(word: string): string {
  if (GREEK.has(word)) return `\\${word} `;
  return /^[a-zA-Zα-ω]$/.test(word) ? word : `\\textit{${word.replaceAll("_", "\\_")}}`;
}

function functionName(name: string): string {
  return /^[a-z]{2,}(1p|m1|10|2)?$/.test(name) && !GREEK.has(name) ? `\\mathrm{${name}}` : nameOf(name);
}

function chainOf({ type, operands, operators }: Chain): Formula {
  const binding = type === "chain" ? SUM : type === "logic" ? LOGIC : COMPARISON;
  const terms = operands.map((each, k) => {
    if (k === 0) return operand(each, binding === SUM ? SUM : binding + 1);
    return `${OPERATORS.get(operators[k - 1]) ?? operators[k - 1]} ${operand(each, binding + 1)}`;
  });
  return { tex: terms.join(" "), binding };
}

/** From left to right, as it is computed. A sign in front stays in front. */
function productOf({ operands: [first, ...rest], operators }: Chain): Formula {
  const isNegated = first.type === "negation";
  let product = formulaOf(isNegated ? first.operand : first);
  for (const [k, each] of rest.entries()) {
    const factor = operand(each, PRODUCT);
    // Side by side, a number could pass for a further digit, a bracket for a call, and a word for a product of letters.
    const times =
      /^(\d|\\frac\{\d|\\left\()/.test(factor) || (product.tex + factor).includes("\\textit") ? " \\cdot " : "\\,";
    product =
      operators[k] === "/"
        ? { tex: `\\frac{${product.tex}}{${texOf(each)}}`, binding: FRACTION }
        : { tex: within(product, PRODUCT) + times + factor, binding: PRODUCT };
  }
  return isNegated ? { tex: `-${product.tex}`, binding: SUM } : product;
}

function callOf({ callee, args }: Call): Formula {
  const name = callee.type === "reference" && callee.indices.length === 0 ? callee.name : undefined;
  const [list, fence] = [args.map(texOf).join(", "), FENCES.get(name ?? "")];
  if (fence) return atom(fence[0] + list + fence[1]);
  return atom(`${name === undefined ? operand(callee, POWER) : functionName(name)}\\mathopen{}${bracketed(list)}`);
}
