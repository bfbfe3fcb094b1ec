import { Client, fetchExchange } from "@urql/core";
import { cacheExchange } from "@urql/exchange-graphcache";
import { persistedExchange } from "@urql/exchange-persisted";
import * as operations from "./operations.js";
import { headers, url } from "./server.js";

const keys = new Proxy({}, { get: () => (object) => object.nodeId ?? null });
const urql = new Client({
  url,
  fetchOptions: { headers },
  exchanges: [cacheExchange({ keys }), persistedExchange(), fetchExchange],
});

const client = {
  query: async (text, variables) => (await urql.query(text, variables)).data,
  mutate: async (text, variables) => (await urql.mutation(text, variables)).data,
  cached: async (text, variables) => (await urql.query(text, variables, { requestPolicy: "cache-only" })).data,
};
console.log(JSON.stringify(await operations.sideBySide(client, "urql", operations)));
