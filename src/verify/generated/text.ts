import { groupBy, range } from "../../support/collections.js";
import type { Recipe } from "./recipe.js";
import { atSolution, type Blueprint, pick, primed, solutionFor, type Unknown } from "./terms.js";

/** The lines that say what is solved for, and how. */
interface Statement {
  readonly variables: readonly string[];
  readonly lines: readonly string[];
}

/** The `.dae` file. Each equation sets an expression equal to its own value on the solution, which makes that exact. */
export function textOf(blueprint: Blueprint, recipe: Recipe): string {
  const { unknowns } = blueprint;
  const { family, index, derivativeOrder, nonlinearity, stiffness } = recipe;
  const { variables, lines } = family === "disguised" ? disguised(blueprint, recipe) : plain(blueprint);
  const held = unknowns.flatMap(({ name, freedoms }) => range(freedoms).map((order) => primed(name, order)));
  const listed = (keyword: string, names: readonly string[], offset = "") =>
    names.length > 0 ? [`${keyword} ${names.map((name) => `${name} = ${atSolution(name)}${offset}`).join(", ")}`] : [];
  const guessed = variables.filter((name) => !held.includes(name));
  return [
    `# ${family}: index ${index}, derivative order ${derivativeOrder}, nonlinearity ${nonlinearity}, stiffness ${stiffness}`,
    `var ${variables.join(", ")}`,
    ...unknowns.map(({ name }, j) => `let ${atSolution(name)} = ${solutionFor(recipe.choices[j])}`),
    ...lines,
    ...listed("init", held),
    ...listed("guess", guessed, " + 0.05"),
    ...listed("exact", variables),
    "time 0..2\n",
  ].join("\n");
}

function plain({ unknowns, sides }: Blueprint): Statement {
  return {
    variables: unknowns.map(({ name }) => name),
    lines: sides.map((side) => `${side} = ${atSolution(side)}`),
  };
}

/**
 * New unknowns y with x_j = y_j + d_j Σy, and equations f_i + c_i Σf = 0. With positive c and d both maps are regular, so
 * the index stays. But every equation now holds every highest derivative, so the system Jacobian is that of these
 * derivatives alone, and singular. Only unknowns of one order are mixed, the algebraic ones with those of the first,
 * since another mixture would differentiate more and raise the index.
 */
function disguised({ unknowns, sides }: Blueprint, recipe: Recipe): Statement {
  const variables = unknowns.map((_, j) => `y${j + 1}`);
  const groups = groupBy(range(unknowns.length), (j) => Math.max(1, unknowns[j].order));
  const residuals = sides.map((_, i) => `f${i + 1}`);
  const mixed = residuals.map((f, i) => {
    const angle = recipe.nonlinearity > 1 ? pick(variables, recipe.choices[i].second) : "t";
    return `${f} + ${weightOf(recipe.choices[i].drive, angle, recipe)}*all = 0`;
  });
  return {
    variables,
    lines: [
      ...[...groups.values()].flatMap((group) => changeOfVariables(group, unknowns, recipe)),
      ...sides.map((side, i) => `let ${residuals[i]} = ${side} - (${atSolution(side)})`),
      `let all = ${residuals.join(" + ")}`,
      ...mixed,
    ],
  };
}

function weightOf(choice: number, angle: string, { nonlinearity }: Recipe): string {
  return pick(nonlinearity > 0 ? [`(2 + sin(${angle}))/4`, "1/2", `(2 + cos(${angle}))/8`] : ["1", "1/2", "2"], choice);
}

/** Each x in terms of y; and each Y in terms of X, by the formula of Sherman and Morrison. */
function changeOfVariables(group: readonly number[], unknowns: readonly Unknown[], recipe: Recipe): string[] {
  const isCurved = (j: number) => recipe.nonlinearity > 1 && recipe.choices[j].place % 2 === 1;
  const weight = (j: number) => weightOf(recipe.choices[j].rate, "t", recipe);
  const inner = (j: number) => `${isCurved(j) ? "asinh" : ""}(${atSolution(unknowns[j].name)})`;
  const total = (term: (j: number) => string) => group.map(term).join(" + ");
  const [sum, share] = [`s${group[0] + 1}`, `S${group[0] + 1}`];
  return [
    `let ${sum} = ${total((j) => `y${j + 1}`)}`,
    ...group.map((j) => `let ${unknowns[j].name} = ${isCurved(j) ? "sinh" : ""}(y${j + 1} + ${weight(j)}*${sum})`),
    `let ${share} = (${total(inner)})/(1 + ${total(weight)})`,
    ...group.map((j) => `let Y${j + 1} = ${inner(j)} - ${weight(j)}*${share}`),
  ];
}
