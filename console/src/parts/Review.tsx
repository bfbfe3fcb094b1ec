// The step between a dry run and the write: what it would do, and a button.
import { Button, Group, Modal, Stack } from "@mantine/core";
import type { ReactNode } from "react";
import type { Outcome, Write } from "../api/write";
import type { PlanFragment } from "../generated/graphql";
import { t } from "../words";
import { Planned } from "./Changes";
import { type Fault, faultsOf, Impacts, Problems, placeOf } from "./Problems";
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
  onClose: () => void;
  onDone?: (result: R) => void;
  children?: ReactNode;
};

const place = (fault: Fault) => placeOf({ ...fault, index: null });

export function Review<R extends Plan>({ write, verb, isGrave, children, ...props }: ReviewProps<R>) {
  const { plan, isBusy, error } = write;

  function close() {
    write.reset();
    props.onClose();
  }

  async function confirm() {
    const result = await (props.confirm ?? write.confirm)();
    if (!result?.ok) return;
    props.onClose();
    props.onDone?.(result);
  }

  return (
    <Modal opened={props.opened} title={props.title} onClose={() => (isBusy && plan) || close()}>
      <Stack fz="sm">
        {children}
        {isBusy && !plan && !props.confirm && <Loading />}
        {plan && <Impacts impact={plan.impact} />}
        {plan && <Problems faults={faultsOf(plan)} place={place} />}
        {plan?.ok && plan.changes && <Planned changes={plan.changes} changeCount={plan.changeCount ?? 0} />}
        <Failure error={error} />
        <Group justify="flex-end" gap="xs">
          <Button variant="default" onClick={close} disabled={isBusy && !!plan}>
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
