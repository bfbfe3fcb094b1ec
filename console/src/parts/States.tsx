// What a view shows while it has nothing else: loading, empty, failed.
import { Alert, Button, Center, Loader, Stack, Text } from "@mantine/core";
import { CircleAlert, CircleCheck, Inbox, Info, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { useRouteError } from "react-router";
import { Link } from "../api/address";
import { wordsOf } from "../api/client";
import { type Session, useSession } from "../api/session";
import { addressOf, COLLECTIONS } from "../collections";
import { FULL_ACCESS } from "../collections/access";
import type { Action, Collection } from "../collections/declaration";
import { t } from "../words";
import { permissionLabel } from "../words/permissions";
import { Card, Page } from "./Page";

const ICONS = { good: CircleCheck, info: Info, warning: TriangleAlert, bad: CircleAlert };
export type Tone = keyof typeof ICONS;

export function Notice(props: { tone: Tone; title?: string; action?: ReactNode; children?: ReactNode }) {
  const Icon = ICONS[props.tone];
  const role = props.tone === "bad" ? "alert" : "status";
  return (
    <Alert className={`notice ${props.tone}`} role={role} title={props.title} icon={<Icon />}>
      {(props.children || props.action) && (
        <div className="notice-body">
          {props.children && <div>{props.children}</div>}
          {props.action}
        </div>
      )}
    </Alert>
  );
}

export function Failure({ error, retry }: { error: unknown; retry?: () => unknown }) {
  const again = retry && (
    <Button variant="default" size="xs" onClick={() => Promise.resolve(retry()).catch(() => {})}>
      {t("Try again")}
    </Button>
  );
  return error ? (
    <Notice tone="bad" action={again}>
      {wordsOf(error)}
    </Notice>
  ) : null;
}

export function Loading() {
  return (
    <Center p="xl" role="status" aria-label={t("Loading")} className="loading">
      <Loader size="sm" />
    </Center>
  );
}

export function Empty({ children, action }: { children: ReactNode; action?: ReactNode }) {
  return (
    <Stack align="center" gap="xs" py="xl" px="md" c="dimmed" ta="center">
      <Inbox size={28} strokeWidth={1.5} />
      <Text size="sm">{children}</Text>
      {action}
    </Stack>
  );
}

type Answer<Data> = { data?: Data; previousData?: Data; error?: unknown; refetch: () => unknown };

/** The last answer stays on the screen until the next one comes, or while it fails to. */
export function Loaded<Data>({ query, children }: { query: Answer<Data>; children: (data: Data) => ReactNode }) {
  const data = query.data ?? (query.error ? undefined : query.previousData);
  return (
    <>
      <Failure error={query.error} retry={() => query.refetch()} />
      {data ? children(data) : !query.error && <Loading />}
    </>
  );
}

export function NotFound({ under, children }: { under?: Collection; children?: ReactNode }) {
  const home = (
    <Button component={Link} to="/" variant="default">
      {t("Home")}
    </Button>
  );
  return (
    <Page title={t("Not found")} under={under}>
      <Card>
        <Empty action={home}>{children ?? t("Nothing is at this address.")}</Empty>
      </Card>
    </Page>
  );
}

export function Crash() {
  return (
    <Page title={t("This page failed")}>
      <Failure error={useRouteError()} retry={() => location.reload()} />
    </Page>
  );
}

/** Nothing, unless going to the admin tenant would allow the action. */
export function ToAdminTenant({ action, collection }: { action: Action; collection: Collection }) {
  const { may, adminTenant, switchTo } = useSession();
  if (may(action, collection) || adminTenant === undefined || !may(action, collection, true)) return null;
  const go = (
    <Button variant="default" size="xs" onClick={() => switchTo("tenant", String(adminTenant))}>
      {t("Go to tenant {tenant}", { tenant: adminTenant })}
    </Button>
  );
  return (
    <Notice tone="info" action={go}>
      {t("All tenants share this. It is managed from the admin tenant.")}
    </Notice>
  );
}

export function OtherTenant({ tenant }: { tenant: string }) {
  return (
    <NotFound>
      {t("This address is on tenant {tenant}, which does not exist or is not open to you.", { tenant })}
    </NotFound>
  );
}

/** A permission, or an action on a collection. */
type Need = string | [Action, Collection];

function whatIsLacking(need: Need, { has, scope, viewer }: Session) {
  const permission = typeof need === "string" ? need : need[1].rights[need[0]];
  if (permission === FULL_ACCESS && !has(permission)) return t("It needs full access.");
  if (permission && !has(permission))
    return t("It needs the right “{right}” ({permission}). Ask an administrator.", {
      right: permissionLabel(permission),
      permission,
    });
  if (typeof need === "string" || need[1].reach !== "contract") return "";
  if (!scope.accessContract && !viewer.fullAccess)
    return t("It needs an active access contract, and you have none here.");
  return t("Your access contract does not allow writing.");
}

export function Forbidden({ title, need }: { title: string; need: Need }) {
  return (
    <Page title={title}>
      {typeof need !== "string" && <ToAdminTenant action={need[0]} collection={need[1]} />}
      <Card>
        <Empty>
          {t("Your rights do not open this page on this tenant.")} {whatIsLacking(need, useSession())}
        </Empty>
      </Card>
    </Page>
  );
}

/** For a list that has nothing at all. Under an access contract, that may be the contract's doing. */
export function NothingYet({ collection }: { collection: Collection }) {
  const { scope, may } = useSession();
  const contracts = COLLECTIONS.AccessContract;
  if (collection.reach !== "contract" || !scope.accessContract) return <Empty>{t("Nothing here yet.")}</Empty>;
  const see = may("read", contracts) && (
    <Button component={Link} to={addressOf(contracts, scope.accessContract)} variant="default" size="xs">
      {t("See what this contract opens")}
    </Button>
  );
  return (
    <Empty action={see}>
      {t("The access contract that you have chosen shows nothing here. There may be more under another.")}
    </Empty>
  );
}
