// Any collection's list. Its search, filters, order and page are all in the address.
import { useQuery } from "@apollo/client/react";
import { Button, Group, Text, TextInput } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { ListFilter, Plus, Search, Upload } from "lucide-react";
import { lazy, Suspense, useEffect, useState } from "react";
import { Link, useSearchParams } from "react-router";
import { useSession } from "../api/session";
import { addressOf, COLLECTIONS } from "../collections";
import { type Collection, entries, type Field } from "../collections/declaration";
import { countOf, listOf } from "../collections/operations";
import { OneInput } from "../forms/OneInput";
import { Export } from "../parts/Export";
import { Card, Page } from "../parts/Page";
import { Pager } from "../parts/Pager";
import { Rows } from "../parts/Rows";
import { Empty, Forbidden, Loaded, Loading, ToAdminTenant } from "../parts/States";
import { label, t } from "../words";
import { IssueKey } from "./actions";

const Charts = lazy(() => import("./Charts"));
const SIZE = 50;
const FORMATS = { xlsx: "Excel (.xlsx)", csv: "CSV", json: "JSON" };

function criterion(field: Field, text: string) {
  return field.kind === "date" ? { gte: text } : field.kind === "flag" ? text === "true" : text;
}

export function List({ collection }: { collection: Collection }) {
  if (useSession().may("list", collection)) return <OpenList collection={collection} />;
  return (
    <Forbidden title={label(collection.all)}>
      <ToAdminTenant action="list" collection={collection} />
    </Forbidden>
  );
}

function OpenList({ collection }: { collection: Collection }) {
  const { may } = useSession();
  const [address, setAddress] = useSearchParams();
  const [showsFilters, setShowsFilters] = useState(false);
  // The address follows a keystroke a moment late, too late for the caret.
  const [typed, setTyped] = useState<Record<string, string>>({});
  const asked = new URLSearchParams(useDebouncedValue(address.toString(), 120)[0]);
  const filters = entries(collection.filters);
  const given = filters.flatMap(([name, field]) =>
    asked.get(name) ? [[name, criterion(field, asked.get(name) ?? "")]] : [],
  );
  const wanted = { filter: Object.fromEntries(given), ...(collection.orders && { search: asked.get("q") ?? "" }) };
  const [order, after, before] = [asked.get("order") ?? "IDENTIFIER", asked.get("after"), asked.get("before")];
  const place = before ? { last: SIZE, before } : { first: SIZE, after };
  const query = useQuery(listOf(collection), {
    variables: { ...wanted, ...place, ...(collection.orders && { orderBy: order }) },
  });
  const count = useQuery(countOf(collection), { variables: wanted }).data?.page.totalCount;
  const isNarrowed = given.length > 0 || !!wanted.search;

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

  const exported = (format: string) =>
    `export/${collection.exports?.name}?${new URLSearchParams({ ...wanted, format, filter: JSON.stringify(wanted.filter) })}`;
  const actions = (
    <>
      {collection.exports && (
        <Export paths={Object.fromEntries(collection.exports.formats.map((each) => [FORMATS[each], exported(each)]))} />
      )}
      {collection.referential && may("create", collection) && (
        <Button
          component={Link}
          to={`/import?into=${collection.referential}`}
          variant="default"
          leftSection={<Upload />}
        >
          {t("Import")}
        </Button>
      )}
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
      {collection.type === "AccessionRegisterSummary" && may("list", COLLECTIONS.AccessionRegisterDetail) && (
        <Suspense fallback={<Loading />}>
          <Charts agency={asked.get("originatingAgency")} />
        </Suspense>
      )}
      <Card>
        <div className="filters" data-folded={!showsFilters || undefined} onBlurCapture={() => setTyped({})}>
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
          {filters.map(([name, field]) => (
            <OneInput
              key={name}
              field={{ ...field, initial: undefined }}
              look={{
                label: field.kind === "date" ? t("{name}, from", { name: label(name) }) : label(name),
                placeholder: t("Any"),
              }}
              value={textOf(name) || null}
              onChange={(value) => set(name, value)}
            />
          ))}
        </div>
        <Loaded query={query}>
          {({ page: { nodes, pageInfo } }) =>
            nodes.length ? (
              <>
                <Rows collection={collection} rows={nodes} order={order} onOrder={(each) => set("order", each)} />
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
              <Empty>{t("Nothing here yet.")}</Empty>
            )
          }
        </Loaded>
      </Card>
    </Page>
  );
}
