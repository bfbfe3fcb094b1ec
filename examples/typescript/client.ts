// Lists a tenant's ingest contracts with their profiles, then shows what a refusal looks like.
//   npm install && npm run build && MASTERDATA_KEY=$(cat ../../data/admin.key) npm start
import type { TypedDocumentNode } from "@graphql-typed-document-node/core";
import { print } from "graphql";
import { graphql } from "./generated/index.js";

const { MASTERDATA_URL = "http://127.0.0.1:8000", MASTERDATA_KEY, MASTERDATA_TENANT = "0" } = process.env;

async function ask<Data, Variables>(document: TypedDocumentNode<Data, Variables>, variables: Variables): Promise<Data> {
  const response = await fetch(`${MASTERDATA_URL}/graphql`, {
    method: "POST",
    headers: {
      "Content-Type": "application/json",
      Authorization: `Bearer ${MASTERDATA_KEY}`,
      "X-Tenant-Id": MASTERDATA_TENANT,
    },
    body: JSON.stringify({ query: print(document), variables }),
  });
  const { data, errors } = (await response.json()) as { data: Data; errors?: { message: string }[] };
  if (errors) throw new Error(errors.map((error) => error.message).join("\n"));
  return data;
}

const Contracts = graphql(`
  query Contracts($after: String) {
    ingestContracts(first: 2, after: $after) {
      nodes { identifier name archiveProfiles { identifier format } }
      pageInfo { hasNextPage endCursor }
    }
  }
`);

const TryContract = graphql(`
  mutation TryContract($input: IngestContractInput!) {
    createIngestContracts(inputs: [$input], dryRun: true) { ok code errors { message } }
  }
`);

async function listContracts(after: string | null): Promise<void> {
  const { nodes, pageInfo } = (await ask(Contracts, { after })).ingestContracts;
  for (const { identifier, name, archiveProfiles } of nodes) {
    console.log(identifier, name, `[${archiveProfiles.map((each) => `${each.identifier} ${each.format}`).join(", ")}]`);
  }
  if (pageInfo.hasNextPage) await listContracts(pageInfo.endCursor ?? null);
}

await listContracts(null);
const input = { name: "Essai", description: "Un profil qui manque", archiveProfiles: ["PR-999999"] };
const { code, errors } = (await ask(TryContract, { input })).createIngestContracts;
console.log(code, ...errors.map((error) => error.message));
