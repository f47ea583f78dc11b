// Compiled and run against the installed package by scripts/check-package.sh.
import { compile, expr, grid, model, Series, sin } from "taylor-dae";
import { pade, solve, taylor } from "taylor-dae/core";
import { parallelSweep } from "taylor-dae/node";
import printed from "./pendulum.json" with { type: "json" };

const pendulum = model(
  { variables: ["x", "y", "lam"], params: { g: 1 }, init: { y: 0, "y'": 0 }, guess: { x: 1 }, time: [0, 100] },
  ({ x, y, lam, g }) => [x.der(2).add(lam.mul(x)), expr`${y}'' + ${lam}*${y} + ${g}`, expr`${x}^2 + ${y}^2 - 1`],
);
const solution = compile(pendulum).solve();
// @ts-expect-error The names of a traced model are typed.
solution.final.z;

const precise: string = solve(pendulum, { method: taylor(), digits: 20 }).at("100").y;
const ends: number[] = [
  Number(precise),
  solution.at(100).y,
  solve(pendulum, { method: taylor() }).final.y,
  solve(pendulum, { method: pade(), tol: 1e-13 }).final.y,
  printed.values.y[100],
];
for await (const row of parallelSweep(pendulum, grid({ g: [1, "2/2"] }), { threads: 2 })) {
  ends.push(row.status === "ok" ? row.values.y : Number.NaN);
}
const errors = ends
  .map((y) => y + 0.0072038346726837)
  .concat(sin(Series.variable(0, 3)).coefficients[3] + 1 / 6, sin(0));
if (!errors.every((error) => Math.abs(error) < 1e-9)) throw new Error(`the installed package is wrong by ${errors}`);
console.log("the installed package solves the pendulum");
