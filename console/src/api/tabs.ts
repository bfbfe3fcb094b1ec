// A new tab borrows the sign-in of an open one, so nothing has to be stored beyond the life of the tabs.
const PATIENCE_MS = 400;
const SHARED = /^(key|context|accessContract|oidc\.user:.*)$/;

type Note = { asks?: true; signedOut?: true; entries?: [string, string][] };

/** One for each console, since two may share an origin under two prefixes. */
const channel = new BroadcastChannel(`MasterData ${new URL(document.baseURI).pathname}`);
const post = (note: Note) => channel.postMessage(note);

/** A refresh token stays in its tab: a provider that sees one used twice may end the whole session. */
function lent(): [string, string][] {
  // Not `Object.entries`, from which the storage's method `key` hides the entry of that name.
  return Array.from({ length: sessionStorage.length }, (_, rank) => sessionStorage.key(rank) ?? "")
    .filter((name) => SHARED.test(name))
    .map((name) => [name, sessionStorage.getItem(name) ?? ""] as const)
    .map(([name, value]) => [
      name,
      name.startsWith("oidc") ? JSON.stringify({ ...JSON.parse(value), refresh_token: undefined }) : value,
    ]);
}

const isSignedIn = () => lent().some(([name]) => name === "key" || name.startsWith("oidc"));

channel.addEventListener("message", ({ data }: MessageEvent<Note>) => {
  if (data.asks && isSignedIn()) post({ entries: lent() });
  if (data.signedOut && isSignedIn()) {
    sessionStorage.clear();
    location.reload();
  }
});

/** A busy tab may answer after this one has given up waiting, and asked the person to sign in. It then reloads. */
export async function borrowSignIn() {
  if (isSignedIn()) return;
  let hasGivenUp = false;
  await new Promise<void>((resolve) => {
    channel.addEventListener("message", ({ data: { entries } }: MessageEvent<Note>) => {
      if (!entries || isSignedIn()) return;
      for (const [name, value] of entries) sessionStorage.setItem(name, value);
      if (hasGivenUp) location.reload();
      resolve();
    });
    post({ asks: true });
    setTimeout(resolve, PATIENCE_MS);
  });
  hasGivenUp = true;
}

export const signOutOtherTabs = () => post({ signedOut: true });
