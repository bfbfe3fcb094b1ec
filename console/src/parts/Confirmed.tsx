// A button whose write is shown before it is made.
import { Button } from "@mantine/core";
import type { LucideIcon } from "lucide-react";
import { type ReactNode, useState } from "react";
import { type Outcome, type Run, useWrite } from "../api/write";
import { Review } from "./Review";

type ConfirmedProps = {
  verb: string;
  icon: LucideIcon;
  run: Run<Outcome>;
  isGrave?: boolean;
  lacksDryRun?: boolean;
  onDone?: (result: Outcome) => void;
  /** It is made at once, unless the dry run has something to say. */
  isQuick?: boolean;
  isMain?: boolean;
  names?: string[];
  children?: ReactNode;
};

export function Confirmed({ icon: Icon, run, lacksDryRun, isQuick, isMain, ...props }: ConfirmedProps) {
  const write = useWrite();
  const [opened, setOpened] = useState(false);

  async function open() {
    setOpened(!isQuick);
    const plan = lacksDryRun ? undefined : await write.check(run);
    if (!isQuick) return;
    const done = plan?.ok && !plan.impact.length && !plan.warnings.length ? await write.confirm() : undefined;
    if (done?.ok) props.onDone?.(done);
    else setOpened(true);
  }

  return (
    <>
      <Button
        variant={isMain ? "filled" : "default"}
        loading={write.isBusy && !opened}
        leftSection={<Icon />}
        onClick={open}
      >
        {props.verb}
      </Button>
      <Review
        {...props}
        {...{ write, opened }}
        title={props.verb}
        confirm={lacksDryRun ? () => write.confirm(run) : undefined}
        onClose={() => setOpened(false)}
      />
    </>
  );
}
