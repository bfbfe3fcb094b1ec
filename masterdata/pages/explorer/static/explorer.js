"use strict";

const ADMIN_TENANT = "1";
const holder = document.getElementById("explorer");
const signIn = document.getElementById("sign-in");
const endpoint = location.origin + location.pathname;

// The fragment never reaches a server. It is cleared at once, so that a copied address holds no key.
function takeFragment() {
  for (const [name, value] of new URLSearchParams(location.hash.slice(1))) {
    if (name === "key" || name === "tenant") sessionStorage.setItem(name, value);
  }
  history.replaceState(null, "", endpoint);
}

const headersFor = (tenant) => JSON.stringify({ "X-Tenant-Id": tenant }, null, 2);

async function fetchOrAskForKey(...request) {
  const response = await fetch(...request);
  signIn.hidden = response.status !== 401;
  return response;
}

// The key is added here and not in the headers pane, which GraphiQL saves in the browser.
function fetcher(parameters, options = {}) {
  const key = sessionStorage.getItem("key");
  const headers = { ...(key && { Authorization: `Bearer ${key}` }), ...options.headers };
  return GraphiQL.createFetcher({
    url: endpoint,
    subscriptionUrl: endpoint.replace(/^http/, "ws"),
    fetch: fetchOrAskForKey,
    enableIncrementalDelivery: false,
  })(parameters, { ...options, headers });
}

function render() {
  const tenant = sessionStorage.getItem("tenant") ?? "0";
  const defaultTabs = JSON.parse(holder.dataset.tabs).map(({ query, admin }) => ({
    query,
    headers: headersFor(admin ? ADMIN_TENANT : tenant),
  }));
  const properties = {
    fetcher,
    defaultTabs,
    defaultHeaders: headersFor(tenant),
    shouldPersistHeaders: true,
    defaultEditorToolsVisibility: "headers",
  };
  const logo = React.createElement(GraphiQL.Logo, null, "MasterData");
  ReactDOM.createRoot(holder).render(React.createElement(GraphiQL, properties, logo));
}

signIn.addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem("key", document.getElementById("key").value.trim());
  location.reload();
});
addEventListener("hashchange", () => location.reload());

takeFragment();
if (window.GraphiQL) {
  render();
} else {
  holder.textContent = "GraphiQL could not be loaded. Install masterdata-graphql again where npm can be reached.";
}
