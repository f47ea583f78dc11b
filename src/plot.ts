// Pictures, as the text of SVG files.
export { plotConvergence, plotWorkPrecision } from "./plot/convergence.js";
export type { PlotOptions, SolutionPlotOptions } from "./plot/options.js";
export { plotSolution } from "./plot/solution.js";
export { plotStability } from "./plot/stability.js";
export { plotStructure } from "./plot/structure.js";
