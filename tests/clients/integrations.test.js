// An agent through the official MCP client, a generated client, and the example worker.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { solve } from "../../target/clients/generated-client.js";
import { BINARY, example, serve } from "./server.js";

async function connect(t, transport) {
  const client = new Client({ name: "test", version: "1" });
  await client.connect(transport);
  t.after(() => client.close());
  return client;
}

const overHttp = (server, key) =>
  new StreamableHTTPClientTransport(new URL(`${server.url}/mcp`), {
    requestInit: { headers: { authorization: `Bearer ${key}` } },
  });

/** Works from the tools' own descriptions, and gives the session's id. */
async function playAgent(client) {
  const call = (name, input) => client.callTool({ name, arguments: input });
  const use = async (name, input) => {
    const result = await call(name, input);
    assert.ok(!result.isError, result.content[0].text);
    return result.structuredContent;
  };
  const { tools } = await client.listTools();
  assert.deepEqual(
    tools.map((tool) => tool.name),
    ["validate", "start", "answer", "status", "correct", "analyse"],
  );
  const problem = JSON.parse(/Example: `(.*)`/.exec(tools[1].description)[1]);

  const slip = await call("validate", {
    problem: { ...problem, constraints: [{ expr: "fre(room)" }] },
  });
  assert.match(slip.content[0].text, /\/problem\/constraints\/0\/expr: .*did you mean `free`/);
  let session = await use("start", { problem, budget: 2.5 });
  const session_id = session.id;
  assert.equal((await use("analyse", { session_id, kind: "policy" })).result.expected_cost, 1.4);
  const wrong = await call("answer", {
    session_id,
    query_id: session.pending[0].id,
    answer: { value: "maybe" },
  });
  assert.ok(wrong.isError && wrong.content[0].text.startsWith("/answer/value"));
  while (session.status === "waiting") {
    session = await use("answer", {
      session_id,
      query_id: session.pending[0].id,
      answer: { value: false },
    });
  }
  assert.equal(session.status, "unsolvable");
  session = await use("correct", {
    session_id,
    fact: { unknown: "free", args: ["Elm"], value: true },
  });
  assert.deepEqual([session.solution, session.cost], [{ room: "Elm" }, 2]);
  assert.equal((await use("status", { session_id })).facts.length, 3);
  return session_id;
}

test("an agent brings its own data, is warned of a slip, and reads an output", async (t) => {
  const server = await serve(t);
  const client = await connect(t, overHttp(server, server.keys("create")));
  const use = async (name, input) =>
    (await client.callTool({ name, arguments: input })).structuredContent;
  const problem = {
    data: { jobs: [] },
    variables: [{ name: "day", for: "j in jobs", range: [1, "j.due"] }],
    constraints: [{ all_different: "day" }, { for: "j in jobs", expr: "day[j] != 9" }],
    outputs: [{ name: "plan", for: "j in jobs", columns: { job: "j.id", day: "day[j]" } }],
  };
  const data = {
    jobs: [
      { id: "paint", due: 2 },
      { id: "wire", due: 1 },
    ],
  };
  const session = await use("start", { problem, data });
  assert.equal(session.warnings[0].pointer, "/constraints/1/expr");
  assert.deepEqual((await use("status", { session_id: session.id, output: "plan" })).items, [
    { job: "paint", day: 2 },
    { job: "wire", day: 1 },
  ]);
});

test("an agent finishes a problem over HTTP, under the same keys", async (t) => {
  const server = await serve(t);
  const session_id = await playAgent(
    await connect(t, overHttp(server, server.keys("create", "--tenant", "a"))),
  );
  const stranger = await connect(t, overHttp(server, server.keys("create", "--tenant", "b")));
  assert.match(
    (await stranger.callTool({ name: "status", arguments: { session_id } })).content[0].text,
    /no such session/,
  );
  await assert.rejects(connect(t, overHttp(server, "wrong")));
  await assert.rejects(
    connect(t, overHttp(server, server.keys("create", "--tenant", "a", "--source", "rooms"))),
  );
});

test("an agent finishes a problem over standard streams", async (t) => {
  const server = await serve(t);
  await server.kill();
  await playAgent(
    await connect(t, new StdioClientTransport({ command: BINARY, args: ["mcp"], cwd: server.cwd })),
  );
});

test("a client generated from the OpenAPI file finishes a session", async (t) => {
  const session = await solve((await serve(t)).url, example("rooms"), (query) => ({
    value: query.args?.[0] !== "Oak",
  }));
  assert.deepEqual(session.solution, { room: "Elm" });
});

test(
  "the example worker answers its source, also across a restart",
  { timeout: 60_000 },
  async (t) => {
    const server = await serve(t);
    const [owner, key] = [server.keys("create"), server.keys("create", "--source", "rooms")];
    const worker = spawn("python3", ["examples/worker.py"], {
      env: { PATH: process.env.PATH, ASKLESS_URL: server.url, ASKLESS_KEY: key },
    });
    t.after(() => worker.kill());
    const problem = {
      variables: [{ name: "room", values: ["Oak", "Elm"] }],
      unknowns: [{ name: "free", args: ["room"], source: "rooms" }],
      constraints: [{ expr: "free(room)" }],
    };
    for (let run = 0; run < 2; run++) {
      let session = await server.call("/v1/sessions", problem, owner);
      for (; !session.solution; await pause(50))
        session = await server.call(`/v1/sessions/${session.id}`, undefined, owner);
      assert.deepEqual([session.solution, session.cost], [{ room: "Elm" }, 2]);
      await server.kill();
      await server.restart();
    }
  },
);
