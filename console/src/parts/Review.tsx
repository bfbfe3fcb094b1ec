// The step between a dry run and the write: what it would do, and a button.
import { Button, Group, Modal, Stack } from "@mantine/core";
import { type ReactNode, useRef } from "react";
import type { Outcome, Write } from "../api/write";
import type { PlanFragment } from "../generated/graphql";
import { t } from "../words";
import { Planned } from "./Changes";
import { faultsOf, Impacts, Problems, placeOf } from "./Problems";
import { Failure, Loading } from "./States";

type Plan = Outcome & { changes?: PlanFragment[]; changeCount?: number };
type ReviewProps<R extends Plan> = {
  write: Write<R>;
  opened: boolean;
  title: string;
  verb: string;
  isGrave?: boolean;
  /** For a write that has no dry run. */
  confirm?: () => Promise<R | undefined>;
  labelOf?: (field: string) => string;
  onClose: () => void;
  onDone?: (result: R) => void;
  children?: ReactNode;
};

export function Review<R extends Plan>({ write, verb, isGrave, children, ...props }: ReviewProps<R>) {
  const { plan, isBusy, isWriting, error } = write;
  const body = useRef<HTMLDivElement>(null);

  function close() {
    write.reset();
    props.onClose();
  }

  async function confirm() {
    // A date that is half typed would count as none.
    if ([...(body.current?.querySelectorAll("input") ?? [])].some((input) => !input.reportValidity())) return;
    const result = await (props.confirm ?? write.confirm)();
    if (!result?.ok) return;
    props.onClose();
    props.onDone?.(result);
  }

  return (
    <Modal opened={props.opened} title={props.title} onClose={() => isWriting || close()}>
      <Stack fz="sm" ref={body}>
        {children}
        {isBusy && !plan && !props.confirm && <Loading />}
        {plan && <Impacts impact={plan.impact} />}
        {plan && (
          <Problems faults={faultsOf(plan)} place={(fault) => placeOf({ ...fault, index: null }, props.labelOf)} />
        )}
        {plan?.ok && plan.changes && <Planned changes={plan.changes} changeCount={plan.changeCount ?? 0} />}
        <Failure error={error} />
        <Group justify="flex-end" gap="xs">
          <Button variant="default" onClick={close} disabled={isWriting}>
            {t("Cancel")}
          </Button>
          <Button
            color={isGrave ? "red.9" : undefined}
            disabled={!plan?.ok && !props.confirm}
            loading={isBusy}
            onClick={confirm}
          >
            {verb}
          </Button>
        </Group>
      </Stack>
    </Modal>
  );
}
