import { cached, range } from "../support/collections.js";
import { reachOf, type StabilityEvidence } from "../verify/stability/check.js";
import { STABLE } from "../verify/stability/sector.js";
import { type Curve, drawChart, type Panel } from "./chart.js";
import { outlinesOf, type Point } from "./contour.js";
import { checkPlotOptions, checkSubject, type PlotOptions } from "./options.js";
import { penOf } from "./palette.js";
import { coordinates, element } from "./svg.js";

/** Along each side. It is odd, so that no node lies on the imaginary axis, which is often the boundary itself. */
const CELLS = 161;
/** The square grows by one of these factors, if it then holds the whole boundary. */
const ENLARGEMENTS = [1, 1.5, 2, 3, 4, 6, 8];

/** The region in which a method is stable, as SVG; or those of several, given by name. */
export function plotStability(
  evidence: StabilityEvidence | Readonly<Record<string, StabilityEvidence>>,
  options: PlotOptions = {},
): string {
  checkPlotOptions(options);
  const named = isEvidence(evidence) ? [["stable", evidence] as const] : Object.entries(evidence ?? {});
  checkSubject(
    named.length > 0 && named.every(([, each]) => isEvidence(each)),
    "plotStability",
    "checkStability",
    evidence,
  );
  const reach = Math.max(...named.map(([, each]) => wholeReachOf(each)));
  const regions = named.map(([, each]) => outlinesOf(stabilityTest(each), reach, CELLS));
  const borders = regions.map((outlines, k): Curve => {
    const points = outlines.flatMap((outline): Point[] => [...outline, [NaN, NaN]]);
    return { name: named[k][0], x: points.map(([x]) => x), y: points.map(([, y]) => y), pen: k };
  });
  const ground: Panel["ground"] = (placeOf) => {
    const at = (point: Point) => coordinates(placeOf(...point));
    const fills = regions.map((outlines, k) => {
      const d = outlines.map((outline) => `M${outline.map(at).join(" ")}z`).join("");
      return element("path", { d, fill: penOf(k).colour, "fill-opacity": "0.18", "fill-rule": "evenodd" });
    });
    const far = 10 * reach;
    const axes = `M${at([-far, 0])} ${at([far, 0])}M${at([0, -far])} ${at([0, far])}`;
    const crosses = named.map(([, { poles }], k) => {
      const d = (poles ?? []).map((pole) => `M${at(pole)}m-4-4 8 8m0-8-8 8`).join("");
      return element("path", { d, stroke: penOf(k).colour, "stroke-width": 1.6 });
    });
    return [fills, element("path", { d: axes, stroke: "#999" }), crosses];
  };
  const hasPoles = named.some(([, { poles }]) => poles?.length);
  const notes = [
    `Stable where shaded${hasPoles ? "; × marks a pole" : ""}.`,
    ...named.map(([name, { summary }]) => `${named.length > 1 ? `${name}: ` : ""}${summary}.`),
  ];
  const span = [-reach, reach] as const;
  const curves = named.length > 1 ? borders : [{ ...borders[0], name: undefined }];
  const panels = [{ y: { label: "Im hλ", span }, curves, ground }];
  return drawChart({ x: { label: "Re hλ", span }, panels, notes, isSquare: true }, options);
}

const isEvidence = (value: unknown): value is StabilityEvidence =>
  typeof (value as StabilityEvidence | undefined)?.growth === "function";

/** The coefficients are real, so each point serves its mirror image too. */
function stabilityTest({ growth }: StabilityEvidence): (re: number, im: number) => boolean {
  const known = new Map<string, boolean>();
  return (re, im) => cached(known, `${re} ${Math.abs(im).toPrecision(12)}`, () => growth(re, Math.abs(im)) <= STABLE);
}

function wholeReachOf(evidence: StabilityEvidence): number {
  const isStable = stabilityTest(evidence);
  const holdsAll = (reach: number) => {
    const rim = range(65).map((k) => (Math.PI * k) / 64);
    return new Set(rim.map((angle) => isStable(reach * Math.cos(angle), reach * Math.sin(angle)))).size === 1;
  };
  const least = reachOf(evidence);
  return least * (ENLARGEMENTS.find((factor) => holdsAll(0.95 * factor * least)) ?? 1);
}
