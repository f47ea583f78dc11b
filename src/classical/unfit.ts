import { DaeError } from "../support/errors.js";

/** For a model outside the class of a method. */
export function unfitError(method: string, reason: string, others: string, equation?: string): DaeError {
  const details = equation === undefined ? {} : { equations: [equation] };
  return new DaeError("unsupported", `${method} does not fit: ${reason}. Use the method ${others}`, details);
}
