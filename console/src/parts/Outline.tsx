// An archive profile as a tree. Its page shows it, and its form edits it.
import { useQuery } from "@apollo/client/react";
import { ActionIcon, Text } from "@mantine/core";
import { ChevronDown, ChevronRight } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useSession } from "../api/session";
import { patternInWords } from "../forms/PatternInput";
import { graphql } from "../generated";
import type { EntryFragment } from "../generated/graphql";
import { label, type Sentence, t, valueLabel } from "../words";
import { Card } from "./Page";
import { Loaded, Notice } from "./States";

graphql(
  `fragment Entry on OutlineEntry { depth name label required repeatable values pattern comment kind recursive }`,
);
export const OUTLINE = graphql(`
  query Outline($id: String!) { profile(identifier: $id) { nodeId outline { exact sedaVersion remarks entries { ...Entry } } } }
`);

export type Entry = EntryFragment;

export const COUNTS: { words: Sentence; required: boolean; repeatable: boolean }[] = [
  { words: "Required", required: true, repeatable: false },
  { words: "Optional", required: false, repeatable: false },
  { words: "One or more", required: true, repeatable: true },
  { words: "Any number", required: false, repeatable: true },
];
export const countOf = ({ required, repeatable }: Entry) =>
  COUNTS.find((each) => each.required === required && each.repeatable === repeatable)?.words ?? "Optional";

/** The rank after the last entry that lies in this one. */
export function endOf(entries: Entry[], rank: number) {
  const end = entries.findIndex((each, other) => other > rank && each.depth <= (entries[rank]?.depth ?? 0));
  return end < 0 ? entries.length : end;
}

/** The entries that lead to each, itself last. */
export function pathsOf(entries: Entry[]) {
  let path: Entry[] = [];
  return entries.map((entry) => (path = [...path.slice(0, entry.depth), entry]));
}

export const nameOf = (entry: Entry) => entry.kind || entry.label;

function inWords({ name, values, pattern, recursive }: Entry) {
  const allowed = values && t("One of: {values}", { values: values.map((each) => valueLabel(name, each)).join(", ") });
  return [allowed, pattern && patternInWords(pattern, true), recursive && t("As the one above that holds it")]
    .filter(Boolean)
    .join(" · ");
}

const TO_THE_UNITS = ["ArchiveTransfer", "DataObjectPackage", "DescriptiveMetadata"];

type TreeProps = {
  entries: Entry[];
  /** In place of its count, for a form. */
  controls?: (entry: Entry, rank: number) => ReactNode;
  below?: (entry: Entry, rank: number) => ReactNode;
};

/** Units start open, and the transfer's envelope closed. An attribute shows only if something is said of it. */
export function OutlineTree({ entries, controls, below }: TreeProps) {
  const [toggled, setToggled] = useState<string[]>([]);
  const paths = pathsOf(entries);
  const keyOf = (path: Entry[]) => path.map(({ name, kind }) => kind ?? name).join("/");
  const isOpen = (path: Entry[]) => {
    const startsOpen =
      path.some(({ name }) => name === "ArchiveUnit") || path.every(({ name }) => TO_THE_UNITS.includes(name));
    return startsOpen !== toggled.includes(keyOf(path));
  };
  const isWorthShowing = ({ name, values, pattern, comment }: Entry) =>
    !name.startsWith("@") || !!(values ?? pattern ?? comment);

  function row(entry: Entry, rank: number) {
    const path = paths[rank] ?? [];
    if (!isWorthShowing(entry) || path.slice(0, -1).some((_, depth) => !isOpen(path.slice(0, depth + 1)))) return null;
    const [key, name] = [keyOf(path), nameOf(entry)];
    const hasChildren = entries.slice(rank + 1, endOf(entries, rank)).some(isWorthShowing);
    return (
      <li key={rank} data-unit={entry.name === "ArchiveUnit" || undefined} style={{ "--depth": entry.depth } as object}>
        <div className="outline-row">
          <div className="outline-name">
            {hasChildren ? (
              <ActionIcon
                variant="subtle"
                color="gray"
                size="sm"
                aria-expanded={isOpen(path)}
                aria-label={t("What it holds: {name}", { name })}
                onClick={() =>
                  setToggled(toggled.includes(key) ? toggled.filter((each) => each !== key) : [...toggled, key])
                }
              >
                {isOpen(path) ? <ChevronDown /> : <ChevronRight />}
              </ActionIcon>
            ) : (
              <span />
            )}
            <div>
              <span title={entry.name}>{name}</span>
              <div className="key prose">{[inWords(entry), entry.comment].filter(Boolean).join("\n")}</div>
            </div>
          </div>
          {controls ? controls(entry, rank) : rank > 0 && <span className="nothing">{t(countOf(entry))}</span>}
        </div>
        {below?.(entry, rank)}
      </li>
    );
  }

  return <ul className="outline">{entries.map(row)}</ul>;
}

export function ProfileOutline({ id, hasFile }: { id: string; hasFile: boolean }) {
  const skip = !useSession().has("profiles:id:read:binary") || !hasFile;
  const query = useQuery(OUTLINE, { variables: { id }, skip });
  if (!hasFile)
    return (
      <Notice tone="warning">
        {t("This profile says nothing yet, so no transfer can follow it. Edit it to write it, or attach a file.")}
      </Notice>
    );
  const version = query.data?.profile?.outline?.sedaVersion;
  return skip ? null : (
    <Card title={label("outline")} aside={version && <span className="key">SEDA {version}</span>}>
      <Loaded query={query}>
        {({ profile }) => (
          <>
            <OutlineTree entries={profile?.outline?.entries ?? []} />
            <Text size="sm" c="dimmed" mt="xs">
              {profile?.outline?.remarks.join(" ")}{" "}
              {!profile?.outline?.exact && t("The file of this profile says more than this tree shows.")}
            </Text>
          </>
        )}
      </Loaded>
    </Card>
  );
}
