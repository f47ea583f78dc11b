import { groupBy, range } from "../../support/collections.js";
import { type HistoryGroup, ROW_NUMBER } from "../memory-map.js";
import type { Program } from "../program.js";
import { BYTES, Code, OP, PAIR, TYPE } from "./encoding.js";
import type { Format, Parts } from "./formats.js";
import { SCRATCH_LOCALS, Terms } from "./terms.js";

/** The processor's registers. V8 loads all operands of a loop's body before it multiplies, so those count too. */
const REGISTERS = 15;
const NEEDS = { square: { sums: 1, loads: 2 }, product: { sums: 1, loads: 4 }, weighted: { sums: 3, loads: 4 } };
const LOOPS_PER_FUNCTION = 24;
/** Locals: the bytes up to the rows k, m, floor(m/2), j and m - j, and the accumulators. */
const [STAGE, ORDER, MIDDLE, LOW, HIGH, FIRST_SUM] = range(6);

/** Two neighbouring lanes of a group, and the first of their accumulators. */
interface LanePair {
  readonly group: HistoryGroup;
  readonly lane: number;
  readonly first: number;
}

/** Functions that together form the histories of a stage. The program's cells start at `origin`. */
export function historyFunctions(format: Format, program: Program, origin: number): Code[] {
  const byOffset = groupBy(program.histories, ({ offset }) => offset);
  // Long formulas need the registers themselves.
  const batches = [...byOffset.values()].flatMap((groups) => batchesOf(groups, REGISTERS / format.parts ** 2));
  return range(Math.ceil(batches.length / LOOPS_PER_FUNCTION)).map((i) => {
    const writer = new LoopWriter(format, program, origin);
    for (const batch of batches.slice(i * LOOPS_PER_FUNCTION, (i + 1) * LOOPS_PER_FUNCTION)) writer.write(batch);
    return writer.code;
  });
}

/** Histories of one length share a loop, whatever their kind, as far as there is room for their sums. */
function batchesOf(groups: readonly HistoryGroup[], room: number): LanePair[][] {
  const batches: LanePair[][] = [];
  let [used, first] = [Infinity, 0];
  for (const group of groups) {
    const { sums, loads } = NEEDS[group.kind];
    for (let lane = 0; lane < group.lanes; lane += 2, used += sums + loads, first += sums) {
      if (used + sums + loads > room) {
        batches.push([]);
        [used, first] = [0, 0];
      }
      batches[batches.length - 1].push({ group, lane, first });
    }
  }
  return batches;
}

/**
 * Sums u_j v_(m-j) over 0 < j < m from the middle outwards, so that the newest rows, which are still being stored, come
 * last. With j < m/2, the halves are A = sum of u_j v_(m-j) and B = sum of u_(m-j) v_j, and each gets half of any middle
 * term. The history is A + B, and the weighted one m A + C, where C = sum of j (u_(m-j) v_j - u_j v_(m-j)). A square
 * has B = A, and a plain product keeps both halves in one sum.
 */
class LoopWriter {
  readonly code = new Code([
    [4, TYPE.i32],
    [REGISTERS + SCRATCH_LOCALS, TYPE.v128],
  ]);
  private readonly terms = new Terms(this.code, 2, FIRST_SUM + REGISTERS);
  private readonly rowBytes: number;
  /** That of the last loop. */
  private offset: number | undefined;

  constructor(
    private readonly format: Format,
    private readonly program: Program,
    private readonly origin: number,
  ) {
    this.rowBytes = program.width * format.parts * BYTES;
  }

  write(batch: readonly LanePair[]): void {
    const { code, terms, format } = this;
    const last = batch[batch.length - 1];
    terms.assign(FIRST_SUM, Array((last.first + NEEDS[last.group.kind].sums) * format.parts).fill(terms.constant(0)));
    this.findMiddle(last.group.offset);
    code.op(OP.get, LOW).op(OP.get, HIGH).op(OP.i32Equal);
    code.when(() => {
      for (const pair of batch) this.addMiddle(pair);
      this.moveOutwards();
    });
    code.until(
      () => code.op(OP.get, LOW).op(OP.i32IsZero),
      () => {
        for (const pair of batch) this.addTerms(pair);
        this.moveOutwards();
      },
    );
    for (const pair of batch) this.storeSums(pair);
  }

