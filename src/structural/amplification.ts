import { groupBy, largest } from "../support/collections.js";
import { Matching } from "./matching.js";
import type { Structure } from "./structure.js";

/** What replacing derivatives by differences over a step h does to equations with a regular system Jacobian. */
export interface Amplification {
  /** An error in the equations reaches derivative m of unknown j times h^-(m + powers[j]). */
  readonly powers: readonly number[];
  /** An unknown that is found by differencing, and is differenced again to find another; or -1. */
  readonly redifferenced: number;
}

/** Each equation gives its paired unknown from the others, so the powers are longest paths in the signature matrix. */
export function amplificationOf({ signature: { columns, orders }, c, d }: Structure): Amplification {
  const matching = new Matching(columns, d.length);
  for (const row of columns.keys()) matching.augment(row, (i, e) => orders[i][e] === d[columns[i][e]] - c[i]);
  const pairedOrders = columns.map((row, i) => orders[i][row.indexOf(matching.columnOf[i])]);
  const others = columns.flatMap((row, i) =>
    row.flatMap((j, e) => (j === matching.columnOf[i] ? [] : [{ row: i, column: j, order: orders[i][e] }])),
  );
  const byColumn = groupBy(others, ({ column }) => column);
  const powers = d.map((_, j) => -pairedOrders[matching.rowOf[j]]);
  const changed = new Set(powers.keys());
  for (const j of changed) {
    changed.delete(j);
    for (const { row, order } of byColumn.get(j) ?? []) {
      const [paired, power] = [matching.columnOf[row], powers[j] + order - pairedOrders[row]];
      if (power <= powers[paired]) continue;
      powers[paired] = power;
      changed.add(paired);
    }
  }
  const twice = others.filter(({ column, order }) => order > 0 && powers[column] > 0).map(({ column }) => column);
  return { powers, redifferenced: largest(twice, -1) };
}
