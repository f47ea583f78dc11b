// The library with `method` required, so that a bundler can drop the methods that a program does not use.
export type { Expr } from "./ad/expr.js";
export type { Operand, Result } from "./ad/operations.js";
export {
  abs,
  acos,
  acosh,
  add,
  asin,
  asinh,
  atan,
  atan2,
  atanh,
  cbrt,
  cos,
  cosh,
  der,
  div,
  erf,
  exp,
  expm1,
  floor,
  hypot,
  log,
  log1p,
  log10,
  max,
  min,
  mod,
  mul,
  neg,
  pow,
  sign,
  sin,
  sinh,
  sqrt,
  sub,
  tan,
  tanh,
} from "./ad/operations.js";
export { Series } from "./ad/series.js";
export { completion, coordinatePartitioning } from "./classical/array/methods.js";
export { delayRk } from "./classical/delay/method.js";
export { minNormGlobal, minNormLocal } from "./classical/generalized/methods.js";
export type { CharacteristicValues, Strangeness } from "./classical/generalized/strangeness.js";
export { hem4, mexx, rattle, symmetricMultistep } from "./classical/mechanics/methods.js";
export { bdf, directBdf, modifiedBdf } from "./classical/multistep/methods.js";
export { gauss, generalLinear, radau, rungeKutta } from "./classical/tableau/methods.js";
export { defectCorrection } from "./collocation/defect-correction.js";
export { leastSquares } from "./collocation/least-squares/method.js";
export { spectral } from "./collocation/spectral/method.js";
export { spline } from "./collocation/spline.js";
export type { Origin } from "./consistent/start.js";
export { defineMethod, type MethodDefinition } from "./custom/method.js";
export type { State } from "./custom/state.js";
export type { StepFunction, StepTools } from "./custom/step.js";
export type { Values } from "./integrate/columns.js";
export type { Stats } from "./integrate/driver.js";
export type { FiredEvent } from "./integrate/events/record.js";
export type { Collocation, Method } from "./integrate/method.js";
export type { Solution, Step, Verification } from "./integrate/solution.js";
export type { Trajectory } from "./integrate/trajectory.js";
export type { Equation, Model, Output, Parameter } from "./model/model.js";
export { type ParseOptions, parse } from "./model/parse.js";
export { print } from "./model/print.js";
export { expr } from "./model/template.js";
export { type ModelSpec, model, type Residuals, type Symbols } from "./model/trace.js";
export type { EventSpec } from "./model/trace-events.js";
export type { Constant, NamedValues } from "./model/values.js";
export { type LinearPdae, linearPdae, type ModeJump, type PdaeLines } from "./pdae/linear-pdae.js";
export type { LinearPdaeSpec } from "./pdae/spec.js";
export {
  type AccurateConditions,
  type AccurateConditionsOptions,
  accurateConditions,
} from "./solve/accurate-conditions.js";
export { type Analysis, analyze, type Derivative } from "./solve/analyze.js";
export { type InitializeOptions, initialize, type Start } from "./solve/initialize.js";
export type { RunOptions, SolveOptions, StartOptions } from "./solve/options.js";
export { compile, type Solver, solve } from "./solve/solver.js";
export type { ArrayAnalysis } from "./solve/true-figures.js";
export type { Combination, Formulation } from "./structural/system.js";
export { DaeError, type ErrorCode, type Location } from "./support/errors.js";
export type { Case, Cases } from "./sweep/cases.js";
export { grid } from "./sweep/grid.js";
export { type ReadCasesOptions, readCases } from "./sweep/read-cases.js";
export { type Sample, type SweepOptions, type SweepRow, sweep } from "./sweep/sweep.js";
export { taylor } from "./taylor/explicit.js";
export { implicitTaylor, pade, twoHalfstep, weightedTaylor } from "./taylor/implicit/methods.js";
