import fc from "fast-check";
import { range } from "../../support/collections.js";
import { optionError } from "../../support/errors.js";
import { checkChoice, checkOptionNames, checkWhole } from "../../support/options.js";
import { shown } from "../../support/wording.js";

export type Family = "hessenberg" | "mechanical" | "disguised";

/** One whole number, or the least and the most. */
export type Bounds = number | readonly [least: number, most: number];

export interface DaeConstraints {
  /** Default: all three. */
  readonly family?: Family | readonly Family[];
  /** The differentiation index; 0 is an ODE. Default: 1 to 6. */
  readonly index?: Bounds;
  /** The number of unknowns. Default: up to 8, or up to what the index needs. */
  readonly size?: Bounds;
  /** The highest derivative in the equations. Default: 1 to 3. */
  readonly derivativeOrder?: Bounds;
  /** 0: constant coefficients. 1: linear. 2: nonlinear. 3: in the highest derivatives too. Default: 0 to 3. */
  readonly nonlinearity?: Bounds;
  /** k above 0 adds a mode that decays at a rate of about 10^k. Default: 0 to 6, and half are not stiff. */
  readonly stiffness?: Bounds;
}

const FIGURES = ["index", "size", "derivativeOrder", "nonlinearity", "stiffness"] as const;
export const CONSTRAINTS = ["family", ...FIGURES];
type Figure = (typeof FIGURES)[number];
type AllBounds = Record<Figure, readonly number[]>;
export type Figures = Readonly<Record<Figure, number>> & { readonly family: Family };

/** The choices for one unknown and its equation. Each is an index into a list, which starts with its simplest entry. */
export type Choices = Readonly<Record<(typeof CHOICES)[number], number>>;
const CHOICES = ["shape", "rate", "phase", "drive", "coupling", "strength", "first", "second", "place"] as const;

/** All that is drawn for a model. Every number shrinks towards a simpler model. */
export interface Recipe extends Figures {
  readonly isMechanical: boolean;
  readonly wantsTwoConstraints: boolean;
  readonly choices: readonly Choices[];
}

const FAMILIES: readonly Family[] = ["hessenberg", "mechanical", "disguised"];
const ALLOWED = { index: [0, 30], size: [1, 100], derivativeOrder: [1, 8], nonlinearity: [0, 3], stiffness: [0, 12] };
const USUAL = { index: [1, 6], size: [1, 8], derivativeOrder: [1, 3], nonlinearity: [0, 3], stiffness: [0, 6] };
/** A multiple of the length of most lists of choices. */
const CHOICE_COUNT = 120;

export function recipes(constraints: DaeConstraints): fc.Arbitrary<Recipe> {
  checkOptionNames(constraints, CONSTRAINTS);
  const families = [constraints.family ?? FAMILIES].flat();
  for (const family of families) checkChoice("family", family, FAMILIES);
  const bounds = boundsOf(constraints);
  const possible = families.filter((family) => simplestOf(family, bounds).some((recipe) => isWithin(recipe, bounds)));
  if (possible.length === 0) throw optionError("size", impossibility(families, bounds));
  const choices = fc.record(Object.fromEntries(CHOICES.map((name) => [name, whole([0, CHOICE_COUNT - 1])])));
  return fc
    .record({
      family: fc.noBias(fc.constantFrom(...possible)),
      index: whole(bounds.index),
      derivativeOrder: whole(bounds.derivativeOrder),
      stiffness: stiffnesses(bounds.stiffness),
      nonlinearity: whole(bounds.nonlinearity),
      size: whole(bounds.size),
      isMechanical: fc.boolean(),
      wantsTwoConstraints: fc.boolean(),
      choices: fc.tuple(...range(bounds.size[1]).map(() => choices as fc.Arbitrary<Choices>)),
    })
    .map(fitted)
    .filter((recipe) => isWithin(recipe, bounds));
}

const whole = ([min, max]: readonly number[]) => fc.noBias(fc.integer({ min, max }));

