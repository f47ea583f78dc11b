import { entriesOf, type ScalarFunction } from "../../numeric/arithmetic.js";
import { interpreted } from "../interpreter.js";
import { type Backend, checkMemory, type Program } from "../program.js";
import type { Routine } from "../routine.js";
import { BYTES, Code, encodeModule, type Import, OP, PAGE_BYTES, TYPE } from "./encoding.js";
import type { Format } from "./formats.js";
import { historyFunctions } from "./histories.js";
import { ARGUMENT_CELLS, type Linkage, routineFunction, routineFunctions, spilledRegisters } from "./routines.js";

interface Exports {
  project(stage: 0): void;
  expand(lastStage: number): void;
}

/** Compiles programs to WebAssembly with SIMD. */
export function webAssembly<T>(format: Format<T>): Backend<T> {
  return (program) => {
    const { bytes, functions, origin } = assemble(format, program);
    const module = new WebAssembly.Module(bytes);
    return (cellCount, { factor, solve }) => {
      const doubleCount = (origin + cellCount) * format.parts;
      checkMemory(doubleCount * BYTES);
      const memory = new WebAssembly.Memory({ initial: Math.ceil((doubleCount * BYTES) / PAGE_BYTES) });
      const cells = format.vectorOn(new Float64Array(memory.buffer, 0, doubleCount));
      const onCells = (fn: ScalarFunction) => (count: number) =>
        cells.set(0, format.arithmetic.apply(fn, entriesOf(cells.view(0, count))));
      const calls = functions.map((fn) => [fn.name, format.parts === 1 ? fn.value : onCells(fn)]);
      const host = { memory, factor, solve, ...Object.fromEntries(calls) };
      const { project, expand } = new WebAssembly.Instance(module, { host }).exports as unknown as Exports;
      return { memory: cells.view(origin, cellCount), project: () => project(0), expand };
    };
  };
}

/** WebAssembly where the engine has it and allows it, and the interpreter elsewhere. */
export function fastestFor<T>(format: Format<T>): Backend<T> {
  return (program) => (canCompile() ? webAssembly(format) : interpreted(format.arithmetic))(program);
}

function canCompile(): boolean {
  try {
    return new WebAssembly.Module(encodeModule([], [new Code([[1, TYPE.v128]])], {})) !== undefined;
  } catch {
    return false;
  }
}

function assemble(format: Format, program: Program) {
  const { projection, recurrence } = program;
  const arities = new Map<ScalarFunction, number>();
  for (const { fn, b } of projection) if (fn) arities.set(fn, b < 0 ? 1 : 2);
  const imports: Import[] = [{ name: "factor" }, { name: "solve" }];
  for (const [{ name }, arity] of arities) imports.push(format.parts === 1 ? { name, arity } : { name });
  const spilled = [projection, recurrence].map((routine) => spilledRegisters(format, routine));
  const origin = ARGUMENT_CELLS + 2 * Math.ceil(Math.max(spilled[0].size, spilled[1].size) / 2);
  const functions: Code[] = [];
  const add = (code: Code) => imports.length + functions.push(code) - 1;
  const factorings = new Map<number, number>();
  const importIndex = (name: string) => imports.findIndex((entry) => entry.name === name);
  const factorIndex = (block: number) => factorings.get(block) ?? importIndex("factor");
  const linkage = { format, origin, table: program.table, importIndex, factorIndex };
  if (format.parts === 1)
    for (const [b, routine] of program.inversions) factorings.set(b, add(factoring(program, b, routine, linkage)));
  const project = new Code([]);
  for (const code of routineFunctions(projection, spilled[0], linkage)) project.i32(0).op(OP.call, add(code));
  const stage = historyFunctions(format, program, origin).concat(routineFunctions(recurrence, spilled[1], linkage));
  const exports = {
    project: add(project),
    expand: add(stageLoop(program.width * format.parts * BYTES, stage.map(add))),
  };
  return { bytes: encodeModule(imports, functions, exports), functions: [...arities.keys()], origin };
}

/** Tries an inversion. Unless its backward error is below rounding, which NaN is not, the host does it again. */
function factoring(program: Program, block: number, inversion: Routine, linkage: Linkage): Code {
  const code = routineFunction(inversion, linkage);
  code.i32(0).access(OP.load, linkage.origin + program.backwardError);
  code.f64(Number.EPSILON).op(OP.less).op(OP.i32IsZero);
  return code.when(() => code.i32(block).op(OP.call, linkage.importIndex("factor")));
}

/** For k from 1 to the argument, calls each function with k times the bytes of a row. */
function stageLoop(rowBytes: number, functions: readonly number[]): Code {
  const [LAST, STAGE] = [0, 1];
  const code = new Code([[1, TYPE.i32]]);
  code.advance(LAST, OP.i32Mul, rowBytes);
  return code.until(
    () => code.op(OP.get, STAGE).op(OP.get, LAST).op(OP.i32AtLeast),
    () => {
      code.advance(STAGE, OP.i32Add, rowBytes);
      for (const index of functions) code.op(OP.get, STAGE).op(OP.call, index);
    },
  );
}
