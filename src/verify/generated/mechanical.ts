import { range } from "../../support/collections.js";
import type { Recipe } from "./recipe.js";
import { type Blueprint, couplingOf, driveOf, leadOf, pick, sumOf } from "./terms.js";

/**
 * M(q) q'' + forces + Gᵀz = 0, with g(q) = 0 at index 3, or G q' = 0 at index 2. M is positive definite, and constraint i
 * holds q_i and a later coordinate, so that G has full rank. That fixes the index. The stiff mode is a damper.
 */
export function mechanical(recipe: Recipe): Blueprint {
  const { size, index, derivativeOrder, nonlinearity, stiffness, choices } = recipe;
  const isFirstOrder = derivativeOrder === 1;
  const constraintCount = isFirstOrder ? 2 - (size % 2) : recipe.wantsTwoConstraints && size > 4 ? 2 : 1;
  const coordinates = range((size - constraintCount) / (isFirstOrder ? 2 : 1));
  const q = coordinates.map((i) => `q${i + 1}`);
  const v = coordinates.map((i) => (isFirstOrder ? `v${i + 1}` : `${q[i]}'`));
  const constraints = range(constraintCount).map((i) => constraintOn(i, q, recipe));
  const motion = coordinates.map((i) => {
    const mass = ["2", "(2 + cos(t))", `(2 + cos(${pick(q, choices[i].place)}))`][Math.min(nonlinearity, 2)];
    const inertia = [i - 1, i + 1].flatMap((k) => (v[k] ? `${v[k]}'/4` : []));
    const reactions = constraints.flatMap((terms, k) =>
      terms.filter((term) => term.coordinate === i).map(({ slope }) => `${slope}*z${k + 1}`),
    );
    const damper = stiffness > 0 && i === q.length - 1 ? `1e${stiffness}*${v[i]}` : "";
    const forces = [q[i], couplingOf(q, choices[i], nonlinearity), damper];
    return sumOf(`${mass}*(${leadOf(`${v[i]}'`, nonlinearity)})`, ...inertia, ...forces, ...reactions);
  });
  const held = constraints.map((terms) =>
    sumOf(...terms.map(({ value, slope, coordinate }) => (index === 3 ? value : `${slope}*${v[coordinate]}`))),
  );
  const freedoms = (i: number) => (i >= constraintCount ? 2 : 3 - index);
  return {
    unknowns: [
      ...q.map((name, i) => ({ name, order: derivativeOrder, freedoms: Math.min(freedoms(i), derivativeOrder) })),
      ...(isFirstOrder ? v.map((name, i) => ({ name, order: 1, freedoms: freedoms(i) >> 1 })) : []),
      ...constraints.map((_, k) => ({ name: `z${k + 1}`, order: 0, freedoms: 0 })),
    ],
    sides: [...(isFirstOrder ? q.map((name, i) => `${name}' - ${v[i]}`) : []), ...motion, ...held],
  };
}

/** The terms of g_i, with the entries of G. */
function constraintOn(i: number, q: readonly string[], { size, choices, nonlinearity }: Recipe) {
  const { drive, coupling, first } = choices[size - 1 - i];
  const term = (coordinate: number, choice: number, divisor: string) => {
    const [value, slope] = driveOf(q[coordinate], choice, nonlinearity).map((text) => text + divisor);
    return { coordinate, value, slope };
  };
  const later = range(q.length).slice(i + 1);
  return [term(i, drive, ""), ...(later.length > 0 ? [term(pick(later, first), coupling, "/2")] : [])];
}
