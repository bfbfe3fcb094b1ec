// Tries a draft schema: on the units of a manifest, on one that is typed, or on stored ones.
import { useApolloClient } from "@apollo/client/react";
import { Button, Group, SegmentedControl, Stack, Text, TextInput, Title } from "@mantine/core";
import { FileSearch } from "lucide-react";
import { useState } from "react";
import { useSession } from "../api/session";
import { sender, UPLOAD } from "../api/write";
import { COLLECTIONS } from "../collections";
import { graphql } from "../generated";
import { useAttempt } from "../parts/attempt";
import { FilesButton } from "../parts/Drop";
import { type Fault, faultsOf, Problems } from "../parts/Problems";
import { useNames } from "../parts/Reference";
import { Failure, Notice } from "../parts/States";
import { useUnitFields } from "../parts/unitFields";
import { t } from "../words";
import { manifestIn } from "./files";
import { MetadataInputs } from "./MetadataInputs";
import { Picker } from "./Picker";
import { inputOf } from "./values";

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

const OF_MANIFEST = graphql(`
  query TryOnManifest($file: FileInput!, $schema: String!) {
    result: checkManifestUnits(manifest: $file, controlSchema: $schema) { checked failing errors { ...Problem } }
  }
`);

type Source = "manifest" | "typed" | "stored";
type Verdict = { schema: string; checked: number; failing: number; faults: Fault[] };

export function Trial({ schema, profile: first }: { schema: string; profile: string | null }) {
  const client = useApolloClient();
  const { labelOf } = useUnitFields();
  const [profile, setProfile] = useState(first);
  const [search, setSearch] = useState("");
  const { result: verdict, isBusy, error, run } = useAttempt<Verdict>();
  const mayList = useSession().may("list", COLLECTIONS.ArchiveUnit);
  const [source, setSource] = useState<Source>(first && mayList ? "stored" : "manifest");
  const [typed, setTyped] = useState<unknown>({ Title: "", DescriptionLevel: "Item" });
  const nameOf = useNames(
    verdict?.faults.flatMap(({ unit }) => (unit ? [["ArchiveUnit", unit] as const] : [])).map((one) => [...one]) ?? [],
  );

  async function judgeManifest(file: File): Promise<Verdict> {
    const found = await sender(client)(OF_MANIFEST, { file: UPLOAD, schema }, await manifestIn(file));
    return { schema, ...found, faults: faultsOf(found) };
  }

  async function judgeTyped(): Promise<Verdict> {
    const variables = { units: [inputOf({ metadata: { kind: "metadata" } }, { metadata: typed }).metadata], schema };
    const { data } = await client.query({ query: OF_UNITS, variables, fetchPolicy: "no-cache" });
    const faults = data?.checkArchiveUnits.flatMap(faultsOf) ?? [];
    return { schema, checked: 1, failing: Math.min(faults.length, 1), faults };
  }

  async function judgeStored(): Promise<Verdict> {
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

  const sources = [
    { value: "manifest", label: t("A manifest") },
    { value: "typed", label: t("A unit that I type") },
    ...(mayList ? [{ value: "stored", label: t("Stored units") }] : []),
  ];
  const tryIt = (judge: () => Promise<Verdict>) => (
    <Button variant="light" w="fit-content" disabled={!schema} loading={isBusy} onClick={() => run(judge)}>
      {t("Try it")}
    </Button>
  );

  return (
    <Stack gap="sm" className="trial">
      <Group justify="space-between">
        <Title order={3}>{t("Try this profile before saving it")}</Title>
        <SegmentedControl
          aria-label={t("What to try it on")}
          size="xs"
          data={sources}
          value={source}
          onChange={(one) => setSource(one as Source)}
        />
      </Group>
      {source === "typed" && (
        <Stack gap="sm">
          <MetadataInputs value={typed} faults={[]} onChange={setTyped} />
          {tryIt(judgeTyped)}
        </Stack>
      )}
      {source === "manifest" && (
        <Group>
          <FilesButton
            words={t("Try it on a manifest")}
            icon={<FileSearch />}
            isBusy={isBusy}
            onPick={([file]) => file && schema && run(() => judgeManifest(file))}
          />
          <Text size="sm" c="dimmed">
            {t("Every unit of it is tried, whichever profile it declares.")}
          </Text>
        </Group>
      )}
      {source === "stored" && (
        <>
          <Text size="sm" c="dimmed">
            {t("On all the units of a profile, or on the first {count} that a search finds. Nothing is stored.", {
              count: SAMPLE,
            })}
          </Text>
          <div className="filters">
            <Picker
              label={t("Units that declare")}
              to={COLLECTIONS.ArchiveUnitProfile}
              value={profile}
              onChange={(one) => setProfile(one as string | null)}
            />
            <TextInput
              label={t("Words of their title")}
              onKeyDown={(event) => event.key === "Enter" && schema && run(judgeStored)}
              value={search}
              onChange={(event) => setSearch(event.target.value)}
            />
            {tryIt(judgeStored)}
          </div>
        </>
      )}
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
            place={({ unit, unitTitle, field }) => [
              unitTitle ?? (unit && (nameOf("ArchiveUnit", unit) ?? unit)),
              field && labelOf(field),
            ]}
          />
        </>
      )}
    </Stack>
  );
}
