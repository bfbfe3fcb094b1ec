// Records as links, under their names.
import { skipToken, useQuery } from "@apollo/client/react";
import { Anchor } from "@mantine/core";
import { createContext, type ReactNode, use } from "react";
import { Link } from "../api/address";
import { useSession } from "../api/session";
import { addressOf, COLLECTIONS, type TypeName } from "../collections";
import { type Collection, entries, type Fields, type Row } from "../collections/declaration";
import { namesOf } from "../collections/operations";
import { isFrench, label, language, t } from "../words";
import { LABELS } from "../words/labels";

/** An event is called by the first of its words that has a label: STP_IMPORT_RULES is an import. */
export const eventName = (type: string) => label(type.split("_").find((word) => word in LABELS) ?? type);

export function titleOf({ type, key, title }: Collection, row: Row): string {
  let found = row[title];
  if (type === "Operation") found = eventName(String(found));
  if (type === "OntologyTerm" && !isFrench) found = row.englishLabel;
  if (type === "AccessionRegisterDetail") found = (found as string[])[0] ?? row.obIdIn ?? row.opi;
  if (type === "ArchiveUnit") {
    const { Title, Title_: byLanguage } = found as { Title?: unknown; Title_?: Row };
    found = Title ?? byLanguage?.[language] ?? Object.values(byLanguage ?? {})[0];
  }
  return String(found || row[key]);
}

/** For a unit: the titles of those above it. */
export const placeInTree = ({ path }: { path?: unknown }) =>
  Array.isArray(path) ? path.map(({ id, title }) => title || id).join(" › ") : "";

export const listed = (value: unknown): unknown[] => (value == null ? [] : Array.isArray(value) ? value : [value]);
export const keyOf = (value: unknown) => String((value as Row).id ?? value);

export type Cited = [TypeName, string];

/** What rows name on this tenant. */
export function citedIn(fields: Fields, rows: Row[], tenant?: number): Cited[] {
  const here = rows.filter((row) => (row.tenant ?? tenant) === tenant);
  return entries(fields).flatMap(([name, field]) => {
    const values = here.flatMap((row) => listed(row[name]));
    if (field.kind === "group") return citedIn(field.fields, values as Row[], tenant);
    return field.kind === "reference" ? values.map((value): Cited => [field.to, keyOf(value)]) : [];
  });
}

/** One request for all the names that a view needs. */
export function useNames(cited: Cited[], context?: Row) {
  const { may } = useSession();
  const types = [...new Set(cited.map(([type]) => type))].sort();
  const wanted = types.map((type) => COLLECTIONS[type]).filter((each) => each.orders && may("list", each));
  const keysOf = (type: TypeName) => [...new Set(cited.filter(([its]) => its === type).map(([, key]) => key))];
  const variables = Object.fromEntries(wanted.map(({ type }) => [type, keysOf(type).slice(0, 1_000)]));
  const query = useQuery(namesOf(wanted), wanted.length ? { variables, ...context } : skipToken);
  const data = query.data ?? query.previousData;
  return (type: TypeName, key: string) => {
    const row = data?.[type]?.nodes.find((each) => each[COLLECTIONS[type].key] === key);
    return row && titleOf(COLLECTIONS[type], row);
  };
}

const Names = createContext<ReturnType<typeof useNames>>(() => undefined);

export function Named({ cited, children }: { cited: Cited[]; children: ReactNode }) {
  return <Names value={useNames(cited)}>{children}</Names>;
}

export function Name({ of, id }: { of: TypeName; id: string }) {
  return use(Names)(of, id) ?? id;
}

type ReferenceProps = { to: Collection; id: string; name?: ReactNode; tenant?: unknown; isBrief?: boolean };

/** It is plain text for someone who may not read the record. */
export function Reference({ to, id, name, tenant, isBrief }: ReferenceProps) {
  const { may, scope, tenants } = useSession();
  const isAway = tenant !== undefined && tenant !== scope.tenant;
  const known = use(Names)(to.type, id);
  // The id of an accession says nothing to anyone.
  const unnamed = to.type === "AccessionRegisterDetail" ? t("See its entry in the register") : id;
  const shown = name ?? (isAway ? id : (known ?? unnamed));
  const isOpen = may("read", to) && (!isAway || tenants.some((each) => each.id === tenant));
  return (
    <span>
      {isOpen ? (
        <Anchor component={Link} to={addressOf(to, id)} tenant={tenant}>
          {shown}
        </Anchor>
      ) : (
        shown
      )}
      {!isBrief && shown !== id && to.key !== "id" && (
        <>
          {" "}
          <span className="key">{id}</span>
        </>
      )}
    </span>
  );
}
