// A file is tried first: its plan and its problems show, and nothing is stored until one confirms.
import { Button, Checkbox, Group, Radio, Select, Stack } from "@mantine/core";
import { useState } from "react";
import { useSearchParams } from "react-router";
import { Link } from "../api/address";
import { useSession } from "../api/session";
import { UPLOAD, useWrite } from "../api/write";
import { addressOf, COLLECTIONS, collectionNamed } from "../collections";
import type { Collection } from "../collections/declaration";
import { Picker } from "../forms/Picker";
import { graphql } from "../generated";
import type { ApplyMutation, ImportMutation, UnitKind } from "../generated/graphql";
import { Planned } from "../parts/Changes";
import { Drop, useHandedFile } from "../parts/Drop";
import { Export } from "../parts/Export";
import { Card, Figures, Page } from "../parts/Page";
import { faultsOf, Impacts, Problems } from "../parts/Problems";
import { Retries } from "../parts/Remedies";
import { Replanned } from "../parts/Review";
import { Failure, Forbidden, Loading, Notice, ToAdminTenant } from "../parts/States";
import { Template } from "../parts/Template";
import { formatBytes, formatNumber, label, type Sentence, t } from "../words";
import { useRecognition } from "./recognition";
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

const IMPORT_UNITS = graphql(`
  mutation ImportUnits($file: FileInput!, $kind: UnitKind, $parent: ID, $agency: String, $dryRun: Boolean!) {
    result: importUnitTable(file: $file, kind: $kind, parentId: $parent, originatingAgency: $agency, dryRun: $dryRun) { ...Outcome changeCount changes { ...Plan } }
  }
`);

const [CONFIGURATION, UNITS] = ["Configuration", COLLECTIONS.ArchiveUnit.type];
type Result = ImportMutation["result"] | ApplyMutation["result"];
type Asked = {
  file?: File;
  into: string | null;
  keepAbsent: boolean;
  update: boolean;
  /** Those three are for units. */
  kind: UnitKind | null;
  parent: string | null;
  agency: string | null;
};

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

function whyAsk(file: File, isUnknown: boolean): Sentence {
  if (!file.size) return "This file is empty.";
  return isUnknown
    ? "This file is none of those that can be imported, or its columns were not recognised. If it is a table, say what it holds."
    : "Say what this file holds.";
}

export function Import() {
  const session = useSession();
  const write = useWrite<Result>();
  const [address, setAddress] = useSearchParams();
  const [asked, setAsked] = useState<Asked>({
    into: address.get("into"),
    keepAbsent: true,
    update: true,
    kind: null,
    parent: address.get("parent"),
    agency: null,
  });
  const recognize = useRecognition();
  const [isUnknown, setUnknown] = useState(false);
  const mayUpdate = (each: Collection) => !!each.referential && !each.isWholeList && session.may("update", each);
  const targets = importable(session);
  const target = collectionNamed(asked.into);
  const limit = session.server.requestBytes;
  const { plan, done } = write;
  useHandedFile(drop);
  if (!targets.length) return <Forbidden title={t("Import a file")} need="agencies:create" />;

  function ask(change: Partial<Asked>) {
    if (write.isWriting) return;
    const next = { ...asked, ...change };
    const { file, into, keepAbsent, update, kind, parent, agency } = next;
    const chosen = collectionNamed(into);
    const { referential: collection, isWholeList = false } = chosen ?? {};
    setAsked(next);
    setAddress({ tenant: String(session.scope.tenant), ...(into && { into }) }, { replace: true });
    if (!file || !into || file.size > limit || (chosen && !targets.includes(chosen))) return write.reset();
    const options = { keepAbsent: keepAbsent && isWholeList, update: update && !!chosen && mayUpdate(chosen) };
    if (into === UNITS)
      return void write.check((send, dryRun) =>
        send(IMPORT_UNITS, { file: UPLOAD, kind, parent, agency, dryRun }, file),
      );
    void write.check((send, dryRun) =>
      collection
        ? send(IMPORT, { collection, file: UPLOAD, ...options, dryRun }, file)
        : send(APPLY, { file: UPLOAD, keepAbsent, dryRun }, file),
    );
  }

  /** If its content does not tell, the list that one came from does, or the name that an export gave it. */
  async function drop(file: File) {
    const found = await recognize(file);
    if (!found) return;
    const name = file.name.toUpperCase().replace(/[ -]/g, "_");
    const named = targets.find(
      ({ referential, all }) => referential && (name.startsWith(referential) || file.name.startsWith(label(all))),
    )?.referential;
    setUnknown(found.kind === "UNKNOWN");
    const byContent = { CONFIGURATION, UNIT_TABLE: UNITS }[found.kind as string] ?? found.collection;
    ask({ file, into: byContent ?? named ?? (done ? null : asked.into) });
  }

  async function confirm() {
    if ((await write.confirm())?.ok) setAsked({ ...asked, file: undefined });
  }

  const isShared = !!target && !targets.includes(target);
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
    <Retries
      value={{
        again: () => ask({}),
        keepAbsent: () => ask({ keepAbsent: true }),
        startOver: () => ask({ file: undefined }),
      }}
    >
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
              hint={t(
                "A spreadsheet, a transfer, a profile, a JSON file, PRONOM’s XML or a configuration: it is recognised by its content.",
              )}
              onDrop={drop}
            />
            <div className="filters">
              <Select
                label={t("This file holds")}
                placeholder={t("Choose…")}
                error={asked.file && !asked.into && t(whyAsk(asked.file, isUnknown))}
                allowDeselect={false}
                maxDropdownHeight={400}
                data={[
                  ...targets.map((each) => ({ value: each.referential ?? each.type, label: label(each.all) })),
                  { value: CONFIGURATION, label: t("A whole configuration") },
                ]}
                value={asked.into}
                onChange={(into) => ask({ into })}
              />
              {target && <Template collection={target} />}
            </div>
            {asked.into && (!target || target.isWholeList) && (
              <Radio.Group
                label={t("What should this file do?")}
                value={String(asked.keepAbsent)}
                onChange={(value) => ask({ keepAbsent: value === "true" })}
              >
                <Stack gap="xs" mt={6}>
                  <Radio
                    value="true"
                    label={t("Add and update")}
                    description={t("Records that are not in the file stay as they are.")}
                  />
                  <Radio
                    value="false"
                    label={t("Replace the whole list")}
                    description={t("Records that are not in the file are deleted.")}
                  />
                </Stack>
              </Radio.Group>
            )}
            {asked.into === UNITS && (
              <div className="side-by-side">
                <Select
                  label={label("kind")}
                  placeholder={t("A filing plan, or archives under archives")}
                  allowDeselect={false}
                  data={["FILING_UNIT", "HOLDING_UNIT", "INGEST"].map((value) => ({ value, label: label(value) }))}
                  value={asked.kind}
                  onChange={(kind) => ask({ kind: kind as UnitKind })}
                />
                <Picker
                  label={label("originatingAgency")}
                  to={COLLECTIONS.Agency}
                  value={asked.agency}
                  onChange={(agency) => ask({ agency: agency as string | null })}
                />
                <Picker
                  label={t("Place it under")}
                  to={COLLECTIONS.ArchiveUnit}
                  value={asked.parent}
                  onChange={(parent) => ask({ parent: parent as string | null })}
                />
              </div>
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
        {isShared && target && (
          <Notice tone="info">
            {t("This file holds “{name}”, which you may not import on this tenant.", { name: label(target.all) })}
          </Notice>
        )}
        {isShared && target && <ToAdminTenant action="create" collection={target} />}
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
        <Replanned write={write} />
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
    </Retries>
  );
}
