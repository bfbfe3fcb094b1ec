// Any record's page: its fields, what cites it, and its history.
import { useQuery } from "@apollo/client/react";
import { Group, Paper, Stack } from "@mantine/core";
import { useLocation, useParams } from "react-router";
import { useSession } from "../api/session";
import { COLLECTIONS, keyIn } from "../collections";
import { type Collection, entries, type Fields, type Row } from "../collections/declaration";
import { isBareLink, linksOf, recordOf } from "../collections/operations";
import { History } from "../parts/Changes";
import { ProfileOutline } from "../parts/Outline";
import { Card, Page } from "../parts/Page";
import { useTrail } from "../parts/Pager";
import { type Cited, citedIn, listed, Named, Reference, titleOf, useNames } from "../parts/Reference";
import { Forbidden, Loaded, NotFound, Notice, ToAdminTenant } from "../parts/States";
import { Choice, isEmpty, Matrix, Value, Values } from "../parts/Value";
import { formatNumber, label, t } from "../words";
import type { Label } from "../words/labels";
import { Actions, OperationProblems } from "./actions";
import { ContextInWords, WhatItShows } from "./ContextInWords";
import { Kit } from "./Kit";
import { RulesInForce } from "./RulesInForce";
import { Breadcrumb } from "./UnitTree";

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
    return <Forbidden title={label(collection.type)} need={["read", collection]} />;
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
      {label(collection.type)} {collection.key !== "id" && <span className="key">{id}</span>}
      {!!status && <Choice value={String(status)} />}
    </Group>
  );
  // The heading says these already.
  const said = [
    "name",
    "ruleValue",
    "status",
    "outcome",
    ...(titleField?.kind === "reference" || collection.key === "id" ? [] : [collection.key]),
  ];

  const [first, ...others] = entries(collection.sections);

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
    <Page
      title={title}
      under={collection}
      about={about}
      trail={<Breadcrumb record={record} />}
      actions={<Actions {...{ collection, id, record }} />}
    >
      {isFresh && <Notice tone="good">{t("Saved.")}</Notice>}
      <ToAdminTenant action="update" collection={collection} />
      <Named cited={cited}>
        <div className={links.length ? "columns" : undefined}>
          <Stack>
            {first && section(first)}
            <Particulars {...{ collection, id, record }} />
            {others.map(section)}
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

/** What a collection's page has that no field can declare. */
function Particulars({ collection, id, record }: { collection: Collection; id: string; record: Row }) {
  switch (collection.type) {
    case "ArchiveUnit":
      return <RulesInForce id={id} />;
    case "Profile":
      return <ProfileOutline id={id} hasFile={!!record.path} />;
    case "IngestContract":
      return <Kit id={id} profiles={listed(record.archiveProfiles).map(String)} />;
    case "AccessContract":
      return <WhatItShows id={id} record={record} />;
    case "Context":
      return <ContextInWords record={record} />;
    default:
      return null;
  }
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
                  <li key={String(row.nodeId)} className="cut">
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
