// How requests are sent: headers, files, the cache, and errors in words.
import { ApolloClient, CombinedGraphQLErrors, HttpLink, InMemoryCache, ServerError } from "@apollo/client";
import { language, t } from "../words";
import { renew, secret, serverUrl } from "./credentials";

export type Scope = { context?: string; tenant?: number; accessContract?: string };

/** Tells the page that its key or token no longer works. */
export const SIGNED_OUT = "signed-out";

export async function headersFor({ context, tenant, accessContract }: Scope): Promise<Record<string, string>> {
  return {
    Authorization: `Bearer ${await secret()}`,
    "Accept-Language": language,
    ...(context && { "X-Context-Id": context }),
    ...(tenant !== undefined && { "X-Tenant-Id": String(tenant) }),
    ...(accessContract && { "X-Access-Contract-Id": accessContract }),
  };
}

/** The headers that send one request to another tenant, where the session's access contract means nothing. */
export const onTenant = (tenant: unknown): Record<string, string> =>
  tenant === undefined ? {} : { "X-Tenant-Id": String(tenant), "X-Access-Contract-Id": "" };

/** For a query on another tenant, whose answer must stay out of this one's cache. */
export const askedOn = (tenant: unknown) =>
  ({
    fetchPolicy: "no-cache",
    nextFetchPolicy: "no-cache",
    context: { headers: onTenant(tenant), queryDeduplication: false },
  }) as const;

export async function base64Of(content: Blob) {
  const reader = new FileReader();
  await new Promise((resolve, reject) =>
    Object.assign(reader, { onload: resolve, onerror: reject }).readAsDataURL(content),
  );
  return String(reader.result).replace(/^.*base64,/, "");
}

async function request(scope: Scope, url: RequestInfo | URL, { file, ...options }: RequestInit & { file?: Blob } = {}) {
  const headers = new Headers(await headersFor(scope));
  for (const [name, value] of new Headers(options.headers)) value ? headers.set(name, value) : headers.delete(name);
  if (file) {
    const form = new FormData();
    form.set("operations", String(options.body));
    form.set("map", JSON.stringify({ file: ["variables.file.upload"] }));
    form.set("file", file);
    options.body = form;
    headers.delete("Content-Type");
  }
  const response = await fetch(url, { ...options, headers }).catch((error: Error) => {
    throw error.name === "AbortError" ? error : new Error(t("The server cannot be reached."));
  });
  if (response.status === 401) {
    await renew();
    dispatchEvent(new Event(SIGNED_OUT));
  }
  return response;
}

/** Lists are keyed neither by tenant nor by access contract, so each scope has a cache of its own. */
export function clientFor(scope: Scope) {
  return new ApolloClient({
    link: new HttpLink({ uri: serverUrl("graphql"), fetch: (url, options) => request(scope, url, options) }),
    cache: new InMemoryCache({
      dataIdFromObject: ({ nodeId }) => (typeof nodeId === "string" ? nodeId : undefined),
      typePolicies: { Viewer: { merge: true }, Tenant: { merge: true }, Server: { merge: true } },
    }),
    defaultOptions: { watchQuery: { fetchPolicy: "cache-and-network", nextFetchPolicy: "cache-first" } },
  });
}

export function refresh(client: ApolloClient) {
  // Each view shows its own error.
  return client.refetchQueries({ include: "active" }).catch(() => {});
}

export function offer(content: Blob, name: string) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** `stem` names the file, if not the server. */
export async function download(scope: Scope, path: string, stem?: string) {
  const response = await request(scope, serverUrl(path));
  if (!response.ok) throw new ServerError("", { response, bodyText: await response.text() });
  const name = /filename="(.*)"/.exec(response.headers.get("Content-Disposition") ?? "")?.[1] ?? "";
  offer(await response.blob(), stem ? stem + name.slice(name.lastIndexOf(".")) : name);
}

export function wordsOf(error: unknown): string {
  if (CombinedGraphQLErrors.is(error)) return error.errors[0]?.message ?? error.message;
  if (!ServerError.is(error)) return error instanceof Error ? error.message : String(error);
  try {
    return JSON.parse(error.bodyText).errors[0].message;
  } catch {
    return t("The server answered with the error {status}.", { status: error.statusCode }); // A proxy's own page.
  }
}
