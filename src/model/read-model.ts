import type { Expr } from "../ad/expr.js";
import { Graph } from "../ad/graph.js";
import { foldExprs, untimedIn } from "../ad/traverse.js";
import { checkLimit } from "../support/limits.js";
import { Budget } from "./budget.js";
import { type Assignment, type Equation, entryName, type Model, type ModelEvent, type Output } from "./model.js";
import { ExpressionReader, type Surroundings } from "./read-expression.js";
import { type Meaning, Scope } from "./scope.js";
import type { Source } from "./source.js";
import type { Name, Reference, Sides, Statement, Syntax } from "./syntax.js";

type StatementOf<Type> = Statement & { readonly type: Type };

/** A statement may go through all the scopes around it, to declare a name or to make one. */
const SCOPES_PER_OPERATION = 16;

/** Carries out a model's statements. `values` replaces the definitions of the parameters that it names. */
export function readModel(source: Source, statements: readonly Statement[], values: ReadonlyMap<string, Expr>): Model {
  const reread = (more: ReadonlyMap<string, Expr>) => readModel(source, statements, new Map([...values, ...more]));
  return { ...new ModelReader(source, survey(statements), values).read(statements), reread };
}

function survey(statements: readonly Statement[]): Surroundings {
  const declarations = new Map<string, number>();
  const assigned = new Set<string>();
  const visit = (statement: Statement) => {
    if (statement.type === "for" || statement.type === "when") statement.body.forEach(visit);
    if (statement.type === "assign" && statement.left.type === "reference") assigned.add(statement.left.name);
    const declared = "target" in statement ? statement.target : "name" in statement ? statement : undefined;
    if (declared && !declarations.has(declared.name)) declarations.set(declared.name, declared.at);
  };
  statements.forEach(visit);
  return { declarations, assigned };
}

const isOrHoldsUnknown = (node: Expr, args: boolean[]) => node.variable !== undefined || args.includes(true);

class ModelReader {
  private readonly graph = new Graph();
  private readonly globals = new Scope();
  private readonly budget = new Budget();
  private readonly reader: ExpressionReader;
  private readonly imported = foldExprs<Expr>((node, args) => this.graph.copy(node, args));
  private readonly variables: string[] = [];
  private readonly equations: Equation[] = [];
  private readonly equationNames = new Set<string>();
  private readonly outputs = new Map<string, Output>();
  private readonly conditions = { init: [] as Equation[], boundary: [] as Equation[] };
  private readonly given = { guess: [] as Assignment[], history: [] as Assignment[], exact: [] as Assignment[] };
  private readonly events: (ModelEvent & { assignments: Assignment[]; stops: boolean })[] = [];
  private readonly assignedAt = new Map<Expr, number>();
  /** What the event that is being read assigns to. */
  private readonly targets = new Set<Expr>();
  // These remember their answers, since each pass through a loop may ask about one long sum.
  private readonly holdsUnknown = foldExprs(isOrHoldsUnknown, (node) => (node.varies ? node.args : []));
  private readonly holdsUntimed = foldExprs(isOrHoldsUnknown, (node) => (node.kind.op === "at" ? [] : node.args));
  private time: [Expr, Expr] | undefined;

  constructor(
    private readonly source: Source,
    surroundings: Surroundings,
    private readonly values: ReadonlyMap<string, Expr>,
  ) {
    this.reader = new ExpressionReader(source, this.graph, this.budget, surroundings);
  }

  read(statements: readonly Statement[]): Model {
    this.run(statements, this.globals);
    const { graph, variables, equations, events, time, conditions, given } = this;
    if (variables.length === 0) throw this.reader.invalid(0, "the model has no unknowns; declare them with var");
    for (const [{ kind }, at] of this.assignedAt) {
      if (kind.op === "parameter" && this.reader.parameters.all[kind.index].setsShape)
        throw this.reader.invalid(at, `${kind.name} sets a size or an index, so no event can change it`);
    }
    return {
      graph,
      variables,
      parameters: this.reader.parameters.all,
      equations,
      outputs: [...this.outputs.values()],
      time,
      inits: conditions.init,
      boundaries: conditions.boundary,
      guesses: given.guess,
      histories: given.history,
      exact: given.exact,
      events,
    };
  }

  private run(statements: readonly Statement[], scope: Scope): void {
    for (const statement of statements) {
      try {
        this.budget.spend(1 + scope.depth / SCOPES_PER_OPERATION);
        this.statement(statement, scope);
      } catch (error) {
        throw this.reader.placed(error, statement.at);
      }
    }
  }

