import { Stack, Text } from "@mantine/core";
import { useFetch, useInterval } from "@mantine/hooks";
import { serverUrl } from "../api/credentials";
import { useSession } from "../api/session";
import { COLLECTIONS } from "../collections";
import { Card, Page } from "../parts/Page";
import { Failure, Forbidden, Loading, Notice, ToAdminTenant } from "../parts/States";
import { t } from "../words";
import { GrantButton } from "./Grant";
import { Latest, Tiles } from "./Home";
import { isAdministrator } from "./Shell";

function Backup() {
  const { data, error, refetch } = useFetch<{ backup?: "ahead" | "not whole" }>(serverUrl("health"));
  useInterval(() => Promise.resolve(refetch()).catch(() => {}), 2_000, { autoInvoke: true });
  if (error)
    return <Failure error={t("The server or its database is unavailable, so the state of the backup is not known.")} />;
  if (!data) return <Loading />;
  if (data.backup === "ahead") {
    return (
      <Notice tone="bad" title={t("The database is older than its backup.")}>
        {t("Writes are refused, so that nothing is lost. The server’s log says how to restore.")}
      </Notice>
    );
  }
  return data.backup ? (
    <Notice tone="warning" title={t("The backup is not whole.")}>
      {t("The server is making it so. If this lasts, read its log.")}
    </Notice>
  ) : (
    <Notice tone="good" title={t("The backup is whole.")}>
      {t("Its folder has every write up to now.")}
    </Notice>
  );
}

export function Administration() {
  const { Context, SecurityProfile, ApiKey } = COLLECTIONS;
  if (!isAdministrator(useSession())) return <Forbidden title={t("Administration")} need="contexts:id:update" />;
  return (
    <Page
      title={t("Administration")}
      about={t("A key or a person acts in a context, whose security profile says what they may do.")}
      actions={<GrantButton />}
    >
      <ToAdminTenant action="update" collection={Context} />
      <Tiles collections={[Context, SecurityProfile, ApiKey]} />
      <Card title={t("Backup")}>
        <Stack gap="xs">
          <Backup />
          <Text size="sm" c="dimmed">
            {t("This looks at which files are there. The command “masterdata verify” reads their content too.")}
          </Text>
        </Stack>
      </Card>
      <Latest />
    </Page>
  );
}
