// A control schema as a list of fields. The server writes the schema; this reads one back.
import type { ApolloClient } from "@apollo/client";
import { graphql } from "../generated";
import type { FieldRule } from "../generated/schema";
import { t } from "../words";

export const DRAFT = graphql(`
  query Draft($fields: [FieldRule!]!, $closed: Boolean!) {
    draft: draftControlSchema(fields: $fields, closed: $closed) {
      controlSchema
      errors { ...Problem }
      warnings { ...Problem }
    }
  }
`);

export type Rules = { fields: FieldRule[]; closed: boolean };

export async function drafted(client: ApolloClient, variables: Rules) {
  const { data } = await client.query({ query: DRAFT, variables, fetchPolicy: "network-only" });
  if (data?.draft.controlSchema) return data.draft.controlSchema;
  throw new Error(
    t("The list of fields must be mended first: {cause}", { cause: data?.draft.errors[0]?.statement ?? "" }),
  );
}

type Schema = {
  properties?: Record<string, Schema | null>;
  items?: Schema;
  required?: unknown;
  maxItems?: number;
  enum?: unknown;
  pattern?: string;
  additionalProperties?: unknown;
};

const ANY_DATE = "^[0-9]{4}-[0-9]{2}-[0-9]{2}";

function* rulesIn({ properties, required }: Schema, above: string[], isSingle = false): Generator<FieldRule> {
  for (const [name, schema] of Object.entries(properties ?? {})) {
    const item = schema?.items ?? schema ?? {};
    const isOnce = schema?.maxItems === 1;
    if (item.properties) yield* rulesIn(item, [...above, name], isOnce && name === "Rules");
    else
      yield {
        path: [...above, name].join("."),
        required: Array.isArray(required) && required.includes(name),
        repeatable: isOnce || (isSingle && name === "Rule") ? false : null,
        values: Array.isArray(item.enum) ? item.enum.map(String) : null,
        pattern: item.pattern === ANY_DATE ? null : (item.pattern ?? null),
      };
  }
}

function parsed(text?: string | null) {
  try {
    return JSON.parse(text ?? "") ?? {};
  } catch {
    return {};
  }
}

/** A schema that was written another way may say more than these rules: draft them, and see with `isSame`. */
export function readRules(text: string): Rules {
  const schema: Schema = parsed(text);
  const closed = schema.additionalProperties === false;
  return { fields: [...rulesIn(schema, [])].filter(({ path }) => !closed || path !== "ArchiveUnitProfile"), closed };
}

export const isSame = (one?: string | null, other?: string | null) =>
  JSON.stringify(parsed(one)) === JSON.stringify(parsed(other));
