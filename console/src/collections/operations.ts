// The operations that every collection has, written from its declaration. Answers have the shape of inputs.
import type { TypedDocumentNode } from "@apollo/client";
import { parse, print } from "graphql";
import type { ChangeFragment, OutcomeFragment, PlanFragment } from "../generated/graphql";
import { ChangeFragmentDoc, OutcomeFragmentDoc, PlanFragmentDoc } from "../generated/graphql";
import type { PageInfo } from "../generated/schema";
import type { Label } from "../words/labels";
import { type Collection, entries, type Field, type Fields, type Row } from "./declaration";
import { ALL, COLLECTIONS, type TypeName } from "./index";

export type Page<T = Row> = { nodes: T[]; pageInfo: PageInfo };
export type Written = OutcomeFragment & { records: Row[] };
export type Planned = OutcomeFragment & { changeCount: number; changes: PlanFragment[] };

const PAGE_INFO = "pageInfo { hasNextPage hasPreviousPage startCursor endCursor }";
const OUTCOME = print(OutcomeFragmentDoc);
const documents = new Map<string, TypedDocumentNode>();

function operation<Data>(text: string) {
  if (!documents.has(text)) documents.set(text, parse(text));
  return documents.get(text) as TypedDocumentNode<Data, Row>;
}

/** A link that has no field for its identifier alone, and so needs the right to read its target. */
export const isBareLink = (name: string, field: Field) => field.kind === "reference" && field.from === name;

function select(fields: Fields): string {
  const each = entries(fields).map(([name, field]) => {
    if (field.kind === "group") return `${name} { ${select(field.fields)} }`;
    if (field.kind === "outline") return ""; // It is slow to make, so its own view asks for it.
    if (field.kind === "actor") return `${name} { kind id name }`;
    return isBareLink(name, field) ? `${name} { nodeId id }` : field.from ? `${name}: ${field.from}` : name;
  });
  return each.join(" ");
}

export function only({ fields }: Collection, names: Label[]): Fields {
  return Object.fromEntries(names.map((name) => [name, fields[name] ?? { kind: "text" }]));
}

/** What `titleOf` needs. */
function heading(collection: Collection, ...others: Label[]) {
  const more = { OntologyTerm: "englishLabel", AccessionRegisterDetail: "obIdIn opi" }[collection.type as string] ?? "";
  return `nodeId ${select(only(collection, [collection.key, collection.title, ...others]))} ${more}`;
}

/** What tells apart units that have the same title. */
const place = ({ type }: Collection) => (type === "ArchiveUnit" ? "path { nodeId id title }" : "");

const keyVariable = ({ key }: Collection) => `$key: ${key === "id" ? "ID" : "String"}!`;
const capital = (name: string) => name.charAt(0).toUpperCase() + name.slice(1);

function listing({ type, all, orders }: Collection, variables: string, given: string, selection: string) {
  const [search, searched] = orders ? ["$search: String", "search: $search"] : ["", ""];
  return `query ${type}List($filter: ${type}Filter ${search} ${variables}) {
    page: ${all}(filter: $filter ${searched} ${given}) { ${selection} }
  }`;
}

export function listOf(collection: Collection, columns = collection.columns) {
  const [order, ordered] = collection.orders ? ["$orderBy: Order! = IDENTIFIER", "orderBy: $orderBy"] : ["", ""];
  return operation<{ page: Page }>(
    listing(
      collection,
      `$first: Int $after: String $last: Int $before: String ${order}`,
      `first: $first after: $after last: $last before: $before ${ordered}`,
      `${PAGE_INFO} nodes { ${heading(collection, ...columns)} ${place(collection)} }`,
    ),
  );
}

/** Apart from the list, whose rows need not wait for it. */
export function countOf(collection: Collection) {
  return operation<{ page: { totalCount: number } }>(listing(collection, "", "first: 0", "totalCount"));
}

/** The names behind identifiers, for several collections at once. */
export function namesOf(collections: Collection[]) {
  const variables = collections.map(({ type }) => `$${type}: [String!]`);
  const lists = collections.map(
    (each) => `${each.type}: ${each.all}(filter: { ${each.key}: { oneOf: $${each.type} } }, first: 1000) {
      nodes { ${heading(each)} }
    }`,
  );
  return operation<{ [type in TypeName]?: { nodes: Row[] } }>(
    lists.length ? `query Names(${variables}) { ${lists} }` : "query Names { __typename }",
  );
}

