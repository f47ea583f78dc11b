import { groupBy } from "../support/collections.js";
import { arrayNameOf } from "./names.js";
import { motionOf, widthOf } from "./ticks.js";

const MOST_PANELS = 4;
/** A curve is lost in a panel whose span is this many times its own. */
const SQUASHED = 20;
/** A curve that varies by less than this share of itself has no shape to lose. */
const FLAT = 1e-9;
/** One that goes up and down its height this often is a solid band, which would hide others. */
const SOLID = 150;

interface Named {
  readonly name: string;
  readonly y: readonly number[];
}

/** Each curve joins the panel in which it and the others keep most of their height, or else opens one. An array stays together. */
export function inPanels<C extends Named>(curves: readonly C[]): C[][] {
  const heightOf = (own: readonly C[]) => widthOf(own.map(({ y }) => y));
  const panels: { curves: C[]; leastHeight: number }[] = [];
  for (const family of groupBy(curves, ({ name }) => arrayNameOf(name)).values()) {
    const height = heightOf(family);
    const isFlat = height <= FLAT * widthOf([[0], ...family.map(({ y }) => y)]);
    const isSolid = family.some(({ y }) => motionOf(y) > SOLID * height);
    const own = { curves: family, leastHeight: isFlat ? Infinity : isSolid ? height / (2 * SQUASHED) : height };
    const joined = panels.map((panel) => ({
      curves: [...panel.curves, ...family],
      leastHeight: Math.min(panel.leastHeight, own.leastHeight),
    }));
    const losses = joined.map((panel) => heightOf(panel.curves) / panel.leastHeight || 0);
    const best = losses.indexOf(Math.min(...losses));
    if (losses[best] <= SQUASHED || panels.length === MOST_PANELS) panels[best] = joined[best];
    else panels.push(own);
  }
  return panels.map((panel) => panel.curves);
}