  private statement(statement: Statement, scope: Scope): void {
    switch (statement.type) {
      case "var":
        this.variable(statement, scope);
        break;
      case "param":
      case "let":
        this.definition(statement, scope);
        break;
      case "function":
        this.declare(scope, statement, { ...statement, scope });
        break;
      case "output":
        this.output(statement.target, statement.value, scope);
        break;
      case "equation":
        this.equations.push(this.equation(statement, scope, statement.label));
        break;
      case "init":
      case "boundary":
        this.conditions[statement.type].push(this.condition(statement, scope));
        break;
      case "guess":
      case "history":
      case "exact":
        this.given[statement.type].push(this.knownValue(statement, scope));
        break;
      case "time":
        this.interval(statement, scope);
        break;
      case "for":
        this.reader.repeat(statement.loop, scope, (inner) => this.run(statement.body, inner));
        break;
      case "when":
        this.event(statement, scope);
        break;
      case "assign":
        this.events[this.events.length - 1].assignments.push(this.assignment(statement, scope));
        break;
      case "stop":
        this.events[this.events.length - 1].stops = true;
    }
  }

  private declare(scope: Scope, { name, at }: Name, meaning: Meaning): void {
    if (name === "t" || name === "pi") {
      throw this.reader.invalid(at, `${name} always stands for ${name === "t" ? "time" : "π"}; choose another name`);
    }
    if (scope.own.has(name)) throw this.reader.invalid(at, `${name} is declared twice`);
    if (scope.find(name)) {
      const advice = "a let cannot change a value; for a total, write sum(u[i] for i in 1..N)";
      throw this.reader.invalid(at, `${name} is declared outside this loop already, and ${advice}`);
    }
    scope.own.set(name, meaning);
  }

  /** Declares a single value, or one more entry of an array. Arrays belong to the whole model. */
  private bind(scope: Scope, target: Name, fullName: string, value: Expr, declaredBy: string): void {
    this.budget.spendOnName(fullName);
    const array = this.globals.own.get(target.name);
    if (fullName === target.name) this.declare(scope, target, { type: "value", value });
    else if (array?.type !== "array" || array.declaredBy !== declaredBy) {
      this.declare(this.globals, target, { type: "array", entries: new Map([[fullName, value]]), declaredBy });
    } else if (array.entries.has(fullName)) throw this.reader.invalid(target.at, `${fullName} is declared twice`);
    else array.entries.set(fullName, value);
  }

  private variable(statement: StatementOf<"var">, scope: Scope): void {
    const { name, ranges, at } = statement;
    const bounds = ranges.map(({ from, to }) => [from, to].map((end) => this.reader.whole(end, scope, "a size")));
    const count = bounds.reduce((product, [first, last]) => product * Math.max(0, last - first + 1), 1);
    checkLimit("unknowns", this.variables.length + count, () => this.source.locate(at));
    if (ranges.length > 0)
      this.declare(this.globals, statement, { type: "array", entries: new Map(), declaredBy: "var" });
    for (let position = 0; position < count; position++) {
      const fullName = entryName(name, indicesAt(position, bounds));
      this.bind(this.globals, statement, fullName, this.graph.variable(this.variables.length, fullName), "var");
      this.variables.push(fullName);
    }
  }

  private definition({ type, target, value }: StatementOf<"param" | "let" | "output">, scope: Scope): void {
    const { reader } = this;
    if (value.type === "table" && target.indices.length > 0) {
      throw reader.invalid(target.at, `a table takes a name without an index: ${target.name} = [...]`);
    }
    for (const [name, syntax] of entriesOf(reader.fullName(target, scope), value)) {
      if (type === "let") this.bind(scope, target, name, reader.read(syntax, scope), "definition");
      else {
        const written = this.constant(syntax, scope, "a parameter", "; name it with let instead");
        const replacement = this.values.get(name);
        const parameter = reader.parameters.declare(name, replacement ? this.imported(replacement) : written);
        this.bind(this.globals, target, name, parameter, "definition");
      }
    }
  }

  private constant(syntax: Syntax, scope: Scope, role: string, advice = ""): Expr {
    const value = this.reader.number(syntax, scope);
    if (value.varies) throw this.reader.invalid(syntax.at, `${role} cannot depend on time or on unknowns${advice}`);
    return value;
  }

  /** An output may share its name with a `let` of the same value; otherwise it brings its name into the model. */
  private output(target: Reference, syntax: Syntax, scope: Scope): void {
    const name = this.reader.fullName(target, scope);
    const value = this.reader.number(syntax, scope);
    if (value.variable?.name === name && value.variable.order === 0) return;
    if (this.outputs.has(name)) throw this.reader.invalid(target.at, `the output ${name} is declared twice`);
    const meaning = scope.find(target.name);
    const known = meaning?.type === "array" ? meaning.entries.get(name) : meaning?.type === "value" && meaning.value;
    if (known !== value) this.bind(this.globals, target, name, value, "output");
    this.outputs.set(name, { name, value });
  }

