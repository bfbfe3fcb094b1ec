// A file is tried first: its plan and its problems show, and nothing is stored until one confirms.
import { Button, Checkbox, Group, Select, Stack } from "@mantine/core";
import { useState } from "react";
import { Link, useSearchParams } from "react-router";
import { useSession } from "../api/session";
import { UPLOAD, useWrite } from "../api/write";
import { addressOf, COLLECTIONS, collectionNamed } from "../collections";
import type { Collection } from "../collections/declaration";
import { graphql } from "../generated";
import type { ApplyMutation, ImportMutation } from "../generated/graphql";
import { Planned } from "../parts/Changes";
import { Drop } from "../parts/Drop";
import { Export } from "../parts/Export";
import { Card, Figures, Page } from "../parts/Page";
import { faultsOf, Impacts, Problems } from "../parts/Problems";
import { Failure, Forbidden, Loading, Notice } from "../parts/States";
import { formatBytes, formatNumber, label, t } from "../words";
import { importable } from "./Shell";

const IMPORT = graphql(`
  mutation Import($collection: Collection!, $file: FileInput!, $keepAbsent: Boolean!, $update: Boolean!, $dryRun: Boolean!) {
    result: importFile(collection: $collection, file: $file, keepAbsent: $keepAbsent, update: $update, dryRun: $dryRun) {
      ...Outcome
      created
      updated
      deleted
      changeCount
      changes { ...Plan }
    }
  }
`);
const APPLY = graphql(`
  mutation Apply($file: FileInput!, $keepAbsent: Boolean!, $dryRun: Boolean!) {
    result: applyConfiguration(file: $file, keepAbsent: $keepAbsent, dryRun: $dryRun) { ...Outcome changeCount changes { ...Plan } }
  }
`);

const CONFIGURATION = "Configuration";
type Result = ImportMutation["result"] | ApplyMutation["result"];
type Asked = { file?: File; into: string | null; keepAbsent: boolean; update: boolean };

function figuresOf(plan: Result): [string, string][] {
  const count = (kind: "created" | "updated" | "deleted") =>
    formatNumber(
      "created" in plan ? plan[kind].length : plan.changes.filter((each) => each.kind === kind.toUpperCase()).length,
    );
  // Of a configuration, only the first changes are known by kind.
  if (!("created" in plan) && plan.changeCount > plan.changes.length)
    return [[t("Changes"), formatNumber(plan.changeCount)]];
  return [
    [t("To create"), count("created")],
    [t("To change"), count("updated")],
    [t("To delete"), count("deleted")],
  ];
}

function gistOf(plan: Result) {
  const altered = plan.changes
    .filter(({ kind }) => kind !== "CREATED")
    .map(({ kind, identifier }) => kind + identifier);
  return JSON.stringify([plan.changeCount, altered, "deleted" in plan && [plan.deleted, plan.updated]]);
}

