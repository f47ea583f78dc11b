import { DaeError } from "../support/errors.js";

/** JavaScript would turn `x + y` into a string, and `x * y` into NaN. */
export function refuseOperator(operands: string): never {
  throw new DaeError(
    "invalid-model",
    `JavaScript's operators do not work on ${operands}. Instead of x + y, write x.add(y), add(x, y) or ` +
      `expr\`\${x} + \${y}\`; likewise sub, mul, div, pow and neg. Instead of Math.sin, import sin from taylor-dae`,
  );
}
