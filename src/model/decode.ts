/** The characters of Windows-1252 from 0x80 to 0x9f. Some versions of Node decode that code page as Latin-1. */
const WINDOWS_1252 = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ";
/** The bytes decoded at a time. Lists of all the lines, or of all the replacements, could fill the memory. */
const BLOCK = 1 << 16;

/** The text of a file saved as UTF-8, UTF-16 or Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  const utf16 = utf16Order(bytes);
  if (utf16) return new TextDecoder(utf16).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return decodeByLine(bytes);
  }
}

/** By the byte-order mark, or else by the zero bytes that ASCII characters leave. */
function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const start = bytes.subarray(0, 512);
  const zerosAt = (parity: number) => start.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  if (zerosAt(1) > start.length / 4) return "utf-16le";
  return zerosAt(0) > start.length / 4 ? "utf-16be" : undefined;
}

/** Windows-1252, except for lines that are valid UTF-8: a file may have been through two editors. */
function decodeByLine(bytes: Uint8Array): string {
  const utf8 = new TextDecoder("utf-8");
  let text = "";
  for (let from = 0, to = 0; from < bytes.length; from = to) {
    to = bytes.indexOf(0x0a, from + BLOCK) + 1 || bytes.length;
    const block = bytes.subarray(from, to);
    const legacyLines = decodeWindows1252(block).split("\n");
    const lines = utf8.decode(block).split("\n");
    text += lines.map((line, i) => (line.includes("\ufffd") ? legacyLines[i] : line)).join("\n");
  }
  return text;
}

function decodeWindows1252(bytes: Uint8Array): string {
  const latin1 = new TextDecoder("latin1");
  let text = "";
  for (let from = 0; from < bytes.length; from += BLOCK) {
    const block = latin1.decode(bytes.subarray(from, from + BLOCK));
    text += block.replace(/[\u0080-\u009f]/g, (control) => WINDOWS_1252[control.charCodeAt(0) - 0x80]);
  }
  return text;
}
