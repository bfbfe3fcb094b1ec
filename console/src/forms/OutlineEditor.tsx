// Writes an archive profile: from nothing, from samples, from a table or from its stored file; and tries it.
import { skipToken, useApolloClient, useQuery } from "@apollo/client/react";
import { Button, Group, Select, Stack, Text, Title } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { FilePlus, FileSearch, Files, Paperclip, Pencil, Table } from "lucide-react";
import { useSearchParams } from "react-router";
import { base64Of } from "../api/client";
import { useSession } from "../api/session";
import { sender } from "../api/write";
import type { Row } from "../collections/declaration";
import { graphql } from "../generated";
import type { DraftProfileQueryVariables } from "../generated/graphql";
import { useAttempt } from "../parts/attempt";
import { FilesButton, useHandedFile } from "../parts/Drop";
import { type Entry, OUTLINE } from "../parts/Outline";
import { type Fault, faultsOf, Problems, placeOf } from "../parts/Problems";
import { Failure, Notice } from "../parts/States";
import { label, t } from "../words";
import { manifestIn } from "./files";
import { OutlineInputs } from "./OutlineInputs";
import { DRAFT_PROFILE, fileOf, type ReadyFile, type Tree, variablesOf, type Wanted } from "./outline";
import type { Bound } from "./values";

const TRY = graphql(`
  query TryProfile($grammar: FileInput!, $manifest: FileInput!) {
    result: tryArchiveProfile(grammar: $grammar, manifest: $manifest) { ok errors { ...Problem } }
  }
`);
/** One kind of unit, with a title, a level and files. */
const SIMPLEST = { text: "Path,Required\nTitle,yes" };

/** A sample names the profile that it was made for, and no manifest could then name this one. */
const withoutOtherProfile = (entry: Entry) => (entry.name === "ArchivalProfile" ? { ...entry, values: null } : entry);

export function OutlineEditor({ value, onChange, profile }: Bound & { profile: Row }) {
  const client = useApolloClient();
  const { has } = useSession();
  const wanted = (value ?? null) as Wanted;
  const start = useAttempt<Fault[]>();
  const source = useSearchParams()[0].get("from") ?? profile.identifier;

  async function draft(variables: DraftProfileQueryVariables, names: string[] = []) {
    const made = await sender(client)(DRAFT_PROFILE, variables);
    if (made.entries) onChange({ entries: made.entries.map(withoutOtherProfile), version: made.sedaVersion });
    return faultsOf(made).map((fault) => ({
      ...fault,
      file: fault.file && (names[Number(fault.file.split(".")[1])] ?? null),
    }));
  }

  const asInput = async (content: Blob) => ({ base64: await base64Of(content) });
  const fromSamples = async (files: File[]) =>
    draft(
      { samples: await Promise.all(files.map(async (file) => asInput(await manifestIn(file)))) },
      files.map(({ name }) => name),
    );

  async function fromFile(file: File) {
    const beginning = await file.slice(0, 20_000).text();
    if (!/^\s*</.test(beginning)) return draft({ table: await asInput(file) });
    const format = /<(\w+:)?grammar[\s>]/.test(beginning) ? "RNG" : "XSD";
    onChange({ name: file.name, format, ...(await asInput(file)) } satisfies ReadyFile);
    return [];
  }
  useHandedFile((file) => start.run(() => fromFile(file)));

  async function fromStored() {
    const found = (await client.query({ query: OUTLINE, variables: { id: String(source) } })).data?.profile?.outline;
    if (found)
      onChange({
        entries: profile.identifier ? found.entries : found.entries.map(withoutOtherProfile),
        version: found.sedaVersion ?? "2.2",
        isLossy: !found.exact,
      });
    return [];
  }

  async function restart() {
    onChange(null);
    return [];
  }

  if (!has("profiles:id:update:binaire") || !has("ontologies:read"))
    return (
      <Text size="sm" c="dimmed">
        {t("Your rights do not allow writing the file of a profile.")}
      </Text>
    );
  const takeFile = ([file]: File[]) => file && start.run(() => fromFile(file));
  return (
    <>
      {!wanted && (
        <>
          <Text size="sm" c="dimmed">
            {t(
              profile.path && profile.identifier
                ? "Its file stays as it is, unless you change it here."
                : "Choose where to start. You can change everything afterwards.",
            )}
          </Text>
          <Group gap="xs">
            {!!profile.path && (
              <Button
                variant="light"
                leftSection={<Pencil />}
                loading={start.isBusy}
                onClick={() => start.run(fromStored)}
              >
                {t("Edit its tree")}
              </Button>
            )}
            <Button
              variant="default"
              leftSection={<FilePlus />}
              onClick={() => start.run(() => draft({ table: SIMPLEST }))}
            >
              {t("Start from nothing")}
            </Button>
            <FilesButton
              words={t("From sample transfers")}
              icon={<Files />}
              multiple
              onPick={(files) => start.run(() => fromSamples(files))}
            />
            <FilesButton words={t("From a spreadsheet")} icon={<Table />} onPick={takeFile} />
            <FilesButton words={t("Use a ready file (RNG, XSD)")} icon={<Paperclip />} onPick={takeFile} />
          </Group>
        </>
      )}
      <Failure error={start.error} />
      <Problems faults={start.result ?? []} />
      {wanted &&
        ("entries" in wanted ? (
          <TreeEditor value={wanted} onChange={onChange} />
        ) : (
          <Notice tone="info">{t("The file “{name}” will be saved with this profile.", { name: wanted.name })}</Notice>
        ))}
      {wanted && <TryOnManifest wanted={wanted} onRestart={() => start.run(restart)} />}
    </>
  );
}

