// Prints the result of each audit of the GraphQL over HTTP specification.
import { auditServer } from "graphql-http";

function fetchFn(url, options = {}) {
  const headers = new Headers(options.headers);
  headers.set("Authorization", `Bearer ${process.env.MASTERDATA_KEY}`);
  return fetch(url, { ...options, headers });
}

const results = await auditServer({ url: `${process.env.MASTERDATA_URL}/graphql`, fetchFn });
console.log(JSON.stringify(results.map(({ name, status, reason }) => ({ name, status, reason }))));
