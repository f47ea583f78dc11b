export * from "./core.js";
export { auto, compile, solve } from "./solve/auto.js";
export { sweep } from "./sweep/auto.js";
