import { once } from "node:events";
import { cpSync, existsSync, readdirSync, writeFileSync } from "node:fs";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { attempt, DaeError, optionError } from "../support/errors.js";
import { checkWhole } from "../support/options.js";
import { optionalNumber, readModelText, writingTo } from "./arguments.js";
import { LOOPBACK, playgroundServer, START_FILE } from "./playground-server.js";
import { EXIT, onInterrupt, type Terminal } from "./terminal.js";

type PlayFlags = Partial<Record<"port" | "out", string>>;

const BUILT_PAGE = fileURLToPath(new URL("../../dist/playground", import.meta.url));
const [USUAL_PORT, ANY_PORT] = [7323, 0];

export async function playCommand(file: string | undefined, flags: PlayFlags, terminal: Terminal, page = BUILT_PAGE) {
  const port = optionalNumber("--port", flags.port);
  checkWhole("--port", port, 0, 65535);
  const start = startOf(file);
  if (!existsSync(page)) throw optionError("play", "the playground has not been built; run npm run build");
  if (flags.out !== undefined) {
    copyPage(page, flags.out, start());
    terminal.stderr.write(`The playground is in ${flags.out}. Any web server can serve that folder.\n`);
    return EXIT.done;
  }
  const server = playgroundServer(page, start);
  await listen(server, port);
  const interrupted = new Promise<void>((resolve) => {
    const stopListening = onInterrupt(terminal, () => resolve(stopListening()));
  });
  terminal.stdout.write(`http://${LOOPBACK}:${(server.address() as AddressInfo).port}/\n`);
  terminal.stderr.write("Open that address in a browser. Ctrl-C stops the playground.\n");
  await interrupted;
  server.close().closeAllConnections();
  return EXIT.done;
}

/** The text of the start file. The model is read anew each time, while it can be; what is wrong in it is for the page to show. */
function startOf(file: string | undefined): () => string {
  const read = () => JSON.stringify({ model: file && readModelText(file, {}).text });
  let latest = read();
  return () => {
    const again = file === "-" ? latest : attempt(read);
    if (!(again instanceof DaeError)) latest = again;
    return latest;
  };
}

/** If no port is asked for and the usual one is taken, any will do. */
async function listen(server: Server, port: number | undefined): Promise<void> {
  try {
    await once(server.listen(port ?? USUAL_PORT, LOOPBACK), "listening");
  } catch (error) {
    if (port === undefined) return listen(server, ANY_PORT);
    const { code, message } = error as NodeJS.ErrnoException;
    throw optionError("--port", `cannot serve on port ${port}: ${code === "EADDRINUSE" ? "it is in use" : message}`);
  }
}

function copyPage(page: string, folder: string, start: string): void {
  writingTo("--out", folder, () => {
    if (existsSync(folder) && readdirSync(folder).length > 0) throw new Error("it is not empty");
    cpSync(page, folder, { recursive: true });
    writeFileSync(join(folder, START_FILE), start);
  });
}
