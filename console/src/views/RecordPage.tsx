// Any record's page: its fields, what cites it, and its history.
import { useQuery } from "@apollo/client/react";
import { Group, Paper, Stack } from "@mantine/core";
import { useLocation, useParams } from "react-router";
import { useSession } from "../api/session";
import { COLLECTIONS, keyIn } from "../collections";
import { type Collection, entries, type Fields, type Row } from "../collections/declaration";
import { isBareLink, linksOf, recordOf } from "../collections/operations";
import { History } from "../parts/Changes";
import { Card, Page } from "../parts/Page";
import { useTrail } from "../parts/Pager";
import { type Cited, citedIn, Named, Reference, titleOf, useNames } from "../parts/Reference";
import { Forbidden, Loaded, NotFound, Notice, ToAdminTenant } from "../parts/States";
import { Choice, isEmpty, Matrix, Value, Values } from "../parts/Value";
import { formatNumber, label, t } from "../words";
import type { Label } from "../words/labels";
import { Actions, OperationProblems } from "./actions";

export function useRecord(collection: Collection, key?: string | null) {
  const { may } = useSession();
  const open = entries(collection.fields).filter(
    ([name, field]) => !(field.kind === "reference" && isBareLink(name, field) && !may("read", COLLECTIONS[field.to])),
  );
  return useQuery(recordOf(collection, Object.fromEntries(open)), {
    variables: { key },
    skip: !key || !may("read", collection),
  });
}

export function Missing({ collection, id }: { collection: Collection; id: string }) {
  return (
    <NotFound under={collection}>
      {t("“{id}” is not here. It may have been deleted, or lie outside your tenant or access contract.", { id })}
    </NotFound>
  );
}

export function RecordPage({ collection }: { collection: Collection }) {
  const id = keyIn(useParams().key ?? "");
  const query = useRecord(collection, id);
  if (!useSession().may("read", collection)) {
    return (
      <Forbidden title={label(collection.type)}>
        <ToAdminTenant action="read" collection={collection} />
      </Forbidden>
    );
  }
  return (
    <Loaded query={query}>
      {({ record }) => (record ? <Found {...{ collection, id, record }} /> : <Missing {...{ collection, id }} />)}
    </Loaded>
  );
}

/** The profile and the rules that a unit's metadata names. */
function citedByUnit({ ArchiveUnitProfile, "#management": management }: Row = {}): Cited[] {
  const rules = Object.values(management ?? {}).flatMap((category) =>
    Array.isArray(category?.Rules) ? category.Rules : [],
  );
  const profiles: Cited[] = ArchiveUnitProfile ? [["ArchiveUnitProfile", String(ArchiveUnitProfile)]] : [];
  return [...profiles, ...rules.map((rule: Row): Cited => ["FileRule", String(rule.Rule)])];
}

function Found({ collection, id, record }: { collection: Collection; id: string; record: Row }) {
  const { may, scope } = useSession();
  const isFresh = useLocation().state === "saved";
  const cited = [...citedIn(collection.fields, [record], scope.tenant), ...citedByUnit(record.metadata as Row)];
  const nameOf = useNames(cited);
  const titleField = collection.fields[collection.title];
  const title = (titleField?.kind === "reference" && nameOf(titleField.to, id)) || titleOf(collection, record);
  const links = entries(collection.citedBy).filter(([, type]) => may("list", COLLECTIONS[type]));
  const status = record.status ?? record.outcome;
  const about = (
    <Group gap="xs">
      {label(collection.type)} <span className="key">{id}</span>
      {!!status && <Choice value={String(status)} />}
    </Group>
  );
  // The heading says these already.
  const said = [
    "name",
    "ruleValue",
    "status",
    "outcome",
    ...(titleField?.kind === "reference" ? [] : [collection.key]),
  ];

  function section([name, all]: [Label, Fields]) {
    const fields = entries(all).filter(([each]) => !said.includes(each) && !isEmpty(record[each]));
    const [own, alone] = fields[0] ?? [];
    if (!alone) return null;
    const Shown = name === "totals" ? Matrix : Values;
    return (
      <Card key={name} title={label(name)}>
        {own === name ? (
          <Value field={alone} value={record[name]} />
        ) : (
          <Shown fields={Object.fromEntries(fields)} row={record} />
        )}
      </Card>
    );
  }

  return (
    <Page title={title} under={collection} about={about} actions={<Actions {...{ collection, id, record }} />}>
      {isFresh && <Notice tone="good">{t("Saved.")}</Notice>}
      <ToAdminTenant action="update" collection={collection} />
      <Named cited={cited}>
        <div className={links.length ? "columns" : undefined}>
          <Stack>
            {entries(collection.sections).map(section)}
            {collection.type === "Operation" && <OperationProblems id={id} />}
            <History collection={collection} id={id} />
          </Stack>
          {links.length > 0 && (
            <Paper withBorder className="linked">
              {links.map(([name, type]) => (
                <Links key={name} {...{ collection, id, name }} target={COLLECTIONS[type]} />
              ))}
            </Paper>
          )}
        </div>
      </Named>
    </Page>
  );
}

function Links({
  collection,
  id,
  name,
  target,
}: {
  collection: Collection;
  id: string;
  name: Label;
  target: Collection;
}) {
  const { after, pager } = useTrail();
  const query = useQuery(linksOf(collection, name, target), { variables: { key: id, after } });
  const count = query.data?.record?.page.totalCount;
  return (
    <Card
      title={label(name)}
      aside={count !== undefined && <span className="key">{count ? formatNumber(count) : t("None")}</span>}
    >
      <Loaded query={query}>
        {({ record }) =>
          !!record?.page.nodes.length && (
            <>
              <ul className="links">
                {record.page.nodes.map((row) => (
                  <li key={String(row.nodeId)}>
                    <Reference to={target} id={String(row[target.key])} name={titleOf(target, row)} />
                  </li>
                ))}
              </ul>
              {pager(record.page.pageInfo)}
            </>
          )
        }
      </Loaded>
    </Card>
  );
}
