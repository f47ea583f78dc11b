import type { Expr } from "../ad/expr.js";
import { derivativeName } from "../ad/format.js";
import { and, COMPARISONS, FUNCTIONS, not, or, pi, pow, select } from "../ad/functions.js";
import type { Graph } from "../ad/graph.js";
import { lookup } from "../support/collections.js";
import { DaeError } from "../support/errors.js";
import { checkLimit } from "../support/limits.js";
import { countOf, didYouMean, rounded } from "../support/wording.js";
import { Budget } from "./budget.js";
import { ExactOperations } from "./exact-operations.js";
import { entryName } from "./model.js";
import { ParameterTable } from "./parameter-table.js";
import { Scope, type UserFunction } from "./scope.js";
import type { Source } from "./source.js";
import type { Call, Chain, Conditional, Loop, Name, Reference, Syntax } from "./syntax.js";

const OPERATIONS = new Map(Object.entries({ "+": "add", "-": "sub", "*": "mul", "/": "div" } as const));
const FOLDING_FUNCTIONS = new Set(["min", "max", "hypot"]);
const BUILT_IN = [...FUNCTIONS.keys(), "der", "delay", "sum"];
const OTHER_SPELLINGS = new Map(
  Object.entries({ ln: "log", arcsin: "asin", arccos: "acos", arctan: "atan", sgn: "sign", diff: "der", e: "exp(1)" }),
);
/** One bracket or call in the text makes a few levels of the tree. */
const LEVELS_PER_NESTING = 5;
/** The other forms take twice as many frames of the stack, and count as two levels. */
const SHALLOW_ON_STACK = new Set<Syntax["type"]>(["number", "chain", "negation", "not", "prime", "power"]);
/** Looking for a name in so many scopes takes as long as a visit. */
const SCOPES_PER_VISIT = 8;
/** What a message costs, in operations, and how many names or characters it can go through for one more. */
const [MESSAGE_COST, ITEMS_PER_OPERATION] = [20, 100];
/** Each candidate for a misspelt name costs the square of its length. */
const MOST_CANDIDATES = 5000;

/** What an expression needs to know about the rest of the text. */
export interface Surroundings {
  /** Where each name is declared, to explain a use that comes too early. */
  readonly declarations: ReadonlyMap<string, number>;
  /** The names that events assign to. */
  readonly assigned: ReadonlySet<string>;
}

/** Turns the syntax of expressions into nodes of a graph: resolves names, unrolls sums and expands functions. */
export class ExpressionReader {
  readonly parameters: ParameterTable;
  /** Whether `x(0)` is in place, as it is in a boundary condition. */
  allowsTimes = false;
  private depth = 0;
  private passes = 0;
  /** The product of the lengths of the open loops. */
  private passesAhead = 1;
  private loopIndexUses = 0;
  private settlesAll = false;
  private readonly exact: ExactOperations;
  private readonly changesAtEvents: (constant: Expr) => boolean;

  constructor(
    private readonly source: Source,
    private readonly graph: Graph,
    private readonly budget = new Budget(),
    private readonly surroundings: Surroundings = { declarations: new Map(), assigned: new Set() },
  ) {
    this.exact = new ExactOperations(graph, budget);
    this.parameters = new ParameterTable(graph, budget);
    this.changesAtEvents = this.parameters.dependenceOn(({ name }) => surroundings.assigned.has(name.split("[")[0]));
  }

  /** A number or a condition. */
  read(syntax: Syntax, scope: Scope): Expr {
    const levels = SHALLOW_ON_STACK.has(syntax.type) ? 1 : 2;
    this.depth += levels;
    try {
      checkLimit("nesting", this.depth / LEVELS_PER_NESTING);
      this.budget.visit(1 + Math.floor(scope.depth / SCOPES_PER_VISIT));
      return this.dispatch(syntax, scope);
    } catch (error) {
      throw this.placed(error, syntax.at);
    } finally {
      this.depth -= levels;
    }
  }

  number(syntax: Syntax, scope: Scope): Expr {
    const value = this.read(syntax, scope);
    if (value.fn?.shape !== "condition") return value;
    throw this.invalid(syntax.at, "a condition is not a number; write if ... then 1 else 0");
  }

