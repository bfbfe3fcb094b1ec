// What can be done to a record from its page.
import { useApolloClient, useQuery } from "@apollo/client/react";
import { Button, Code, CopyButton, Modal, Stack } from "@mantine/core";
import {
  ArrowRightLeft,
  Ban,
  Copy,
  Download,
  Paperclip,
  Pencil,
  Plus,
  Power,
  PowerOff,
  Trash2,
  Undo2,
} from "lucide-react";
import { useCallback, useState } from "react";
import { Link, useGo } from "../api/address";
import { offer } from "../api/client";
import { useSession } from "../api/session";
import { type Run, UPLOAD, useWrite } from "../api/write";
import { ALL, addressOf, COLLECTIONS, collectionNamed } from "../collections";
import type { Collection, Row } from "../collections/declaration";
import { deletionOf, only, updateOf } from "../collections/operations";
import { Inputs } from "../forms/Inputs";
import { Picker } from "../forms/Picker";
import { graphql } from "../generated";
import type { IssueMutation } from "../generated/graphql";
import { Confirmed } from "../parts/Confirmed";
import { FilesButton } from "../parts/Drop";
import { Card } from "../parts/Page";
import { faultsOf, Problems } from "../parts/Problems";
import { titleOf } from "../parts/Reference";
import { Review } from "../parts/Review";
import { Failure, Notice } from "../parts/States";
import { t } from "../words";
import { UnitActions } from "./unitActions";

export const REVERT = graphql(`
  mutation Revert($id: ID!, $dryRun: Boolean!) {
    result: revertOperation(id: $id, dryRun: $dryRun) { ...Outcome changeCount changes { ...Plan } }
  }
`);
const MOVE_UNITS = graphql(`
  mutation MoveUnits($from: String!, $to: String!, $dryRun: Boolean!) {
    result: changeUnitProfile(from: $from, to: $to, dryRun: $dryRun) { ...Outcome changeCount changes { ...Plan } }
  }
`);
const ATTACH = graphql(`
  mutation Attach($id: String!, $version: Int!, $file: FileInput!, $dryRun: Boolean!) {
    result: attachProfileFile(identifier: $id, expectedVersion: $version, file: $file, dryRun: $dryRun) { ...Outcome }
  }
`);
const GRAMMAR = graphql(`query Grammar($id: String!) { profile(identifier: $id) { nodeId file { base64 } } }`);
export const ISSUE = graphql(`
  mutation Issue($context: String!, $label: String, $expiresAt: DateTime) {
    result: issueApiKey(context: $context, label: $label, expiresAt: $expiresAt) { ...Outcome secret }
  }
`);
const REVOKE = graphql(`mutation Revoke($id: ID!) { result: revokeApiKey(id: $id) { ...Outcome } }`);
const PROBLEMS = graphql(
  `query Problems($id: ID!) { operation(id: $id) { nodeId errors { ...Problem } warnings { ...Problem } } }`,
);

type Props = { collection: Collection; id: string; record: Row };

export function Actions({ collection, id, record }: Props) {
  const { may, has } = useSession();
  const navigate = useGo();
  const { type } = collection;
  const written = record.recordType === "Configuration" ? ALL : [collectionNamed(String(record.recordType))];
  const isOfMetadata = ["UPDATE_ARCHIVE_UNIT", "REVERT_OPERATION"].includes(String(record.type));
  const isOfATable = record.type === "IMPORT_UNIT_TABLE";
  const mayUndo =
    ["OK", "WARNING"].includes(String(record.outcome)) &&
    (isOfATable
      ? has("elimination:action")
      : written.some((each) => each && (each.referential || isOfMetadata) && may("update", each)));
  const isActive = record.status === "ACTIVE";
  const isOffered = (action: "create" | "update") =>
    may(action, collection) && !(type === "ArchiveUnit" && action === "create");
  return (
    <>
      {mayUndo && (
        <Confirmed
          verb={t("Undo")}
          icon={Undo2}
          run={(send, dryRun) => send(REVERT, { id, dryRun })}
          onDone={({ operationId }) => navigate(addressOf(collection, operationId ?? id), { state: "saved" })}
        >
          {t(
            isOfATable
              ? "This deletes every unit that the import created, unless one of them has changed since."
              : "This puts back what the operation changed, as a new operation. A contract or a profile that it created is deactivated, not deleted.",
          )}
        </Confirmed>
      )}
      {type === "ApiKey" && !record.revoked && (
        <Confirmed verb={t("Revoke")} icon={Ban} isGrave lacksDryRun run={(send) => send(REVOKE, { id })}>
          {t("The next request with this key will fail. That cannot be undone.")}
        </Confirmed>
      )}
      {may("delete", collection) && (
        <Confirmed
          verb={t("Delete")}
          icon={Trash2}
          isGrave
          run={(send, dryRun) => send(deletionOf(collection), { key: id, version: record.version, dryRun })}
          onDone={() => navigate(addressOf(collection))}
        >
          {t(
            type === "ArchiveUnit"
              ? "“{name}” will be deleted, and leave the register. That cannot be undone."
              : "“{name}” will be deleted. Its history is kept.",
            { name: titleOf(collection, record) },
          )}
        </Confirmed>
      )}
      {type === "ArchiveUnit" && <UnitActions id={id} record={record} />}
      {["ACTIVE", "INACTIVE"].includes(String(record.status)) && may("update", collection) && (
        <Confirmed
          verb={t(isActive ? "Deactivate" : "Activate")}
          icon={isActive ? PowerOff : Power}
          isQuick
          run={(send, dryRun) =>
            send(updateOf(collection), {
              key: id,
              version: record.version,
              patch: { status: isActive ? "INACTIVE" : "ACTIVE" },
              dryRun,
            })
          }
        />
      )}
      {type === "Profile" && !!record.path && has("profiles:id:read:binary") && (
        <DownloadGrammar {...{ collection, id, record }} />
      )}
      {type === "Profile" && has("profiles:id:update:binaire") && <Attach {...{ collection, id, record }} />}
      {!!record.inUse && may("update", COLLECTIONS.ArchiveUnit) && <MoveUnits from={id} />}
      {isOffered("create") && (
        <Button
          component={Link}
          to={`${addressOf(collection)}/~new?${new URLSearchParams({ from: id })}`}
          variant="default"
          leftSection={<Copy />}
        >
          {t("Duplicate")}
        </Button>
      )}
      {isOffered("update") && (
        <Button component={Link} to={`${addressOf(collection, id)}/edit`} leftSection={<Pencil />}>
          {t("Edit")}
        </Button>
      )}
    </>
  );
}

