// What a collection says of itself. Its list, page, form and operations all come from that.
import type { LucideIcon } from "lucide-react";
import type { Query, Collection as Referential } from "../generated/schema";
import type { Label } from "../words/labels";

export type TypeName =
  | `${"Ingest" | "Access" | "Management"}Contract`
  | `${"" | "ArchiveUnit" | "Security"}Profile`
  | `AccessionRegister${"Summary" | "Detail"}`
  | ("Agency" | "FileRule" | "FileFormat" | "OntologyTerm" | "ArchiveUnit" | "Operation" | "Context" | "ApiKey");
export type Row = Record<string, unknown>;
export type Action = "list" | "read" | "create" | "update" | "delete";

export type Field = {
  many?: boolean;
  /** Its name in answers, where that differs from its name in inputs. */
  from?: string;
  required?: boolean;
  /** Required on a tenant that is strict, as they are by default. */
  isWanted?: boolean;
  initial?: unknown;
  /** Given at creation and never changed; or written by the server alone. */
  use?: "fixed" | "shown";
  /** It means nothing while this flag of the same record is on. */
  unless?: string;
} & (
  | { kind: "text" | "prose" | "flag" | "date" | "number" | "bytes" | "tenant" | "permission" }
  | { kind: "metadata" | "schema" | "outline" | "actor" | "actorId" | "event" | "recordType" }
  | { kind: "choice"; values: readonly string[]; say?: (value: string) => string }
  | { kind: "reference"; to: TypeName }
  | { kind: "group"; fields: Fields; optional?: boolean }
);
export type Fields<Name = Label> = { [name in Name & Label]?: Field };

export const text: Field = { kind: "text" };
export const prose: Field = { kind: "prose" };
export const flag: Field = { kind: "flag", initial: false };
export const date: Field = { kind: "date" };
export const number: Field = { kind: "number" };
export const choice = <T extends string>(values: Record<string, T>, initial?: T): Field => ({
  kind: "choice",
  values: Object.values(values),
  initial,
});
export const reference = (to: TypeName, from?: string): Field => ({ kind: "reference", to, from });
export const group = (fields: Fields, optional = false): Field => ({ kind: "group", fields, optional });

export const many = (field: Field): Field => ({ ...field, many: true });
export const required = (field: Field): Field => ({ ...field, required: true });
export const wanted = (field: Field): Field => ({ ...field, isWanted: true });
export const fixed = (field: Field): Field => ({ ...field, use: "fixed" });
export const shown = (field: Field): Field => ({ ...field, use: "shown" });
export const on = (field: Field): Field => ({ ...field, initial: true });
export const unless = (name: Label, field: Field): Field => ({ ...field, unless: name });

type Declaration<Name, Filter> = {
  icon: LucideIcon;
  /** Its address in the console. */
  path: string;
  one: keyof Query;
  all: keyof Query & Label;
  /** What the journal calls it, if not by its type. */
  storedAs?: string;
  referential?: Referential;
  /** A file replaces its whole list. */
  isWholeList?: boolean;
  /** Shared by all tenants; seen from the admin tenant alone; or seen through an access contract. */
  reach?: "shared" | "admin" | "contract";
  /** The permission for each action that exists. */
  rights: { [action in Action]?: string };
  key: Name;
  title: Name;
  /** The column behind each order of its list. Without any, the list has no search either. */
  orders?: { IDENTIFIER: Name; NAME?: Name; LAST_UPDATE: Name };
  columns: Name[];
  filters: Fields<keyof Filter>;
  exports?: { name: string; formats: ("xlsx" | "csv" | "json")[]; receiver?: "vitam" | "resip" };
  /** A file to fill in and import: the lines of a table, whose first has labels; or one record of JSON. */
  template?: { table: [Label[], ...string[][]] } | { json: Row };
  sections: { [name in Label]?: Fields<Name> };
  /** Its links read backwards. */
  citedBy?: { [name in Name & Label]?: TypeName };
};

export type Collection = Declaration<Label, Record<Label, unknown>> & { type: TypeName; fields: Fields };

/** The types are those that Code Generator writes, so a name that the schema lacks does not compile. */
export function declare<Fields, Filter>(declaration: Declaration<keyof Fields & Label, Filter>) {
  const checked = declaration as unknown as Omit<Collection, "type" | "fields">;
  const fields: Collection["fields"] = Object.assign({}, ...Object.values(checked.sections));
  return { ...checked, fields };
}

export const entries = <T>(table: { [name in Label]?: T } = {}) => Object.entries(table) as [Label, T][];