  condition(syntax: Syntax, scope: Scope): Expr {
    const value = this.read(syntax, scope);
    if (value.fn?.shape === "condition" || value === this.graph.zero || value === this.graph.one) return value;
    throw this.invalid(syntax.at, "expected a condition, such as x > 0");
  }

  /** A size, an index or an order, which is settled now. */
  whole(syntax: Syntax, scope: Scope, role: string): number {
    const constant = this.number(syntax, scope);
    if (constant.varies) throw this.invalid(syntax.at, `${role} cannot depend on time or on unknowns`);
    if (!this.parameters.covers(constant)) throw this.invalid(syntax.at, `${role} must be a plain whole number here`);
    const value = this.parameters.settle(constant);
    if (Number.isSafeInteger(value)) return value;
    throw this.invalid(syntax.at, `${role} must be a whole number of moderate size, but this is ${rounded(value, 16)}`);
  }

  fullName({ name, indices }: Reference, scope: Scope): string {
    const values = indices.map((index) => this.whole(index, scope, "an index"));
    return entryName(name, values);
  }

  repeat({ index, from, to }: Loop, scope: Scope, pass: (inner: Scope) => void): void {
    const [first, last] = [from, to].map((end) => this.whole(end, scope, "the end of a range"));
    const outerPasses = this.passesAhead;
    this.passesAhead *= Math.max(1, last - first + 1);
    this.passes += Math.max(0, last - first + 1);
    checkLimit("repetitions", Math.max(this.passes, this.passesAhead), () => this.source.locate(from.at));
    for (let i = first; i <= last; i++) {
      this.budget.spend(1);
      const inner = new Scope(scope);
      inner.own.set(index.name, { type: "value", value: this.exact.whole(i), isLoopIndex: true });
      pass(inner);
    }
    this.passesAhead = outerPasses;
  }

  invalid(at: number, message: string): DaeError {
    return this.source.error(at, message, "invalid-model");
  }

  /** The errors of the graph and of the budget come without a place. */
  placed(error: unknown, at: number): unknown {
    return error instanceof DaeError && !error.location ? this.source.error(at, error.message, error.code) : error;
  }

  private dispatch(syntax: Syntax, scope: Scope): Expr {
    switch (syntax.type) {
      case "number":
        return this.exact.literal(syntax.value);
      case "reference":
        return this.reference(syntax, scope);
      case "chain":
        return this.chain(syntax, scope);
      case "comparison":
        return this.comparison(syntax, scope);
      case "logic":
        return this.logic(syntax, scope);
      case "not":
        return this.graph.call(not, this.condition(syntax.operand, scope));
      case "negation":
        return this.exact.neg(this.number(syntax.operand, scope));
      case "prime":
        return this.number(syntax.operand, scope).der(syntax.order);
      case "power":
        return this.exact.apply(pow, [this.number(syntax.base, scope), this.number(syntax.exponent, scope)]);
      case "if":
        return this.conditional(syntax, scope);
      case "sum":
        return this.sum(syntax.term, syntax.loop, scope);
      case "call":
        return this.call(syntax, scope);
      case "table":
        throw this.invalid(syntax.at, "square brackets make a table, for param or let; group with ( and )");
    }
  }

  private reference(syntax: Reference, scope: Scope): Expr {
    const { name, indices, at } = syntax;
    const meaning = scope.find(name);
    if (!meaning && indices.length === 0 && name === "t") return this.graph.time;
    if (!meaning && indices.length === 0 && name === "pi") return this.graph.call(pi);
    if (!meaning && !BUILT_IN.includes(name)) throw this.unknown(syntax, [...scope.names(), "pi"], "name");
    if (!meaning || meaning.type === "function") {
      throw this.invalid(at, `${name} is a function; write ${name}(x), and ${name}(x)^2 for its square`);
    }
    if (meaning.type === "array") return this.entry(syntax, meaning.entries, scope);
    if (indices.length > 0) throw this.invalid(at, `${name} is a single value, and takes no index`);
    if (meaning.isLoopIndex) this.loopIndexUses++;
    return meaning.value;
  }

