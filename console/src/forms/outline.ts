// What the form of an archive profile holds, and how it is saved with its notice.

import type { Send } from "../api/write";
import type { Row } from "../collections/declaration";
import type { Written } from "../collections/operations";
import { graphql } from "../generated";
import type { ProfileInput, ProfilePatch } from "../generated/graphql";
import type { Entry } from "../parts/Outline";
import { t } from "../words";

export const DRAFT_PROFILE = graphql(`
  query DraftProfile($outline: [OutlineInput!]! = [], $samples: [FileInput!]! = [], $table: FileInput, $version: String) {
    result: draftArchiveProfile(outline: $outline, samples: $samples, table: $table, sedaVersion: $version) {
      grammar sedaVersion entries { ...Entry } errors { ...Problem } warnings { ...Problem }
    }
  }
`);
const CREATE = graphql(`
  mutation CreateProfile($input: ProfileInput!, $file: FileInput!, $dryRun: Boolean!) {
    result: createProfileWithFile(input: $input, file: $file, dryRun: $dryRun) { ...Outcome records { identifier } }
  }
`);
const UPDATE = graphql(`
  mutation UpdateProfileFile($key: String!, $version: Int!, $patch: ProfilePatch!, $file: FileInput!, $dryRun: Boolean!) {
    result: updateProfileWithFile(identifier: $key, expectedVersion: $version, patch: $patch, file: $file, dryRun: $dryRun) { ...Outcome records { identifier } }
  }
`);

export type Tree = { entries: Entry[]; version: string };
export type ReadyFile = { name: string; base64: string; format: "RNG" | "XSD" };
/** A tree that was edited, or a file that was made elsewhere. Null leaves the stored file as it is. */
export type Wanted = Tree | ReadyFile | null;

export function variablesOf({ entries, version }: Tree) {
  const outline = entries.map(({ depth, name, required, repeatable, values, pattern, comment, kind }) => ({
    depth,
    name,
    required,
    repeatable,
    values,
    pattern,
    comment,
    kind,
  }));
  return { outline, version };
}

export async function fileOf(send: Send, wanted: Tree | ReadyFile) {
  if ("base64" in wanted) return { base64: wanted.base64 };
  const { grammar, errors } = await send(DRAFT_PROFILE, variablesOf(wanted));
  if (grammar) return { text: grammar };
  throw new Error(t("The list of fields must be mended first: {cause}", { cause: errors[0]?.statement ?? "" }));
}

/** `fields` is the whole notice; or with `stored`, a patch of that record. */
export async function saveWithFile(
  send: Send,
  wanted: Tree | ReadyFile,
  fields: Row,
  stored: { key: string; version: number } | undefined,
  dryRun: boolean,
): Promise<Written> {
  const file = await fileOf(send, wanted);
  const given = {
    ...fields,
    ...("base64" in wanted ? { format: wanted.format } : { format: "RNG", sedaVersion: wanted.version }),
  };
  return stored
    ? send(UPDATE, { ...stored, patch: given as ProfilePatch, file, dryRun })
    : send(CREATE, { input: given as ProfileInput, file, dryRun });
}
