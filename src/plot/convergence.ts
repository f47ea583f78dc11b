import { groupBy } from "../support/collections.js";
import { countOf } from "../support/wording.js";
import type { OrderEvidence } from "../verify/order.js";
import type { WorkPrecisionRow } from "../verify/tolerance.js";
import { type Curve, drawChart } from "./chart.js";
import { noteOnSpread, spread } from "./names.js";
import { checkPlotOptions, checkSubject, type PlotOptions } from "./options.js";
import { extentOf } from "./ticks.js";

/** The error of each unknown against the step, beside the slope of the stated order, as SVG. */
export function plotConvergence(evidence: OrderEvidence, options: PlotOptions = {}): string {
  checkPlotOptions(options);
  checkSubject(Array.isArray(evidence?.rows) && !!evidence.orders, "plotConvergence", "checkOrder", evidence);
  const { rows, orders, stated, summary } = evidence;
  const names = Object.keys(orders);
  const x = rows.map(({ step, failure }) => (failure ? NaN : Math.log10(Math.abs(step))));
  const curves = spread(names).map((name, k): Curve => {
    const y = rows.map(({ errors }) => Math.log10(errors[name]));
    const hollow = rows.map(({ atFloor }) => atFloor.includes(name));
    return { name: `${name}: ${orders[name]?.toFixed(2) ?? "no order"}`, x, y, hollow, pen: k, style: "markers" };
  });
  const failed = rows.filter(({ failure }) => failure).length;
  const notes = [
    `${summary}.`,
    ...(curves.some(({ hollow }) => hollow?.includes(true)) ? ["Open markers are errors that rounding explains."] : []),
    ...(failed > 0 ? [`${countOf(failed, "run")} failed.`] : []),
    ...noteOnSpread(names),
  ];
  const panel = { y: { label: "relative error", isLog: true }, curves: [...curves, ...guideAbove(curves, stated)] };
  return drawChart({ x: { label: "step h", isLog: true }, panels: [panel], notes }, options);
}

/** A line of this slope that passes just above the points that stand clear of rounding. */
function guideAbove(curves: readonly Curve[], slope: number): Curve[] {
  const clear = curves.flatMap(({ x, y, hollow }) =>
    x.flatMap((u, i) => (hollow?.[i] || !Number.isFinite(y[i]) ? [] : [[u, y[i]]])),
  );
  const x = extentOf([clear.map(([u]) => u)]);
  const height = Math.max(...clear.map(([u, v]) => v - slope * u)) + slope / 6;
  return x[0] < x[1] ? [{ name: `slope ${slope}`, x, y: x.map((u) => height + slope * u), pen: "guide" }] : [];
}

/** The time of each method against its error, as SVG. */
export function plotWorkPrecision(
  rows: readonly Pick<WorkPrecisionRow, "method" | "error" | "seconds">[],
  options: PlotOptions = {},
): string {
  checkPlotOptions(options);
  const isRow = (row: Partial<WorkPrecisionRow>) => typeof row?.method === "string" && row.seconds !== undefined;
  checkSubject(Array.isArray(rows) && rows.every(isRow), "plotWorkPrecision", "workPrecision", rows);
  const methods = [...groupBy(rows, ({ method }) => method)];
  const curves = methods.map(([name, own], k): Curve => {
    const [x, y] = (["error", "seconds"] as const).map((key) => own.map((row) => Math.log10(row[key] ?? NaN)));
    return { name, x, y, pen: k, style: "markers" };
  });
  const notes = methods.flatMap(([name, own]) =>
    [null, 0].flatMap((missing) => {
      const count = own.filter(({ error }) => error === missing).length;
      return count > 0 ? [`${name}: ${countOf(count, "run")} ${missing === null ? "failed" : "had no error"}.`] : [];
    }),
  );
  const panels = [{ y: { label: "seconds", isLog: true }, curves }];
  return drawChart({ x: { label: "relative error", isLog: true }, panels, notes }, options);
}
