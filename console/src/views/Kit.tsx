// What an ingest contract's page gives a producer: its kit, and a sample manifest with its verdict.
import { useApolloClient } from "@apollo/client/react";
import { Button, Group, Stack, Text } from "@mantine/core";
import { FileCode, Package } from "lucide-react";
import { download, offer } from "../api/client";
import { useSession } from "../api/session";
import { graphql } from "../generated";
import { useAttempt } from "../parts/attempt";
import { Card } from "../parts/Page";
import { type Fault, faultsOf, Problems } from "../parts/Problems";
import { Name } from "../parts/Reference";
import { Failure, Notice } from "../parts/States";
import { t } from "../words";

const SAMPLE = graphql(`
  query SampleManifest($id: String!, $profile: String) {
    ingestContract(identifier: $id) { sampleManifest(profile: $profile) { text ok errors { ...Problem } warnings { ...Problem } } }
  }
`);

export function Kit({ id, profiles }: { id: string; profiles: string[] }) {
  const client = useApolloClient();
  const { scope, has } = useSession();
  const kit = useAttempt<void>();
  const sample = useAttempt<{ ok: boolean; faults: Fault[] }>();

  const choices = profiles.length ? profiles : [null];

  async function sampleFor(profile: string | null) {
    const { data } = await client.query({ query: SAMPLE, variables: { id, profile }, fetchPolicy: "no-cache" });
    const found = data?.ingestContract?.sampleManifest;
    return { text: found?.text, ok: !!found?.ok, faults: found ? faultsOf(found) : [] };
  }

  async function getSample(profile: string | null) {
    const found = await sampleFor(profile);
    if (found.text) offer(new Blob([found.text], { type: "application/xml" }), "manifest.xml");
    return found;
  }

  /** The archivist learns before the producer does that the kit lacks a sample. */
  async function getKit() {
    await download(scope, `export/kit?${new URLSearchParams({ contract: id })}`, `Kit ${id}`);
    if (!has("ingests:create")) return;
    void sample.run(async () => {
      const all = await Promise.all(choices.map(sampleFor));
      return { ok: all.every(({ ok }) => ok), faults: all.flatMap(({ ok, faults }) => (ok ? [] : faults)) };
    });
  }

  return (
    <Card title={t("For the producer")}>
      <Stack gap="sm">
        <Text size="sm" c="dimmed">
          {t(
            "The kit has a page that says in plain words what this contract asks, its profiles, and a sample package.",
          )}
        </Text>
        <Group gap="xs">
          <Button variant="light" leftSection={<Package />} loading={kit.isBusy} onClick={() => kit.run(getKit)}>
            {t("Download the kit")}
          </Button>
          {has("ingests:create") &&
            choices.map((profile) => (
              <Button
                key={profile}
                variant="default"
                leftSection={<FileCode />}
                disabled={sample.isBusy}
                onClick={() => sample.run(() => getSample(profile))}
              >
                {t("Sample manifest")}
                {profile && profiles.length > 1 && (
                  <>
                    {" · "}
                    <Name of="Profile" id={profile} />
                  </>
                )}
              </Button>
            ))}
        </Group>
        <Failure error={kit.error ?? sample.error} />
        {sample.result && (
          <>
            <Notice tone={sample.result.ok ? "good" : "warning"}>
              {t(
                sample.result.ok
                  ? "This sample passes the check."
                  : "No sample passes under this contract yet. This is what stands in the way:",
              )}
            </Notice>
            <Problems faults={sample.result.faults} place={({ fieldLabel }) => [fieldLabel]} />
          </>
        )}
      </Stack>
    </Card>
  );
}
