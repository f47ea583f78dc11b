import { type Code, OP, PAIR } from "./encoding.js";

/** Writes the code that puts a value on the stack. */
export type Value = () => void;

/** The locals that the formula of one operation may keep values in. */
export const SCRATCH_LOCALS = 32;

/** Writes formulas on doubles, or on pairs of lanes. A value is worked out each time that it is used, unless it is kept. */
export class Terms {
  private kept = 0;

  constructor(
    private readonly code: Code,
    private readonly lanes: 1 | 2,
    private readonly firstScratch: number,
  ) {}

  local(index: number): Value {
    return () => this.code.op(OP.get, index);
  }

  constant(value: number): Value {
    return () => (this.lanes === 1 ? this.code.f64(value) : this.code.constantPair(value));
  }

  add(a: Value, b: Value): Value {
    return this.operation("add", a, b);
  }

  sub(a: Value, b: Value): Value {
    return this.operation("sub", a, b);
  }

  mul(a: Value, b: Value): Value {
    return this.operation("mul", a, b);
  }

  div(a: Value, b: Value): Value {
    return this.operation("div", a, b);
  }

  neg(a: Value): Value {
    return this.operation("neg", a);
  }

  keep(value: Value): Value {
    if (this.kept === SCRATCH_LOCALS) throw new Error("internal error: a formula keeps too many values");
    value();
    this.code.op(OP.set, this.firstScratch + this.kept);
    return this.local(this.firstScratch + this.kept++);
  }

  /** Sets the locals from `first` on, and forgets what was kept. */
  assign(first: number, values: readonly Value[]): void {
    for (const value of values) value();
    for (let i = values.length - 1; i >= 0; i--) this.code.op(OP.set, first + i);
    this.forget();
  }

  forget(): void {
    this.kept = 0;
  }

  private operation(name: "add" | "sub" | "mul" | "div" | "neg", a: Value, b?: Value): Value {
    return () => {
      a();
      b?.();
      if (this.lanes === 1) this.code.op(OP[name]);
      else this.code.pair(PAIR[name]);
    };
  }
}
