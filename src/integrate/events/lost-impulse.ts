import { gapWithRounding } from "../../consistent/sides.js";
import { rounded } from "../../support/wording.js";
import type { Standing } from "./restart.js";

/** A change of this many rounding errors is a jump. */
const JUMP = 1e6;

/**
 * A derivative is taken piece by piece, and of a parameter as of a constant. So if what stands under it jumps, the other
 * values get no impulse from that, which the user may have meant them to.
 */
export function doubtOfImpulse<T>(before: Standing<T>, after: Standing<T>): string | undefined {
  const { problem, point } = before.moment;
  const { arithmetic: A, system } = problem;
  const jumped = system.differentiated.find((_, i) => {
    const [old, now] = [before, after].map(({ branch }) =>
      gapWithRounding(A, { value: branch.differentiated[i], offset: 0 }, { ...point, parameters: branch.parameters }),
    );
    const least = A.div(A.abs(A.sub(now.gap, old.gap)), A.number(JUMP));
    if (!A.less(A.add(old.rounding, now.rounding), least)) return false;
    // A value that is continuous still differs between its pieces by what they change in the blur of the time.
    const rates = [before, after].map(({ branch }) =>
      A.abs(before.moment.rateOf(branch.differentiated[i], branch.parameters)),
    );
    return A.less(A.mul(A.add(rates[0], rates[1]), after.blur ?? A.zero), least);
  });
  return (
    jumped &&
    `at t = ${rounded(A.toNumber(point.time))}, what ${jumped.name} differentiates has jumped, but has given no impulse. ` +
      "For one, make the part that jumps an unknown with an equation of its own"
  );
}
