import { Box, Button, Menu, Modal } from "@mantine/core";
import { Download } from "lucide-react";
import { useState } from "react";
import { download } from "../api/client";
import { useSession } from "../api/session";
import { t } from "../words";
import { Failure } from "./States";

/** The entries of the menu, for an export that has these formats. The server chooses the format of a receiver. */
export function exportPaths(name: string, formats: string[], parameters: Record<string, string>, receiver?: string) {
  const pathFor = (program: string) => `export/${name}?${new URLSearchParams({ ...parameters, for: program })}`;
  const path = (format: string, more = {}) =>
    `export/${name}?${new URLSearchParams({ ...parameters, format, ...more })}`;
  const all = {
    "Excel (.xlsx)": formats.includes("xlsx") && path("xlsx", { labels: true }),
    CSV: formats.includes("csv") && path("excel-csv", { labels: true }),
    JSON: formats.includes("json") && path("json"),
    [t("For Vitam 7")]: receiver === "vitam" && pathFor("vitam7"),
    [t("For Vitam 8")]: receiver === "vitam" && pathFor("vitam8"),
    [t("For Resip")]: receiver === "resip" && pathFor("resip"),
  };
  return Object.fromEntries(Object.entries(all).filter(([, each]) => each)) as Record<string, string>;
}

type ExportProps = { paths: Record<string, string>; title?: string; fileName?: string };

/** `paths` has what each entry of the menu fetches. */
export function Export({ paths, title = t("Export"), fileName }: ExportProps) {
  const { scope } = useSession();
  const [state, setState] = useState<{ isBusy?: boolean; error?: unknown }>({});

  async function get(path: string) {
    setState({ isBusy: true });
    setState({ error: await download(scope, path, fileName).catch((error: unknown) => error) });
  }

  return (
    <>
      <Menu position="bottom-end" withInitialFocusPlaceholder={false}>
        <Menu.Target>
          <Button variant="default" leftSection={<Download />} loading={state.isBusy}>
            {title}
          </Button>
        </Menu.Target>
        <Menu.Dropdown>
          {Object.entries(paths).map(([name, path]) => (
            <Menu.Item key={name} onClick={() => get(path)}>
              {name}
            </Menu.Item>
          ))}
        </Menu.Dropdown>
      </Menu>
      <Modal opened={!!state.error} title={title} onClose={() => setState({})}>
        {/* A refusal has a line for each record. */}
        <Box style={{ whiteSpace: "pre-line", overflowWrap: "anywhere" }}>
          <Failure error={state.error} />
        </Box>
      </Modal>
    </>
  );
}
