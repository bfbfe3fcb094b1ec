// The home page's guidance: the steps to a first accepted transfer, then what needs attention.
import { useQuery } from "@apollo/client/react";
import { Anchor, Button, Group, Text } from "@mantine/core";
import { Circle, CircleCheck, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "../api/address";
import { askedOn } from "../api/client";
import { useSession } from "../api/session";
import { addressOf, COLLECTIONS } from "../collections";
import type { Collection, Row } from "../collections/declaration";
import { listOf } from "../collections/operations";
import { graphql } from "../generated";
import { Card } from "../parts/Page";
import { Template } from "../parts/Template";
import { dayFromNow, formatDate, type Sentence, t } from "../words";
import { ARCHIVES } from "./Due";

const [RECENT_DAYS, SOON_DAYS, MOST_COUNTED, MOST_NAMED] = [7, 30, 100, 5];
const SOME_DUE = graphql(`
  query SomeDue($filter: ArchiveUnitFilter, $first: Int!) {
    disposalAnalysis(filter: $filter, first: $first) { nodes { nodeId } pageInfo { hasNextPage } }
  }
`);
const REFUSALS = graphql(
  `query Refusals($since: DateTime!) { operations(first: 0, filter: { outcome: KO, date: { gte: $since } }) { totalCount } }`,
);
const FILES = graphql(
  `query ProfileFiles { profiles(first: 1000, filter: { status: ACTIVE }) { nodes { nodeId identifier name path } } }`,
);
const EXPIRING = graphql(`
  query ExpiringKeys($from: DateTime!, $to: DateTime!) {
    apiKeys(first: 20, filter: { revoked: false, expiresAt: { gte: $from, lte: $to } }) { nodes { id label contextIdentifier expiresAt } }
  }
`);

/** Whether the list has a record. Undefined while that is not known, or for someone who may not list it. */
function useHasAny(collection: Collection, filter: Row = {}) {
  const skip = !useSession().may("list", collection);
  const page = useQuery(listOf(collection, []), { variables: { filter, first: 1 }, skip }).data?.page;
  return page && page.nodes.length > 0;
}

type StepProps = {
  collection: Collection;
  filter?: Row;
  title: Sentence;
  why: Sentence;
  imports?: boolean;
  children?: ReactNode;
};

function Step({ collection, filter, title, why, imports, children }: StepProps) {
  const isDone = useHasAny(collection, filter);
  const mayCreate = useSession().may("create", collection);
  const Icon = isDone ? CircleCheck : Circle;
  return (
    <li className={isDone ? "good" : "plain"}>
      <Icon size={20} role="img" aria-hidden={false} aria-label={t(isDone ? "Done" : "To do")} />
      <div>
        <Anchor component={Link} to={addressOf(collection)} fw={560}>
          {t(title)}
        </Anchor>
        <Text size="sm" c="dimmed">
          {t(why)}
        </Text>
      </div>
      <Group gap="xs">
        {children}
        {mayCreate && imports && <Template collection={collection} size="xs" />}
        {mayCreate && (
          <Button
            component={Link}
            to={imports ? `/import?into=${collection.referential ?? collection.type}` : `${addressOf(collection)}/~new`}
            variant={isDone ? "default" : "light"}
            size="xs"
          >
            {t(imports ? "Import" : "Create")}
          </Button>
        )}
      </Group>
    </li>
  );
}

function Steps() {
  const { Agency, FileRule, ArchiveUnit, Profile, IngestContract, AccessionRegisterDetail } = COLLECTIONS;
  const active = { status: "ACTIVE" };
  return (
    <Card title={t("The steps to a first transfer")}>
      <ol className="steps">
        <Step
          collection={Agency}
          imports
          title="List your agencies"
          why="Every transfer names the agency whose archives it holds."
        />
        <Step
          collection={FileRule}
          imports
          title="List your rules"
          why="Retention periods and access periods. Needed as soon as a transfer cites one."
        />
        <Step
          collection={ArchiveUnit}
          imports
          title="Load a filing plan (optional)"
          why="The tree in which transfers are placed."
        />
        <Step
          collection={Profile}
          filter={active}
          title="Write an archive profile (optional)"
          why="What a producer’s manifests must hold."
        />
        <Step
          collection={IngestContract}
          filter={active}
          title="Create an ingest contract, and activate it"
          why="Its page then gives a kit for the producer, with a sample transfer."
        />
        <Step
          collection={AccessionRegisterDetail}
          title="Check a transfer, then register it"
          why="Try with the sample from the contract’s page."
        >
          <Button component={Link} to="/transfer" variant="light" size="xs">
            {t("Check a transfer")}
          </Button>
        </Step>
      </ol>
    </Card>
  );
}

function Attention() {
  const { may, adminTenant } = useSession();
  const { Operation, ArchiveUnit, Profile, ApiKey } = COLLECTIONS;
  const since = dayFromNow(-RECENT_DAYS);
  const refusals = useQuery(REFUSALS, { variables: { since }, skip: !may("list", Operation) });
  const due = useQuery(SOME_DUE, {
    variables: { filter: ARCHIVES, first: MOST_COUNTED },
    skip: !may("list", ArchiveUnit),
  });
  const profiles = useQuery(FILES, { skip: !may("list", Profile) });
  const soon = { from: dayFromNow(), to: dayFromNow(SOON_DAYS) };
  const keys = useQuery(EXPIRING, {
    variables: soon,
    skip: !may("list", ApiKey, adminTenant !== undefined),
    ...askedOn(adminTenant),
  });

  const items: { words: string; to: string; tenant?: number }[] = [];
  const [refused, units] = [refusals.data?.operations.totalCount, due.data?.disposalAnalysis];
  if (refused)
    items.push({
      words: t(
        "{count} operation was refused in the last {days} days|{count} operations were refused in the last {days} days",
        { count: refused, days: RECENT_DAYS },
      ),
      to: `${addressOf(Operation)}?outcome=KO&date=${since}`,
    });
  if (units?.nodes.length)
    items.push({
      words: t(
        units.pageInfo.hasNextPage
          ? "More than {count} units have fallen due"
          : "{count} unit has fallen due|{count} units have fallen due",
        { count: units.nodes.length },
      ),
      to: "/due",
    });
  for (const { id, label, contextIdentifier, expiresAt } of keys.data?.apiKeys.nodes ?? [])
    items.push({
      words: t("The key “{name}” expires on {date}", {
        name: label ?? contextIdentifier,
        date: formatDate(expiresAt ?? ""),
      }),
      to: addressOf(ApiKey, id),
      tenant: adminTenant,
    });
  for (const { identifier, name } of profiles.data?.profiles.nodes.filter(({ path }) => !path).slice(0, MOST_NAMED) ??
    [])
    items.push({ words: t("The active profile “{name}” has no file", { name }), to: addressOf(Profile, identifier) });

  const queries = [refusals, due, profiles, keys];
  if (!items.length && (queries.some(({ loading, error }) => loading || error) || !queries.some(({ data }) => data)))
    return null;
  return (
    <Card title={t("What needs attention")}>
      {!items.length && (
        <Text size="sm" c="dimmed">
          {t("Nothing, for now.")}
        </Text>
      )}
      <ul className="steps">
        {items.map(({ words, to, tenant }) => (
          <li key={to} className="warning">
            <TriangleAlert size={20} />
            <Anchor component={Link} {...{ to, tenant }} className="cut">
              {words}
            </Anchor>
          </li>
        ))}
      </ul>
    </Card>
  );
}

/** The steps are for someone who can take them. */
export function Start() {
  const { may } = useSession();
  const hasAccessions = useHasAny(COLLECTIONS.AccessionRegisterDetail);
  const isNew = hasAccessions === false && may("create", COLLECTIONS.IngestContract);
  if (hasAccessions === undefined && may("list", COLLECTIONS.AccessionRegisterDetail)) return null;
  return isNew ? <Steps /> : <Attention />;
}
