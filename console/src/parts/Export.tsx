import { Button, Menu, Modal } from "@mantine/core";
import { Download } from "lucide-react";
import { useState } from "react";
import { download } from "../api/client";
import { useSession } from "../api/session";
import { t } from "../words";
import { Failure } from "./States";

/** The entries of the menu, for an export that has these formats. Vitam reads a CSV that Excel does not. */
export function exportPaths(name: string, formats: string[], parameters: Record<string, string>, isForVitam = false) {
  const path = (format: string, more = {}) =>
    `export/${name}?${new URLSearchParams({ ...parameters, format, ...more })}`;
  const all = {
    "Excel (.xlsx)": formats.includes("xlsx") && path("xlsx", { labels: true }),
    CSV: formats.includes("csv") && path("excel-csv", { labels: true }),
    [t("For Vitam (.csv)")]: formats.includes("csv") && isForVitam && path("csv"),
    JSON: formats.includes("json") && path("json"),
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
        <Failure error={state.error} />
      </Modal>
    </>
  );
}
