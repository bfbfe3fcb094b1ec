// A value, shown as its field's kind wants. Every text goes through React, and so stays text.
import { Badge, Table } from "@mantine/core";
import type { ReactNode } from "react";
import { COLLECTIONS, collectionNamed } from "../collections";
import { entries, type Field, type Fields, type Row } from "../collections/declaration";
import type { Actor } from "../generated/schema";
import { formatBytes, formatDate, formatNumber, label, storedLabel, t, valueLabel } from "../words";
import { PermissionList } from "./Permissions";
import { eventName, keyOf, listed, Reference } from "./Reference";
import { SchemaTable } from "./SchemaTable";
import type { Tone } from "./States";
import { useUnitFields } from "./unitFields";

const TONES: Record<string, Tone | "plain"> = {
  ACTIVE: "good",
  INACTIVE: "plain",
  OK: "good",
  WARNING: "warning",
  KO: "bad",
  FATAL: "bad",
  CREATED: "good",
  UPDATED: "info",
  DELETED: "bad",
};

export function Choice({ value }: { value: string }) {
  return TONES[value] ? <Badge className={`badge ${TONES[value]}`}>{label(value)}</Badge> : choiceName(value);
}

export const choiceName = (value: string) =>
  label(value.toUpperCase() === value ? (collectionNamed(value)?.all ?? value) : value);

export const typeName = (stored: string) => label(collectionNamed(stored)?.type ?? stored);

export function actorName(actor: Actor | null | undefined) {
  if (actor?.kind === "SERVER") return t("The server");
  return actor?.kind === "KEY" ? t("Key “{name}”", { name: actor.name ?? actor.id }) : (actor?.name ?? actor?.id);
}

export const isEmpty = (value: unknown) => value === "" || listed(value).length === 0;
const NOTHING = <span className="nothing">—</span>;

export function Pairs({ pairs }: { pairs: [string, ReactNode][] }) {
  return (
    <dl className="pairs">
      {pairs.map(([name, value], rank) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: two may have one label, and they never move.
        <div key={rank}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

function Each({ values, show }: { values: unknown[]; show: (value: unknown) => ReactNode }) {
  if (values.length < 2) return values.length ? show(values[0]) : NOTHING;
  return (
    <ul className="values">
      {values.map((value, rank) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: values may repeat, and they never move.
        <li key={rank}>{show(value)}</li>
      ))}
    </ul>
  );
}

/** Any JSON, under labels. */
export function Tree({ value, name, nameOf = storedLabel }: { value: unknown; name?: string; nameOf?: typeof label }) {
  if (Array.isArray(value)) return <Each values={value} show={(one) => <Tree {...{ name, nameOf }} value={one} />} />;
  if (value == null) return NOTHING;
  if (typeof value === "boolean") return t(value ? "Yes" : "No");
  if (name === "Rule") return <Reference to={COLLECTIONS.FileRule} id={String(value)} />;
  if (name === "ArchiveUnitProfile") return <Reference to={COLLECTIONS.ArchiveUnitProfile} id={String(value)} />;
  if (typeof value !== "object")
    return name?.endsWith("Date") ? (
      formatDate(String(value), true)
    ) : (
      <span className="prose">{valueLabel(name ?? "", String(value))}</span>
    );
  const { Rules, ...others } = value as Row;
  // A category's rules need no heading of their own.
  if (Rules && !Object.keys(others).length) return <Tree value={Rules} nameOf={nameOf} />;
  const pairs = Object.entries(value).map(([key, one]): [string, ReactNode] => [
    nameOf(key),
    <Tree key={key} name={key} nameOf={nameOf} value={one} />,
  ]);
  return <Pairs pairs={pairs} />;
}

export function UnitTree({ value, name }: { value: unknown; name?: string }) {
  return <Tree value={value} name={name} nameOf={useUnitFields().nameOf} />;
}

export function Values({ fields, row, keepsEmpty }: { fields: Fields; row: Row; keepsEmpty?: boolean }) {
  const pairs = entries(fields)
    .filter(([name]) => keepsEmpty || !isEmpty(row[name]))
    .map(([name, field]): [string, ReactNode] => [
      label(name),
      <Value key={name} field={field} value={row[name]} tenant={row.tenant} />,
    ]);
  return <Pairs pairs={pairs} />;
}

/** Groups that have the same fields, one on each line. */
export function Matrix({ fields, row }: { fields: Fields; row: Row }) {
  const lines = entries(fields).map(([name, field]) => ({
    name,
    cells: entries(field.kind === "group" ? field.fields : {}),
  }));
  const head = ["", ...(lines[0]?.cells.map(([name]) => label(name)) ?? [])];
  const body = lines.map(({ name, cells }) => [
    label(name),
    ...cells.map(([each, field]) => <Value key={each} field={field} value={(row[name] as Row)[each]} />),
  ]);
  return <Table className="rows matrix" data={{ head, body }} />;
}

type ValueProps = { field: Field; value: unknown; tenant?: unknown; isBrief?: boolean };

export function Value({ field, value, tenant, isBrief }: ValueProps) {
  function show(one: unknown): ReactNode {
    switch (field.kind) {
      case "flag":
        return t(one ? "Yes" : "No");
      case "date":
        return <time dateTime={String(one)}>{formatDate(String(one))}</time>;
      case "number":
        return formatNumber(Number(one));
      case "bytes":
        return formatBytes(Number(one));
      case "choice":
        return <Choice value={String(one)} />;
      case "reference":
        return <Reference to={COLLECTIONS[field.to]} id={keyOf(one)} {...{ tenant, isBrief }} />;
      case "group": {
        const [name, first] = entries(field.fields)[0] ?? [];
        if (isBrief && name && first) return <Value field={first} value={(one as Row)[name]} />;
        return <Values fields={field.fields} row={one as Row} />;
      }
      case "actor":
        return actorName(one as Actor);
      case "event":
        return eventName(String(one));
      case "recordType":
        return typeName(String(one));
      case "metadata":
        // Its rules have a card of their own, with those that it inherits.
        return (
          <UnitTree value={Object.fromEntries(Object.entries(one as Row).filter(([name]) => name !== "#management"))} />
        );
      case "schema":
        return <SchemaTable text={String(one)} />;
      default:
        return (
          <span className={isBrief && !field.many ? "brief" : "prose"}>
            {one === "unlimited" ? label(one) : String(one)}
          </span>
        );
    }
  }
  if (field.kind === "permission" && !isEmpty(value)) return <PermissionList permissions={listed(value).map(String)} />;
  const values = value === "" ? [] : listed(value);
  if (!isBrief || values.length < 2) return <Each values={values} show={show} />;
  return (
    <>
      {show(values[0])} <span className="key">+{values.length - 1}</span>
    </>
  );
}
