// The tree of an archive profile, with the inputs that change it.
import { useApolloClient, useQuery } from "@apollo/client/react";
import {
  ActionIcon,
  Group,
  MultiSelect,
  NativeSelect,
  Select,
  Stack,
  TagsInput,
  Textarea,
  TextInput,
} from "@mantine/core";
import { Pencil, Plus } from "lucide-react";
import { useRef, useState } from "react";
import { sender } from "../api/write";
import { COLLECTIONS, type TypeName } from "../collections";
import { graphql } from "../generated";
import { COUNTS, countOf, type Entry, endOf, nameOf, OutlineTree, pathsOf } from "../parts/Outline";
import { Failure } from "../parts/States";
import { label, t, valueLabel } from "../words";
import { Remove } from "./buttons";
import { DRAFT_PROFILE, type Tree, variablesOf } from "./outline";
import { PatternInput } from "./PatternInput";
import { AS_TYPED, Picker } from "./Picker";
import { type Bound, byWords } from "./values";

const OPTIONS = graphql(`
  query OutlineOptions($path: [String!]!, $version: String!) { outlineOptions(path: $path, sedaVersion: $version) { path label values } }
`);
const UNIT = "ArchiveUnit";
/** The elements whose values are identifiers of records. */
const NAMES: Record<string, TypeName> = {
  Rule: "FileRule",
  RefNonRuleId: "FileRule",
  ArchiveUnitProfile: "ArchiveUnitProfile",
  ArchivalAgreement: "IngestContract",
  OriginatingAgencyIdentifier: "Agency",
  SubmissionAgencyIdentifier: "Agency",
  FormatId: "FileFormat",
};

function useOptions(path: Entry[], version: string) {
  const query = useQuery(OPTIONS, {
    variables: { path: path.map(({ name }) => name), version },
    fetchPolicy: "cache-first",
  });
  return { options: query.data?.outlineOptions ?? [], error: query.error };
}

/** With the field at the end of that path below an entry, and whatever must hold it. A unit is always a new kind. */
function withField(entries: Entry[], rank: number, [name, ...rest]: string[]): Entry[] {
  if (!name) return entries;
  const [depth, end] = [(entries[rank]?.depth ?? 0) + 1, endOf(entries, rank)];
  const there = entries.findIndex(
    (each, other) => other > rank && other < end && each.depth === depth && each.name === name,
  );
  if (there >= 0 && name !== UNIT) return withField(entries, there, rest);
  const blank = { label: name, values: null, pattern: null, comment: null, kind: null, recursive: false };
  return withField(
    entries.toSpliced(end, 0, { ...blank, depth, name, required: name !== UNIT, repeatable: name === UNIT }),
    end,
    rest,
  );
}

export function OutlineInputs({ value: tree, onChange }: Bound<Tree>) {
  const send = sender(useApolloClient());
  const [open, setOpen] = useState<{ rank: number; what: "details" | "add" }>();
  const latest = useRef(tree);
  latest.current = tree;
  const { entries } = tree;
  const paths = pathsOf(entries);
  const change = (rank: number, entry: Entry) => onChange({ ...tree, entries: entries.with(rank, entry) });
  const isOpen = (rank: number, what: string) => open?.rank === rank && open.what === what;
  const toggle = (rank: number, what: "details" | "add") => setOpen(isOpen(rank, what) ? undefined : { rank, what });

  /** The server then puts it in SEDA's order, gives it its labels, and puts back what SEDA requires. */
  async function reshape(changed: Entry[]) {
    const next = { ...tree, entries: changed };
    setOpen(undefined);
    const made = await send(DRAFT_PROFILE, variablesOf(next)).catch(() => undefined);
    if (latest.current === tree) onChange({ ...next, entries: made?.entries ?? changed });
  }

  function controls(entry: Entry, rank: number) {
    const name = nameOf(entry);
    const holdsFields = entries.slice(rank + 1, endOf(entries, rank)).some((each) => !each.name.startsWith("@"));
    const look = { variant: "subtle", color: "gray" };
    return (
      <Group gap={2} wrap="nowrap">
        {rank > 0 && (
          <NativeSelect
            size="xs"
            aria-label={t("How many: {name}", { name })}
            data={COUNTS.map(({ words }) => ({ value: words, label: t(words) }))}
            value={countOf(entry)}
            onChange={({ target }) => {
              const { required = false, repeatable = false } = COUNTS.find(({ words }) => words === target.value) ?? {};
              change(rank, { ...entry, required, repeatable });
            }}
          />
        )}
        <ActionIcon
          {...look}
          className={holdsFields ? undefined : "unused"}
          aria-label={t("Add a field to: {name}", { name })}
          aria-expanded={isOpen(rank, "add")}
          onClick={() => toggle(rank, "add")}
        >
          <Plus />
        </ActionIcon>
        <ActionIcon
          {...look}
          aria-label={t("Details: {name}", { name })}
          aria-expanded={isOpen(rank, "details")}
          onClick={() => toggle(rank, "details")}
        >
          <Pencil />
        </ActionIcon>
        {rank > 0 && (
          <Remove name={name} onClick={() => reshape(entries.toSpliced(rank, endOf(entries, rank) - rank))} />
        )}
      </Group>
    );
  }

  function below(entry: Entry, rank: number) {
    const [path = [], { version }] = [paths[rank], tree];
    if (isOpen(rank, "add"))
      return <AddField {...{ path, version }} onAdd={(steps) => reshape(withField(entries, rank, steps))} />;
    return (
      isOpen(rank, "details") && <Details {...{ path, version, entry }} onChange={(changed) => change(rank, changed)} />
    );
  }

  return <OutlineTree {...{ entries, controls, below }} />;
}

