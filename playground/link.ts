// A link holds a setup in its fragment, which no server sees: `#v1=`, then base64url of zlib of JSON.
// The checksum of zlib tells a link that was cut short from a shorter model.
import { LIMITS } from "../src/support/limits.js";
import { FIELDS, type Setup } from "./messages.js";

const VERSION = 1;

export async function fragmentOf(setup: Setup): Promise<string> {
  const json = JSON.stringify(setup, (_, value) => value || undefined);
  const packed = new Blob([json]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return `#v${VERSION}=${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

/** Undefined if there is no fragment. Throws, in words for the user, if it cannot be read whole. */
export async function setupIn(fragment: string): Promise<Setup | undefined> {
  if (fragment.length <= 1) return undefined;
  const [, version, data = ""] = /^#v(\d+)(?:=|%3D)([\w-]*)/i.exec(fragment) ?? [];
  if (Number(version) > VERSION) throw new Error("This link was made by a later version of taylor-dae.");
  try {
    return setupOf(JSON.parse(await unpacked(data)));
  } catch {
    throw new Error("This link is damaged, or was cut short, so its model cannot be opened.");
  }
}

/** Only text is taken, and only from the known fields. */
export function setupOf(stored: Readonly<Record<string, unknown>>): Setup {
  if (typeof stored !== "object") throw new Error("it has no fields");
  const entries = ["model", ...FIELDS].map((field) => [field, stored[field] ?? ""]);
  if (entries.some(([, value]) => typeof value !== "string")) throw new Error("a field is not text");
  return Object.fromEntries(entries);
}

/** A short link could unpack to more than the memory holds. */
async function unpacked(data: string): Promise<string> {
  const bytes = Uint8Array.from(atob(data.replaceAll("-", "+").replaceAll("_", "/")), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const reader = stream.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    text += chunk.value;
    if (text.length > 2 * LIMITS.characters.most) throw new Error("it is too long");
  }
  return text;
}
