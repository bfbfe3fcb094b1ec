// One change to the selected rows of a list: one preview, one write, and one operation to undo.
import { Button, Select } from "@mantine/core";
import { Pencil, Power, PowerOff, Undo2 } from "lucide-react";
import { useState } from "react";
import { useSession } from "../api/session";
import { type Outcome, type Run, useWrite } from "../api/write";
import { COLLECTIONS } from "../collections";
import { type Collection, entries, type Row } from "../collections/declaration";
import { only, type Planned, updateOfSeveral } from "../collections/operations";
import { Inputs } from "../forms/Inputs";
import { blank, inputOf } from "../forms/values";
import { Confirmed } from "../parts/Confirmed";
import { Review } from "../parts/Review";
import { type Selection, SelectionBar } from "../parts/Selection";
import { Notice } from "../parts/States";
import { label, t } from "../words";
import type { Label } from "../words/labels";
import { REVERT } from "./actions";

export function Several({ collection, selection }: { collection: Collection; selection: Selection }) {
  const { may } = useSession();
  const [done, setDone] = useState<Planned | "undone">();
  const names = [...selection.chosen.values()];
  const changing =
    (patch: Row): Run<Planned> =>
    (send, dryRun) =>
      send(updateOfSeveral(collection), { keys: [...selection.chosen.keys()], patch, dryRun });

  function onDone(result: Outcome) {
    setDone(result as Planned);
    selection.clear();
  }

  const id = done && done !== "undone" && done.operationId;
  const undo = id && may("read", COLLECTIONS.Operation) && (
    <Confirmed
      verb={t("Undo")}
      icon={Undo2}
      run={(send, dryRun) => send(REVERT, { id, dryRun })}
      onDone={() => setDone("undone")}
    />
  );
  return (
    <>
      {done && (
        <Notice tone="good" action={undo}>
          {done === "undone"
            ? t("That change is undone.")
            : t("{count} record changed.|{count} records changed.", { count: done.changeCount })}
        </Notice>
      )}
      <SelectionBar selection={selection}>
        {collection.fields.status && (
          <>
            <Confirmed verb={t("Activate")} icon={Power} run={changing({ status: "ACTIVE" })} {...{ names, onDone }} />
            <Confirmed
              verb={t("Deactivate")}
              icon={PowerOff}
              run={changing({ status: "INACTIVE" })}
              {...{ names, onDone }}
            />
          </>
        )}
        <SetField {...{ collection, changing, names, onDone }} />
      </SelectionBar>
    </>
  );
}

type SetFieldProps = {
  collection: Collection;
  changing: (patch: Row) => Run<Planned>;
  names: string[];
  onDone: (result: Outcome) => void;
};

function SetField({ collection, changing, names, onDone }: SetFieldProps) {
  const write = useWrite<Planned>();
  const [form, setForm] = useState<{ name?: Label; values: Row }>();
  // No two records may share a name, and a file or a schema has an editor of its own.
  const offered = entries(collection.fields).filter(
    ([name, { use, kind }]) => !use && name !== collection.title && !["schema", "outline"].includes(kind),
  );
  const fields = only(collection, form?.name ? [form.name] : []);

  function set(next: { name?: Label; values: Row }) {
    if (write.isWriting) return;
    write.reset();
    setForm(next);
  }

  return (
    <>
      <Button variant="default" leftSection={<Pencil />} onClick={() => set({ values: {} })}>
        {t("Set a field")}
      </Button>
      <Review
        write={write}
        opened={!!form}
        title={t("Set a field")}
        verb={t("Save")}
        {...{ names, onDone }}
        onClose={() => setForm(undefined)}
      >
        <Select
          label={t("Field")}
          searchable
          allowDeselect={false}
          data={offered.map(([name]) => ({ value: name, label: label(name) }))}
          value={form?.name ?? null}
          onChange={(name) => set({ name: name as Label, values: blank(only(collection, [name as Label])) })}
        />
        <Inputs
          fields={fields}
          value={form?.values ?? {}}
          faults={[]}
          onChange={(values) => set({ ...form, values })}
        />
        {form?.name && !write.plan && (
          <Button
            variant="light"
            w="fit-content"
            onClick={() => write.check(changing({ [String(form.name)]: null, ...inputOf(fields, form.values) }))}
          >
            {t("See what would change")}
          </Button>
        )}
      </Review>
    </>
  );
}
