import { EventEmitter, once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { text } from "node:stream/consumers";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { playCommand } from "../../src/cli/play-command.js";
import { run } from "../helpers/commands.js";

const folder = mkdtempSync(join(tmpdir(), "taylor-dae-"));
const [page, model] = ["page", "model.dae"].map((name) => join(folder, name));
mkdirSync(page);
writeFileSync(join(page, "index.html"), "the page");
writeFileSync(model, "var x");
afterAll(() => rmSync(folder, { recursive: true }));

const newTerminal = () => Object.assign(new EventEmitter(), { stdout: new PassThrough(), stderr: new PassThrough() });

async function serve() {
  const terminal = newTerminal();
  const finished = playCommand(model, { port: "0" }, terminal, page);
  onTestFinished(async () => {
    terminal.emit("SIGINT");
    expect(await finished).toBe(0);
  });
  const { hostname, port } = new URL(String(await once(terminal.stdout, "data")));
  const get = async (path, options = {}) => {
    const [response] = await once(request({ hostname, port, path, ...options }).end(), "response");
    return [response.statusCode, await text(response)];
  };
  return { hostname, port, get };
}

test("it serves the page on loopback, with the model as it is now", async () => {
  const { hostname, get } = await serve();
  expect(hostname).toBe("127.0.0.1");
  expect(await get("/")).toEqual([200, "the page"]);
  writeFileSync(model, "var y");
  expect(await get("/start.json")).toEqual([200, '{"model":"var y"}']);
});

test("it serves no other file, and no other site", async () => {
  const { get } = await serve();
  for (const path of ["/../model.dae", "/%2e%2e/model.dae", "//", "/%"]) expect((await get(path))[0]).toBe(404);
  expect((await get("/start.json", { headers: { host: "example.test" } }))[0]).toBe(403);
  expect((await get("/", { method: "POST" }))[0]).toBe(405);
});

test("a port that is taken is named", async () => {
  const { port } = await serve();
  await expect(playCommand(undefined, { port }, newTerminal(), page)).rejects.toThrow(`port ${port}: it is in use`);
});

test("--out writes static files, into a new folder only", async () => {
  const out = join(folder, "site");
  await playCommand(model, { out }, newTerminal(), page);
  expect(readFileSync(join(out, "index.html"), "utf8")).toBe("the page");
  expect(JSON.parse(readFileSync(join(out, "start.json"), "utf8")).model).toBe(readFileSync(model, "utf8"));
  await expect(playCommand(model, { out }, newTerminal(), page)).rejects.toThrow("it is not empty");
});

test.each([
  ["play missing.dae", "cannot read missing.dae"],
  ["play --port 70000", "--port must be a whole number from 0 to 65535"],
])("%s is refused", async (command, message) => {
  expect(await run(command)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});
