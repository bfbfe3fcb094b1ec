// A preview is a promise: a write names the digest of its dry run, and the server refuses it if it would do otherwise.
import { type DocumentNode, getOperationAST, Kind, visit } from "graphql";
import type { OutcomeFragment } from "../generated/graphql";

const EXPECTED = "expectedPreview";

/** The digests of one plan's dry runs, by `requestOf`. */
export type Digests = Map<string, string>;

/** The same for a write and for its dry run. */
export const requestOf = (document: DocumentNode, variables: object, tenant?: number) =>
  JSON.stringify([getOperationAST(document)?.name?.value, { ...variables, dryRun: undefined }, tenant]);

/** That mutation, with `expectedPreview` beside its `dryRun`. */
export function expecting<D extends DocumentNode>(document: D, digest: string): D {
  const argument = {
    kind: Kind.ARGUMENT,
    name: { kind: Kind.NAME, value: EXPECTED },
    value: { kind: Kind.STRING, value: digest },
  };
  return visit(document, {
    Field: {
      leave: (field) =>
        field.arguments?.some(({ name }) => name.value === "dryRun")
          ? { ...field, arguments: [...field.arguments, argument] }
          : undefined,
    },
  });
}

export const isOutdated = ({ errors }: OutcomeFragment) => errors.some(({ field }) => field === EXPECTED);
