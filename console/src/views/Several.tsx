// One change to the selected rows of a list: one preview, one write, and one operation to undo.
import { Button, Select, Stack, Text } from "@mantine/core";
import { Pencil, Power, PowerOff, Undo2 } from "lucide-react";
import { type ComponentType, useState } from "react";
import { useSession } from "../api/session";
import { type Outcome, type Run, useWrite } from "../api/write";
import { COLLECTIONS } from "../collections";
import { type Collection, entries, type Row } from "../collections/declaration";
import { only, type Planned, updateOfSeveral } from "../collections/operations";
import { Inputs } from "../forms/Inputs";
import { MetadataInputs } from "../forms/MetadataInputs";
import { blank, inputOf, settingOf } from "../forms/values";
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
        <SetField
          form={collection.type === "ArchiveUnit" ? UnitFields : OneField}
          {...{ collection, changing, names, onDone }}
        />
      </SelectionBar>
    </>
  );
}

/** It gives its patch at each change; or nothing, while it has none. */
type FormProps = { collection: Collection; onChange: (patch?: Row) => void };

type SetFieldProps = {
  collection: Collection;
  form: ComponentType<FormProps>;
  changing: (patch: Row) => Run<Planned>;
  names: string[];
  onDone: (result: Outcome) => void;
};

function SetField({ collection, form: Form, changing, names, onDone }: SetFieldProps) {
  const write = useWrite<Planned>();
  const [isOpen, setOpen] = useState(false);
  const [patch, setPatch] = useState<Row>();

  function set(next?: Row) {
    write.reset();
    setPatch(next);
  }

  function open() {
    set();
    setOpen(true);
  }

  return (
    <>
      <Button variant="default" leftSection={<Pencil />} onClick={open}>
        {t("Set a field")}
      </Button>
      <Review
        write={write}
        opened={isOpen}
        title={t("Set a field")}
        verb={t("Save")}
        {...{ names, onDone }}
        onClose={() => setOpen(false)}
      >
        <Stack inert={write.isWriting}>
          <Form collection={collection} onChange={set} />
        </Stack>
        {patch && !write.plan && (
          <Button variant="light" w="fit-content" onClick={() => write.check(changing(patch))}>
            {t("See what would change")}
          </Button>
        )}
      </Review>
    </>
  );
}

function OneField({ collection, onChange }: FormProps) {
  const [form, setForm] = useState<{ name: Label; values: Row }>();
  // No two records may share a name, and a file or a schema has an editor of its own.
  const offered = entries(collection.fields).filter(
    ([name, { use, kind }]) => !use && name !== collection.title && !["schema", "outline"].includes(kind),
  );

  function set(name: Label, values: Row) {
    setForm({ name, values });
    onChange({ [name]: null, ...inputOf(only(collection, [name]), values) });
  }

  return (
    <>
      <Select
        label={t("Field")}
        searchable
        allowDeselect={false}
        data={offered.map(([name]) => ({ value: name, label: label(name) }))}
        value={form?.name ?? null}
        onChange={(name) => set(name as Label, blank(only(collection, [name as Label])))}
      />
      {form && (
        <Inputs
          fields={only(collection, [form.name])}
          value={form.values}
          faults={[]}
          onChange={(values) => set(form.name, values)}
        />
      )}
    </>
  );
}

function UnitFields({ onChange }: FormProps) {
  const [metadata, setMetadata] = useState<Row>({});

  function set(next: unknown) {
    const patch = settingOf(next as Row);
    setMetadata(next as Row);
    onChange(Object.keys(patch).length ? patch : undefined);
  }

  return (
    <>
      <Text size="sm" c="dimmed">
        {t(
          "Each value replaces the one that these units have, and so do the rules of a category. A field that you add and leave blank is removed from them. A block that may be repeated, such as the agents, is replaced or removed whole.",
        )}
      </Text>
      <MetadataInputs value={metadata} faults={[]} onChange={set} />
    </>
  );
}