type Place = { path: Entry[]; version: string };

function AddField({ path, version, onAdd }: Place & { onAdd: (steps: string[]) => void }) {
  const { options, error } = useOptions(path, version);
  const data = options
    .toSorted((one, other) => one.label.split("›").length - other.label.split("›").length)
    .map((each) => ({
      value: each.path.join("/"),
      label: each.path.at(-1) === UNIT ? t("A new kind of unit") : each.label,
    }));
  return (
    <div className="outline-more">
      <Select
        autoFocus
        searchable
        limit={60}
        label={t("Add a field")}
        placeholder={t("Search…")}
        nothingFoundMessage={t("Nothing matches.")}
        filter={byWords}
        data={data}
        value={null}
        onChange={(one) => one && onAdd(one.split("/"))}
      />
      <Failure error={error} />
    </div>
  );
}

function Details({ path, version, entry, onChange }: Place & { entry: Entry; onChange: (entry: Entry) => void }) {
  const { options } = useOptions(path.slice(0, -1), version);
  const own = options.find((each) => each.path.length === 1 && each.path[0] === entry.name);
  const hasText =
    !!(entry.values ?? entry.pattern) || (!!own && !/^(ArchiveUnit|\w*DataObject(Group|Reference)?)$/.test(entry.name));
  const allowed = {
    label: t("Allowed values"),
    placeholder: entry.values?.length ? undefined : t("Any"),
    value: entry.values ?? [],
    onChange: (values: unknown) =>
      onChange({ ...entry, values: (values as string[]).length ? (values as string[]) : null }),
  };
  const to = NAMES[entry.name];
  return (
    <Stack gap="xs" className="outline-more">
      {entry.name === UNIT && (
        <TextInput
          label={t("Name of this kind of unit")}
          value={entry.kind ?? ""}
          onChange={(event) => onChange({ ...entry, kind: event.target.value || null })}
        />
      )}
      {hasText && to && (
        <Picker
          {...allowed}
          many
          to={COLLECTIONS[to]}
          filter={to === "FileRule" ? { ruleType: path.at(-2)?.name } : undefined}
        />
      )}
      {hasText && !to && !!own?.values.length && (
        <MultiSelect {...allowed} data={own.values.map((value) => ({ value, label: valueLabel(entry.name, value) }))} />
      )}
      {hasText && !to && !own?.values.length && (
        <>
          <TagsInput {...allowed} {...AS_TYPED} />
          <PatternInput isWhole value={entry.pattern} onChange={(pattern) => onChange({ ...entry, pattern })} />
        </>
      )}
      <Textarea
        label={label("comment")}
        description={t("The producer reads it in the kit.")}
        autosize
        value={entry.comment ?? ""}
        onChange={(event) => onChange({ ...entry, comment: event.target.value || null })}
      />
    </Stack>
  );
}