/** Where 0 is allowed, half of them are 0. */
function stiffnesses([least, most]: readonly number[]): fc.Arbitrary<number> {
  return least > 0 || most === 0
    ? whole([least, most])
    : whole([0, 2 * most - 1]).map((k) => Math.max(0, k - most + 1));
}

function isWithin(figures: Figures, bounds: AllBounds): boolean {
  return FIGURES.every((name) => figures[name] >= bounds[name][0] && figures[name] <= bounds[name][1]);
}

function boundsOf(constraints: DaeConstraints): AllBounds {
  const read = (name: Figure) => {
    const given = constraints[name] ?? USUAL[name];
    const pair = Array.isArray(given) ? given : [given, given];
    for (const value of pair) checkWhole(name, value, ALLOWED[name][0], ALLOWED[name][1]);
    if (pair.length === 2 && pair[0] <= pair[1]) return pair;
    throw optionError(name, `${name} must be a number, or the least and the most, not ${shown(given)}`);
  };
  const bounds = Object.fromEntries(FIGURES.map((name) => [name, read(name)])) as Record<Figure, number[]>;
  return constraints.size === undefined
    ? { ...bounds, size: [1, Math.max(USUAL.size[1], bounds.index[1] + 2)] }
    : bounds;
}

/** The smallest model of a family for each index and order. */
function simplestOf(family: Family, bounds: AllBounds): Recipe[] {
  const all = ([least, most]: readonly number[]) => range(most + 1).slice(least);
  const [size, stiffness, nonlinearity] = [bounds.size[0], bounds.stiffness[0], bounds.nonlinearity[0]];
  const rest = { family, size, stiffness, nonlinearity, isMechanical: false, wantsTwoConstraints: false, choices: [] };
  return all(bounds.index).flatMap((index) =>
    all(bounds.derivativeOrder).map((derivativeOrder) => fitted({ ...rest, index, derivativeOrder })),
  );
}

function impossibility(families: readonly Family[], bounds: AllBounds): string {
  const ofAnySize = families
    .flatMap((family) => simplestOf(family, bounds))
    .filter((recipe) => isWithin(recipe, { ...bounds, size: [0, Infinity] }));
  const least = Math.min(...ofAnySize.map(({ size }) => size));
  return least < Infinity
    ? `such a model needs at least ${least} unknowns, not ${bounds.size[1]}`
    : "there is no such model: a mechanical one has index 2 or 3 and derivatives up to the second, and a disguised one an index from 1";
}

/** Moves the figures to the nearest that the family has. */
function fitted(drawn: Recipe): Recipe {
  const { family, index, derivativeOrder } = drawn;
  const suitsMechanics = (index === 2 || index === 3) && derivativeOrder <= 2;
  if (family === "mechanical" || (family === "disguised" && drawn.isMechanical && suitsMechanics)) {
    const order = Math.min(derivativeOrder, 2);
    const size = Math.max(drawn.size, order === 1 ? 5 : 3);
    return { ...drawn, isMechanical: true, index: index > 2 ? 3 : 2, derivativeOrder: order, size };
  }
  const recipe = { ...drawn, isMechanical: false, index: Math.max(index, family === "disguised" ? 1 : 0) };
  return { ...recipe, size: Math.max(drawn.size, chainOrders(recipe).length + neededFreeOrders(recipe).length) };
}

/** The derivative orders along a Hessenberg chain, from its algebraic unknown on. They add up to the index less 1. */
export function chainOrders({ index, derivativeOrder }: Figures): number[] {
  const links = range(Math.ceil((index - 1) / derivativeOrder));
  return index === 0 ? [] : [0, ...links.map((k) => Math.min(derivativeOrder, index - 1 - k * derivativeOrder))];
}

/** The orders of the unknowns beside the chains that a model cannot do without. */
export function neededFreeOrders({ family, index, derivativeOrder, stiffness }: Figures): number[] {
  const orders = stiffness > 0 || index - 1 < derivativeOrder ? [derivativeOrder] : [];
  // At index 1, structural analysis fails only once the algebraic unknown is mixed with one of the first order.
  return family === "disguised" && index === 1 && derivativeOrder > 1 ? [...orders, 1] : orders;
}
