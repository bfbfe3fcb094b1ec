// Any file may be dropped on Import or on the check of a transfer. Its content says which page takes it.
import { useApolloClient } from "@apollo/client/react";
import { useLocation } from "react-router";
import { useGo } from "../api/address";
import { useSession } from "../api/session";
import { sender, UPLOAD } from "../api/write";
import { addressOf, COLLECTIONS } from "../collections";
import { manifestIn } from "../forms/files";
import { graphql } from "../generated";
import type { RecognizeQuery } from "../generated/graphql";

const RECOGNIZE = graphql(
  `query Recognize($file: FileInput!) { result: recognizeFile(file: $file) { kind collection } }`,
);

type Found = RecognizeQuery["result"];
const NEW_PROFILE = `${addressOf(COLLECTIONS.Profile)}/~new`;
const PAGES: Record<Found["kind"], string | undefined> = {
  TRANSFER: "/transfer",
  ARCHIVE_PROFILE: NEW_PROFILE,
  PROFILE_TABLE: NEW_PROFILE,
  RECORDS: "/import",
  UNIT_TABLE: "/import",
  CONFIGURATION: "/import",
  UNKNOWN: undefined,
};

/** Gives what a file holds; or nothing, if it has gone to another page with it. */
export function useRecognition() {
  const send = sender(useApolloClient());
  const [go, { pathname }, { server }] = [useGo(), useLocation(), useSession()];

  async function kindOf(file: File): Promise<Found> {
    // A package may be too large to send, and its manifest tells enough.
    if ((await manifestIn(file)) !== file) return { kind: "TRANSFER", collection: null };
    const unknown: Found = { kind: "UNKNOWN", collection: null };
    return file.size > server.requestBytes ? unknown : send(RECOGNIZE, { file: UPLOAD }, file).catch(() => unknown);
  }

  return async (file: File) => {
    const found = await kindOf(file);
    // On the check of a transfer, a zip without a manifest is more likely a faulty package than a configuration.
    const page = pathname === "/transfer" && found.kind === "CONFIGURATION" ? undefined : PAGES[found.kind];
    if (!page || page === pathname) return found;
    go(page, { state: file });
    return undefined;
  };
}
