// A transfer's report, by unit, with the manifest's lines beside each fault.
import { Button, Select, Stack } from "@mantine/core";
import { useState } from "react";
import { useSession } from "../api/session";
import { UPLOAD, useWrite } from "../api/write";
import { COLLECTIONS } from "../collections";
import { graphql } from "../generated";
import type { FilesFragment, ReportFragment } from "../generated/graphql";
import { UnitKind } from "../generated/schema";
import { Drop, useHandedFile } from "../parts/Drop";
import { Card, Figures, Page } from "../parts/Page";
import { Gradually } from "../parts/Pager";
import { type Fault, faultsOf, Problems, placeOf } from "../parts/Problems";
import { Reference } from "../parts/Reference";
import { Failure, Forbidden, Loading, Notice } from "../parts/States";
import { useUnitFields } from "../parts/unitFields";
import { formatBytes, formatNumber, label, t } from "../words";
import { useRecognition } from "./recognition";
import { TransferFiles } from "./TransferFiles";

graphql(`
  fragment Report on TransferResult {
    ...Outcome errorCount warningCount units objectGroups objects objectSize filesChecked rootUnitIds records { id }
  }
`);
const CHECK = graphql(
  `query Check($file: FileInput!, $kind: UnitKind!) { result: checkTransfer(manifest: $file, kind: $kind) { ...Report } }`,
);
const CHECK_FOR_FILES = graphql(
  `query CheckForFiles($file: FileInput!, $kind: UnitKind!) { result: checkTransfer(manifest: $file, kind: $kind) { ...Files } }`,
);
const TRY_REGISTERING = graphql(`
  mutation TryRegistering($file: FileInput!, $kind: UnitKind!) {
    result: registerTransfer(manifest: $file, kind: $kind, dryRun: true) { ...Report }
  }
`);
// A registration cannot be made again, so its files come with it.
const REGISTER = graphql(`
  mutation Register($file: FileInput!, $kind: UnitKind!) {
    result: registerTransfer(manifest: $file, kind: $kind) { ...Report ...Files }
  }
`);

/** Left in a request for the query that goes with the file. */
const MARGIN = 2 ** 14;
const AROUND = 2;
const LONGEST_LINE = 300;

function Excerpt({ lines, line }: { lines: string[]; line: number }) {
  const first = Math.max(line - AROUND, 1);
  const some = lines.slice(first - 1, line + AROUND);
  const indent = Math.min(...some.filter((text) => text.trim()).map((text) => text.search(/\S/)));
  return (
    <div className="excerpt" translate="no">
      {some.map((text, rank) => {
        const number = first + rank;
        return (
          <div key={number} aria-current={number === line || undefined}>
            <span>{number}</span>
            <code>{text.slice(indent, indent + LONGEST_LINE) + (text.length > indent + LONGEST_LINE ? "…" : "")}</code>
          </div>
        );
      })}
    </div>
  );
}

function titleOf(unit: string | null, title?: string | null) {
  if (unit === null) return t("The transfer as a whole");
  return title ? `${title} (${unit})` : t("Unit {unit}", { unit });
}

function ByUnit({ faults, lines }: { faults: Fault[]; lines: string[] }) {
  const { labelOf } = useUnitFields();
  const groups = new Map<string | null, Fault[]>([[null, []]]);
  for (const fault of faults.toSorted((one, other) => (one.line ?? 0) - (other.line ?? 0))) {
    groups.set(fault.unit, [...(groups.get(fault.unit) ?? []), fault]);
  }
  const beside = ({ line }: Fault) => line && line <= lines.length && <Excerpt lines={lines} line={line} />;
  return (
    <Gradually items={[...groups].filter(([, its]) => its.length)}>
      {(some) =>
        some.map(([unit, its]) => (
          <Card key={unit} title={titleOf(unit, its[0]?.unitTitle)}>
            <Problems
              faults={its}
              place={(fault) => placeOf({ ...fault, index: null, unit: null, unitTitle: null }, labelOf)}
              beside={beside}
            />
          </Card>
        ))
      }
    </Gradually>
  );
}

