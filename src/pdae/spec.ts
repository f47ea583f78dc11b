import { valueOfConstant } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { hasSwitches, nodesOf } from "../ad/traverse.js";
import { ExpressionReader } from "../model/read-expression.js";
import { Scope } from "../model/scope.js";
import { Source } from "../model/source.js";
import { checkName } from "../model/trace.js";
import { type Constant, parseExpression, readConstant } from "../model/values.js";
import { doubles } from "../numeric/double.js";
import { dot } from "../numeric/ring.js";
import { DaeError, optionError } from "../support/errors.js";
import { checkOptionNames } from "../support/options.js";
import { countOf, didYouMean, listOf, shown } from "../support/wording.js";
import { Fields } from "./fields.js";
import type { Rows } from "./polynomials.js";
import type { Matrices } from "./resolvent.js";

/** A number, or text in the model language that may hold `t`, `x` and the parameters. */
type Formula = number | string;

/** A u_t + B u_xx + C u = f(t, x), with the values of u at both ends of an interval in x. */
export interface LinearPdaeSpec<Name extends string = string> {
  /** Default: `u1`, `u2`, ... */
  readonly unknowns?: readonly Name[];
  /** Names for constants, which all other text may use. */
  readonly params?: Readonly<Record<string, Constant>>;
  /** By rows, as are `b` and `c`. */
  readonly a: readonly (readonly Constant[])[];
  readonly b: readonly (readonly Constant[])[];
  readonly c: readonly (readonly Constant[])[];
  /** One for each equation. Default: 0. */
  readonly f?: readonly Formula[];
  readonly space: readonly [Constant, Constant];
  readonly time: readonly [Constant, Constant];
  readonly initial?: Readonly<Partial<Record<NoInfer<Name>, Formula>>>;
  /** One formula for both ends, or a pair. */
  readonly boundary?: Readonly<Partial<Record<NoInfer<Name>, Formula | readonly [Formula, Formula]>>>;
  /** A solution, from which follow `f`, and all initial and boundary values that are not given. */
  readonly exact?: Readonly<Record<NoInfer<Name>, Formula>>;
}

/** A field for each unknown that has one. */
export type Data = readonly (Expr | undefined)[];

export interface PdaeProblem {
  readonly fields: Fields;
  readonly unknowns: readonly string[];
  readonly matrices: Matrices<Expr>;
  readonly space: readonly Expr[];
  readonly time: readonly Expr[];
  /** The most digits in a number, up to the matrices and the intervals. */
  readonly digits: number;
  readonly f: readonly Expr[];
  /** In x alone. */
  readonly initial: Data;
  /** For each end, in t alone. */
  readonly boundary: readonly Data[];
}

const OPTIONS = ["unknowns", "params", "a", "b", "c", "f", "space", "time", "initial", "boundary", "exact"];
/** With full matrices, the work on the minors more than doubles with each unknown. */
const MOST_UNKNOWNS = 12;

export function readSpec(spec: LinearPdaeSpec): PdaeProblem {
  checkOptionNames(spec, OPTIONS);
  const reader = new SpecReader(spec);
  const { fields, unknowns } = reader;
  const matrices = { a: reader.matrix("a"), b: reader.matrix("b"), c: reader.matrix("c") };
  const [space, time] = [reader.interval("space"), reader.interval("time")];
  const digits = fields.graph.longestNumber;
  const exact = reader.exact();
  const f = exact ? forcingOf(fields, matrices, exact) : reader.forcing();
  const completed = (data: Data, t: Expr, x: Expr) =>
    data.map((field, j) => field ?? exact?.[j]).map((field) => field && fields.at(t, x)(field));
  const initial = completed(reader.data("initial"), time[0], fields.x);
  const boundary = space.map((x, end) => completed(reader.data("boundary", end), fields.graph.time, x));
  return { fields, unknowns, matrices, space, time, digits, f, initial, boundary };
}

/** A u_t + B u_xx + C u, given the three vectors. */
export function leftSides({ a, b, c }: Matrices<Expr>, ...vectors: Rows<Expr>): Expr[] {
  return a.map((row, i) => dot(row[0].graph, [...row, ...b[i], ...c[i]], vectors.flat()));
}

function forcingOf({ byT, byXX }: Fields, matrices: Matrices<Expr>, u: readonly Expr[]): Expr[] {
  return leftSides(matrices, u.map(byT), u.map(byXX), u);
}

class SpecReader {
  readonly fields = new Fields();
  readonly unknowns: readonly string[];
  private readonly scope = new Scope();

  constructor(private readonly spec: LinearPdaeSpec) {
    const params = entriesIn("params", spec.params);
    this.unknowns = unknownsOf(spec);
    const paramNames = params.map(([name]) => name);
    checkNames("params", paramNames, this.unknowns);
    this.scope.own.set("x", { type: "value", value: this.fields.x });
    for (const [name, value] of params) {
      this.scope.own.set(name, { type: "value", value: readConstant(name, value, this.fields.graph) });
    }
  }

