import { range } from "../support/collections.js";

/** A time or a place, and then any number of values. */
export type Row = readonly number[];

/**
 * Of each run of rows in one bucket, the first, the last, and those where a value is least or largest. If a bucket is
 * no wider than a pixel, lines through these cover the same pixels as lines through all (Jugel et al. 2014).
 */
export function extremesOf(rows: readonly Row[], bucketOf: (row: Row) => number): Row[] {
  const kept: Row[] = [];
  for (let from = 0, to = 1; from < rows.length; from = to++) {
    const bucket = bucketOf(rows[from]);
    while (to < rows.length && bucketOf(rows[to]) === bucket) to++;
    const marked = range(rows[to - 1].length - 1).flatMap((k) => placesOfExtremes(rows, k + 1, from, to));
    for (const i of [...new Set([from, to - 1, ...marked])].sort((a, b) => a - b)) kept.push(rows[i]);
  }
  return kept;
}

function placesOfExtremes(rows: readonly Row[], column: number, from: number, to: number): number[] {
  let [least, most] = [from, from];
  for (let i = from; i < to; i++) {
    const value = rows[i][column];
    if (!Number.isFinite(value)) continue;
    if (!(Number.isFinite(rows[least][column]) && rows[least][column] <= value)) least = i;
    if (!(Number.isFinite(rows[most][column]) && rows[most][column] >= value)) most = i;
  }
  return [least, most];
}
