/** The parts of WebAssembly's binary format that kernels use. */

export const TYPE = { i32: 0x7f, f64: 0x7c, v128: 0x7b } as const;
export type ValueType = (typeof TYPE)[keyof typeof TYPE];

export const OP = {
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  end: 0x0b,
  branch: 0x0c,
  branchIf: 0x0d,
  call: 0x10,
  get: 0x20,
  set: 0x21,
  load: 0x2b,
  store: 0x39,
  i32IsZero: 0x45,
  i32Equal: 0x46,
  i32AtLeast: 0x4f,
  equal: 0x61,
  less: 0x63,
  i32Add: 0x6a,
  i32Sub: 0x6b,
  i32Mul: 0x6c,
  i32Div: 0x6e,
  abs: 0x99,
  neg: 0x9a,
  sqrt: 0x9f,
  add: 0xa0,
  sub: 0xa1,
  mul: 0xa2,
  div: 0xa3,
  fromI32: 0xb8,
} as const;

/** Instructions on pairs of doubles. */
export const PAIR = {
  load: 0x00,
  loadTwice: 0x0a,
  store: 0x0b,
  shuffle: 0x0d,
  neg: 0xed,
  add: 0xf0,
  sub: 0xf1,
  mul: 0xf2,
  div: 0xf3,
} as const;

export const BYTES = 8;
export const PAGE_BYTES = 65536;
const [I32_CONST, F64_CONST, V128_CONST, SIMD_PREFIX, NO_RESULT, ALIGN_8] = [0x41, 0x44, 0x0c, 0xfd, 0x40, 3];

/** A growing run of bytes. */
class Bytes {
  private buffer = new Uint8Array(256);
  private length = 0;

  get content(): Uint8Array<ArrayBuffer> {
    return this.buffer.subarray(0, this.length);
  }

  byte(value: number): this {
    this.reserve(1);
    this.buffer[this.length++] = value;
    return this;
  }

  /** LEB128. */
  unsigned(value: number): this {
    let rest = value;
    for (; rest >= 0x80; rest >>>= 7) this.byte((rest & 0x7f) | 0x80);
    return this.byte(rest);
  }

  double(value: number): this {
    this.reserve(BYTES);
    new DataView(this.buffer.buffer).setFloat64(this.length, value, true);
    this.length += BYTES;
    return this;
  }

  /** The length, then the bytes. */
  sized(content: Uint8Array): this {
    this.unsigned(content.length).reserve(content.length);
    this.buffer.set(content, this.length);
    this.length += content.length;
    return this;
  }

  /** The count, then the items. */
  list<V>(items: readonly V[], write: (item: V, index: number) => void): this {
    this.unsigned(items.length);
    items.forEach(write);
    return this;
  }

  private reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const grown = new Uint8Array(2 * (this.length + count));
    grown.set(this.buffer);
    this.buffer = grown;
  }
}

/** The body of a function that takes one i32, which is local 0, and returns nothing. */
export class Code extends Bytes {
  constructor(locals: readonly (readonly [count: number, type: ValueType])[]) {
    super();
    this.list(locals, ([count, type]) => this.unsigned(count).byte(type));
  }

  op(opcode: number, immediate?: number): this {
    this.byte(opcode);
    return immediate === undefined ? this : this.unsigned(immediate);
  }

  /** A constant from 0 up, in signed LEB128. */
  i32(value: number): this {
    this.byte(I32_CONST);
    let rest = value;
    for (; rest >= 0x40; rest >>>= 7) this.byte((rest & 0x7f) | 0x80);
    return this.byte(rest);
  }

  /** Loads or stores a double this many cells past the address on the stack. */
  access(opcode: number, cells: number): this {
    return this.op(opcode, ALIGN_8).unsigned(cells * BYTES);
  }

  pair(opcode: number): this {
    return this.op(SIMD_PREFIX, opcode);
  }

  pairAccess(opcode: number, cells: number): this {
    return this.pair(opcode).op(ALIGN_8, cells * BYTES);
  }

  f64(value: number): this {
    return this.op(F64_CONST).double(value);
  }

  /** The same double in both lanes. */
  constantPair(value: number): this {
    return this.pair(V128_CONST).double(value).double(value);
  }

  /** Of two pairs on the stack, takes the first doubles (0) or the second ones (1). */
  unzip(which: number): this {
    this.pair(PAIR.shuffle);
    for (const pair of [0, 1]) for (let i = 0; i < BYTES; i++) this.byte((2 * pair + which) * BYTES + i);
    return this;
  }

  /** Combines a local with a constant, in place. */
  advance(local: number, opcode: number, amount: number): this {
    return this.op(OP.get, local).i32(amount).op(opcode).op(OP.set, local);
  }

  /** Runs the body if the test that is on the stack holds. */
  when(body: () => void): this {
    this.op(OP.if, NO_RESULT);
    body();
    return this.op(OP.end);
  }

  /** Repeats the body until the test holds. */
  until(test: () => void, body: () => void): this {
    this.op(OP.block, NO_RESULT).op(OP.loop, NO_RESULT);
    test();
    this.op(OP.branchIf, 1);
    body();
    return this.op(OP.branch, 0).op(OP.end).op(OP.end);
  }
}

/** Takes an i32, or else `arity` doubles and returns one. */
export interface Import {
  readonly name: string;
  readonly arity?: number;
}

const SECTION = { types: 1, imports: 2, functions: 3, exports: 7, code: 10 };
const [FUNCTION, MEMORY, FUNCTION_TYPE] = [0, 2, 0x60];
/** Indexed by arity; the first is that of functions on an i32. */
const SIGNATURES: readonly (readonly [ValueType[], ValueType[]])[] = [
  [[TYPE.i32], []],
  [[TYPE.f64], [TYPE.f64]],
  [[TYPE.f64, TYPE.f64], [TYPE.f64]],
];

/** A module that takes its memory and its imports from `host`. Functions are numbered after the imports. */
export function encodeModule(
  imports: readonly Import[],
  functions: readonly Code[],
  exports: Readonly<Record<string, number>>,
): Uint8Array<ArrayBuffer> {
  const module = new Bytes();
  const encoder = new TextEncoder();
  const name = (out: Bytes, text: string) => out.sized(encoder.encode(text));
  function section<V>(id: number, items: readonly V[], write: (out: Bytes, item: V) => void): void {
    const out = new Bytes();
    module.byte(id).sized(out.list(items, (item) => write(out, item)).content);
  }
  for (const byte of encoder.encode("\0asm\x01\0\0\0")) module.byte(byte);
  section(SECTION.types, SIGNATURES, (out, signature) => {
    out.byte(FUNCTION_TYPE);
    for (const types of signature) out.sized(Uint8Array.from(types));
  });
  section<Import>(SECTION.imports, [{ name: "memory" }, ...imports], (out, { name: field, arity = 0 }) => {
    name(name(out, "host"), field);
    if (field === "memory") out.byte(MEMORY).byte(0).unsigned(0);
    else out.byte(FUNCTION).unsigned(arity);
  });
  section(SECTION.functions, functions, (out) => out.unsigned(0));
  section(SECTION.exports, Object.entries(exports), (out, [field, index]) =>
    name(out, field).byte(FUNCTION).unsigned(index),
  );
  section(SECTION.code, functions, (out, code) => out.sized(code.op(OP.end).content));
  return module.content;
}
