// The register's volumes, by agency and over time. It is loaded apart, since the chart library is large.
import { useQuery } from "@apollo/client/react";
import { BarChart } from "@mantine/charts";
import { Group, Progress, SegmentedControl, VisuallyHidden } from "@mantine/core";
import { useSearchParams } from "react-router";
import { COLLECTIONS } from "../collections";
import { graphql } from "../generated";
import type { AccessionRegisterDetailFilter, VolumeFragment } from "../generated/graphql";
import { Card } from "../parts/Page";
import { Named, Reference } from "../parts/Reference";
import { Empty, Loaded } from "../parts/States";
import { formatBytes, formatMonth, formatNumber, label, t } from "../words";

graphql(`fragment Volume on AccessionVolume { key units objects objectSize }`);
const VOLUMES = graphql(`
  query Volumes($measure: Measure!, $period: DateFilter, $filter: AccessionRegisterDetailFilter) {
    agencies: accessionVolumes(by: AGENCY, filter: { startDate: $period }, largest: $measure, first: 10) { ...Volume }
    years: accessionVolumes(by: YEAR, filter: $filter, first: 1000) { ...Volume }
    months: accessionVolumes(by: MONTH, filter: $filter, first: 1000) { ...Volume }
  }
`);

const MEASURES = {
  OBJECT_SIZE: { field: "objectSize", name: "objectSize", format: formatBytes },
  UNITS: { field: "units", name: "totalUnits", format: formatNumber },
  OBJECTS: { field: "objects", name: "totalObjects", format: formatNumber },
} as const;
type Measure = keyof typeof MEASURES;
const MOST_YEARS_BY_MONTH = 4;

/** Every period from the first to the last, so that a gap shows as one. */
function timeline(years: VolumeFragment[], months: VolumeFragment[], measure: Measure) {
  const [first, last] = [Number(years[0]?.key), Number(years.at(-1)?.key)];
  const all = Array.from({ length: last - first + 1 }, (_, rank) => String(first + rank).padStart(4, "0"));
  const valueAt = (rows: VolumeFragment[], key: string) =>
    rows.find((row) => row.key === key)?.[MEASURES[measure].field] ?? 0;
  if (all.length > MOST_YEARS_BY_MONTH) return all.map((year) => ({ period: year, value: valueAt(years, year) }));
  return all
    .flatMap((year) => Array.from({ length: 12 }, (_, rank) => `${year}-${String(rank + 1).padStart(2, "0")}`))
    .filter((month) => month >= (months[0]?.key ?? "") && month <= (months.at(-1)?.key ?? ""))
    .map((month) => ({ period: formatMonth(month), value: valueAt(months, month) }));
}

export default function Charts({ filter }: { filter: AccessionRegisterDetailFilter }) {
  const [address, setAddress] = useSearchParams();
  const measure = (Object.keys(MEASURES).find((each) => each === address.get("measure")) ?? "OBJECT_SIZE") as Measure;
  const { field, name, format } = MEASURES[measure];
  const query = useQuery(VOLUMES, { variables: { measure, filter, period: filter.startDate } });

  function show({ agencies, years, months }: NonNullable<typeof query.data>) {
    const largest = Math.max(1, ...agencies.map((row) => row[field]));
    const periods = years.length ? timeline(years, months, measure) : [];
    const nothing = <Empty>{t("No accession yet.")}</Empty>;
    return (
      <div className="halves">
        <Card title={t("Largest agencies")}>
          {!agencies.length && nothing}
          <Named cited={agencies.map(({ key }) => ["Agency", key])}>
            <ol className="bars">
              {agencies.map((row) => (
                <li key={row.key}>
                  <Reference to={COLLECTIONS.Agency} id={row.key} isBrief />
                  <b>{format(row[field])}</b>
                  <Progress value={(100 * row[field]) / largest} color="ink.6" size="lg" radius="sm" aria-hidden />
                </li>
              ))}
            </ol>
          </Named>
        </Card>
        <Card title={t("By date of accession")}>
          {periods.length ? (
            <BarChart
              aria-hidden
              accessibilityLayer={false}
              h={260}
              data={periods}
              dataKey="period"
              series={[{ name: "value", label: label(name), color: "ink.6" }]}
              valueFormatter={format}
              maxBarWidth={48}
              textColor="dimmed"
              yAxisProps={{ width: 64 }}
              xAxisProps={{ minTickGap: 24 }}
            />
          ) : (
            nothing
          )}
          <VisuallyHidden component="ul">
            {periods.map(({ period, value }) => value > 0 && <li key={period}>{`${period}: ${format(value)}`}</li>)}
          </VisuallyHidden>
        </Card>
      </div>
    );
  }

  return (
    <>
      <Group>
        <SegmentedControl
          aria-label={t("What is counted")}
          data={Object.entries(MEASURES).map(([value, each]) => ({ value, label: label(each.name) }))}
          value={measure}
          onChange={(value) => setAddress({ ...Object.fromEntries(address), measure: value }, { replace: true })}
        />
      </Group>
      <Loaded query={query}>{show}</Loaded>
    </>
  );
}