export function Transfer() {
  const { has, may, server } = useSession();
  const write = useWrite<ReportFragment & { files: () => Promise<FilesFragment> }>();
  const [{ file, kind }, setAsked] = useState<{ file?: File; kind: UnitKind }>({ kind: "INGEST" });
  const [read, setRead] = useState<{ of?: File; lines: string[]; isAlone?: boolean }>({ lines: [] });
  const limit = server.requestBytes - MARGIN;
  const report = write.done ?? write.plan;
  const recognize = useRecognition();
  useHandedFile((one) => ask(one, kind));
  if (!has("ingests:create")) return <Forbidden title={t("Check a transfer")} need="ingests:create" />;

  function ask(file: File | undefined, kind: UnitKind) {
    if (write.isWriting) return;
    setAsked({ file, kind });
    if (!file) return;
    let sent: Blob | undefined;
    void write.check(async (send, dryRun) => {
      const variables = { file: UPLOAD, kind };
      if (!dryRun) {
        const result = await send(REGISTER, variables, sent);
        return { ...result, files: async () => result };
      }
      const { manifestOf, linesOf } = await import("./manifest");
      // If the package is damaged, the server has better words for it.
      const manifest = await manifestOf(file, limit).catch(() => undefined);
      const lines = manifest ? await linesOf(manifest) : [];

      async function check(content: Blob) {
        sent = content;
        setRead({ of: file, lines, isAlone: content !== file });
        const checked = await send(CHECK, variables, content);
        // A check only warns of a transfer that was registered before, which a registration may refuse.
        const mayBeKnown = checked.ok && checked.warnings.some(({ reason }) => reason === "IDENTIFIER_DUPLICATION");
        const result = mayBeKnown ? await send(TRY_REGISTERING, variables, content) : checked;
        return { ...result, files: () => send(CHECK_FOR_FILES, variables, content) };
      }

      /** The server will not see the package, so what it would have said of the archive is said here. */
      const checkAlone = async (tooLarge: unknown) => {
        const cause = await (await import("./unreadable")).whyUnreadable(file);
        if (cause) throw new Error(cause);
        return manifest && manifest !== file ? check(manifest) : Promise.reject(tooLarge);
      };

      if (file.size > limit) {
        const words = t("This file is over the server’s limit of {size}, and no manifest that fits was found in it.", {
          size: formatBytes(limit),
        });
        return checkAlone(new Error(words));
      }
      // A proxy may have a lower limit than the server.
      return check(file).catch((error) => (error.statusCode === 413 ? checkAlone(error) : Promise.reject(error)));
    });
  }

  const register = (
    <Button loading={write.isBusy} onClick={() => write.confirm()}>
      {t("Register it")}
    </Button>
  );
  const unlisted = report ? report.errorCount + report.warningCount - faultsOf(report).length : 0;
  const entry = write.done?.records[0]?.id;
  const root = write.done?.rootUnitIds[0];

  return (
    <Page
      title={t("Check a transfer")}
      about={t("Against SEDA, its contract, its profiles and your rules. Nothing is stored until you register it.")}
    >
      <Card>
        <Stack>
          <Drop
            file={file}
            hint={t("A SEDA manifest (.xml), or a whole package (.zip, .tar, .tar.gz, .tar.bz2).")}
            onDrop={async (one) => (await recognize(one)) && ask(one, kind)}
          />
          <div className="filters">
            <Select
              label={t("This transfer holds")}
              allowDeselect={false}
              data={Object.values(UnitKind).map((value) => ({ value, label: label(value) }))}
              value={kind}
              onChange={(value) => ask(write.done ? undefined : file, value as UnitKind)}
            />
          </div>
        </Stack>
      </Card>
      {write.isBusy && !report && <Loading />}
      <Failure error={write.error} retry={() => (report ? write.confirm() : ask(file, kind))} />
      {report && (
        <>
          {write.done ? (
            <Notice tone="good" title={t("The transfer is registered.")}>
              {entry && (
                <Reference
                  to={COLLECTIONS.AccessionRegisterDetail}
                  id={entry}
                  name={t("See its entry in the register")}
                />
              )}
              {!entry && root && may("read", COLLECTIONS.ArchiveUnit) && (
                <Reference to={COLLECTIONS.ArchiveUnit} id={root} name={t("See its first unit")} />
              )}
            </Notice>
          ) : report.ok ? (
            <Notice tone="good" title={t("This transfer would be accepted.")} action={register} />
          ) : (
            <Notice
              tone="bad"
              title={t(
                "This transfer would be refused: {count} fault.|This transfer would be refused: {count} faults.",
                { count: report.errorCount },
              )}
            />
          )}
          {read.of === file && read.isAlone ? (
            <Notice tone="warning">
              {t("The package is over the upload limit, so its manifest was sent alone. Its files were not checked.")}
            </Notice>
          ) : (
            !report.filesChecked &&
            report.objects > 0 && <Notice tone="info">{t("This is a manifest alone, so no file was checked.")}</Notice>
          )}
          <Figures
            figures={[
              [label("totalUnits"), formatNumber(report.units)],
              [label("totalObjectGroups"), formatNumber(report.objectGroups)],
              [label("totalObjects"), formatNumber(report.objects)],
              [label("objectSize"), formatBytes(report.objectSize)],
            ]}
          />
          <TransferFiles key={report.operationId} name={file?.name ?? ""} load={report.files} />
          {write.done && (
            <Notice tone="warning">
              {t(
                "No file of the transfer is kept here. A Vitam that receives the SEDA reply purges its own units and objects: send it only once the files are safe elsewhere.",
              )}
            </Notice>
          )}
          {unlisted > 0 && (
            <Notice tone="info">
              {t("{count} more problem is only in the report.|{count} more problems are only in the report.", {
                count: unlisted,
              })}
            </Notice>
          )}
          <ByUnit faults={faultsOf(report)} lines={read.of === file ? read.lines : []} />
        </>
      )}
    </Page>
  );
}
