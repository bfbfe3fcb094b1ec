// What changed, or would: each field before and after.
import { useQuery } from "@apollo/client/react";
import { Group, Table, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { useSession } from "../api/session";
import { COLLECTIONS, collectionNamed } from "../collections";
import { type Collection, entries } from "../collections/declaration";
import { changesOf } from "../collections/operations";
import { graphql } from "../generated";
import type { PlanFragment } from "../generated/graphql";
import { formatDate, formatNumber, storedLabel, t } from "../words";
import { Card } from "./Page";
import { Gradually, useTrail } from "./Pager";
import { type Cited, listed, Named, Reference } from "./Reference";
import { Empty, Loaded } from "./States";
import { useUnitFields } from "./unitFields";
import { actorName, Choice, isEmpty, Tree, typeName, UnitTree, Value } from "./Value";

graphql(`fragment Plan on PlannedChange { kind collection identifier name fields { field before after } }`);
graphql(`
  fragment Change on Change {
    kind
    recordType
    identifier
    name
    version
    date
    operationId
    erased
    actor { kind id name }
    contextIdentifier
    fields { field before after }
  }
`);

type Change = Pick<PlanFragment, "kind" | "name" | "fields">;

function Difference({ change, collection }: { change: Change; collection?: Collection }) {
  const declared = new Map(entries(collection?.fields).map(([name, field]) => [name.toLowerCase(), field]));
  const isUnit = collection?.type === "ArchiveUnit";
  const { nameOf } = useUnitFields({ isNeeded: isUnit });
  const sides = { CREATED: ["after"], UPDATED: ["before", "after"], DELETED: ["before"] } as const;

  function show(name: string, value: unknown) {
    const field = declared.get(name.toLowerCase());
    if (field && field.kind !== "group") return <Value field={field} value={value} />;
    return isUnit ? <UnitTree name={name} value={value} /> : <Tree value={value} />;
  }

  return (
    <Table className="rows difference">
      <Table.Thead>
        <Table.Tr>
          <Table.Th>{t("Field")}</Table.Th>
          {sides[change.kind].map((side) => (
            <Table.Th key={side}>{t(side === "before" ? "Before" : "After")}</Table.Th>
          ))}
        </Table.Tr>
      </Table.Thead>
      <Table.Tbody>
        {change.fields
          .filter(({ before, after }) => !isEmpty(before) || !isEmpty(after))
          .map((each) => (
            <Table.Tr key={each.field}>
              <Table.Th scope="row">{storedLabel(isUnit ? nameOf(each.field) : each.field)}</Table.Th>
              {sides[change.kind].map((side) => (
                <Table.Td key={side} className={change.kind === "UPDATED" ? side : undefined}>
                  {show(each.field, each[side])}
                </Table.Td>
              ))}
            </Table.Tr>
          ))}
      </Table.Tbody>
    </Table>
  );
}

function Entry(props: { change: Change; collection?: Collection; children: ReactNode; footer?: ReactNode }) {
  return (
    <details className="change" open={props.change.kind === "UPDATED"}>
      <summary>
        <Choice value={props.change.kind} /> {props.children}
      </summary>
      <Difference change={props.change} collection={props.collection} />
      {props.footer}
    </details>
  );
}

function Subject({ change, type, identifier }: { change: Change; type: string; identifier: string }) {
  // The ids that the server makes up for units and accessions mean nothing to anyone.
  const showsKey = !change.name || collectionNamed(type)?.key !== "id";
  return (
    <>
      <span className="nothing">{typeName(type)}</span> <b>{change.name}</b>{" "}
      {showsKey && <span className="key">{identifier}</span>}
    </>
  );
}

/** The records that changes refer to, so that they can be shown under their names. */
function citedByChanges(changes: (Change & { collection?: string | null; recordType?: string })[]): Cited[] {
  return changes.flatMap((change) => {
    const declared = entries(collectionNamed(change.recordType ?? change.collection ?? "Unit")?.fields);
    return change.fields.flatMap(({ field: name, before, after }) => {
      const field = declared.find(([own]) => own.toLowerCase() === name.toLowerCase())?.[1];
      return field?.kind === "reference"
        ? [before, after].flatMap(listed).map((key): Cited => [field.to, String(key)])
        : [];
    });
  });
}

const RANKS = { DELETED: 0, UPDATED: 1, CREATED: 2 };

/** Deletions come first, since they are what one may regret. */
export function Planned({ changes, changeCount }: { changes: PlanFragment[]; changeCount: number }) {
  if (!changeCount) return <Empty>{t("Nothing would change.")}</Empty>;
  return (
    <Named cited={citedByChanges(changes)}>
      <div>
        <Gradually items={changes.toSorted((one, other) => RANKS[one.kind] - RANKS[other.kind])}>
          {(some) =>
            some.map((change) => {
              const type = change.collection ?? "Unit";
              return (
                <Entry key={type + change.identifier} change={change} collection={collectionNamed(type)}>
                  <Subject change={change} type={type} identifier={change.identifier} />
                </Entry>
              );
            })
          }
        </Gradually>
        {changeCount > changes.length && (
          <Text size="sm" c="dimmed" mt="xs">
            {t("And {count} more, not listed here.", { count: changeCount - changes.length })}
          </Text>
        )}
      </div>
    </Named>
  );
}

/** A record's history, or what an operation changed. */
export function History({ collection, id }: { collection: Collection; id: string }) {
  const { after, pager } = useTrail();
  const { may, scope, adminTenant } = useSession();
  const query = useQuery(changesOf(collection), { variables: { key: id, after } });
  const isOperation = collection.type === "Operation";
  const tenant = collection.reach === "shared" ? adminTenant : scope.tenant;
  const count = query.data?.record?.page.totalCount;
  const total = count !== undefined && <span className="key">{formatNumber(count)}</span>;
  return (
    <Card title={t(isOperation ? "What it changed" : "History")} aside={total}>
      <Loaded query={query}>
        {({ record }) => (
          <Named cited={citedByChanges(record?.page.nodes ?? [])}>
            {!record?.page.nodes.length && <Empty>{t("No change to show.")}</Empty>}
            {record?.page.nodes.map((change) => {
              const { recordType, identifier, version, operationId } = change;
              const its = collectionNamed(recordType);
              const footer = (
                <Group gap="md" fz="sm" mt="xs">
                  {change.erased && t("Its metadata was erased.")}
                  {isOperation && its && change.kind !== "DELETED" && may("read", its) && (
                    <Reference to={its} id={identifier} name={t("Open the record")} isBrief />
                  )}
                  {!isOperation && tenant !== undefined && may("read", COLLECTIONS.Operation) && (
                    <Reference
                      to={COLLECTIONS.Operation}
                      id={operationId}
                      name={t("See in the journal")}
                      tenant={tenant}
                    />
                  )}
                </Group>
              );
              return (
                <Entry key={operationId + recordType + identifier + version} collection={its} {...{ change, footer }}>
                  {isOperation ? (
                    <Subject change={change} type={recordType} identifier={identifier} />
                  ) : (
                    <>
                      <b>{actorName(change.actor) ?? change.contextIdentifier}</b>{" "}
                      <span className="nothing">{formatDate(change.date)}</span>
                    </>
                  )}
                </Entry>
              );
            })}
            {record && pager(record.page.pageInfo)}
          </Named>
        )}
      </Loaded>
    </Card>
  );
}
