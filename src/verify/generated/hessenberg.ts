import { range } from "../../support/collections.js";
import { chainOrders, neededFreeOrders, type Recipe } from "./recipe.js";
import { type Blueprint, couplingOf, driveOf, leadOf, pick, primed, sumOf, type Unknown } from "./terms.js";

/** The level of unknowns that no constraint reaches by differentiation. */
const FREE = -1;

interface Placed extends Unknown {
  /** 0 for an algebraic unknown, which drives level 1; that drives level 2, and the last is constrained. */
  readonly level: number;
  readonly chain: number;
  readonly isLink: boolean;
}

/**
 * One or two chains z -> x -> ... -> 0, in which each link drives the highest derivative of the next, and further
 * unknowns on any level. An equation holds the level before its own and all later ones, so a constraint must be
 * differentiated through the whole chain before it shows z. It then does: drives outweigh couplings, and no chain
 * feeds an earlier one. That fixes the index. A stiff mode is free, since in a chain each level would multiply the rounding
 * of its start by its rate.
 */
export function hessenberg(recipe: Recipe): Blueprint {
  const unknowns = place(recipe);
  return { unknowns, sides: unknowns.map((_, j) => sideFor(j, unknowns, recipe)) };
}

function place(recipe: Recipe): Placed[] {
  const { size, derivativeOrder, choices } = recipe;
  const [orders, needed] = [chainOrders(recipe), neededFreeOrders(recipe)];
  const chains = recipe.wantsTwoConstraints && 2 * orders.length + needed.length <= size ? 2 : 1;
  const places = [
    ...needed.map((order) => ({ level: FREE, order, chain: 0, isLink: false })),
    ...range(chains).flatMap((chain) => orders.map((order, level) => ({ level, order, chain, isLink: true }))),
  ];
  for (let j = places.length; j < size; j++) {
    const level = pick([FREE, ...range(orders.length).slice(1)], choices[j].place);
    places.push({ level, order: orders[level] ?? derivativeOrder, chain: j % chains, isLink: false });
  }
  return places.map((each, j) => ({
    ...each,
    name: `${each.level === FREE ? "u" : each.level === 0 ? "z" : "x"}${j + 1}`,
    freedoms: each.isLink ? 0 : each.order,
  }));
}

/** The equation of an algebraic unknown is the constraint of its chain. */
function sideFor(j: number, unknowns: readonly Placed[], recipe: Recipe): string {
  const { nonlinearity, stiffness } = recipe;
  const [{ name, order, level, chain, isLink }, choices] = [unknowns[j], recipe.choices[j]];
  const before = level === 0 ? chainOrders(recipe).length - 1 : level - 1;
  const isSeen = (other: Placed) =>
    level === FREE ||
    (other.level === FREE ? before === 0 : other.level > before || (other.level === before && other.chain <= chain));
  const seen = unknowns.filter(isSeen).map((other) => other.name);
  const coupling = couplingOf(seen, choices, nonlinearity);
  const driver = isLink && unknowns.find((other) => other.isLink && other.chain === chain && other.level === before);
  const drive = (of: string) => driveOf(of, choices.drive, nonlinearity)[0];
  if (driver && level === 0) return sumOf(drive(driver.name), coupling);
  const [lead, damping] = [leadOf(primed(name, order), nonlinearity), primed(name, order - 1)];
  if (j === 0 && stiffness > 0)
    return `${lead} + 1e${stiffness}*(${sumOf(order > 1 ? damping : drive(name), coupling)})`;
  return sumOf(lead, damping, driver ? `-${drive(driver.name)}` : "", coupling);
}
