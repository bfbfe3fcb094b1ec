// The files that an archivist sends back to a transfer's producer. The server writes them.
import { Button, Group } from "@mantine/core";
import { Download, Printer } from "lucide-react";
import { useRef, useState } from "react";
import { offer } from "../api/client";
import { graphql } from "../generated";
import type { FilesFragment } from "../generated/graphql";
import { Failure } from "../parts/States";
import { type Sentence, t } from "../words";

graphql(`fragment Files on TransferResult { page: report(format: HTML) table: report(format: CSV) reply }`);

const FILES: { key: keyof Omit<FilesFragment, "__typename">; words: Sentence; ending: string; type: string }[] = [
  { key: "page", words: "Report to send (HTML)", ending: "report.html", type: "text/html" },
  { key: "table", words: "Table (CSV)", ending: "report.csv", type: "text/csv" },
  { key: "reply", words: "SEDA reply (XML)", ending: "reply.xml", type: "application/xml" },
];

/** `load` is called when the first of them is asked for, since they may be large. */
export function TransferFiles({ name, load }: { name: string; load: () => Promise<FilesFragment> }) {
  const loaded = useRef<FilesFragment>(undefined);
  const [{ busyWith, error }, setState] = useState<{ busyWith?: string; error?: unknown }>({});

  async function save({ key, ending, type }: (typeof FILES)[number]) {
    setState({ busyWith: key });
    loaded.current ??= await load();
    const content = loaded.current[key];
    if (content === null) throw new Error(t("There is no manifest to reply to in this file."));
    offer(new Blob([content], { type }), `${name.replace(/(\.tar)?\.\w+$/i, "")}-${ending}`);
    setState({});
  }

  return (
    <>
      <Group>
        {FILES.map((file) => (
          <Button
            key={file.key}
            variant="default"
            leftSection={<Download />}
            loading={busyWith === file.key}
            onClick={() => save(file).catch((error) => setState({ error }))}
          >
            {t(file.words)}
          </Button>
        ))}
        <Button variant="default" leftSection={<Printer />} onClick={() => print()}>
          {t("Print")}
        </Button>
      </Group>
      <Failure error={error} />
    </>
  );
}
