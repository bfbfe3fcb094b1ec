// A key or a person's token, and what they chose. All is kept in the tab, under the names that the explorer uses.
import { ErrorResponse, UserManager } from "oidc-client-ts";
import { borrowSignIn, signOutOtherTabs } from "./tabs";

/** The console's own address. The API is one level up, whatever prefix a proxy adds. */
export const HOME = new URL(document.baseURI);
export const serverUrl = (path: string) => new URL(`../${path}`, HOME).href;

export type Choice = "tenant" | "context" | "accessContract";
export const chosen = (name: Choice) => sessionStorage.getItem(name) ?? undefined;
export const choose = (name: Choice, value: string) => sessionStorage.setItem(name, value);

let people: UserManager | undefined;
export const hasProvider = () => people !== undefined;

const RENEWED_SECONDS_AHEAD = 10;
let refreshing: Promise<unknown> | undefined;
let leaving: Promise<void> | undefined;

// Once back from the provider, the page goes there again only after the person has acted, so it cannot loop.
let isJustBack = false;
for (const act of ["click", "keydown", "input", "drop", "popstate"]) {
  addEventListener(act, () => (isJustBack = false), { capture: true });
}

/** Takes the key or the provider's code out of the address, so that a copied one holds neither. */
export async function readAddress() {
  const address = new URL(location.href);
  for (const [name, value] of new URLSearchParams(address.hash.slice(1))) {
    if (name === "key") signInWithKey(value);
    if (name === "tenant") {
      choose(name, value);
      address.searchParams.delete(name);
    }
  }
  history.replaceState(history.state, "", address.pathname + address.search);
  const response = await fetch(serverUrl("sign-in"));
  const client = response.ok ? await response.json() : null;
  const addresses = { redirect_uri: HOME.href, post_logout_redirect_uri: HOME.href };
  // The library's own renewal falls back on an iframe, which the page's policy forbids.
  people = client ? new UserManager({ ...client, ...addresses, automaticSilentRenew: false }) : undefined;
  if (people && address.pathname === HOME.pathname && address.searchParams.has("state")) {
    history.replaceState(null, "", sessionStorage.getItem("page") ?? HOME);
    await people.signinRedirectCallback(address.href).finally(() => (isJustBack = true));
  } else await borrowSignIn();
}

/** Who is signed in, unless a key is in use. A token that is about to end is refreshed first, if it can be. */
async function person() {
  const manager = people;
  if (!manager || sessionStorage.getItem("key") !== null) return null;
  const user = await manager.getUser();
  if (!user?.refresh_token || (user.expires_in ?? Infinity) > RENEWED_SECONDS_AHEAD) return user;
  refreshing ??= manager
    .signinSilent()
    .catch((error: unknown) => {
      if (!(error instanceof ErrorResponse)) return; // The provider may answer next time.
      user.refresh_token = undefined;
      return manager.storeUser(user);
    })
    .finally(() => (refreshing = undefined));
  await refreshing;
  return manager.getUser();
}

export async function secret() {
  return sessionStorage.getItem("key") ?? (await person())?.access_token;
}

/** Whether only a visit to the provider can give a token that works. */
export async function hasLapsed() {
  return !!(await person())?.expired;
}

/** Fetches a new token by a visit to the provider. It returns only if the page stays. */
export async function renew() {
  if (isJustBack || !(await person())) return;
  leaving ??= visitProvider("replace")
    .catch(() => {})
    .finally(() => (leaving = undefined));
  await leaving;
}

/** The person comes back to this page. Their drafts and choices wait in the tab's storage. */
async function visitProvider(redirectMethod: "assign" | "replace") {
  sessionStorage.setItem("page", location.href);
  await people?.signinRedirect({ redirectMethod });
}

export function signInWithKey(key: string) {
  sessionStorage.setItem("key", key.trim());
  sessionStorage.removeItem("context");
}

export async function signInAsPerson() {
  sessionStorage.removeItem("key");
  await visitProvider("assign");
}

export async function signOut() {
  await refreshing; // Or it would store its token after this.
  const user = await people?.getUser();
  sessionStorage.clear();
  signOutOtherTabs();
  // The provider may be down, or offer no sign-out.
  if (user) await people?.signoutRedirect({ id_token_hint: user.id_token }).catch(() => {});
  location.assign(HOME);
}
