import fc from "fast-check";
import { expect, test } from "vitest";
import { DaeError, parse, readCases } from "../../src/index.js";
import { attempt } from "../../src/support/errors.js";
import { damaged, isLocated, SHEET_PIECES } from "../helpers/damage.js";
import { refusal } from "../helpers/models.js";

const model = parse("param g = 1, L = 1, A = [[1, 2]]\nvar x\nx'' = -g*x/L");
const read = (input, options?) => [...readCases(model, input, options)];
const GERMAN = "Läufe, März;;\r\n;;\r\nName;g;x'(0)\r\nErde;9,81;-1,250\r\n;;\r\nMönd ; 1,62 ;1,5E-03\r\n";

test.each([
  ["commas", "Name,g,x'(0)\nErde,9.81,-1.250\nMönd,1.62,1.5E-03"],
  ["semicolons and a title", `\ufeff${GERMAN}`],
  ["UTF-16 and tabs", Buffer.from(`\ufeff${GERMAN.replaceAll(";", "\t")}`, "utf16le")],
  ["Windows-1252", Buffer.from(GERMAN, "latin1")],
  ["a sep= line", `sep=|\n${GERMAN.replaceAll(";", "|")}`],
  [
    "quotes and empty columns",
    '"Runs of\ng, L"\n,Name,,"g",x’(0),\r,"Erde",, "9,81" ,"−1,250"\r,Mönd,,"1,62","+1,5E-03"',
  ],
])("cases are read with %s", (_, input) => {
  expect(read(input)).toEqual([
    { Name: "Erde", g: "9.81", "x'(0)": "-1.250" },
    { Name: "Mönd", g: "1.62", "x'(0)": "1.5E-03" },
  ]);
});

test.each([
  ["g\n1,5\n2", undefined, ["1.5", "2"]],
  ["g;L\n1.234,5;1 000\n0,125;pi/3", undefined, ["1234.5", "1000", "0.125", "pi/3"]],
  ["g,L\n1.234,0.12345678901234567890123", undefined, ["1.234", "0.12345678901234567890123"]],
  ["g;L\n1.234;1,234", "comma", ["1234", "1.234"]],
  ["g;L\n1.234;1,234", "point", ["1.234", "1234"]],
  ['id,"A[1,2]"\n"a ""b""\nc",1', undefined, ['a "b"\nc', "1"]],
])("%j with decimal %s", (text, decimal, values) => {
  expect(read(text, { decimal }).flatMap(Object.values)).toEqual(values);
});

test.each([
  ["g;L\n1;1,234", "2:3: 1,234 is 1234 with a decimal point, but 1.234 with a decimal comma; say which"],
  ["g;L\n9,81;1\n\n1.234;1", "4:1: 1.234 is 1.234 with a decimal point, but 1234"],
  ['g,L\n0.5,"1,234"', "2:5: 1,234 is"],
  ["g,L\n9,81,1", '2:6: "1" stands in a column that has no name; a decimal comma needs quotes'],
  ["Title\ng;l;mass\n1;2;3", '2:3: the model has no parameter or unknown "l" (nor "mass"); did you mean L?'],
  ["g,L,g\n1,2,3", "1:5: g is given twice"],
  ["g,L\n1", "2:1: L has no value"],
  ["g\n01/02/2024", '2:1: g must be a number, not "01/02/2024"'],
  ["g\n(1.5)", "2:1: g must be a number"],
  ["g\n#DIV/0!", "2:1: g must be a finite number"],
  ["g\n[1]", '2:1: g must be one number, not "[1]"'],
  ["id,g\na\u2028b,?", "2:5: g must be a finite number"],
  ["g\n1e999", "out of range"],
  ["g;9,81\nL;x\n1;2", "1:1: these values stand above the header"],
  ["id,g\na,1\nb,2\nTotal,3", "4:1: this row looks like a total"],
  ["1,2\n3,4", "1:1: the cases need a header"],
  ["name\nErde", "no column names a parameter"],
  ["g,L\n,\n", "no cases below this header"],
  ["\n\n", "the file is empty"],
  ["PK\x03\x04\x14\0\0\0", "1:1: the file is not text; if it is a workbook, save its sheet as CSV"],
])("%j is refused", (text, message) => {
  expect(refusal(() => read(text)).message).toContain(message);
});

test("what is no table meets a limit", () => {
  for (const part of ["g", ",", '"']) expect(refusal(() => read(part.repeat(1e6))).code).toBe("limit");
});

test("the cells of a file share one limit on work", () => {
  const rows = (cell, count) => `g\n${`${cell}\n`.repeat(count)}`;
  expect(read(rows("1e-19000", 100))).toHaveLength(100);
  expect(read(rows("2*1e-10000", 1))).toHaveLength(1);
  expect(refusal(() => read(rows("2*1e-10000", 100))).code).toBe("limit");
});

test("a row may be longer than the longest cell", () => {
  const names = Array.from({ length: 2000 }, (_, i) => `u[${i + 1}]`);
  const [only] = readCases(parse("var u[1..2000]"), `${names}\n${names.map((_, i) => i + 0.5)}`);
  expect(only["u[2000]"]).toBe("1999.5");
});

test("each line of a long file may have its own encoding", () => {
  const pair = Buffer.concat([Buffer.from("Mönd €,1\n"), Buffer.from("M\xf6nd \x80,2\n", "latin1")]);
  const cases = read(Buffer.concat([Buffer.from("id,g\n"), ...Array(4000).fill(pair)]));
  expect([cases.length, new Set(cases.map(({ id }) => id))]).toEqual([8000, new Set(["Mönd €"])]);
});

test("any text is read as finite numbers, or refused at a place", () => {
  const noise = fc.string({ unit: fc.constantFrom(...'0123.,;;\n\n"-e ') }).map((rows) => `g\n${rows}`);
  const sheets = [GERMAN, 'id,g\n"a ""b""",1.5\nc,pi/3\n', "sep=|\ng|L\n1.234,5|1 000\n"];
  fc.assert(
    fc.property(fc.oneof(noise, damaged(sheets, SHEET_PIECES)), (input) => {
      const cases = attempt(() => read(input));
      if (cases instanceof DaeError) expect(isLocated(cases)).toBe(true);
      else
        for (const { g = 1 } of cases)
          expect(attempt(() => parse("param g = 1\nvar x", { params: { g } }))).toHaveProperty("graph");
    }),
    { numRuns: 1000 },
  );
});
