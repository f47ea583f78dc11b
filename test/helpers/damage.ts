import fc from "fast-check";

const SIZES =
  "0 -1 0.5 151 201 1e9 1e18 -1e18 1e308 1e309 1e-400 1e19000 1e99999 9007199254740993 2^64 2^-1074 1/0 0/0";
const ODD = ["\0", "\x1a", "\x1b", "\r", "\t", "\x85", "\xa0", "\u0301", "\u2028", "\u202e", "\ufeff", "\ud800", "𝑥"];
const LOOKALIKES = "− · × ′ ” ⁗ ² ⁻ ⁻⁹⁹⁹ ≤ ≔ （ ） ， µ π ʹ __proto__ constructor";
const pieces = (text) => [...`${text} ${SIZES} ${LOOKALIKES}`.split(" "), ...ODD, "\n", " "];

export const MODEL_PIECES = [
  ...pieces(
    "( ) [ ] , ' = ^ ** ; : := . .. # // + - * / < == t pi x i N (t) (0) [1] [] () der( delay( sum( min( floor(",
  ),
  ..."param var let for time init guess output when boundary history exact in end stop if then else and or not"
    .split(" ")
    .map((keyword) => ` ${keyword} `),
  "\nfor i in 1..3\n",
  "\nwhen t > 1\n",
  "\nlet f(a) = f(a)\n",
  "sum(1 for j in 1..",
  "if t < 1 then 0 else ",
];

export const SHEET_PIECES = [
  ...pieces(`, ; | " "" ' . - + e E % ( ) [ ] [1] = # g x x'(0) A[1,2] name Total 1,234 1.234 1'000 pi/3 t 1/2/3`),
  "\r\n",
  "sep=;\n",
  "sep=:\n",
  "sum(i for i in 1..9)",
];

const ENCODINGS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(text, "latin1"),
  (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  (text) => Buffer.from(text, "utf16le").swap16(),
];

/** Characters, tokens and lines. */
const UNITS = [/./gs, /[\p{L}_]\w*|\d+\.?\d*(?:e-?\d+)?|\s+|./gsu, /[^\n]*\n|.+/gs];
const place = fc.noBias(fc.nat(1e6));
const oneOf = (items) => fc.noBias(fc.constantFrom(...items));

/** Edits of a list of units, each at a place in it. */
function edits(samples, inserts) {
  const sizes = SIZES.split(" ");
  return fc.oneof(
    fc.tuple(oneOf([0, 1, 1, 2]), oneOf(["", ...inserts])).map(([cut, piece]) => (units, at) => {
      units.splice(at, cut, piece);
    }),
    oneOf(sizes).map((size) => (units, at) => {
      units[units.findIndex((unit, i) => i >= at && /^\d/.test(unit))] = size;
    }),
    place.map((other) => (units, at) => {
      units.splice(at, 0, ...units.splice(other % units.length, 1));
    }),
    place.map((other) => (units, at) => {
      units[at] = units[other % units.length];
    }),
    fc.tuple(oneOf([1, 1, 2, 4]), oneOf([2, 2, 3, 250])).map(([width, times]) => (units, at) => {
      const run = units.slice(at, at + width).join("");
      units.splice(at, width, run.slice(0, 2000).repeat(times));
    }),
    fc.tuple(oneOf(["()", "[]", '""']), oneOf([1, 1, 190, 3000])).map(([[open, close], depth]) => (units, at) => {
      units[at] = open.repeat(depth) + units[at] + close.repeat(depth);
    }),
    fc.tuple(oneOf(samples), place).map(([other, from]) => (units, at, unit) => {
      const donor = other.match(unit);
      units.splice(at, from % 2 ? 0 : units.length, donor.slice(from % donor.length).join(""));
    }),
  );
}

/** One of the samples after a few edits: as text, or as bytes of which one may be wrong. */
export function damaged(samples, inserts) {
  const steps = fc.array(fc.tuple(oneOf(UNITS), place, edits(samples, inserts)), { minLength: 1, maxLength: 3 });
  const text = fc.tuple(oneOf(samples), steps).map(([sample, list]) => list.reduce(edited, sample));
  const bytes = fc.tuple(text, oneOf(ENCODINGS), place, fc.nat(511)).map(([whole, encode, at, byte]) => {
    const encoded = encode(whole);
    if (byte < 256) encoded[at % encoded.length] = byte;
    return encoded;
  });
  return fc.oneof({ arbitrary: text, weight: 3 }, bytes);
}

function edited(text, [unit, at, edit]) {
  const units = text.match(unit) ?? [""];
  edit(units, at % units.length, unit);
  return units.join("");
}

/** Whether an error names a place that exists in its line. */
export const isLocated = ({ location }) =>
  location?.line >= 1 && location.column >= 1 && location.column <= location.lineText.length + 1;
