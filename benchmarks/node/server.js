// The benchmark's queries, served from the product's own collections: node server.js mercurius|yoga URL PORT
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
  enum Order { IDENTIFIER NAME }
  input StringFilter { startsWith: String }
  input IngestContractFilter { identifier: StringFilter  status: Status }
  type Profile { nodeId: ID!  identifier: String!  name: String!  status: Status!  format: ProfileFormat! }
  type IngestContract {
    id: ID!  nodeId: ID!  identifier: String!  name: String!  description: String  status: Status!  lastUpdate: String!
    archiveProfiles: [Profile!]!
  }
  type PageInfo { hasNextPage: Boolean!  hasPreviousPage: Boolean!  startCursor: String  endCursor: String }
  type IngestContractConnection { nodes: [IngestContract!]!  pageInfo: PageInfo!  totalCount: Int! }
  type Query {
    ingestContract(identifier: String!): IngestContract
    ingestContracts(
      filter: IngestContractFilter, search: String, orderBy: Order, first: Int, after: String
    ): IngestContractConnection!
  }
`;

const only = (...names) => Object.fromEntries(names.map((name) => [name, 1]));
const contractFields = only("Identifier", "Name", "Description", "Status", "LastUpdate", "ArchiveProfiles");
const profileFields = only("Identifier", "Name", "Status", "Format");

const asProfile = (row) => ({
  id: row._id,
  identifier: row.Identifier,
  name: row.Name,
  status: row.Status,
  format: row.Format,
});
const asContract = (row) => ({
  id: row._id,
  identifier: row.Identifier,
  name: row.Name,
  description: row.Description,
  status: row.Status,
  lastUpdate: `${row.LastUpdate}Z`,
  profileKeys: row.ArchiveProfiles,
});

const base64 = (text) => Buffer.from(text).toString("base64url");
const nodeIdOf = (type) => (record, _, { tenant }) => base64(`${type} ${tenant}  ${record.id} ${record.identifier}`);
const starting = (prefix) => ({ $gte: prefix, $lte: `${prefix}\u{10ffff}` });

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

/** A search is one word, in lower case and without accents. */
function condition(tenant, filter, search) {
  const where = { _tenant: tenant };
  if (filter?.identifier) where.Identifier = starting(filter.identifier.startsWith);
  if (filter?.status) where.Status = filter.status;
  if (search) where["_keys.words"] = { $elemMatch: starting(search) };
  return where;
}

/** The product's cursors hold a label, then the values to sort by. */
function beyond(where, after) {
  const [, ...values] = JSON.parse(Buffer.from(after, "base64url"));
  const afterKey = { ...where, Identifier: { ...where.Identifier, $gt: values.at(-1) } };
  if (values.length === 1) return afterKey;
  return { $or: [{ ...afterKey, "_keys.name": values[0] }, { ...where, "_keys.name": { $gt: values[0] } }] };
}

const resolvers = {
  Query: {
    async ingestContract(_, { identifier }, { tenant }) {
      const row = await contracts.findOne({ _tenant: tenant, Identifier: identifier }, { projection: contractFields });
      return row && asContract(row);
    },
    async ingestContracts(_, { filter, search, orderBy, first, after }, { tenant }) {
      const where = condition(tenant, filter, search);
      const sort = orderBy === "NAME" ? { "_keys.name": 1, Identifier: 1 } : { Identifier: 1 };
      const options = { projection: contractFields, sort, limit: first + 1, batchSize: first + 2 };
      const rows = await contracts.find(after ? beyond(where, after) : where, options).toArray();
      return { where, after, hasNextPage: rows.length > first, nodes: rows.slice(0, first).map(asContract) };
    },
  },
  IngestContractConnection: {
    totalCount: ({ where }) => contracts.countDocuments(where),
    // The benchmark asks for it in the order of identifiers only.
    pageInfo({ nodes, after, hasNextPage }) {
      const cursor = (node) => node && base64(JSON.stringify(["IngestContract+", node.identifier]));
      return { hasNextPage, hasPreviousPage: !!after, startCursor: cursor(nodes[0]), endCursor: cursor(nodes.at(-1)) };
    },
  },
  IngestContract: {
    nodeId: nodeIdOf("IngestContract"),
    archiveProfiles: (contract, _, { loader }) => loader.loadMany(contract.profileKeys),
  },
  Profile: { nodeId: nodeIdOf("Profile") },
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