  private equation({ left, right, at }: Sides, scope: Scope, label?: Reference): Equation {
    return {
      name: this.nameOf(label, at, scope),
      isLabelled: label !== undefined,
      left: this.reader.number(left, scope),
      right: this.reader.number(right, scope),
      locate: () => this.source.locate(at),
    };
  }

  private nameOf(label: Reference | undefined, at: number, scope: Scope): string {
    return this.budget.spendOnName(label ? this.labelName(label, scope) : this.placeName(at, scope));
  }

  /** In a loop, a label without an index takes the loop's. */
  private labelName(label: Reference, scope: Scope): string {
    const indices = scope.loopIndices().map(([, value]) => value);
    const name = label.indices.length > 0 ? this.reader.fullName(label, scope) : entryName(label.name, indices);
    if (this.equationNames.has(name)) throw this.reader.invalid(label.at, `two equations or events are named ${name}`);
    this.equationNames.add(name);
    return name;
  }

  /** `line 7`, `line 7 (i = 2)`, and with the column for a further equation on that line. */
  private placeName(at: number, scope: Scope): string {
    const indices = scope.loopIndices().map(([index, value]) => `${index} = ${value}`);
    const pass = indices.length > 0 ? ` (${indices.join(", ")})` : "";
    const name = `line ${this.source.lineOf(at)}${pass}`;
    if (this.equationNames.has(name)) return `line ${this.source.lineOf(at)}:${this.source.columnOf(at)}${pass}`;
    this.equationNames.add(name);
    return name;
  }

  private condition(statement: Statement & Sides, scope: Scope): Equation {
    const { reader } = this;
    reader.allowsTimes = statement.type === "boundary";
    const condition = this.equation(statement, scope);
    reader.allowsTimes = false;
    const sides = [condition.left, condition.right];
    if (!sides.some(this.holdsUnknown)) throw reader.invalid(statement.at, `this ${statement.type} holds no unknown`);
    if (statement.type === "boundary" && sides.some(this.holdsUntimed)) {
      const untimed = untimedIn(sides);
      throw reader.invalid(statement.at, `in a boundary condition ${untimed} needs a time, as in ${untimed}(0)`);
    }
    return condition;
  }

  private knownValue({ type, left, right }: Statement & Sides, scope: Scope): Assignment {
    const { reader } = this;
    const [target, value] = [reader.number(left, scope), reader.number(right, scope)];
    const written = left.type === "reference" ? reader.fullName(left, scope) : "";
    const isOutput = type === "exact" && this.outputs.has(written);
    if (!target.variable && !isOutput) {
      throw reader.invalid(left.at, `${type} needs an unknown or a derivative of one on its left`);
    }
    if (this.holdsUnknown(value)) throw reader.invalid(right.at, `the value of ${type} cannot hold unknowns`);
    return { name: this.budget.spendOnName(isOutput ? written : target.toString()), target, value };
  }

  private interval({ from, to, at }: StatementOf<"time">, scope: Scope): void {
    if (this.time) throw this.reader.invalid(at, "the interval is given twice");
    this.time = [this.constant(from, scope, "the interval"), this.constant(to, scope, "the interval")];
  }

  private event({ label, condition, body, at }: StatementOf<"when">, scope: Scope): void {
    this.targets.clear();
    this.events.push({
      name: this.nameOf(label, at, scope),
      isLabelled: label !== undefined,
      condition: this.reader.condition(condition, scope),
      assignments: [],
      stops: false,
    });
    this.run(body, scope);
  }

  private assignment({ left, right }: Sides, scope: Scope): Assignment {
    const target = this.reader.number(left, scope);
    if (!target.variable && target.kind.op !== "parameter") {
      throw this.reader.invalid(left.at, "an event assigns to an unknown, a derivative of one, or a parameter");
    }
    if (this.targets.has(target))
      throw this.reader.invalid(
        left.at,
        `this event assigns to ${target} twice; all right sides see the values before it`,
      );
    this.targets.add(target);
    this.assignedAt.set(target, left.at);
    return { name: this.budget.spendOnName(target.toString()), target, value: this.reader.number(right, scope) };
  }
}

/** The indices of an array's entry at this position, the last index running fastest. */
function indicesAt(position: number, bounds: readonly number[][]): number[] {
  let rest = position;
  const indices = bounds.toReversed().map(([first, last]) => {
    const offset = rest % (last - first + 1);
    rest = (rest - offset) / (last - first + 1);
    return first + offset;
  });
  return indices.reverse();
}

/** A value under its name; or the entries of a table, which may be nested, under theirs. */
export function* entriesOf(name: string, value: Syntax, indices: readonly number[] = []): Generator<[string, Syntax]> {
  if (value.type !== "table") yield [entryName(name, indices), value];
  else for (const [i, entry] of value.entries.entries()) yield* entriesOf(name, entry, [...indices, i + 1]);
}