export function Import() {
  const session = useSession();
  const write = useWrite<Result>();
  const [address, setAddress] = useSearchParams();
  const [asked, setAsked] = useState<Asked>({ into: address.get("into"), keepAbsent: false, update: true });
  const [isOutdated, setOutdated] = useState(false);
  const mayUpdate = (each: Collection) => !each.isWholeList && session.may("update", each);
  const targets = importable(session);
  const target = collectionNamed(asked.into);
  const limit = session.server.requestBytes;
  const { plan, done } = write;
  if (!targets.length) return <Forbidden title={t("Import a file")} />;

  function ask(change: Partial<Asked>) {
    if (write.isWriting) return;
    setOutdated(false);
    const next = { ...asked, ...change };
    const { file, into, keepAbsent, update } = next;
    const chosen = collectionNamed(into);
    const { referential: collection, isWholeList = false } = chosen ?? {};
    setAsked(next);
    setAddress(into ? { into } : {}, { replace: true });
    if (!file || !into || file.size > limit) return write.reset();
    const options = { keepAbsent: keepAbsent && isWholeList, update: update && !!chosen && mayUpdate(chosen) };
    void write.check((send, dryRun) =>
      collection
        ? send(IMPORT, { collection, file: UPLOAD, ...options, dryRun }, file)
        : send(APPLY, { file: UPLOAD, keepAbsent, dryRun }, file),
    );
  }

  /** An exported file has its collection's name. */
  function drop(file: File) {
    const name = file.name.toUpperCase().replace(/[ -]/g, "_");
    const named = targets.find(({ referential }) => name.startsWith(referential ?? ""))?.referential;
    ask({ file, into: name.endsWith(".ZIP") ? CONFIGURATION : (named ?? asked.into) });
  }

  /** Someone may have written since the plan was shown. After a lost answer, the same request is sent as it was. */
  async function confirm() {
    const now = write.error ? plan : await write.check();
    if (!now?.ok || !plan) return;
    setOutdated(gistOf(now) !== gistOf(plan));
    if (gistOf(now) === gistOf(plan) && (await write.confirm())?.ok) setAsked({ ...asked, file: undefined });
  }

  const faults = plan ? faultsOf(plan) : [];
  const onwards = done && (
    <Group gap="xs">
      {target && session.may("list", target) && (
        <Button component={Link} to={addressOf(target)} variant="default" size="xs">
          {t("See the list")}
        </Button>
      )}
      {done.operationId && session.may("read", COLLECTIONS.Operation) && (
        <Button component={Link} to={addressOf(COLLECTIONS.Operation, done.operationId)} variant="default" size="xs">
          {t("See or undo it in the journal")}
        </Button>
      )}
    </Group>
  );

  return (
    <Page
      title={t("Import a file")}
      about={t("You see what would change first. Nothing is stored until you confirm.")}
      actions={
        <Export
          title={t("Export the configuration")}
          paths={{ [t("This tenant, as a .zip")]: "export/configuration" }}
        />
      }
    >
      <Card>
        <Stack>
          <Drop
            file={asked.file}
            hint={t("A spreadsheet (.xlsx or CSV), a JSON file, PRONOM’s XML, or a configuration (.zip).")}
            onDrop={drop}
          />
          <div className="filters">
            <Select
              label={t("What it holds")}
              placeholder={t("Choose…")}
              error={asked.file && !asked.into && t("Say what this file holds.")}
              allowDeselect={false}
              maxDropdownHeight={400}
              data={[
                ...targets.map((each) => ({ value: each.referential ?? "", label: label(each.all) })),
                { value: CONFIGURATION, label: t("A whole configuration") },
              ]}
              value={asked.into}
              onChange={(into) => ask({ into })}
            />
          </div>
          {asked.into && (!target || target.isWholeList) && (
            <Checkbox
              label={t("Keep the records that the file lacks")}
              description={t("Otherwise they are deleted. Messages call this keepAbsent.")}
              checked={asked.keepAbsent}
              onChange={(event) => ask({ keepAbsent: event.target.checked })}
            />
          )}
          {target && mayUpdate(target) && (
            <Checkbox
              label={t("Update the records that exist already")}
              checked={asked.update}
              onChange={(event) => ask({ update: event.target.checked })}
            />
          )}
        </Stack>
      </Card>
      {(asked.file?.size ?? 0) > limit && (
        <Notice tone="bad">
          {t("This file is over the server’s limit of {size}. Split it.", { size: formatBytes(limit) })}
        </Notice>
      )}
      {write.isBusy && !plan && <Loading />}
      <Failure error={write.error} retry={plan ? confirm : () => ask({})} />
      {done && (
        <Notice tone="good" action={onwards}>
          {t("Imported: {count} record changed.|Imported: {count} records changed.", { count: done.changeCount })}
        </Notice>
      )}
      {plan && !plan.ok && (
        <Notice tone="bad">{t("This file is refused, and nothing was stored. Mend it, then drop it again.")}</Notice>
      )}
      {plan?.ok && isOutdated && (
        <Notice tone="warning">{t("The records changed meanwhile, and so did this plan. Read it again.")}</Notice>
      )}
      {plan && <Impacts impact={plan.impact} />}
      {faults.length > 0 && (
        <Card title={t("{count} problem|{count} problems", { count: faults.length })}>
          <Problems
            faults={faults.sort(
              (one, other) => (one.file ?? "").localeCompare(other.file ?? "") || (one.line ?? 0) - (other.line ?? 0),
            )}
          />
        </Card>
      )}
      {plan?.ok && (
        <Card
          title={t("What would change")}
          aside={
            <Button disabled={!plan.changeCount} loading={write.isBusy} onClick={confirm}>
              {t("Confirm the import")}
            </Button>
          }
        >
          <Figures figures={figuresOf(plan)} />
          <Planned changes={plan.changes} changeCount={plan.changeCount} />
        </Card>
      )}
    </Page>
  );
}
