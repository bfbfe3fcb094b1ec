// What a view shows while it has nothing else: loading, empty, failed.
import { Alert, Button, Center, Loader, Stack, Text } from "@mantine/core";
import { CircleAlert, CircleCheck, Inbox, Info, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { Link, useRouteError } from "react-router";
import { wordsOf } from "../api/client";
import { useSession } from "../api/session";
import type { Action, Collection } from "../collections/declaration";
import { t } from "../words";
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

export function Forbidden({ title, children }: { title: string; children?: ReactNode }) {
  return (
    <Page title={title}>
      {children}
      <Card>
        <Empty>{t("Your rights do not open this page on this tenant.")}</Empty>
      </Card>
    </Page>
  );
}
