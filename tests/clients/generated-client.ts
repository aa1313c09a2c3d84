// A whole client, typed by what is generated from the OpenAPI file.

import createClient from "openapi-fetch";
import type { components, paths } from "../../target/clients/openapi.js";

type Schemas = components["schemas"];

export async function solve(
  baseUrl: string,
  problem: Schemas["Problem"],
  source: (query: Schemas["Query"]) => Schemas["Answer"],
): Promise<Schemas["Session"]> {
  const api = createClient<paths>({ baseUrl });
  let reply = await api.POST("/v1/sessions", { body: { problem } });
  for (;;) {
    if (!reply.data) throw new Error(reply.error.detail);
    const { id, status, pending } = reply.data;
    if (status === "solving") {
      reply = await api.GET("/v1/sessions/{id}", { params: { path: { id } } });
    } else if (status === "waiting") {
      const params = { path: { id, query: pending[0].id } };
      reply = await api.POST("/v1/sessions/{id}/queries/{query}/answer", {
        params,
        body: source(pending[0]),
      });
    } else {
      return reply.data;
    }
  }
}