function within<Data>(collection: Collection, variables: string, selection: string, fragments = "") {
  const { type, one, key } = collection;
  return operation<{ record: Data | null }>(`query ${type}(${keyVariable(collection)} ${variables}) {
    record: ${one}(${key}: $key) { nodeId ${selection} }
  } ${fragments}`);
}

export function recordOf(collection: Collection, fields = collection.fields) {
  const version = collection.type === "Operation" ? "" : "version";
  return within<Row>(collection, "", `${version} ${heading(collection)} ${place(collection)} ${select(fields)}`);
}

export function linksOf(collection: Collection, name: Label, target: Collection) {
  const page = `page: ${name}(first: 10, after: $after) { totalCount ${PAGE_INFO} nodes { ${heading(target)} } }`;
  return within<{ page: Page & { totalCount: number } }>(collection, "$after: String", page);
}

/** A record's history, or what an operation changed. */
export function changesOf(collection: Collection) {
  const name = collection.type === "Operation" ? "changes" : "history";
  const page = `page: ${name}(first: 20, after: $after) { totalCount ${PAGE_INFO} nodes { ...Change } }`;
  type Changes = Page<ChangeFragment> & { totalCount: number };
  return within<{ page: Changes }>(collection, "$after: String", page, print(ChangeFragmentDoc));
}

function mutation(collection: Collection, name: string, variables: string, given: string) {
  return operation<{ result: Written }>(`mutation ${capital(name)}(${variables} $dryRun: Boolean!) {
    result: ${name}(${given} dryRun: $dryRun) { ...Outcome records { ${collection.key} } }
  } ${OUTCOME}`);
}

export function creationOf(collection: Collection) {
  const { type, all } = collection;
  return mutation(collection, `create${capital(all)}`, `$input: ${type}Input!`, "inputs: [$input]");
}

function change(collection: Collection, verb: string, variables = "", given = "") {
  const { type, key } = collection;
  const mine = `${keyVariable(collection)} $version: Int! ${variables}`;
  return mutation(collection, verb + type, mine, `${key}: $key expectedVersion: $version ${given}`);
}

export function updateOf(collection: Collection) {
  const patch = collection.type === "ArchiveUnit" ? "JSON" : `${collection.type}Patch`;
  return change(collection, "update", `$patch: ${patch}!`, "patch: $patch");
}

export function updateOfSeveral({ type, all }: Collection) {
  const [keys, key, patch] = type === "ArchiveUnit" ? ["ids", "ID", "JSON"] : ["identifiers", "String", `${type}Patch`];
  return operation<{
    result: Planned;
  }>(`mutation Update${capital(all)}($keys: [${key}!]!, $patch: ${patch}!, $dryRun: Boolean!) {
    result: update${capital(all)}(${keys}: $keys, patch: $patch, dryRun: $dryRun) { ...Outcome changeCount changes { ...Plan } }
  } ${OUTCOME} ${print(PlanFragmentDoc)}`);
}

export const deletionOf = (collection: Collection) => change(collection, "delete");

export function everyOperation() {
  return ALL.flatMap((each) => [
    ...[listOf(each), countOf(each), recordOf(each), changesOf(each)],
    ...entries(each.citedBy).map(([name, type]) => linksOf(each, name, COLLECTIONS[type])),
    ...(each.orders ? [namesOf([each])] : []),
    ...(each.rights.create ? [creationOf(each), updateOf(each)] : []),
    ...(each.rights.update ? [updateOfSeveral(each)] : []),
    ...(each.rights.delete ? [deletionOf(each)] : []),
  ]);
}

export function everyFieldOfAForm() {
  const namesIn = (fields: Fields): string[] =>
    entries(fields)
      .filter(([, { use, kind }]) => use !== "shown" && !["metadata", "schema", "outline"].includes(kind))
      .flatMap(([name, field]) => [name, ...(field.kind === "group" ? namesIn(field.fields) : [])]);
  return ALL.filter(({ rights, type }) => rights.create || type === "ApiKey").flatMap(({ fields }) => namesIn(fields));
}
