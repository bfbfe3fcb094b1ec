"use strict";

const ADMIN_TENANT = "1";
const byId = (id) => document.getElementById(id);
const holder = byId("explorer");
const signIn = byId("sign-in");
const endpoint = location.origin + location.pathname;
const client = JSON.parse(signIn.dataset.client);
// It signs in by code with PKCE, keeps the tokens in this tab, and renews them if the provider allows.
const people =
  client && window.oidc && new oidc.UserManager({ ...client, redirect_uri: endpoint, post_logout_redirect_uri: endpoint });

// The fragment never reaches a server. It is cleared at once, so that a copied address holds no key and no code.
async function takeAddress() {
  const address = new URL(location.href);
  for (const [name, value] of new URLSearchParams(address.hash.slice(1))) {
    if (name === "key" || name === "tenant") sessionStorage.setItem(name, value);
  }
  history.replaceState(null, "", endpoint);
  if (people && address.searchParams.has("state")) await people.signinRedirectCallback(address.href);
}

const headersFor = (tenant) => JSON.stringify({ "X-Tenant-Id": tenant }, null, 2);

// These are added here and not in the headers pane, which GraphiQL saves in the browser.
async function credentials() {
  const secret = sessionStorage.getItem("key") ?? (await people?.getUser())?.access_token;
  const context = sessionStorage.getItem("context");
  return { ...(secret && { Authorization: `Bearer ${secret}` }), ...(context && { "X-Context-Id": context }) };
}

function askToSignIn(cause) {
  byId("refusal").textContent = cause;
  signIn.hidden = false;
}

async function fetchOrAskToSignIn(...request) {
  const response = await fetch(...request);
  if (response.status === 401) signIn.hidden = false;
  return response;
}

async function fetcher(parameters, options = {}) {
  return GraphiQL.createFetcher({
    url: endpoint,
    subscriptionUrl: endpoint.replace(/^http/, "ws"),
    fetch: fetchOrAskToSignIn,
    enableIncrementalDelivery: false,
  })(parameters, { ...options, headers: { ...(await credentials()), ...options.headers } });
}

async function showSession() {
  const headers = { "Content-Type": "application/json", ...(await credentials()) };
  if (!headers.Authorization) return askToSignIn("");
  const body = JSON.stringify({ query: "{ viewer { actor { kind id name } contextIdentifier contextIdentifiers } }" });
  const { data, errors } = await (await fetch(endpoint, { method: "POST", headers, body })).json();
  byId("session").hidden = false;
  byId("context").parentNode.hidden = !data;
  if (!data) return askToSignIn(errors[0].message);
  const { actor, contextIdentifier, contextIdentifiers } = data.viewer;
  byId("who").textContent = `Signed in ${actor.kind === "KEY" ? "with the key" : "as"} ${actor.name ?? actor.id}`;
  byId("context").append(...contextIdentifiers.map((each) => new Option(each, each, false, each === contextIdentifier)));
  if (!contextIdentifier) sessionStorage.setItem("context", contextIdentifiers[0]);
}

function forget() {
  sessionStorage.removeItem("key");
  sessionStorage.removeItem("context");
}

async function signOut() {
  forget();
  if (await people?.getUser()) {
    try {
      return await people.signoutRedirect();
    } catch {
      await people.removeUser(); // The provider is down, or offers no sign-out.
    }
  }
  location.reload();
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
  forget();
  sessionStorage.setItem("key", byId("key").value.trim());
  location.reload();
});
byId("as-person").hidden = !people;
byId("as-person").addEventListener("click", () => {
  forget();
  people.signinRedirect().catch((error) => askToSignIn(`The sign-in provider cannot be reached: ${error.message}`));
});
byId("context").addEventListener("change", (event) => sessionStorage.setItem("context", event.target.value));
byId("sign-out").addEventListener("click", signOut);
addEventListener("hashchange", () => location.reload());

takeAddress()
  .then(showSession)
  .catch((error) => askToSignIn(`Signing in failed: ${error.message}`))
  .finally(() => {
    if (window.GraphiQL) return render();
    holder.textContent = "GraphiQL could not be loaded. Install masterdata-graphql again where npm can be reached.";
  });
