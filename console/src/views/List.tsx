// Any collection's list. Its search, filters, order and page are all in the address.
import { useQuery } from "@apollo/client/react";
import { Button, Group, SegmentedControl, Text, TextInput } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { ListFilter, Plus, Search, Upload } from "lucide-react";
import { lazy, Suspense, useEffect, useState } from "react";
import { useSearchParams } from "react-router";
import { Link } from "../api/address";
import { useSession } from "../api/session";
import { addressOf, COLLECTIONS } from "../collections";
import { type Collection, date, entries, type Field } from "../collections/declaration";
import { countOf, listOf } from "../collections/operations";
import { OneInput } from "../forms/OneInput";
import { Export, exportPaths } from "../parts/Export";
import { Card, Page } from "../parts/Page";
import { Pager } from "../parts/Pager";
import { Rows } from "../parts/Rows";
import { useSelection } from "../parts/Selection";
import { Empty, Forbidden, Loaded, Loading, NothingYet, ToAdminTenant } from "../parts/States";
import { label, t } from "../words";
import { IssueKey } from "./actions";
import { GrantButton } from "./Grant";
import { Several } from "./Several";
import { UnitTree } from "./UnitTree";
import { Volumes } from "./Volumes";

const Charts = lazy(() => import("./Charts"));
const SIZE = 50;

/** In the address, a period is its first day under the filter's name, and its last day under this one. */
const lastDayOf = (name: string) => `${name}.to`;

function periodIn(asked: URLSearchParams, name: string) {
  const [first, last] = [asked.get(name), asked.get(lastDayOf(name))];
  return first || last ? { gte: first || undefined, lte: last ? `${last}T23:59:59.999` : undefined } : undefined;
}

function criterion(asked: URLSearchParams, name: string, field: Field) {
  const text = asked.get(name) || undefined;
  return field.kind === "date" ? periodIn(asked, name) : field.kind === "flag" && text ? text === "true" : text;
}

type ListExportProps = { collection: Collection; wanted: { filter: object; search?: string }; title?: string };

function ListExport({ collection: { exports, all }, wanted, title }: ListExportProps) {
  if (!exports) return null;
  const parameters = { ...wanted, filter: JSON.stringify(wanted.filter) };
  return (
    <Export
      paths={exportPaths(exports.name, exports.formats, parameters, exports.receiver)}
      title={title}
      fileName={label(all)}
    />
  );
}

export function List({ collection }: { collection: Collection }) {
  if (useSession().may("list", collection)) return <OpenList collection={collection} />;
  return <Forbidden title={label(collection.all)} need={["list", collection]} />;
}

