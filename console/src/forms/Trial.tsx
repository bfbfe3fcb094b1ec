// Tries a draft schema on stored units: all those of a profile, or the first that a search finds.
import { useApolloClient } from "@apollo/client/react";
import { Button, Stack, Text, TextInput, Title } from "@mantine/core";
import { useState } from "react";
import { useSession } from "../api/session";
import { COLLECTIONS } from "../collections";
import { graphql } from "../generated";
import { type Fault, faultsOf, Problems } from "../parts/Problems";
import { useNames } from "../parts/Reference";
import { Failure, Notice } from "../parts/States";
import { useUnitFields } from "../parts/unitFields";
import { t } from "../words";
import { Picker } from "./Picker";

const SAMPLE = 200;
const OF_PROFILE = graphql(`
  query TryOnProfile($profile: String!, $schema: String!) {
    checkStoredUnits(profile: $profile, controlSchema: $schema) { checked failing errors { ...Problem } }
  }
`);
const FOUND = graphql(`
  query Sample($search: String!, $profile: String, $first: Int!) {
    archiveUnits(search: $search, filter: { archiveUnitProfile: $profile }, first: $first) { nodes { nodeId id metadata } }
  }
`);
const OF_UNITS = graphql(`
  query TryOnUnits($units: [JSON!]!, $schema: String!) {
    checkArchiveUnits(units: $units, controlSchema: $schema) { ok errors { ...Problem } }
  }
`);

type Verdict = { schema: string; checked: number; failing: number; faults: Fault[] };

export function Trial({ schema, profile: first }: { schema: string; profile: string | null }) {
  const client = useApolloClient();
  const { labelOf } = useUnitFields();
  const [profile, setProfile] = useState(first);
  const [search, setSearch] = useState("");
  const [{ verdict, isBusy, error }, setState] = useState<{ verdict?: Verdict; isBusy?: boolean; error?: unknown }>({});
  const nameOf = useNames(
    verdict?.faults.flatMap(({ unit }) => (unit ? [["ArchiveUnit", unit] as const] : [])).map((one) => [...one]) ?? [],
  );
  if (!useSession().may("list", COLLECTIONS.ArchiveUnit)) return null;

  async function judge(): Promise<Verdict> {
    const fetchPolicy = "no-cache";
    if (profile && !search) {
      const found = (await client.query({ query: OF_PROFILE, variables: { profile, schema }, fetchPolicy })).data
        ?.checkStoredUnits;
      return { schema, checked: 0, failing: 0, ...found, faults: found ? faultsOf(found) : [] };
    }
    const variables = { search, profile, first: SAMPLE };
    const units = (await client.query({ query: FOUND, variables, fetchPolicy })).data?.archiveUnits.nodes ?? [];
    const { data } = await client.query({
      query: OF_UNITS,
      variables: { units: units.map(({ metadata }) => metadata), schema },
      fetchPolicy,
    });
    const verdicts = data?.checkArchiveUnits ?? [];
    const faults = verdicts.flatMap((each, rank) =>
      faultsOf(each).map((fault) => ({ ...fault, unit: units[rank]?.id ?? null })),
    );
    return { schema, checked: units.length, failing: verdicts.filter(({ ok }) => !ok).length, faults };
  }

  async function run() {
    setState({ isBusy: true });
    setState(
      await judge().then(
        (verdict) => ({ verdict }),
        (error: unknown) => ({ error }),
      ),
    );
  }

  return (
    <Stack gap="sm" className="trial">
      <div>
        <Title order={3}>{t("Try it on stored units")}</Title>
        <Text size="sm" c="dimmed">
          {t("On all the units of a profile, or on the first {count} that a search finds. Nothing is stored.", {
            count: SAMPLE,
          })}
        </Text>
      </div>
      <div className="filters">
        <Picker
          label={t("Units that declare")}
          to={COLLECTIONS.ArchiveUnitProfile}
          value={profile}
          onChange={(one) => setProfile(one as string | null)}
        />
        <TextInput
          label={t("Words of their title")}
          onKeyDown={(event) => event.key === "Enter" && schema && run()}
          value={search}
          onChange={(event) => setSearch(event.target.value)}
        />
        <Button variant="light" disabled={!schema} loading={isBusy} onClick={run}>
          {t("Try it")}
        </Button>
      </div>
      <Failure error={error} />
      {verdict?.schema === schema && (
        <>
          <Notice tone={verdict.faults.length ? "warning" : verdict.checked ? "good" : "info"}>
            {t("{count} unit checked.|{count} units checked.", { count: verdict.checked })}{" "}
            {verdict.failing > 0 &&
              t("{count} would be refused.|{count} would be refused.", { count: verdict.failing })}
            {verdict.checked > 0 && !verdict.failing && t("None would be refused.")}
          </Notice>
          <Problems
            faults={verdict.faults}
            place={({ unit, field }) => [unit && (nameOf("ArchiveUnit", unit) ?? unit), field && labelOf(field)]}
          />
        </>
      )}
    </Stack>
  );
}
