// What falls due at a date: the list to have approved, and the elimination of a selection.
import { useQuery } from "@apollo/client/react";
import { Badge, Table, Text } from "@mantine/core";
import { Trash2 } from "lucide-react";
import { useState } from "react";
import { useSearchParams } from "react-router";
import { useSession } from "../api/session";
import { COLLECTIONS } from "../collections";
import { choice, date as dateField, type Field, reference } from "../collections/declaration";
import { OneInput } from "../forms/OneInput";
import { graphql } from "../generated";
import type { ArchiveUnitFilter, DisposalStatus, DueQuery } from "../generated/graphql";
import { Confirmed } from "../parts/Confirmed";
import { Export, exportPaths } from "../parts/Export";
import { Card, Page } from "../parts/Page";
import { useTrail } from "../parts/Pager";
import { type Cited, Name, Named, placeInTree, Reference } from "../parts/Reference";
import { SelectAll, type Selection, SelectionBar, SelectOne, useSelection } from "../parts/Selection";
import { Empty, Forbidden, Loaded, Notice } from "../parts/States";
import { dayFromNow, formatDate, label, sentenceCase, t } from "../words";

const DUE = graphql(`
  query Due($date: Date!, $status: [DisposalStatus!], $filter: ArchiveUnitFilter, $after: String) {
    page: disposalAnalysis(date: $date, status: $status, filter: $filter, first: 50, after: $after) {
      pageInfo { hasNextPage hasPreviousPage startCursor endCursor }
      nodes {
        nodeId id title originatingAgencyIdentifier path { nodeId id title }
        ends: inheritedRules { category maxEndDate }
        disposal(date: $date) { status reasons { message } }
      }
    }
  }
`);
const ELIMINATE = graphql(`
  mutation Eliminate($ids: [ID!]!, $dryRun: Boolean!) {
    result: eliminateArchiveUnits(ids: $ids, dryRun: $dryRun) { ...Outcome changeCount changes { ...Plan } }
  }
`);
/** The nodes of a holding tree are no archives, though they always count as due. */
export const ARCHIVES: ArchiveUnitFilter = { not: { kind: "HOLDING_UNIT" } };

export function Due() {
  const units = COLLECTIONS.ArchiveUnit;
  const [address, setAddress] = useSearchParams();
  if (!useSession().may("list", units)) return <Forbidden title={t("What falls due")} need={["list", units]} />;
  const date = address.get("date") ?? dayFromNow();
  const status = address.get("status") as DisposalStatus | null;
  const filter = { ...ARCHIVES, originatingAgency: address.get("agency") ?? undefined };

  const input = (name: string, words: string, field: Field, value: unknown = address.get(name)) => (
    <OneInput
      field={field}
      look={{ label: words, placeholder: t("Any") }}
      value={value}
      onChange={(one) =>
        setAddress(
          [
            ...[...address].filter(([each]) => each !== name),
            ...(one ? [[name, String(one)] as [string, string]] : []),
          ],
          { replace: true },
        )
      }
    />
  );
  const paths = exportPaths("disposal_analysis", ["xlsx", "csv"], {
    date,
    status: status ?? "",
    filter: JSON.stringify(filter),
  });
  return (
    <Page
      title={t("What falls due")}
      about={t(
        "The units whose retention period has ended, and whose fate is to be eliminated. Export the list to have it approved.",
      )}
      actions={<Export paths={paths} fileName={`${t("What falls due")} ${date}`} />}
    >
      <Card>
        <div className="filters">
          {input("date", t("Due on"), dateField, date)}
          {input("agency", label("originatingAgency"), reference("Agency"))}
          {input("status", label("status"), choice({ DESTROY: "DESTROY", CONFLICT: "CONFLICT" }))}
        </div>
        <Results key={address.toString()} {...{ date, status, filter }} />
      </Card>
    </Page>
  );
}

