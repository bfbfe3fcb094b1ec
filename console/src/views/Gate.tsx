// Nothing shows until someone is signed in.
import { ApolloProvider, useQuery } from "@apollo/client/react";
import { Anchor, Button, Center, Divider, Paper, PasswordInput, Stack, Text, Title } from "@mantine/core";
import { useCallback, useEffect, useMemo, useState } from "react";
import { Outlet, useLocation, useNavigate } from "react-router";
import { tenantIn, withTenant } from "../api/address";
import { SIGNED_OUT } from "../api/client";
import {
  type Choice,
  choose,
  hasProvider,
  secret,
  serverUrl,
  signInAsPerson,
  signInWithKey,
  signOut,
} from "../api/credentials";
import { follow } from "../api/feed";
import { type Connection, connect, RIGHTS, SessionContext, sessionOf } from "../api/session";
import { ALL } from "../collections";
import mark from "../mark.svg";
import { Failure, Loading, OtherTenant } from "../parts/States";
import { t } from "../words";
import { Shell } from "./Shell";

type State = { connection?: Connection; error?: unknown; isBusy?: boolean };

export function Gate({ failure }: { failure: unknown }) {
  const [{ connection, error, isBusy }, setState] = useState<State>({ error: failure, isBusy: !failure });

  const open = useCallback(async () => {
    if (!(await secret())) return setState({});
    setState(
      await connect(tenantIn(location.search)).then(
        (connection) => ({ connection }),
        (error: unknown) => ({ error }),
      ),
    );
  }, []);

  useEffect(() => {
    if (!failure) void open();
  }, [failure, open]);

  useEffect(() => {
    if (!connection) return;
    const end = () => setState({ error: t("You were signed out. What you had typed is kept in this tab.") });
    const stop = follow(connection.client, connection.scope, connection.cursor);
    addEventListener(SIGNED_OUT, end);
    return () => {
      removeEventListener(SIGNED_OUT, end);
      stop();
    };
  }, [connection]);

  if (isBusy) return <Loading />;
  if (!connection) return <SignIn error={error} onKey={open} />;
  return (
    <ApolloProvider client={connection.client}>
      <SignedIn connection={connection} reopen={open} />
    </ApolloProvider>
  );
}

/** Where a change of tenant leads: a record's page gives way to its list, since the same identifier is another record there. */
function counterpartOf(pathname: string) {
  const [, first, key] = pathname.split("/");
  const reach = ALL.find(({ path }) => path === first)?.reach;
  return key === "~new" || reach === "shared" || reach === "admin" ? pathname : `/${first}`;
}

function SignedIn({ connection, reopen }: { connection: Connection; reopen: () => void }) {
  const rights = useQuery(RIGHTS, { fetchPolicy: "cache-first" }).data ?? connection.rights;
  const { accessContract } = connection.scope;
  const isGone = !!accessContract && !rights.viewer.accessContractIdentifiers.includes(accessContract);
  useEffect(() => {
    if (isGone) reopen();
  }, [isGone, reopen]);

  const { pathname, search, state } = useLocation();
  const navigate = useNavigate();
  const [asked, tenant] = [tenantIn(search), String(connection.scope.tenant)];
  const isAllowed = rights.tenants.some(({ id }) => String(id) === asked);
  useEffect(() => {
    if (asked === null) navigate(withTenant(pathname + search, tenant), { replace: true, state });
  }, [asked, tenant, pathname, search, state, navigate]);
  useEffect(() => {
    if (isAllowed && asked !== tenant) reopen();
  }, [isAllowed, asked, tenant, reopen]);

  const session = useMemo(
    () =>
      sessionOf(connection.scope, rights, (name: Choice, value: string) => {
        if (name === "tenant") return void navigate(withTenant(counterpartOf(pathname), value));
        choose(name, value);
        reopen();
      }),
    [connection, rights, reopen, navigate, pathname],
  );
  return (
    <SessionContext value={session}>
      <Shell>
        {asked === null || asked === tenant ? <Outlet /> : isAllowed ? <Loading /> : <OtherTenant tenant={asked} />}
      </Shell>
    </SessionContext>
  );
}

function SignIn({ error, onKey }: { error: unknown; onKey: () => void }) {
  const [key, setKey] = useState("");
  const [failure, setFailure] = useState<unknown>();
  const unreachable = () => setFailure(t("The sign-in provider cannot be reached."));
  return (
    <Center component="main" mih="100dvh" p="md">
      <Paper
        component="form"
        withBorder
        p="xl"
        w={420}
        maw="100%"
        onSubmit={(event) => {
          event.preventDefault();
          signInWithKey(key);
          onKey();
        }}
      >
        <Stack>
          <img src={mark} alt="" width={40} height={40} />
          <div>
            <Title order={1}>MasterData</Title>
            <Text c="dimmed">{t("The reference data of your archive.")}</Text>
          </div>
          <Failure error={failure ?? error} />
          {hasProvider() && (
            <>
              <Button onClick={() => signInAsPerson().catch(unreachable)}>{t("Sign in with your account")}</Button>
              <Divider label={t("or")} />
            </>
          )}
          <PasswordInput
            label={t("Key")}
            description={t(
              "The first one is in the file admin.key of the server’s data folder. It is kept only while a tab of the console is open.",
            )}
            autoComplete="off"
            required
            withAsterisk={false}
            pattern="\s*[!-~]+\s*"
            visibilityToggleButtonProps={{ "aria-label": t("Show the key") }}
            value={key}
            onChange={(event) => setKey(event.target.value)}
          />
          <Button type="submit" variant={hasProvider() ? "default" : "filled"}>
            {t("Sign in")}
          </Button>
          {hasProvider() && !!error && (
            <Button variant="subtle" onClick={signOut}>
              {t("Sign out")}
            </Button>
          )}
          <Anchor href={serverUrl("graphql")} fz="sm" ta="center">
            {t("GraphQL explorer")}
          </Anchor>
        </Stack>
      </Paper>
    </Center>
  );
}
