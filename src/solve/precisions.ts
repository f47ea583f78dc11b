import type { Method } from "../integrate/method.js";
import { Notation } from "../integrate/notation.js";
import type { Model } from "../model/model.js";
import { cachedRecent } from "../support/collections.js";
import { Compiled } from "./compiled.js";
import type { CompileOptions, Digits, RunOptions } from "./options.js";
import { mergeOptions, NO_CONTROLS } from "./options.js";
import { DOUBLE_DIGITS, precisionFor } from "./precision.js";

const MOST_KEPT = 4;

const precisionWith = ({ spareDigits = 0 }: Method, digits = DOUBLE_DIGITS) => precisionFor(digits + spareDigits);

/** A model with a method and options, compiled for the precision that they ask for, and for others on demand. */
export class Precisions {
  readonly digits: number | undefined;
  readonly own: Compiled<unknown>;
  readonly notation: Notation<unknown>;
  private readonly others = new Map<number, Compiled<unknown>>();
  private readonly finer = new Map<number, Compiled<unknown>>();

  constructor(
    private readonly model: Model,
    private readonly method: Method,
    private readonly defaults: CompileOptions<Digits>,
  ) {
    const precision = precisionWith(method, defaults.digits);
    this.digits = defaults.digits;
    this.own = new Compiled(precision, model, method, defaults);
    this.notation = new Notation(precision.arithmetic, this.digits);
  }

  merged(options: RunOptions): RunOptions {
    return mergeOptions(this.defaults, options);
  }

  hasFixedSteps(options: RunOptions): boolean {
    return this.merged(options).step !== undefined || this.method.grid !== undefined;
  }

  at(digits: number): Compiled<unknown> {
    if (digits === (this.digits ?? DOUBLE_DIGITS)) return this.own;
    const { model, method, defaults } = this;
    return cachedRecent(
      this.others,
      MOST_KEPT,
      digits,
      () => new Compiled(precisionWith(method, digits), model, method, defaults),
    );
  }

  /** For runs that check others: the method chooses its own order and steps. */
  finerAt(digits: number): Compiled<unknown> {
    const { model, method, defaults } = this;
    const make = () =>
      new Compiled(precisionFor(digits), model, method.adaptive?.() ?? method, { ...defaults, ...NO_CONTROLS });
    return cachedRecent(this.finer, MOST_KEPT, digits, make);
  }
}