  /** m = k + offset, and j = floor(m/2). */
  private findMiddle(offset: number): void {
    const { code, rowBytes } = this;
    if (offset !== this.offset) {
      code
        .op(OP.get, STAGE)
        .op(OP.set, ORDER)
        .advance(ORDER, OP.i32Add, offset * rowBytes);
      code
        .op(OP.get, ORDER)
        .op(OP.set, MIDDLE)
        .advance(MIDDLE, OP.i32Div, 2 * rowBytes)
        .advance(MIDDLE, OP.i32Mul, rowBytes);
    }
    this.offset = offset;
    code.op(OP.get, MIDDLE).op(OP.set, LOW);
    code.op(OP.get, ORDER).op(OP.get, MIDDLE).op(OP.i32Sub).op(OP.set, HIGH);
  }

  private moveOutwards(): void {
    this.code.advance(LOW, OP.i32Sub, this.rowBytes).advance(HIGH, OP.i32Add, this.rowBytes);
  }

  private addMiddle(pair: LanePair): void {
    const { terms } = this;
    const { group, first } = pair;
    const term = this.product(pair, LOW, LOW);
    this.assign(first, group.kind === "product" ? term : term.map((part) => terms.mul(part, terms.constant(0.5))));
    if (group.kind === "weighted") this.assign(first + 1, this.sum(first));
  }

  private addTerms(pair: LanePair): void {
    const { format, terms } = this;
    const { kind } = pair.group;
    const [A, B, C] = range(3).map((i) => pair.first + i);
    const term = this.product(pair, LOW, HIGH);
    this.accumulate(A, kind === "product" ? format.sum(terms, term, this.product(pair, HIGH, LOW)) : term);
    if (kind !== "weighted") return;
    this.accumulate(B, this.product(pair, HIGH, LOW));
    // Term j enters j of the partial sums.
    this.accumulate(C, format.difference(terms, this.sum(B), this.sum(A)));
  }

  private storeSums({ group: { kind, sums, weightedSums }, lane, first }: LanePair): void {
    const { format, terms } = this;
    const [A, B, C] = range(3).map((i) => this.sum(first + i));
    this.store(sums + lane, kind === "product" ? A : format.sum(terms, A, kind === "square" ? A : B));
    if (kind !== "weighted") return;
    const m = range(format.parts).map(
      (part) => () => this.code.op(OP.get, ORDER).pairAccess(PAIR.loadTwice, this.placeOf(ROW_NUMBER) + part),
    );
    this.store(weightedSums + lane, format.sum(terms, format.product(terms, m, A), C));
  }

  private product({ group: { left, right }, lane }: LanePair, leftRow: number, rightRow: number): Parts {
    return this.format.product(this.terms, this.load(leftRow, left + lane), this.load(rightRow, right + lane));
  }

  private sum(i: number): Parts {
    const { parts } = this.format;
    return range(parts).map((part) => this.terms.local(FIRST_SUM + i * parts + part));
  }

  private assign(i: number, value: Parts): void {
    this.terms.assign(FIRST_SUM + i * this.format.parts, value);
  }

  private accumulate(i: number, term: Parts): void {
    this.assign(i, this.format.sum(this.terms, this.sum(i), term));
  }

  /** In doubles, from the start of memory to a column of row 0. */
  private placeOf(column: number): number {
    return (this.origin + this.program.table + column) * this.format.parts;
  }

  /** Two neighbouring columns of a row. */
  private load(row: number, column: number): Parts {
    const { code, format } = this;
    return this.transposed(
      range(format.parts).map((i) => () => code.op(OP.get, row).pairAccess(PAIR.load, this.placeOf(column) + 2 * i)),
    );
  }

  private store(cell: number, value: Parts): void {
    const { code, format, terms } = this;
    this.transposed(format.normalized(terms, value)).forEach((pair, k) => {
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