  private entry(syntax: Reference, entries: ReadonlyMap<string, Expr>, scope: Scope): Expr {
    const name = this.fullName(syntax, scope);
    const value = entries.get(name);
    if (value) return value;
    this.budget.spend(entries.size / ITEMS_PER_OPERATION);
    const names = [...entries.keys()];
    const problem = syntax.indices.length === 0 ? `${name} needs an index` : `there is no ${name}`;
    const extent = names.length === 0 ? "it has no entries" : `the entries run from ${names[0]} to ${names.at(-1)}`;
    const where = scope.loopIndices().map(([index, at]) => `${index} = ${at}`);
    throw this.invalid(syntax.at, `${problem}${where.length > 0 ? ` (with ${where.join(", ")})` : ""}; ${extent}`);
  }

  private unknown({ name, at }: Name, known: readonly string[], noun: "name" | "function"): DaeError {
    const declaredAt = this.surroundings.declarations.get(name);
    const isLeibniz = name.startsWith("d") && /^\s*\/\s*dt/.test(this.source.text.substr(at + name.length, 8));
    const [, order, unknown] = /^d(\d?)(.*)$/.exec(name) ?? [];
    const spelling = isLeibniz && unknown ? derivativeName(unknown, Number(order || 1)) : OTHER_SPELLINGS.get(name);
    const advice =
      declaredAt !== undefined
        ? `; a name holds only after its declaration (line ${this.source.lineOf(declaredAt)}), and within its loop`
        : (spelling ? `; did you mean ${spelling}?` : didYouMean(name, known.slice(-MOST_CANDIDATES))) ||
          `; declare it with ${noun === "name" ? "var, param or let" : `let ${name}(x) = ...`}`;
    return this.source.error(at, `unknown ${noun} ${name}${advice}`, "unknown-name");
  }

  private chain({ operands, operators }: Chain, scope: Scope): Expr {
    let value = this.number(operands[0], scope);
    for (let i = 0; i < operators.length; i++) {
      value = this.exact.combine(lookup(OPERATIONS, operators[i]), value, this.number(operands[i + 1], scope));
    }
    return value;
  }

  /** `a < b < c` means `a < b and b < c`. */
  private comparison({ operands, operators }: Chain, scope: Scope): Expr {
    const values = operands.map((operand) => this.number(operand, scope));
    return operators
      .map((operator, i) => this.exact.compare(lookup(COMPARISONS, operator), values[i], values[i + 1]))
      .reduce((all, next) => this.graph.call(and, all, next));
  }

  /** Stops at an operand that decides the matter, so that `i > 1 and x[i-1] > 0` can be read for i = 1. */
  private logic({ operands, operators }: Chain, scope: Scope): Expr {
    const { graph } = this;
    const [connective, decisive] = operators[0] === "and" ? [and, graph.zero] : [or, graph.one];
    const open: Expr[] = [];
    for (const operand of operands) {
      const value = this.settledCondition(operand, scope);
      if (value === decisive) return decisive;
      if (!value.rational) open.push(value);
    }
    return open.length > 0 ? open.reduce((a, b) => graph.call(connective, a, b)) : graph.call(not, decisive);
  }

  /** A branch such as m[3] of two entries may be ruled out by parameters, which are then settled to read past it. */
  private conditional(syntax: Conditional, scope: Scope): Expr {
    const { passesAhead } = this;
    try {
      return this.branches(syntax, scope);
    } catch (error) {
      if (this.settlesAll || !(error instanceof DaeError) || error.code !== "invalid-model") throw error;
      this.budget.spend(MESSAGE_COST + (error.location?.lineText.length ?? 0) / ITEMS_PER_OPERATION);
    }
    this.passesAhead = passesAhead;
    this.settlesAll = true;
    try {
      return this.branches(syntax, scope);
    } finally {
      this.settlesAll = false;
    }
  }

  private branches({ cases, otherwise }: Conditional, scope: Scope): Expr {
    const open: [Expr, Expr][] = [];
    let fallback = otherwise;
    for (const { condition, value } of cases) {
      const holds = this.settledCondition(condition, scope);
      if (holds === this.graph.one) {
        fallback = value;
        break;
      }
      if (holds !== this.graph.zero) open.push([holds, this.number(value, scope)]);
    }
    const last = this.number(fallback, scope);
    return open.reduceRight((rest, [holds, value]) => this.graph.call(select, holds, value, rest), last);
  }

