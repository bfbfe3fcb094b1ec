import { Button, Menu, Modal } from "@mantine/core";
import { Download } from "lucide-react";
import { useState } from "react";
import { download } from "../api/client";
import { useSession } from "../api/session";
import { t } from "../words";
import { Failure } from "./States";

/** `paths` has what each entry of the menu fetches. */
export function Export({ paths, title = t("Export") }: { paths: Record<string, string>; title?: string }) {
  const { scope } = useSession();
  const [state, setState] = useState<{ isBusy?: boolean; error?: unknown }>({});

  async function get(path: string) {
    setState({ isBusy: true });
    setState({ error: await download(scope, path).catch((error: unknown) => error) });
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
