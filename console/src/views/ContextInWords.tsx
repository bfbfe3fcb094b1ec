// What a context really opens, and what an access contract really shows.
import { skipToken, useQuery } from "@apollo/client/react";
import { Stack, Text } from "@mantine/core";
import { useSession } from "../api/session";
import { COLLECTIONS } from "../collections";
import type { Row } from "../collections/declaration";
import { countOf } from "../collections/operations";
import { graphql } from "../generated";
import { Card } from "../parts/Page";
import { PermissionList } from "../parts/Permissions";
import { listed } from "../parts/Reference";
import { Notice } from "../parts/States";
import { formatList, t } from "../words";

const GRANTS = graphql(
  `query Grants($id: String!) { securityProfile(identifier: $id) { nodeId fullAccess permissions } }`,
);

function onOneTenant({ tenant, ingestContracts, accessContracts }: Row) {
  const [deposits = [], consults = []] = [ingestContracts, accessContracts].map((keys) => listed(keys).map(String));
  return [
    t("Tenant {tenant}", { tenant: String(tenant) }),
    deposits.length ? t("deposits under {contracts}", { contracts: formatList(deposits) }) : t("no deposit"),
    consults.length ? t("consults through {contracts}", { contracts: formatList(consults) }) : t("no access contract"),
  ].join(" · ");
}

/** Of a stored context, or of the one in a form. */
export function ContextInWords({ record }: { record: Row }) {
  const id = useSession().may("read", COLLECTIONS.SecurityProfile) && record.securityProfile;
  const profile = useQuery(GRANTS, id ? { variables: { id: String(id) } } : skipToken).data?.securityProfile;
  const tenants = listed(record.permissions) as Row[];
  return (
    <Card title={t("What this context really opens")}>
      <Stack gap="xs">
        {record.status !== "ACTIVE" && <Notice tone="info">{t("Nothing, while it is inactive. Once active:")}</Notice>}
        {record.enableControl ? (
          <>
            <Text size="sm">
              {t(tenants.length ? "Only these tenants, and these contracts:" : "No tenant, since none is listed.")}
            </Text>
            <ul className="sentences">
              {[...new Set(tenants.map(onOneTenant))].map((words) => (
                <li key={words}>{words}</li>
              ))}
            </ul>
          </>
        ) : (
          <Notice tone="warning" title={t("Every tenant, and every contract.")}>
            {tenants.length > 0 && t("Its list of tenants has no effect, because it is not limited to it.")}
          </Notice>
        )}
        {profile?.fullAccess && <Text size="sm">{t("There, its security profile allows everything.")}</Text>}
        {profile && !profile.fullAccess && (
          <div>
            <Text size="sm" mb={4}>
              {t(
                profile.permissions.length
                  ? "There, its security profile allows:"
                  : "Its security profile allows nothing.",
              )}
            </Text>
            <PermissionList permissions={profile.permissions} />
          </div>
        )}
      </Stack>
    </Card>
  );
}

export function WhatItShows({ id, record }: { id: string; record: Row }) {
  const { viewer, has } = useSession();
  const mayCount = has("units:read") && viewer.accessContractIdentifiers.includes(id);
  const through = { headers: { "X-Access-Contract-Id": id }, queryDeduplication: false };
  const options = { context: through, fetchPolicy: "no-cache", nextFetchPolicy: "no-cache" } as const;
  const count = useQuery(countOf(COLLECTIONS.ArchiveUnit), mayCount ? options : skipToken).data?.page.totalCount;
  const opens = [
    record.everyOriginatingAgency,
    record.doNotFilterFilingSchemes,
    listed(record.originatingAgencies).length,
    listed(record.ruleCategoryToFilterForTheOtherOriginatingAgencies).length,
  ];
  if (!opens.some(Boolean))
    return <Notice tone="warning">{t("This contract can show nothing: it names no originating agency.")}</Notice>;
  return (
    count !== undefined && (
      <Notice tone={count ? "info" : "warning"}>
        {count
          ? t("Today it shows {count} unit.|Today it shows {count} units.", { count })
          : t("Today it shows no unit: none has its agencies, its place in the tree and its rules.")}
      </Notice>
    )
  );
}
