// Keeps what is on the screen current. It waits for one change only, so a large import costs no more than a small one.
import type { ApolloClient } from "@apollo/client";
import { print } from "graphql";
import { createClient } from "graphql-ws";
import { graphql } from "../generated";
import { headersFor, refresh, type Scope } from "./client";
import { hasLapsed, serverUrl } from "./credentials";

const LATEST = graphql(`query Latest { latestCursor }`);
const NEXT_CHANGE = graphql(`subscription NextChange($after: String!) { changes(after: $after) { cursor } }`);
const CALM_MS = 1_000;
const RETRY_MS = 5_000;

const pause = (milliseconds: number) => new Promise((resume) => setTimeout(resume, milliseconds));

/** Returns the function that stops it. Where WebSockets do not pass, it ends up asking every few seconds. */
export function follow(client: ApolloClient, scope: Scope, after: string) {
  const socket = createClient({
    url: serverUrl("graphql").replace(/^http/, "ws"),
    connectionParams: () => headersFor(scope),
    lazyCloseTimeout: 2 * RETRY_MS,
    retryAttempts: 0,
  });
  let isOn = true;

  async function nextChange() {
    for await (const result of socket.iterate({ query: print(NEXT_CHANGE), variables: { after } })) return result;
  }

  async function run() {
    while (isOn) {
      await nextChange().catch(() => pause(RETRY_MS));
      // Asking now would send the person to the provider, in the middle of what they are doing.
      while (isOn && (await hasLapsed())) await pause(RETRY_MS);
      const latest = isOn ? await client.query({ query: LATEST, fetchPolicy: "no-cache" }).catch(() => {}) : undefined;
      if (latest?.data && latest.data.latestCursor !== after) {
        after = latest.data.latestCursor;
        await refresh(client);
      }
      await pause(CALM_MS);
    }
  }

  void run();
  return () => {
    isOn = false;
    Promise.resolve(socket.dispose()).catch(() => {});
  };
}
