// The benchmark's two queries, served from the product's own collections: node server.js mercurius|yoga URL PORT
// It checks no key and no permission, which the product does on every request.
import { createServer } from "node:http";
import DataLoader from "dataloader";
import { MongoClient } from "mongodb";

const [kind, url, port] = process.argv.slice(2);
const database = (await MongoClient.connect(url)).db();
const contracts = database.collection("IngestContract");
const profiles = database.collection("Profile");

const typeDefs = `
  enum Status { ACTIVE INACTIVE }
  enum ProfileFormat { XSD RNG }
  type Profile { identifier: String!  name: String!  status: Status!  format: ProfileFormat! }
  type IngestContract {
    id: ID!  identifier: String!  name: String!  description: String  status: Status!  lastUpdate: String!
    archiveProfiles: [Profile!]!
  }
  type IngestContractConnection { nodes: [IngestContract!]! }
  type Query {
    ingestContract(identifier: String!): IngestContract
    ingestContracts(first: Int, after: String): IngestContractConnection!
  }
`;

const only = (...names) => Object.fromEntries(names.map((name) => [name, 1]));
const contractFields = only("Identifier", "Name", "Description", "Status", "LastUpdate", "ArchiveProfiles");
const profileFields = { _id: 0, ...only("Identifier", "Name", "Status", "Format") };

const asProfile = (row) => ({ identifier: row.Identifier, name: row.Name, status: row.Status, format: row.Format });
const asContract = (row) => ({
  id: row._id,
  identifier: row.Identifier,
  name: row.Name,
  description: row.Description,
  status: row.Status,
  lastUpdate: `${row.LastUpdate}Z`,
  profileKeys: row.ArchiveProfiles,
});

function contextFor(tenantHeader) {
  const tenant = Number(tenantHeader);
  const loader = new DataLoader(async (keys) => {
    const options = { projection: profileFields, batchSize: keys.length + 1 };
    const rows = await profiles.find({ _tenant: tenant, Identifier: { $in: keys } }, options).toArray();
    const byKey = new Map(rows.map((row) => [row.Identifier, asProfile(row)]));
    return keys.map((key) => byKey.get(key));
  });
  return { tenant, loader };
}

const resolvers = {
  Query: {
    async ingestContract(_, { identifier }, { tenant }) {
      const row = await contracts.findOne({ _tenant: tenant, Identifier: identifier }, { projection: contractFields });
      return row && asContract(row);
    },
    async ingestContracts(_, { first, after }, { tenant }) {
      const [, last] = JSON.parse(Buffer.from(after, "base64url"));
      const options = { projection: contractFields, sort: { Identifier: 1 }, limit: first, batchSize: first + 1 };
      const rows = await contracts.find({ _tenant: tenant, Identifier: { $gt: last } }, options).toArray();
      return { nodes: rows.map(asContract) };
    },
  },
  IngestContract: {
    archiveProfiles: (contract, _, { loader }) => loader.loadMany(contract.profileKeys),
  },
};

if (kind === "mercurius") {
  const { default: Fastify } = await import("fastify");
  const { default: mercurius } = await import("mercurius");
  const context = (request) => contextFor(request.headers["x-tenant-id"]);
  await Fastify().register(mercurius, { schema: typeDefs, resolvers, context, jit: 1 }).listen({ host: "127.0.0.1", port });
} else {
  const { createSchema, createYoga } = await import("graphql-yoga");
  const context = ({ request }) => contextFor(request.headers.get("x-tenant-id"));
  createServer(createYoga({ schema: createSchema({ typeDefs, resolvers }), context, logging: false })).listen(port, "127.0.0.1");
}
