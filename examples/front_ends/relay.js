import relay from "relay-runtime";
import { sideBySide } from "./operations.js";
import LIVE from "./relay/__generated__/agencyLiveQuery.graphql.js";
import PAST from "./relay/__generated__/agencyPastQuery.graphql.js";
import RENAME from "./relay/__generated__/agencyRenameMutation.graphql.js";
import UNITS from "./relay/__generated__/agencyUnits.graphql.js";
import MORE_UNITS from "./relay/__generated__/agencyUnitsQuery.graphql.js";
import { headers, url } from "./server.js";

async function send({ text }, variables) {
  const body = JSON.stringify({ query: text, variables });
  return (await fetch(url, { method: "POST", headers: { ...headers, "Content-Type": "application/json" }, body })).json();
}

const environment = new relay.Environment({
  network: relay.Network.create(send),
  store: new relay.Store(new relay.RecordSource()),
  getDataID: (object) => object.nodeId,
});

const client = {
  query(query, variables) {
    environment.retain(relay.createOperationDescriptor(query, variables));
    return relay.fetchQuery(environment, query, variables).toPromise();
  },
  mutate: (mutation, variables) =>
    new Promise((onCompleted, onError) => relay.commitMutation(environment, { mutation, variables, onCompleted, onError })),
  cached: (query, variables) => environment.lookup(relay.createOperationDescriptor(query, variables).fragment).data,
};
const seen = await sideBySide(client, "Relay", { LIVE, PAST, RENAME });

// What usePaginationFragment does: each page is fetched through `node`, and joins the connection in the store.
const agency = () => environment.lookup(relay.getSelector(UNITS, client.cached(LIVE, {}).agency)).data;
while (agency().archiveUnits.pageInfo.hasNextPage) {
  await client.query(MORE_UNITS, { nodeId: agency().nodeId, first: 1, after: agency().archiveUnits.pageInfo.endCursor });
}
console.log(JSON.stringify({ ...seen, units: agency().archiveUnits.edges.map((edge) => edge.node.id) }));