  matrix(option: keyof Matrices): Rows<Expr> {
    const size = this.unknowns.length;
    const rows = this.spec[option];
    if (!isList(rows, size) || ![...rows].every((row) => isList(row, size))) {
      const shape = `${countOf(size, "row")} of ${countOf(size, "number")}`;
      throw optionError(option, `${option} must be a square matrix, ${shape}, not ${shown(rows)}`);
    }
    return rows.map((row, i) => [...row].map((entry, j) => this.constant(option, `${option}[${i}][${j}]`, entry)));
  }

  interval(option: "space" | "time"): Expr[] {
    const given = this.spec[option];
    if (!isList(given, 2)) throw optionError(option, `${option} must be a pair such as [0, 1], not ${shown(given)}`);
    const ends = [...given].map((end, k) => this.constant(option, `${option}[${k}]`, end));
    if (valueOfConstant(doubles, ends[0]) < valueOfConstant(doubles, ends[1])) return ends;
    throw optionError(option, `the interval ${option} = ${shown(given)} is empty: it must end after it begins`);
  }

  forcing(): Expr[] {
    const { f = this.unknowns.map(() => 0) } = this.spec;
    if (isList(f, this.unknowns.length)) return [...f].map((entry, i) => this.field("f", `f[${i}]`, entry));
    const list = countOf(this.unknowns.length, "formula");
    throw optionError("f", `f must be a list of ${list}, one for each equation, not ${shown(f)}`);
  }

  exact(): Expr[] | undefined {
    if (this.spec.exact === undefined) return undefined;
    if (this.spec.f !== undefined) throw optionError("f", "give f or exact, not both: f follows from exact");
    return this.data("exact").map((field, j) => {
      if (!field) throw optionError("exact", `exact has no formula for ${this.unknowns[j]}`);
      if (!hasSwitches([field])) return field;
      throw optionError(
        "exact",
        `exact must be smooth, but ${this.unknowns[j]} is piecewise, and f would lack the impulses at its kinks`,
      );
    });
  }

  /** With an `end`, it picks that one of each pair. */
  data(option: "initial" | "boundary" | "exact", end?: number): Data {
    const { unknowns } = this;
    const given = new Map(entriesIn(option, this.spec[option]));
    const stray = [...given.keys()].find((name) => !unknowns.includes(name));
    if (stray !== undefined) {
      const advice = didYouMean(stray, unknowns) || `; there are ${listOf(unknowns)}`;
      throw optionError(option, `${option}: there is no unknown ${shown(stray)}${advice}`);
    }
    return unknowns.map((name) => {
      const value = given.get(name);
      if (value === undefined) return undefined;
      return this.field(option, `${option}.${name}`, end !== undefined && isList(value, 2) ? value[end] : value);
    });
  }

  private constant(option: string, name: string, value: unknown): Expr {
    const constant = this.field(option, name, value);
    if (constant.varies) throw optionError(option, `${name} must be a constant, but ${shown(value)} depends on t or x`);
    if (Number.isFinite(valueOfConstant(doubles, constant))) return constant;
    throw optionError(option, `${name} must be a finite number, not ${shown(value)}`);
  }

  private field(option: string, name: string, value: unknown): Expr {
    const { graph } = this.fields;
    if (typeof value === "number" && Number.isFinite(value)) return graph.number(value);
    if (typeof value !== "string")
      throw optionError(option, `${name} must be a finite number or a formula as text, not ${shown(value)}`);
    const source = new Source(value, name);
    const field = new ExpressionReader(source, graph).number(parseExpression(source), this.scope);
    const isDerived = ({ kind }: Expr) => kind.op === "delay" || ("order" in kind && kind.order > 0);
    if (nodesOf([field]).some(isDerived)) throw optionError(option, `${name} cannot hold a derivative or a delay`);
    return field;
  }
}

function isList(value: unknown, length: number): value is readonly unknown[] {
  return Array.isArray(value) && value.length === length;
}

function entriesIn(option: string, values: unknown = {}): [string, unknown][] {
  if (typeof values === "object" && values !== null && !(Symbol.iterator in values)) return Object.entries(values);
  throw optionError(option, `${option} must be an object of names and values, not ${shown(values)}`);
}

function unknownsOf({ a, unknowns }: LinearPdaeSpec): string[] {
  if (!Array.isArray(a) || a.length === 0)
    throw optionError("a", `a must be a list of rows, such as [[1, 0], [0, 0]], not ${shown(a)}`);
  if (a.length > MOST_UNKNOWNS)
    throw new DaeError("limit", `a has ${a.length} rows, and the limit is ${MOST_UNKNOWNS} unknowns`, { option: "a" });
  if (unknowns === undefined) return Array.from(a, (_, j) => `u${j + 1}`);
  if (!isList(unknowns, a.length)) {
    const list = countOf(a.length, "name");
    throw optionError("unknowns", `unknowns must be a list of ${list}, as a has rows, not ${shown(unknowns)}`);
  }
  checkNames("unknowns", unknowns, []);
  return [...unknowns];
}

function checkNames(option: string, names: readonly string[], taken: readonly string[]): void {
  for (const [k, name] of names.entries()) {
    if (name === "x") throw optionError(option, "x is the place, and cannot be declared");
    checkName(option, name);
    if (taken.includes(name) || names.indexOf(name) < k) throw optionError(option, `${name} is declared twice`);
  }
}
