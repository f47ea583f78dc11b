import type { ScalarFunction } from "../../numeric/arithmetic.js";
import { DoubleVector, doubles } from "../../numeric/double.js";
import { range } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import { interpreted } from "../interpreter.js";
import type { Backend, Program } from "../program.js";
import { BYTES, Code, encodeModule, type Import, OP, PAGE_BYTES, TYPE } from "./encoding.js";
import { historyFunctions } from "./histories.js";
import { routineFunctions, spilledRegisters } from "./routines.js";

/** Addresses are 32-bit. */
const MOST_PAGES = 2 ** 31 / PAGE_BYTES;

interface Exports {
  project(stage: 0): void;
  expand(lastStage: number): void;
}

/** Compiles programs to WebAssembly with SIMD. */
export const webAssembly: Backend<number> = (program) => {
  const { bytes, functions, spillCount } = assemble(program);
  const module = new WebAssembly.Module(bytes);
  return (cellCount, { factor, solve }) => {
    const pages = Math.ceil(((spillCount + cellCount) * BYTES) / PAGE_BYTES);
    if (pages > MOST_PAGES) throw new DaeError("limit", "at this order, the series need more than the limit of 2 GB");
    const memory = new WebAssembly.Memory({ initial: pages });
    const host = { memory, factor, solve, ...Object.fromEntries(functions.map(({ name, value }) => [name, value])) };
    const { project, expand } = new WebAssembly.Instance(module, { host }).exports as unknown as Exports;
    const cells = new DoubleVector(new Float64Array(memory.buffer, spillCount * BYTES, cellCount));
    return { memory: cells, project: () => project(0), expand };
  };
};

/** WebAssembly where the engine has it and allows it, and the interpreter elsewhere. */
export const fastestForDoubles: Backend<number> = (program) =>
  (canCompile() ? webAssembly : interpreted(doubles))(program);

function canCompile(): boolean {
  try {
    return new WebAssembly.Module(encodeModule([], [new Code([[1, TYPE.v128]])], {})) !== undefined;
  } catch {
    return false;
  }
}

function assemble(program: Program) {
  const { projection, recurrence } = program;
  const arities = new Map<ScalarFunction, number>();
  for (const { fn, b } of projection) if (fn) arities.set(fn, b < 0 ? 1 : 2);
  const imports: Import[] = [{ name: "factor" }, { name: "solve" }];
  for (const [{ name }, arity] of arities) imports.push({ name, arity });
  const spilled = [projection, recurrence].map(spilledRegisters);
  const spillCount = 2 * Math.ceil(Math.max(spilled[0].size, spilled[1].size) / 2);
  const linkage = {
    origin: spillCount,
    table: program.table,
    importIndex: (name: string) => imports.findIndex((entry) => entry.name === name),
  };
  const first = routineFunctions(projection, spilled[0], linkage);
  const later = historyFunctions(program, linkage.origin).concat(routineFunctions(recurrence, spilled[1], linkage));
  const project = new Code([]);
  for (const i of range(first.length)) project.i32(0).op(OP.call, imports.length + 2 + i);
  const expand = stageLoop(
    program,
    range(later.length).map((i) => imports.length + 2 + first.length + i),
  );
  const exports = { project: imports.length, expand: imports.length + 1 };
  const bytes = encodeModule(imports, [project, expand].concat(first, later), exports);
  return { bytes, functions: [...arities.keys()], spillCount };
}

/** For k from 1 to the argument, calls each function with k times the bytes of a row. */
function stageLoop({ width }: Program, functions: readonly number[]): Code {
  const [LAST, STAGE] = [0, 1];
  const code = new Code([[1, TYPE.i32]]);
  code.advance(LAST, OP.i32Mul, width * BYTES);
  return code.until(
    () => code.op(OP.get, STAGE).op(OP.get, LAST).op(OP.i32AtLeast),
    () => {
      code.advance(STAGE, OP.i32Add, width * BYTES);
      for (const index of functions) code.op(OP.get, STAGE).op(OP.call, index);
    },
  );
}