function DownloadGrammar({ id, record }: Props) {
  const client = useApolloClient();
  const [error, setError] = useState<unknown>();

  async function get() {
    const { data } = await client.query({ query: GRAMMAR, variables: { id }, fetchPolicy: "no-cache" });
    offer(
      new Blob([Uint8Array.from(atob(data?.profile?.file?.base64 ?? ""), (byte) => byte.charCodeAt(0))]),
      String(record.path),
    );
  }

  return (
    <>
      <Button variant="default" leftSection={<Download />} onClick={() => get().catch(setError)}>
        {t("Download the file")}
      </Button>
      <Modal opened={!!error} title={t("Download the file")} onClose={() => setError(undefined)}>
        <Failure error={error} />
      </Modal>
    </>
  );
}

function Attach({ id, record }: Props) {
  const write = useWrite();
  const [file, setFile] = useState<File>();

  function pick([picked]: File[]) {
    if (!picked) return;
    setFile(picked);
    void write.check((send, dryRun) =>
      send(ATTACH, { id, version: Number(record.version), file: UPLOAD, dryRun }, picked),
    );
  }

  return (
    <>
      <FilesButton words={t("Attach a file")} icon={<Paperclip />} onPick={pick} />
      <Review
        write={write}
        opened={!!file}
        title={t("Attach a file")}
        verb={t("Attach")}
        onClose={() => setFile(undefined)}
      >
        {t("Transfers that name this profile will be checked against “{name}”.", { name: file?.name ?? "" })}
      </Review>
    </>
  );
}

function MoveUnits({ from }: { from: string }) {
  const write = useWrite();
  const [to, setTo] = useState<unknown>();

  function pick(target: unknown) {
    if (write.isWriting) return;
    setTo(target);
    if (target) void write.check((send, dryRun) => send(MOVE_UNITS, { from, to: String(target), dryRun }));
    else write.reset();
  }

  return (
    <>
      <Button variant="default" leftSection={<ArrowRightLeft />} onClick={() => pick(null)}>
        {t("Move its units")}
      </Button>
      <Review
        write={write}
        opened={to !== undefined}
        title={t("Move its units")}
        verb={t("Move")}
        onClose={() => setTo(undefined)}
      >
        <Picker label={t("To the profile")} to={COLLECTIONS.ArchiveUnitProfile} value={to} onChange={pick} />
      </Review>
    </>
  );
}

export function Secret({ secret }: { secret: string }) {
  return (
    <Stack align="flex-start">
      <Notice tone="warning">{t("Copy it now. It is shown this once, and is not stored.")}</Notice>
      <Code className="source">{secret}</Code>
      <CopyButton value={secret}>
        {({ copied, copy }) => <Button onClick={copy}>{t(copied ? "Copied" : "Copy")}</Button>}
      </CopyButton>
    </Stack>
  );
}

export function IssueKey() {
  const write = useWrite<IssueMutation["result"]>();
  const [values, setValues] = useState<Row>();
  const secret = write.done?.secret;
  const issue = useCallback<Run<IssueMutation["result"]>>(
    (send) => {
      const text = (name: string) => (values?.[name] ? String(values[name]) : null);
      return send(ISSUE, { context: text("context") ?? "", label: text("label"), expiresAt: text("expiresAt") });
    },
    [values],
  );
  return (
    <>
      <Button leftSection={<Plus />} onClick={() => setValues({})}>
        {t("Issue a key")}
      </Button>
      <Review
        write={write}
        opened={!!values}
        title={t("Issue a key")}
        verb={t("Issue")}
        confirm={() => write.confirm(issue)}
        onClose={() => setValues(undefined)}
      >
        <Inputs
          fields={only(COLLECTIONS.ApiKey, ["label", "context", "expiresAt"])}
          value={values ?? {}}
          faults={[]}
          onChange={setValues}
        />
      </Review>
      <Modal opened={!!write.done} title={t("The new key")} closeOnClickOutside={false} onClose={write.reset}>
        {write.done && <Problems faults={faultsOf(write.done)} />}
        {secret && <Secret secret={secret} />}
      </Modal>
    </>
  );
}

export function OperationProblems({ id }: { id: string }) {
  const { data, error } = useQuery(PROBLEMS, { variables: { id } });
  const faults = data?.operation ? faultsOf(data.operation) : [];
  if (!faults.length) return <Failure error={error} />;
  return (
    <Card title={t("Problems")}>
      <Problems faults={faults} />
    </Card>
  );
}
