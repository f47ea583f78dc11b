/** The significant digits that a table shows at a relative tolerance. */
export function digitsFor(tolerance: number): number {
  return Math.max(6, Math.round(-Math.log10(tolerance)));
}

/** A double with so many significant digits. Text has its own. */
export function numberCell(value: number | string, digits: number): string {
  return typeof value === "string" || value === 0 ? String(value) : value.toPrecision(digits);
}

/** One line of CSV. No name can start as a formula does, so quoting is all that text needs. */
export function csvLine(fields: readonly (string | number)[]): string {
  const quoted = (field: string) => (/[",;\s]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field);
  return `${fields.map((field) => (typeof field === "string" ? quoted(field) : field)).join(",")}\n`;
}

/** A user's text as a cell: on one line, and with an apostrophe before what a spreadsheet would take for a formula. */
export function textCell(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, " ")
    .trim()
    .replace(/^[-+=@]/, "'$&");
}