function Results({ date, status, filter }: { date: string; status: DisposalStatus | null; filter: ArchiveUnitFilter }) {
  const { after, pager } = useTrail();
  const selection = useSelection();
  const [eliminated, setEliminated] = useState<number>();
  const query = useQuery(DUE, { variables: { date, status: status && [status], filter, after: after as string } });
  const isFuture = date > dayFromNow();
  const mayEliminate = useSession().may("delete", COLLECTIONS.ArchiveUnit) && !isFuture;
  return (
    <>
      {eliminated !== undefined && (
        <Notice tone="good">
          {t("{count} unit was eliminated.|{count} units were eliminated.", { count: eliminated })}
        </Notice>
      )}
      {isFuture && (
        <Text size="sm" c="dimmed">
          {t("This date is in the future, so nothing can be eliminated from this list yet.")}
        </Text>
      )}
      <SelectionBar selection={selection}>
        <Confirmed
          verb={t("Eliminate")}
          icon={Trash2}
          isGrave
          run={(send, dryRun) => send(ELIMINATE, { ids: [...selection.chosen.keys()], dryRun })}
          onDone={(result) => {
            setEliminated("changeCount" in result ? Number(result.changeCount) : 0);
            selection.clear();
          }}
        >
          {t(
            "These units will be eliminated, and leave the register. That cannot be undone. A unit stays as long as it holds another.",
          )}
        </Confirmed>
      </SelectionBar>
      <Loaded query={query}>
        {({ page }) => (
          <>
            {page.nodes.length ? (
              <DueRows units={page.nodes} selection={mayEliminate ? selection : undefined} />
            ) : (
              <Empty>{t("Nothing is due on that day.")}</Empty>
            )}
            {pager(page.pageInfo)}
          </>
        )}
      </Loaded>
    </>
  );
}

function DueRows({ units, selection }: { units: DueQuery["page"]["nodes"]; selection?: Selection }) {
  const destroyable = new Map(
    units.filter(({ disposal }) => disposal.status === "DESTROY").map(({ id, title }) => [id, title || id]),
  );
  return (
    <Named cited={units.flatMap(({ originatingAgencyIdentifier: key }): Cited[] => (key ? [["Agency", key]] : []))}>
      <Table className="rows" highlightOnHover>
        <Table.Thead>
          <Table.Tr>
            {selection && <SelectAll selection={selection} names={destroyable} />}
            <Table.Th>{label("title")}</Table.Th>
            <Table.Th className="wide">{label("originatingAgency")}</Table.Th>
            <Table.Th className="wide">{t("End of its retention")}</Table.Th>
            <Table.Th>{label("status")}</Table.Th>
          </Table.Tr>
        </Table.Thead>
        <Table.Tbody>
          {units.map((unit) => {
            const { id, disposal, originatingAgencyIdentifier: agency } = unit;
            const end = unit.ends.find(({ category }) => category === "AppraisalRule")?.maxEndDate;
            return (
              <Table.Tr key={id}>
                {selection &&
                  (destroyable.has(id) ? (
                    <SelectOne selection={selection} id={id} name={unit.title || id} />
                  ) : (
                    <Table.Td />
                  ))}
                <Table.Th scope="row" className="title">
                  <div className="cut">
                    <Reference to={COLLECTIONS.ArchiveUnit} id={id} name={unit.title || id} />
                  </div>
                  <div className="key cut">{placeInTree(unit)}</div>
                </Table.Th>
                <Table.Td className="wide">{agency && <Name of="Agency" id={agency} />}</Table.Td>
                <Table.Td className="wide date">{end && formatDate(end)}</Table.Td>
                <Table.Td>
                  <Badge className={`badge ${destroyable.has(id) ? "info" : "warning"}`}>
                    {label(disposal.status)}
                  </Badge>
                  <div className="key cut">
                    {disposal.reasons.map(({ message }) => sentenceCase(message)).join(". ")}
                  </div>
                </Table.Td>
              </Table.Tr>
            );
          })}
        </Table.Tbody>
      </Table>
    </Named>
  );
}
