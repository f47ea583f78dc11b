// The laboratory: checks of methods, and models with known solutions. No other entry point loads fast-check.
export type { OrderRow } from "./verify/convergence.js";
export { checkDrift, type Drift, type DriftEvidence, type DriftOptions } from "./verify/drift.js";
export type { Evidence } from "./verify/evidence.js";
export { type KnownDae, knownDaes } from "./verify/generated/arbitrary.js";
export type { DaeConstraints } from "./verify/generated/recipe.js";
export { checkGenerated, type GeneratedEvidence, type GeneratedOptions } from "./verify/generated/search.js";
export { checkInvariance, type InvarianceEvidence, type InvarianceOptions } from "./verify/invariance.js";
export { checkOrder, type OrderEvidence, type OrderOptions } from "./verify/order.js";
export { checkReversibility, type ReversibilityEvidence, type ReversibilityOptions } from "./verify/reversibility.js";
export { checkStability, type StabilityEvidence, type StabilityOptions } from "./verify/stability/check.js";
export {
  checkTolerance,
  type ToleranceEvidence,
  type ToleranceOptions,
  type ToleranceRow,
  type WorkPrecisionOptions,
  type WorkPrecisionRow,
  workPrecision,
} from "./verify/tolerance.js";