  /** A condition on loop indices, or on parameters that already set the shape, becomes 0 or 1 now. */
  private settledCondition(syntax: Syntax, scope: Scope): Expr {
    const usesBefore = this.loopIndexUses;
    const condition = this.condition(syntax, scope);
    if (condition.varies || condition.rational || !this.parameters.covers(condition)) return condition;
    if (this.surroundings.assigned.size > 0 && this.changesAtEvents(condition)) return condition;
    const isOfShape = this.loopIndexUses > usesBefore || this.parameters.isSettled(condition);
    if (!isOfShape && !this.settlesAll) return condition;
    // One with an undefined side stays open, since it may lie in a branch that is not taken.
    const holds = this.parameters.settle(condition);
    return Number.isNaN(holds) ? condition : this.exact.whole(holds);
  }

  private sum(term: Syntax, loop: Loop, scope: Scope): Expr {
    let total = this.graph.zero;
    this.repeat(loop, scope, (inner) => {
      total = this.exact.combine("add", total, this.number(term, inner));
    });
    return total;
  }

  private call(syntax: Call, scope: Scope): Expr {
    const { callee } = syntax;
    if (callee.type !== "reference" || callee.indices.length > 0) return this.valueAt(syntax, scope);
    const meaning = scope.find(callee.name);
    if (meaning?.type === "function") return this.userCall(callee, meaning, syntax.args, scope);
    const isSampled = this.allowsTimes && meaning?.type === "value" && meaning.value.varies;
    if (BUILT_IN.includes(callee.name) && !isSampled) return this.builtInCall(callee, syntax.args, scope);
    if (meaning || callee.name === "t" || callee.name === "pi") return this.valueAt(syntax, scope);
    throw this.unknown(callee, [...scope.names(), ...BUILT_IN], "function");
  }

  /** `x(0)` in a boundary condition; `x(t)` anywhere. */
  private valueAt({ callee, args, at }: Call, scope: Scope): Expr {
    const value = this.number(callee, scope);
    const time = args.length === 1 ? this.number(args[0], scope) : undefined;
    if (time === this.graph.time && value.variable) return value;
    if (this.allowsTimes && value.varies && time && !time.varies)
      return this.graph.operate({ op: "at" }, [value, time]);
    const other = value.variable ? ". A start value is init x = ..., and an earlier one delay(x, tau)" : "";
    throw this.source.error(at, `this is not a function; a product needs its *, as in a*(b + c)${other}`);
  }

  private userCall(callee: Name, fn: UserFunction, args: readonly Syntax[], scope: Scope): Expr {
    this.checkArity(callee, args, fn.parameters.length);
    checkLimit("repetitions", ++this.passes);
    const inner = new Scope(fn.scope);
    fn.parameters.forEach(({ name }, i) => {
      inner.own.set(name, { type: "value", value: this.read(args[i], scope) });
    });
    return this.read(fn.body, inner);
  }

  private builtInCall(callee: Name, args: readonly Syntax[], scope: Scope): Expr {
    const { name, at } = callee;
    if (name === "sum") throw this.source.error(at, "a sum is written sum(u[i] for i in 1..N)");
    if (name === "der") {
      if (args.length !== 2) this.checkArity(callee, args, 1);
      return this.number(args[0], scope).der(args[1] ? this.whole(args[1], scope, "the order of a derivative") : 1);
    }
    const values = args.map((arg) => this.number(arg, scope));
    const fn = FUNCTIONS.get(name);
    if (fn && FOLDING_FUNCTIONS.has(name) && args.length > 2)
      return values.reduce((a, b) => this.exact.apply(fn, [a, b]));
    this.checkArity(callee, args, fn?.arity ?? 2);
    return fn ? this.exact.apply(fn, values) : this.graph.operate({ op: "delay" }, values);
  }

  private checkArity({ name, at }: Name, args: readonly Syntax[], arity: number): void {
    if (args.length === arity) return;
    const mayBeDecimal =
      args.length > arity && args.some((arg) => /\d,\d/.test(this.source.text.substr(arg.at - 2, 3)));
    const hint = mayBeDecimal ? "; if that is a decimal comma, write a point" : "";
    throw this.invalid(at, `${name} takes ${countOf(arity, "argument")}, not ${args.length}${hint}`);
  }
}
