// A key or a person's token, and what they chose. All is kept in this tab only, under the names that the explorer uses.
import { UserManager } from "oidc-client-ts";

/** The console's own address. The API is one level up, whatever prefix a proxy adds. */
export const HOME = new URL(document.baseURI);
export const serverUrl = (path: string) => new URL(`../${path}`, HOME).href;

export type Choice = "tenant" | "context" | "accessContract";
export const chosen = (name: Choice) => sessionStorage.getItem(name) ?? undefined;
export const choose = (name: Choice, value: string) => sessionStorage.setItem(name, value);

let people: UserManager | undefined;
export const hasProvider = () => people !== undefined;

/** Takes the key or the provider's code out of the address, so that a copied one holds neither. */
export async function readAddress() {
  const address = new URL(location.href);
  for (const [name, value] of new URLSearchParams(address.hash.slice(1))) {
    if (name === "key") signInWithKey(value);
    if (name === "tenant") choose(name, value);
  }
  history.replaceState(history.state, "", address.pathname + address.search);
  const response = await fetch(serverUrl("sign-in"));
  const client = response.ok ? await response.json() : null;
  people = client
    ? new UserManager({ ...client, redirect_uri: HOME.href, post_logout_redirect_uri: HOME.href })
    : undefined;
  if (people && address.pathname === HOME.pathname && address.searchParams.has("state")) {
    history.replaceState(null, "", HOME);
    const { state } = await people.signinRedirectCallback(address.href);
    if (typeof state === "string") history.replaceState(null, "", state);
  }
}

export async function secret() {
  return sessionStorage.getItem("key") ?? (await people?.getUser())?.access_token;
}

export function signInWithKey(key: string) {
  sessionStorage.setItem("key", key.trim());
  sessionStorage.removeItem("context");
}

export async function signInAsPerson() {
  sessionStorage.removeItem("key");
  sessionStorage.removeItem("context");
  await people?.signinRedirect({ state: location.href });
}

export async function signOut() {
  const person = await people?.getUser();
  sessionStorage.clear();
  // The provider may be down, or offer no sign-out.
  if (person) await people?.signoutRedirect({ id_token_hint: person.id_token }).catch(() => {});
  location.assign(HOME);
}