function TreeEditor({
  value: tree,
  onChange,
}: {
  value: Tree & { isLossy?: boolean };
  onChange: (tree: Tree) => void;
}) {
  const [settled] = useDebouncedValue(tree, 300);
  const drafting = useQuery(
    DRAFT_PROFILE,
    settled === tree ? { variables: variablesOf(tree), fetchPolicy: "no-cache" } : skipToken,
  );
  const faults = drafting.data && settled === tree ? faultsOf(drafting.data.result) : [];
  return (
    <>
      {tree.isLossy && (
        <Notice tone="warning">
          {t("The stored file says more than this tree. Saving replaces it with the tree.")}
        </Notice>
      )}
      <Select
        label={t("Version of SEDA that producers will use")}
        maw={320}
        allowDeselect={false}
        data={["2.1", "2.2", "2.3", "2.4"]}
        value={tree.version}
        onChange={(version) => version && onChange({ ...tree, version })}
      />
      <OutlineInputs value={tree} faults={faults} onChange={onChange} />
      <Problems faults={faults} place={({ index }) => [tree.entries[index ?? -1]?.label ?? label("outline")]} />
      <Failure error={drafting.error} />
    </>
  );
}

function TryOnManifest({ wanted, onRestart }: { wanted: Tree | ReadyFile; onRestart: () => void }) {
  const send = sender(useApolloClient());
  const { result, isBusy, error, run } = useAttempt<{ of: unknown; name: string; faults: Fault[] }>();

  async function judge(file: File) {
    const verdict = await send(TRY, {
      grammar: await fileOf(send, wanted),
      manifest: { base64: await base64Of(await manifestIn(file)) },
    });
    return { of: wanted, name: file.name, faults: faultsOf(verdict) };
  }

  return (
    <Stack gap="sm" className="trial">
      <Title order={3}>{t("Try this profile before saving it")}</Title>
      <Group justify="space-between">
        <FilesButton
          words={t("Try it on a manifest")}
          icon={<FileSearch />}
          isBusy={isBusy}
          onPick={([file]) => file && run(() => judge(file))}
        />
        <Button variant="subtle" onClick={onRestart}>
          {t("Start again")}
        </Button>
      </Group>
      <Failure error={error} />
      {result && result.of !== wanted && (
        <Notice tone="info">
          {t("The profile has changed since “{name}” was tried. Try it again.", { name: result.name })}
        </Notice>
      )}
      {result?.of === wanted && (
        <>
          <Notice tone={result.faults.length ? "warning" : "good"}>
            {t(result.faults.length ? "“{name}” does not follow this profile." : "“{name}” follows this profile.", {
              name: result.name,
            })}
          </Notice>
          <Problems faults={result.faults} place={(fault) => placeOf({ ...fault, unit: null })} />
        </>
      )}
    </Stack>
  );
}
