import { useQuery } from "@apollo/client/react";
import { Anchor, Button } from "@mantine/core";
import { FileSearch, Upload } from "lucide-react";
import { Link } from "../api/address";
import { useSession } from "../api/session";
import { ALL, addressOf, COLLECTIONS } from "../collections";
import type { Collection } from "../collections/declaration";
import { countOf, listOf } from "../collections/operations";
import { Card, Page } from "../parts/Page";
import { Rows } from "../parts/Rows";
import { Empty, Loaded } from "../parts/States";
import { formatNumber, label, t } from "../words";
import { importable } from "./Shell";
import { Start } from "./Start";

function Tile({ collection }: { collection: Collection }) {
  const { data, error } = useQuery(countOf(collection));
  return (
    <Link to={addressOf(collection)} className="tile">
      <collection.icon size={20} />
      <span>{label(collection.all)}</span>
      <b>{data ? formatNumber(data.page.totalCount) : error ? "—" : "…"}</b>
    </Link>
  );
}

export function Tiles({ collections }: { collections: Collection[] }) {
  const { may } = useSession();
  const open = collections.filter((each) => may("list", each));
  if (!open.length) return <Empty>{t("Your rights open no list on this tenant.")}</Empty>;
  return (
    <div className="tiles">
      {open.map((each) => (
        <Tile key={each.type} collection={each} />
      ))}
    </div>
  );
}

export function Latest() {
  const journal = COLLECTIONS.Operation;
  const skip = !useSession().may("list", journal);
  const query = useQuery(listOf(journal), { variables: { first: 6 }, skip });
  const all = (
    <Anchor component={Link} to={addressOf(journal)} fz="sm">
      {t("The whole journal")}
    </Anchor>
  );
  return skip ? null : (
    <Card title={t("Latest operations")} aside={all}>
      <Loaded query={query}>
        {({ page }) =>
          page.nodes.length ? <Rows collection={journal} rows={page.nodes} /> : <Empty>{t("Nothing here yet.")}</Empty>
        }
      </Loaded>
    </Card>
  );
}

const ELSEWHERE = ["Operation", "AccessionRegisterSummary", "SecurityProfile", "ApiKey"];

export function Home() {
  const session = useSession();
  const actions = (
    <>
      {session.has("ingests:create") && (
        <Button component={Link} to="/transfer" variant="default" leftSection={<FileSearch />}>
          {t("Check a transfer")}
        </Button>
      )}
      {importable(session).length > 0 && (
        <Button component={Link} to="/import" leftSection={<Upload />}>
          {t("Import a file")}
        </Button>
      )}
    </>
  );
  return (
    <Page
      title={t("Tenant {tenant}", { tenant: session.scope.tenant ?? "" })}
      about={t("A tenant is a separate part of the archive, with its own contracts, lists and units.")}
      actions={actions}
    >
      <Start />
      <Tiles collections={ALL.filter(({ type }) => !ELSEWHERE.includes(type))} />
      <Latest />
    </Page>
  );
}
