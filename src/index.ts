export * from "./core.js";
export { auto, compile, solve } from "./solve/auto.js";