function OpenList({ collection }: { collection: Collection }) {
  const { may } = useSession();
  const [address, setAddress] = useSearchParams();
  const [showsFilters, setShowsFilters] = useState(false);
  // The address follows a keystroke a moment late, too late for the caret.
  const [typed, setTyped] = useState<Record<string, string>>({});
  const asked = new URLSearchParams(useDebouncedValue(address.toString(), 120)[0]);
  const filters = entries(collection.filters);
  const given = filters
    .map(([name, field]) => [name, criterion(asked, name, field)])
    .filter(([, value]) => value !== undefined);
  const wanted = { filter: Object.fromEntries(given), ...(collection.orders && { search: asked.get("q") ?? "" }) };
  const [order, after, before] = [asked.get("order") ?? "IDENTIFIER", asked.get("after"), asked.get("before")];
  const place = before ? { last: SIZE, before } : { first: SIZE, after };
  const isNarrowed = given.length > 0 || !!wanted.search;
  const isTree = collection.type === "ArchiveUnit" && !isNarrowed && !asked.has("flat");
  const query = useQuery(listOf(collection), {
    variables: { ...wanted, ...place, ...(collection.orders && { orderBy: order }) },
    skip: isTree,
  });
  const count = useQuery(countOf(collection), { variables: wanted, skip: isTree }).data?.page.totalCount;
  const selection = useSelection();
  const isSelectable = !!collection.rights.update && may("update", collection);

  function set(name: string, value: unknown) {
    const next = new URLSearchParams(location.search);
    for (const each of [name, "after", "before"]) next.delete(each);
    if (value != null && value !== "") next.set(name, String(value));
    const isTurn = name === "after" || name === "before";
    setAddress(next, { replace: !isTurn });
    if (isTurn) scrollTo(0, 0);
    else setTyped({ [name]: String(value ?? "") });
  }

  // Back at the start, the list must show what is added there.
  const isAtStart = !!before && before === address.get("before") && query.data?.page.pageInfo.hasPreviousPage === false;
  useEffect(() => {
    if (isAtStart)
      setAddress(
        [...address].filter(([name]) => name !== "before"),
        { replace: true },
      );
  }, [isAtStart, address, setAddress]);

  const textOf = (name: string) => typed[name] ?? address.get(name) ?? "";

  function filterInputs([name, field]: [string, Field]) {
    const input = (key: string, words: string) => (
      <OneInput
        key={key}
        field={{ ...field, initial: undefined }}
        look={{ label: words, placeholder: t("Any") }}
        value={textOf(key) || null}
        onChange={(value) => set(key, value)}
      />
    );
    if (field.kind !== "date") return input(name, label(name));
    return [
      input(name, t("{name}, from", { name: label(name) })),
      input(lastDayOf(name), t("{name}, until", { name: label(name) })),
    ];
  }

  // The register's agency and period hold for its volumes and its charts, and so come before those.
  const isRegister = collection.type === "AccessionRegisterSummary" && may("list", COLLECTIONS.AccessionRegisterDetail);
  const ofAccessions = { ...wanted.filter, startDate: periodIn(asked, "startDate") };
  const ownExport = <ListExport collection={collection} wanted={wanted} />;
  const actions = (
    <>
      {isRegister ? (
        <ListExport
          collection={COLLECTIONS.AccessionRegisterDetail}
          wanted={{ filter: ofAccessions }}
          title={t("Export these accessions")}
        />
      ) : (
        ownExport
      )}
      {collection.template && may("create", collection) && (
        <Button
          component={Link}
          to={`/import?into=${collection.referential ?? collection.type}`}
          variant="default"
          leftSection={<Upload />}
        >
          {t("Import")}
        </Button>
      )}
      {(collection.type === "Context" || collection.type === "ApiKey") && <GrantButton />}
      {may("create", collection) && (
        <Button component={Link} to={`${addressOf(collection)}/~new`} leftSection={<Plus />}>
          {t("Create")}
        </Button>
      )}
      {collection.type === "ApiKey" && <IssueKey />}
    </>
  );
  const clear = (
    <Button component={Link} to={addressOf(collection)} variant="default" size="xs" onClick={() => setTyped({})}>
      {t("Show everything")}
    </Button>
  );

  return (
    <Page title={label(collection.all)} actions={actions}>
      <ToAdminTenant action="create" collection={collection} />
      {isRegister && (
        <>
          <Card>
            <div className="filters" onBlurCapture={() => setTyped({})}>
              {[...filters, ["startDate", date] as [string, Field]].map(filterInputs)}
            </div>
          </Card>
          <Volumes filter={ofAccessions} />
          <Suspense fallback={<Loading />}>
            <Charts filter={ofAccessions} />
          </Suspense>
        </>
      )}
      {collection.type === "AccessionRegisterDetail" && <Volumes filter={wanted.filter} />}
      <Card title={isRegister && t("Totals of each agency, since the beginning")} aside={isRegister && ownExport}>
        <div
          className="filters"
          hidden={isRegister}
          data-folded={!showsFilters || undefined}
          onBlurCapture={() => setTyped({})}
        >
          {collection.orders && (
            <TextInput
              className="always"
              type="search"
              label={t("Search this list")}
              leftSection={<Search />}
              maxLength={500}
              value={textOf("q")}
              onChange={(event) => set("q", event.target.value)}
            />
          )}
          <Button
            className="always narrow"
            variant="default"
            leftSection={<ListFilter />}
            aria-expanded={showsFilters}
            onClick={() => setShowsFilters(!showsFilters)}
          >
            {t("Filters")} {given.length > 0 && `(${given.length})`}
          </Button>
          {!isRegister && filters.map(filterInputs)}
        </div>
        {collection.type === "ArchiveUnit" && !isNarrowed && (
          <SegmentedControl
            aria-label={t("How to show them")}
            size="xs"
            mb="sm"
            data={[
              { value: "", label: t("As a tree") },
              { value: "1", label: t("As a list") },
            ]}
            value={address.has("flat") ? "1" : ""}
            onChange={(value) => set("flat", value)}
          />
        )}
        {isSelectable && <Several {...{ collection, selection }} />}
        {isTree ? (
          <UnitTree />
        ) : (
          <Loaded query={query}>
            {({ page: { nodes, pageInfo } }) =>
              nodes.length ? (
                <>
                  <Rows
                    collection={collection}
                    rows={nodes}
                    order={order}
                    onOrder={(each) => set("order", each)}
                    selection={isSelectable ? selection : undefined}
                  />
                  <Group justify="space-between" align="flex-end">
                    <Text size="sm" c="dimmed" mt="sm" role="status">
                      {count !== undefined && t("{count} record|{count} records", { count })}
                    </Text>
                    <Pager
                      back={pageInfo.hasPreviousPage && (() => set("before", pageInfo.startCursor))}
                      forth={pageInfo.hasNextPage && (() => set("after", pageInfo.endCursor))}
                    />
                  </Group>
                </>
              ) : isNarrowed || after || before ? (
                <Empty action={clear}>{t("Nothing matches.")}</Empty>
              ) : (
                <NothingYet collection={collection} />
              )
            }
          </Loaded>
        )}
      </Card>
    </Page>
  );
}
