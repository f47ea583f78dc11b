import { readdirSync, readFileSync, statSync } from "node:fs";
import { createServer, type IncomingMessage, type Server } from "node:http";
import { extname, join, sep } from "node:path";

export const LOOPBACK = "127.0.0.1";
/** The file from which the page takes its first model. */
export const START_FILE = "start.json";

const TYPES = new Map(
  Object.entries({
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".json": "application/json",
    ".woff2": "font/woff2",
  }),
);

type Answer = [status: number, body: string | Buffer, name?: string];

/** Serves the files that a folder holds now, and `start()` as the start file. It is not listening yet. */
export function playgroundServer(folder: string, start: () => string): Server {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  const files = new Map(
    names
      .filter((name) => statSync(join(folder, name)).isFile())
      .map((name) => [name.replaceAll(sep, "/"), readFileSync(join(folder, name))]),
  );
  function answerTo({ method, url = "", headers }: IncomingMessage): Answer {
    // Another site could point its own name at this address, and then read the model.
    if (!/^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i.test(headers.host ?? ""))
      return [403, `open this page at ${LOOPBACK}`];
    if (method !== "GET" && method !== "HEAD") return [405, "this server only hands out files"];
    const name = url.split("?")[0].slice(1) || "index.html";
    const body = name === START_FILE ? start() : files.get(name);
    return body === undefined ? [404, "there is no such file"] : [200, body, name];
  }
  return createServer((request, response) => {
    const [status, body, name = ""] = answerTo(request);
    response.writeHead(status, {
      "content-type": TYPES.get(extname(name)) ?? "text/plain; charset=utf-8",
      "x-content-type-options": "nosniff",
      // The names of the assets hold their hashes.
      "cache-control": name.startsWith("assets/") ? "max-age=31536000, immutable" : "no-store",
    });
    response.end(body);
  });
}
