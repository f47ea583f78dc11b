import type { Rational } from "../numeric/rational.js";

/** An offset into the text, for messages. */
interface Placed {
  readonly at: number;
}

export interface Name extends Placed {
  readonly name: string;
}

/** `x`, or `u[i, j]`. */
export interface Reference extends Name {
  readonly type: "reference";
  readonly indices: readonly Syntax[];
}

export interface Range {
  readonly from: Syntax;
  readonly to: Syntax;
}

export interface Loop extends Range {
  readonly index: Name;
}

/** Operators of one precedence are kept in a list, not nested, so that a long sum is not a deep tree. */
export interface Chain extends Placed {
  readonly type: "chain" | "comparison" | "logic";
  readonly operands: readonly Syntax[];
  readonly operators: readonly string[];
}

export interface Call extends Placed {
  readonly type: "call";
  readonly callee: Syntax;
  readonly args: readonly Syntax[];
}

export interface Conditional extends Placed {
  readonly type: "if";
  readonly cases: readonly { readonly condition: Syntax; readonly value: Syntax }[];
  readonly otherwise: Syntax;
}

/** An expression as it was written. */
export type Syntax =
  | Reference
  | Chain
  | Call
  | Conditional
  | (Placed & { readonly type: "number"; readonly value: Rational })
  | (Placed & { readonly type: "negation" | "not"; readonly operand: Syntax })
  | (Placed & { readonly type: "prime"; readonly operand: Syntax; readonly order: number })
  | (Placed & { readonly type: "power"; readonly base: Syntax; readonly exponent: Syntax })
  | (Placed & { readonly type: "sum"; readonly term: Syntax; readonly loop: Loop })
  | (Placed & { readonly type: "table"; readonly entries: readonly Syntax[] });

export interface Sides extends Placed {
  readonly left: Syntax;
  readonly right: Syntax;
}

/** A statement with several items, such as `param a = 1, b = 2`, is read as several statements. */
export type Statement =
  | (Name & { readonly type: "var"; readonly ranges: readonly Range[] })
  | (Placed & { readonly type: "param" | "let" | "output"; readonly target: Reference; readonly value: Syntax })
  | (Name & { readonly type: "function"; readonly parameters: readonly Name[]; readonly body: Syntax })
  | (Sides & { readonly type: "equation"; readonly label?: Reference })
  | (Sides & { readonly type: "init" | "guess" | "boundary" | "history" | "exact" | "assign" })
  | (Placed & Range & { readonly type: "time" })
  | (Placed & { readonly type: "for"; readonly loop: Loop; readonly body: readonly Statement[] })
  | (Placed & {
      readonly type: "when";
      readonly label?: Reference;
      readonly condition: Syntax;
      readonly body: readonly Statement[];
    })
  | (Placed & { readonly type: "stop" });
