import { range } from "../../support/collections.js";
import type { HistoryGroup } from "../memory-map.js";
import type { Program } from "../program.js";
import { BYTES, Code, OP, PAIR, TYPE } from "./encoding.js";

/** As many running sums as stay in the processor's registers. */
const ACCUMULATORS = 8;
const LOOPS_PER_FUNCTION = 24;
/** Locals: k times the bytes of a row, the two rows being multiplied, and the accumulators. */
const [STAGE, RISING, FALLING, FIRST_SUM] = [0, 1, 2, 3];

/** Some pairs of lanes of one group, which share a loop. */
interface Batch {
  readonly group: HistoryGroup;
  readonly firstLanes: readonly number[];
}

/** Functions that together form the histories of a stage. The program's cells start at `origin`. */
export function historyFunctions(program: Program, origin: number): Code[] {
  const batches = program.histories.flatMap((group) => {
    const firstLanes = range(group.lanes / 2).map((pair) => 2 * pair);
    const most = group.kind === "weighted" ? ACCUMULATORS / 2 : ACCUMULATORS;
    return chunks(firstLanes, most).map((lanes) => ({ group, firstLanes: lanes }));
  });
  return chunks(batches, LOOPS_PER_FUNCTION).map((some) => {
    const code = new Code([
      [2, TYPE.i32],
      [ACCUMULATORS, TYPE.v128],
    ]);
    for (const batch of some) writeLoop(code, program, origin, batch);
    return code;
  });
}

function chunks<V>(items: readonly V[], size: number): V[][] {
  return range(Math.ceil(items.length / size)).map((i) => items.slice(i * size, (i + 1) * size));
}

/** Sums u_j v_(m-j) over 0 < j < m, with one pointer rising through the rows and one falling. */
function writeLoop(code: Code, { table, width }: Program, origin: number, { group, firstLanes }: Batch): void {
  const { kind, offset, left, right } = group;
  const rowBytes = width * BYTES;
  const sum = (i: number) => FIRST_SUM + i;
  const weightedSum = (i: number) => FIRST_SUM + firstLanes.length + i;
  const accumulate = (local: number) => code.op(OP.get, local).pair(PAIR.add).op(OP.set, local);
  function addProducts(): void {
    firstLanes.forEach((lane, i) => {
      code.op(OP.get, RISING).pairAccess(PAIR.load, origin + table + left + lane);
      code.op(OP.get, FALLING).pairAccess(PAIR.load, origin + table + right + lane);
      code.pair(PAIR.mul);
      accumulate(sum(i));
      if (kind !== "weighted") return;
      // Term j enters m - j of the partial sums.
      code.op(OP.get, sum(i));
      accumulate(weightedSum(i));
    });
  }
  function addRow(): void {
    addProducts();
    code.advance(RISING, OP.i32Add, rowBytes).advance(FALLING, OP.i32Sub, rowBytes);
  }

  for (let i = 0; i < firstLanes.length * (kind === "weighted" ? 2 : 1); i++) code.zeroPair().op(OP.set, sum(i));
  code.i32(rowBytes).op(OP.set, RISING);
  code.op(OP.get, STAGE).op(OP.set, FALLING);
  code.advance(FALLING, OP.i32Add, offset * rowBytes).advance(FALLING, OP.i32Sub, rowBytes);
  if (kind === "square") {
    // Twice the first half, and the middle term if there is one.
    code.until(() => code.op(OP.get, RISING).op(OP.get, FALLING).op(OP.i32AtLeast), addRow);
    for (const i of firstLanes.keys()) {
      code.op(OP.get, sum(i));
      accumulate(sum(i));
    }
    code.op(OP.get, RISING).op(OP.get, FALLING).op(OP.i32Equal).when(addProducts);
  } else code.until(() => code.op(OP.get, FALLING).op(OP.i32IsZero), addRow);
  firstLanes.forEach((lane, i) => {
    const store = (local: number, cell: number) =>
      code
        .i32(0)
        .op(OP.get, local)
        .pairAccess(PAIR.store, origin + cell + lane);
    store(sum(i), group.sums);
    if (kind === "weighted") store(weightedSum(i), group.weightedSums);
  });
}
