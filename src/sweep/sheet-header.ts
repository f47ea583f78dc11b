import { attempt, DaeError } from "../support/errors.js";
import type { CaseNames } from "./cases.js";
import type { Row, Sheet } from "./sheet.js";

export interface Header extends Row {
  readonly separator: string;
}

/** A header of one name fits them all. The semicolon comes first, so that a decimal comma below it splits nothing. */
const SEPARATORS = [";", "\t", ",", "|"];
const MOST_TITLE_ROWS = 50;

const filled = ({ cells }: Row) => cells.filter(({ text }) => text !== "");
const isNumber = (text: string) => /^[-+]?[.,]?\d[\d.,]*(e[-+]?\d+)?$/i.test(text);

/** The first row that holds only names which the model knows. Failing that, says what is wrong with the likeliest. */
export function findHeader(sheet: Sheet, names: CaseNames): Header {
  const [, stated] = /^"?sep=([;,|\t:])/i.exec(sheet.text) ?? [];
  const readings = (stated ? [stated] : SEPARATORS).map((separator) => firstRows(sheet, separator));
  const rows = readings.flatMap((reading) => reading.rows);
  const candidates = rows.sort((a, b) => a.next - b.next).map((row) => judged(row, names));
  const [best] = candidates.toSorted((a, b) => b.known - a.known || b.width - a.width);
  const overLimit = readings.find(({ refusal }) => refusal)?.refusal;
  if (overLimit && !best?.known) throw overLimit;
  if (!best) throw sheet.error(0, "there are no cases: the file is empty");
  const header = (candidates.find(({ isHeader }) => isHeader) ?? best).row;
  const cells = filled(header);
  const fault = names.faultIn(cells.map(({ text }) => text));
  if (cells.every(({ text }) => isNumber(text))) {
    throw sheet.error(cells[0].at, "the cases need a header: a row above them that names parameters or start values");
  }
  if (fault) throw sheet.error(cells[fault.place].at, fault.message, "unknown-name");
  if (!judged(header, names).isHeader) throw sheet.error(cells[0].at, "no column names a parameter or a start value");
  const titles = rows.filter(({ separator, next }) => separator === header.separator && next < header.next);
  for (const title of titles) checkTitle(sheet, title, names);
  return header;
}

/** With the wrong separator a wide row is one cell over the limit, so that refusal must not end the search. */
function firstRows(sheet: Sheet, separator: string): { rows: Header[]; refusal?: DaeError } {
  const rows: Header[] = [];
  const outcome = attempt(() => {
    for (const row of sheet.rows(separator, 0)) {
      if (!/^sep=/i.test(row.cells[0].text) && rows.push({ ...row, separator }) > MOST_TITLE_ROWS) break;
    }
  });
  return outcome instanceof DaeError ? { rows, refusal: outcome } : { rows };
}

function judged(row: Header, names: CaseNames) {
  const texts = filled(row).map(({ text }) => text);
  const roles = names.lookUp(texts).flatMap((meaning) => meaning?.role ?? []);
  const isHeader = roles.length === texts.length && roles.some((role) => role !== "label");
  return { row, isHeader, known: roles.length, width: texts.filter((text) => /^\p{L}/u.test(text)).length };
}

/** Cases above the header, or a setting such as `g;9,81`, must not be dropped as a title. */
function checkTitle(sheet: Sheet, title: Row, names: CaseNames): void {
  const cells = filled(title);
  const numbers = cells.filter(({ text }) => isNumber(text)).length;
  const hasName = cells.some(({ text }) => (names.meaningOf(text)?.role ?? "label") !== "label");
  if (numbers > 1 || (numbers === 1 && hasName)) {
    throw sheet.error(
      cells[0].at,
      "these values stand above the header, where they have no effect; move or delete them",
    );
  }
}
