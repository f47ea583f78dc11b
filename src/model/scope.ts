import type { Expr } from "../ad/expr.js";
import type { Name, Syntax } from "./syntax.js";

export interface UserFunction {
  readonly type: "function";
  readonly parameters: readonly Name[];
  readonly body: Syntax;
  readonly scope: Scope;
}

/** What a name stands for. An array's entries are keyed by their full names, such as `u[2]`. */
export type Meaning =
  | { readonly type: "value"; readonly value: Expr; readonly isLoopIndex?: boolean }
  | { readonly type: "array"; readonly entries: Map<string, Expr>; readonly declaredBy: string }
  | UserFunction;

/** The names of a model, or of one pass through a loop or a function inside it. */
export class Scope {
  readonly own = new Map<string, Meaning>();
  /** The number of scopes around it. */
  readonly depth: number;

  constructor(readonly outer?: Scope) {
    this.depth = outer ? outer.depth + 1 : 0;
  }

  find(name: string): Meaning | undefined {
    return this.own.get(name) ?? this.outer?.find(name);
  }

  names(): string[] {
    return [...this.own.keys()].concat(this.outer?.names() ?? []);
  }

  /** The loop indices in force, outermost first. */
  loopIndices(): [name: string, value: string][] {
    const indices = this.outer?.loopIndices() ?? [];
    if (!this.outer) return indices;
    for (const [name, meaning] of this.own) {
      if (meaning.type === "value" && meaning.isLoopIndex) indices.push([name, String(meaning.value.rational)]);
    }
    return indices;
  }
}
