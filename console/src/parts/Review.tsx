// The step between a dry run and the write: what it would do, and a button.
import { Button, Checkbox, Group, Modal, Stack } from "@mantine/core";
import { type ReactNode, useRef, useState } from "react";
import type { Outcome, Write } from "../api/write";
import type { PlanFragment } from "../generated/graphql";
import { t } from "../words";
import { Planned } from "./Changes";
import { faultsOf, Impacts, Problems, placeOf } from "./Problems";
import { Failure, Loading, Notice } from "./States";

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
  /** Those of the records that the write is about, in its order. */
  names?: string[];
  onClose: () => void;
  onDone?: (result: R) => void;
  children?: ReactNode;
};

export function Replanned({ write }: { write: Pick<Write, "isReplanned"> }) {
  if (!write.isReplanned) return null;
  return <Notice tone="warning">{t("The records changed meanwhile, and so did this plan. Read it again.")}</Notice>;
}

export function Review<R extends Plan>({ write, verb, isGrave, children, ...props }: ReviewProps<R>) {
  const { plan, isBusy, isWriting, error } = write;
  const body = useRef<HTMLDivElement>(null);
  // What cannot be undone, and has a warning, takes more than a second click.
  const needsConsent = !!isGrave && !!plan?.ok && plan.warnings.length > 0 && !plan.changes;
  const [consented, setConsented] = useState<R>();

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
        <Replanned write={write} />
        {plan && <Impacts impact={plan.impact} />}
        {plan && (
          <Problems
            faults={faultsOf(plan)}
            place={(fault) => [
              fault.index !== null && (props.names?.[fault.index] ?? null),
              ...placeOf({ ...fault, index: null }, props.labelOf),
            ]}
          />
        )}
        {plan?.ok && plan.changes && <Planned changes={plan.changes} changeCount={plan.changeCount ?? 0} />}
        {needsConsent && (
          <Checkbox
            label={t("I have read this warning, and I want to go on.")}
            checked={consented === plan}
            onChange={(event) => setConsented(event.target.checked ? plan : undefined)}
          />
        )}
        <Failure error={error} />
        <Group justify="flex-end" gap="xs">
          <Button variant="default" onClick={close} disabled={isWriting}>
            {t("Cancel")}
          </Button>
          <Button
            color={isGrave ? "red.9" : undefined}
            disabled={(!plan?.ok && !props.confirm) || (needsConsent && consented !== plan) || plan?.changeCount === 0}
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
