"use strict";

const ADMIN_TENANT = "1";
const byId = (id) => document.getElementById(id);
const holder = byId("explorer");
const signIn = byId("sign-in");
const endpoint = location.origin + location.pathname;
const client = JSON.parse(signIn.dataset.client);
const addresses = { redirect_uri: endpoint, post_logout_redirect_uri: endpoint };
// It signs in by code with PKCE, and keeps the tokens in this tab.
// Its own renewal is off: that falls back on an iframe, which the page's policy forbids.
const people = client && window.oidc && new oidc.UserManager({ ...client, ...addresses, automaticSilentRenew: false });

const RENEWED_SECONDS_AHEAD = 10;
const SAVING_MS = 1000; // GraphiQL saves its tabs a moment after the last keystroke.
let refreshing, leaving;

// Once back from the provider, the page goes there again only after the person has acted, so it cannot loop.
let isJustBack = false;
for (const act of ["click", "keydown"]) addEventListener(act, () => (isJustBack = false), { capture: true });

// The fragment never reaches a server. It is cleared at once, so that a copied address holds no key and no code.
async function takeAddress() {
  const address = new URL(location.href);
  for (const [name, value] of new URLSearchParams(address.hash.slice(1))) {
    if (name === "key" || name === "tenant") sessionStorage.setItem(name, value);
  }
  history.replaceState(null, "", endpoint);
  if (people && address.searchParams.has("state")) {
    await people.signinRedirectCallback(address.href).finally(() => (isJustBack = true));
  }
}

// Who is signed in, unless a key is in use. A token that is about to end is refreshed first, if it can be.
async function person() {
  if (!people || sessionStorage.getItem("key") !== null) return null;
  const user = await people.getUser();
  if (!user?.refresh_token || (user.expires_in ?? Infinity) > RENEWED_SECONDS_AHEAD) return user;
  refreshing ??= people
    .signinSilent()
    .catch((error) => {
      if (!(error instanceof oidc.ErrorResponse)) return; // The provider may answer next time.
      user.refresh_token = undefined;
      return people.storeUser(user);
    })
    .finally(() => (refreshing = undefined));
  await refreshing;
  return people.getUser();
}

// Fetches a new token by a visit to the provider. It returns only if the page stays.
async function renew() {
  if (isJustBack || !(await person())) return;
  leaving ??= new Promise((resume) => setTimeout(resume, SAVING_MS))
    .then(() => people.signinRedirect({ redirectMethod: "replace" }))
    .catch(() => {})
    .finally(() => (leaving = undefined));
  await leaving;
}

const headersFor = (tenant) => JSON.stringify({ "X-Tenant-Id": tenant }, null, 2);

// These are added here and not in the headers pane, which GraphiQL saves in the browser.
async function credentials() {
  const secret = sessionStorage.getItem("key") ?? (await person())?.access_token;
  const context = sessionStorage.getItem("context");
  return { ...(secret && { Authorization: `Bearer ${secret}` }), ...(context && { "X-Context-Id": context }) };
}

function askToSignIn(cause) {
  byId("refusal").textContent = cause;
  signIn.hidden = false;
}

async function fetchOrAskToSignIn(...request) {
  const response = await fetch(...request);
  if (response.status === 401) {
    await renew();
    signIn.hidden = false;
  }
  return response;
}

async function fetcher(parameters, options = {}) {
  // A subscription gets no 401 to tell it so.
  if ((await person())?.expired) await renew();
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
  const response = await fetchOrAskToSignIn(endpoint, { method: "POST", headers, body });
  if (response.status === 403 && headers["X-Context-Id"]) {
    sessionStorage.removeItem("context"); // It was chosen with other roles, or by someone else.
    return showSession();
  }
  const { data, errors } = await response.json();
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
  await refreshing; // Or it would store its token after this.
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
  sessionStorage.removeItem("key");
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
