import { createHash } from "node:crypto";
import { ApolloClient, HttpLink, InMemoryCache, gql } from "@apollo/client";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import * as operations from "./operations.js";
import { headers, url } from "./server.js";

const sha256 = (text) => createHash("sha256").update(text).digest("hex");
const apollo = new ApolloClient({
  link: new PersistedQueryLink({ sha256, useGETForHashedQueries: true }).concat(new HttpLink({ uri: url, headers })),
  cache: new InMemoryCache({ dataIdFromObject: (object) => object.nodeId }),
});

const client = {
  query: async (text, variables) => (await apollo.query({ query: gql(text), variables })).data,
  mutate: async (text, variables) => (await apollo.mutate({ mutation: gql(text), variables })).data,
  cached: (text, variables) => apollo.readQuery({ query: gql(text), variables }),
};
console.log(JSON.stringify(await operations.sideBySide(client, "Apollo", operations)));
