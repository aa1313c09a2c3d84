// The real binary, on a free loopback port and a database of its own.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

export const BINARY = resolve(process.env.CARGO_TARGET_DIR ?? "target", "debug/askless");

export const example = (name) => JSON.parse(readFileSync(`examples/${name}.json`, "utf8"));

export async function serve(test) {
  const cwd = mkdtempSync(join(tmpdir(), "askless-"));
  let child;
  const server = {
    cwd,
    async start(address = "127.0.0.1:0") {
      child = spawn(BINARY, ["serve", "--listen", address, "--log-level", "error"], {
        cwd,
        stdio: ["ignore", "pipe", "inherit"],
      });
      server.url = /http\S+/.exec((await once(child.stdout, "data")).toString())[0];
    },
    async kill() {
      if (child.kill("SIGKILL")) await once(child, "exit");
    },
    restart: () => server.start(new URL(server.url).host),
    keys: (...flags) =>
      execFileSync(BINARY, ["keys", ...flags], { cwd, stdio: "pipe" })
        .toString()
        .trim(),
    async call(path, body, key) {
      const headers = key ? { authorization: `Bearer ${key}` } : {};
      return (
        await fetch(server.url + path, {
          method: body ? "POST" : "GET",
          headers,
          body: JSON.stringify(body),
        })
      ).json();
    },
  };
  await server.start();
  test.after(() => server.kill().then(() => rmSync(cwd, { recursive: true })));
  return server;
}
