import { range } from "../../support/collections.js";
import type { HistoryGroup } from "../memory-map.js";
import type { Program } from "../program.js";
import { BYTES, Code, OP, PAIR, TYPE } from "./encoding.js";
import type { Format, Parts } from "./formats.js";
import { SCRATCH_LOCALS, Terms } from "./terms.js";

/** As many doubles of running sums, in each lane, as stay in the processor's registers. */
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
export function historyFunctions(format: Format, program: Program, origin: number): Code[] {
  const batches = program.histories.flatMap((group) => {
    const firstLanes = range(group.lanes / 2).map((pair) => 2 * pair);
    // Long formulas need the registers themselves.
    const most = ACCUMULATORS / format.parts ** 2 / (group.kind === "weighted" ? 2 : 1);
    return chunks(firstLanes, most).map((lanes) => ({ group, firstLanes: lanes }));
  });
  return chunks(batches, LOOPS_PER_FUNCTION).map((some) => {
    const writer = new LoopWriter(format, program, origin);
    for (const batch of some) writer.write(batch);
    return writer.code;
  });
}

function chunks<V>(items: readonly V[], size: number): V[][] {
  return range(Math.ceil(items.length / size)).map((i) => items.slice(i * size, (i + 1) * size));
}

class LoopWriter {
  readonly code = new Code([
    [2, TYPE.i32],
    [ACCUMULATORS + SCRATCH_LOCALS, TYPE.v128],
  ]);
  private readonly terms = new Terms(this.code, 2, FIRST_SUM + ACCUMULATORS);

  constructor(
    private readonly format: Format,
    private readonly program: Program,
    private readonly origin: number,
  ) {}

  /** Sums u_j v_(m-j) over 0 < j < m, with one pointer rising through the rows and one falling. */
  write(batch: Batch): void {
    const { code, terms, format } = this;
    const { group, firstLanes } = batch;
    const rowBytes = this.program.width * format.parts * BYTES;
    const addRow = () => {
      this.addProducts(batch);
      code.advance(RISING, OP.i32Add, rowBytes).advance(FALLING, OP.i32Sub, rowBytes);
    };
    const accumulators = firstLanes.length * format.parts * (group.kind === "weighted" ? 2 : 1);
    terms.assign(FIRST_SUM, Array(accumulators).fill(terms.constant(0)));
    code.i32(rowBytes).op(OP.set, RISING);
    code.op(OP.get, STAGE).op(OP.set, FALLING);
    code.advance(FALLING, OP.i32Add, group.offset * rowBytes).advance(FALLING, OP.i32Sub, rowBytes);
    if (group.kind === "square") {
      // Twice the first half, and the middle term if there is one.
      code.until(() => code.op(OP.get, RISING).op(OP.get, FALLING).op(OP.i32AtLeast), addRow);
      for (const i of firstLanes.keys()) this.accumulate(i, this.sum(i));
      code.op(OP.get, RISING).op(OP.get, FALLING).op(OP.i32Equal);
      code.when(() => this.addProducts(batch));
    } else code.until(() => code.op(OP.get, FALLING).op(OP.i32IsZero), addRow);
    firstLanes.forEach((lane, i) => {
      this.store(i, group.sums + lane);
      if (group.kind === "weighted") this.store(firstLanes.length + i, group.weightedSums + lane);
    });
  }

  private addProducts({ group: { kind, left, right }, firstLanes }: Batch): void {
    firstLanes.forEach((lane, i) => {
      this.accumulate(
        i,
        this.format.product(this.terms, this.load(RISING, left + lane), this.load(FALLING, right + lane)),
      );
      // Term j enters m - j of the partial sums.
      if (kind === "weighted") this.accumulate(firstLanes.length + i, this.sum(i));
    });
  }

  private sum(i: number): Parts {
    const { parts } = this.format;
    return range(parts).map((part) => this.terms.local(FIRST_SUM + i * parts + part));
  }

  private accumulate(i: number, term: Parts): void {
    const { format, terms } = this;
    terms.assign(FIRST_SUM + i * format.parts, format.sum(terms, this.sum(i), term));
  }

  /** Two neighbouring columns of a row. */
  private load(row: number, column: number): Parts {
    const { code, format } = this;
    const first = (this.origin + this.program.table + column) * format.parts;
    return this.transposed(
      range(format.parts).map((i) => () => code.op(OP.get, row).pairAccess(PAIR.load, first + 2 * i)),
    );
  }

  private store(i: number, cell: number): void {
    const { code, format, terms } = this;
    this.transposed(format.normalized(terms, this.sum(i))).forEach((pair, k) => {
      code.i32(0);
      pair();
      code.pairAccess(PAIR.store, (this.origin + cell) * format.parts + 2 * k);
    });
    terms.forget();
  }

  /** In memory the parts of a number stand side by side, and in a register the same parts of two numbers. */
  private transposed(pairs: Parts): Parts {
    if (pairs.length === 1) return pairs;
    return [0, 1].map((which) =>
      this.terms.keep(() => {
        for (const pair of pairs) pair();
        this.code.unzip(which);
      }),
    );
  }
}
