// The register's volumes for some accessions, by year, with their totals.
import { useQuery } from "@apollo/client/react";
import { Table } from "@mantine/core";
import { graphql } from "../generated";
import type { AccessionRegisterDetailFilter } from "../generated/graphql";
import { Card } from "../parts/Page";
import { Empty, Loaded } from "../parts/States";
import { formatBytes, formatNumber, t } from "../words";

const BY_YEAR = graphql(`
  query VolumesByYear($filter: AccessionRegisterDetailFilter) {
    accessionVolumes(by: YEAR, filter: $filter, first: 1000) { key receivedUnits receivedObjects receivedSize units objects objectSize }
  }
`);
const COLUMNS = [
  ["receivedUnits", "Units received", formatNumber],
  ["receivedObjects", "Objects received", formatNumber],
  ["receivedSize", "Size received", formatBytes],
  ["units", "Units kept", formatNumber],
  ["objectSize", "Size kept", formatBytes],
] as const;

export function Volumes({ filter }: { filter: AccessionRegisterDetailFilter }) {
  const query = useQuery(BY_YEAR, { variables: { filter } });
  return (
    <Card title={t("Volumes, by year of accession")}>
      <Loaded query={query}>
        {({ accessionVolumes: years }) => {
          if (!years.length) return <Empty>{t("No accession matches.")}</Empty>;
          const head = [t("Year"), ...COLUMNS.map(([, words]) => t(words))];
          const body = years.map((year) => [year.key, ...COLUMNS.map(([name, , format]) => format(year[name]))]);
          const foot = [
            t("Total"),
            ...COLUMNS.map(([name, , format]) => format(years.reduce((sum, year) => sum + year[name], 0))),
          ];
          return <Table className="rows matrix" data={{ head, body, foot }} />;
        }}
      </Loaded>
    </Card>
  );
}
