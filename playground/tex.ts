// The equations of a model as TeX, as they were written: with their loops, their `let`s and their events.
import { parseStatements } from "../src/model/parse-statements.js";
import { Source } from "../src/model/source.js";
import type { Call, Chain, Loop, Statement, Syntax } from "../src/model/syntax.js";
import { Names } from "./tex-names.js";

/** How tightly each form binds. */
const [LOGIC, COMPARISON, SUM, PRODUCT, FRACTION, POWER, ATOM] = [0, 1, 2, 3, 4, 5, 6];

interface Formula {
  readonly tex: string;
  readonly binding: number;
}

const OPERATORS = new Map(
  Object.entries({ "<=": "\\le", ">=": "\\ge", "==": "=", "!=": "\\ne", and: "\\text{ and }", or: "\\text{ or }" }),
);

const atom = (tex: string): Formula => ({ tex, binding: ATOM });
const bracketed = (tex: string) => `\\left(${tex}\\right)`;
const within = ({ tex, binding }: Formula, least: number) => (binding < least ? bracketed(tex) : tex);

/** A line for each equation, `let`, event and boundary condition. Throws if the text cannot be read. */
export function texLinesOf(text: string): string[] {
  const source = new Source(text, "model");
  const statements = parseStatements(source);
  return new Typesetter(new Names(source)).linesOf(statements);
}

class Typesetter {
  constructor(private readonly names: Names) {}

  linesOf(statements: readonly Statement[], loops: readonly Loop[] = []): string[] {
    const ranges = loops.map(
      (loop) => `,\\quad ${this.names.of(loop.index.name)} = ${this.texOf(loop.from)}, \\dots, ${this.texOf(loop.to)}`,
    );
    return statements.flatMap((statement) => {
      if (statement.type === "for") return this.linesOf(statement.body, [...loops, statement.loop]);
      const line = this.lineOf(statement);
      return line === undefined ? [] : [line + ranges.join("")];
    });
  }

  private lineOf(statement: Statement): string | undefined {
    switch (statement.type) {
      case "equation":
      case "boundary":
        return `${this.texOf(statement.left)} = ${this.texOf(statement.right)}`;
      case "assign":
        return `${this.texOf(statement.left)} \\leftarrow ${this.texOf(statement.right)}`;
      case "let":
        return `${this.texOf(statement.target)} \\coloneqq ${this.texOf(statement.value)}`;
      case "function": {
        const parameters = statement.parameters.map(({ name }) => this.names.of(name));
        return `${this.names.call(statement.name, parameters.join(", "))} \\coloneqq ${this.texOf(statement.body)}`;
      }
      case "when":
        return `\\text{when } ${this.texOf(statement.condition)}\\colon\\quad ${this.linesOf(statement.body).join(";\\quad ")}`;
      case "stop":
        return "\\text{stop}";
      default:
        return undefined;
    }
  }

  private formulaOf(syntax: Syntax): Formula {
    switch (syntax.type) {
      case "number":
        return numberOf(syntax.value.toString());
      case "reference":
        return atom(
          this.names.of(
            syntax.name,
            syntax.indices.map((each) => this.texOf(each)),
          ),
        );
      case "chain":
      case "comparison":
      case "logic":
        return "*/".includes(syntax.operators[0]) ? this.productOf(syntax) : this.chainOf(syntax);
      case "negation":
        return { tex: `-${this.operand(syntax.operand, PRODUCT)}`, binding: SUM };
      case "not":
        return { tex: `\\text{not } ${this.operand(syntax.operand, SUM)}`, binding: COMPARISON };
      case "prime":
        return { tex: this.operand(syntax.operand, ATOM) + "'".repeat(syntax.order), binding: POWER };
      case "power":
        return { tex: `${this.operand(syntax.base, ATOM)}^{${this.texOf(syntax.exponent)}}`, binding: POWER };
      case "call":
        return this.callOf(syntax);
      case "sum": {
        const { index, from, to } = syntax.loop;
        const tex = `\\sum_{${this.names.of(index.name)} = ${this.texOf(from)}}^{${this.texOf(to)}} ${this.operand(syntax.term, PRODUCT)}`;
        return { tex, binding: SUM };
      }
      case "table":
        return atom(`\\left[${syntax.entries.map((each) => this.texOf(each)).join(", ")}\\right]`);
      case "if": {
        const rows = syntax.cases.map(
          ({ condition, value }) => `${this.texOf(value)} & \\text{if } ${this.texOf(condition)}`,
        );
        const otherwise = `${this.texOf(syntax.otherwise)} & \\text{otherwise}`;
        return { tex: `\\begin{cases} ${[...rows, otherwise].join(" \\\\ ")} \\end{cases}`, binding: LOGIC };
      }
    }
  }

  private chainOf({ type, operands, operators }: Chain): Formula {
    const binding = type === "chain" ? SUM : type === "logic" ? LOGIC : COMPARISON;
    const terms = operands.map((each, k) => {
      if (k === 0) return this.operand(each, binding === SUM ? SUM : binding + 1);
      return `${OPERATORS.get(operators[k - 1]) ?? operators[k - 1]} ${this.operand(each, binding + 1)}`;
    });
    return { tex: terms.join(" "), binding };
  }

  /** From left to right, as it is computed. A sign in front stays in front. */
  private productOf({ operands: [first, ...rest], operators }: Chain): Formula {
    const isNegated = first.type === "negation";
    let product = this.formulaOf(isNegated ? first.operand : first);
    for (const [k, each] of rest.entries()) {
      const factor = this.operand(each, PRODUCT);
      // Side by side, a number could pass for a further digit, a bracket for a call, and a word for a product of letters.
      const times =
        /^(\d|\\frac\{\d|\\left\()/.test(factor) || (product.tex + factor).includes("\\textit") ? " \\cdot " : "\\,";
      product =
        operators[k] === "/"
          ? { tex: `\\frac{${product.tex}}{${this.texOf(each)}}`, binding: FRACTION }
          : { tex: within(product, PRODUCT) + times + factor, binding: PRODUCT };
    }
    return isNegated ? { tex: `-${product.tex}`, binding: SUM } : product;
  }

  private callOf({ callee, args }: Call): Formula {
    const list = args.map((arg) => this.texOf(arg)).join(", ");
    if (callee.type === "reference" && callee.indices.length === 0) return atom(this.names.call(callee.name, list));
    return atom(this.operand(callee, POWER) + bracketed(list));
  }

  private texOf(syntax: Syntax): string {
    return this.formulaOf(syntax).tex;
  }

  private operand(syntax: Syntax, least: number): string {
    return within(this.formulaOf(syntax), least);
  }
}

function numberOf(text: string): Formula {
  const [digits, exponent] = text.split("e");
  if (exponent === undefined) return atom(digits);
  const power = `10^{${Number(exponent)}}`;
  return digits === "1" ? { tex: power, binding: POWER } : { tex: `${digits} \\cdot ${power}`, binding: PRODUCT };
}
