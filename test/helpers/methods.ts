import { defineMethod } from "../../src/index.js";

/** The classical Runge-Kutta method, as a definition that a test may spoil. */
export const RK4 = {
  name: "rk4",
  order: 4,
  step({ y, slope }) {
    const k1 = slope(0, y);
    const k2 = slope(1 / 2, y.add(k1.div(2)));
    const k3 = slope(1 / 2, y.add(k2.div(2)));
    const k4 = slope(1, y.add(k3));
    return y.add(k1.mul(1 / 6), k2.mul(1 / 3), k3.mul(1 / 3), k4.mul(1 / 6));
  },
};

export const rk4 = defineMethod(RK4);

export const midpoint = defineMethod({
  name: "midpoint",
  order: 2,
  step: ({ y, slope, solve }) => solve([y], ([end]) => [end.sub(y).sub(slope(1 / 2, y.add(end).div(2)))])[0],
});

/** Radau IIA with two stages. */
export const radau3 = defineMethod({
  name: "radau3",
  order: 3,
  step: ({ y, slope, solve }) =>
    solve([y, y], ([a, b]) => {
      const [ka, kb] = [slope(1 / 3, a), slope(1, b)];
      return [y.add(ka.mul(5 / 12), kb.mul(-1 / 12)).sub(a), y.add(ka.mul(3 / 4), kb.mul(1 / 4)).sub(b)];
    })[1],
});

/** Bogacki and Shampine's (1989) pair. */
export const bs32 = defineMethod({
  name: "bs32",
  order: 3,
  step({ y, slope }) {
    const k1 = slope(0, y);
    const k2 = slope(1 / 2, y.add(k1.div(2)));
    const k3 = slope(3 / 4, y.add(k2.mul(3 / 4)));
    const end = y.add(k1.mul(2 / 9), k2.div(3), k3.mul(4 / 9));
    return { y: end, embedded: y.add(k1.mul(7 / 24), k2.div(4), k3.div(3), slope(1, end).div(8)) };
  },
});

/** A two-stage method with second derivatives (Chan and Tsai 2010). */
export const twoDerivative = defineMethod({
  name: "two-derivative",
  order: 4,
  step({ y, series }) {
    const [, first, second] = series(0, y, 2);
    const middle = series(1 / 2, y.add(first.div(2), second.div(4)), 2);
    return y.add(first, second.div(3), middle[2].mul(2 / 3));
  },
});

/** Störmer and Verlet's method, which treats positions and velocities apart. */
export const verlet = defineMethod({
  name: "verlet",
  order: 2,
  step({ y, slope, names }) {
    const kick = names.map((name) => (name.endsWith("'") ? 1 / 2 : 0));
    const kicked = y.add(slope(0, y).mul(kick));
    const moved = kicked.add(slope(0, kicked).mul(kick.map((share) => 1 - 2 * share)));
    return moved.add(slope(1, moved).mul(kick));
  },
});
