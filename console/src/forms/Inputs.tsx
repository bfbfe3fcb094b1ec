// An input for each kind of field, with its problems beside it.
import {
  ActionIcon,
  Button,
  Fieldset,
  Input,
  MultiSelect,
  Select,
  Stack,
  Switch,
  TagsInput,
  Textarea,
  TextInput,
} from "@mantine/core";
import { Plus, Trash2 } from "lucide-react";
import { useSession } from "../api/session";
import { COLLECTIONS } from "../collections";
import { entries, type Field, type Fields, type Row } from "../collections/declaration";
import type { Fault } from "../parts/Problems";
import { listed } from "../parts/Reference";
import { choiceName, isEmpty } from "../parts/Value";
import { label, sentenceCase, t } from "../words";
import { MetadataInputs } from "./MetadataInputs";
import { AS_TYPED, clearing, type Look, Picker } from "./Picker";
import { SchemaBuilder } from "./SchemaBuilder";
import { blank, causesOf, under } from "./values";

/** The paths of `faults` start at this value. */
export type Bound<T = unknown> = { value: T; faults: Fault[]; onChange: (value: T) => void };

export function Inputs({ fields, value, faults, onChange }: Bound<Row> & { fields: Fields }) {
  return entries(fields).map(([name, field]) => {
    const own = under(faults, name);
    if (field.unless && value[field.unless] && isEmpty(value[name]) && !own.length) return null;
    const bound = { value: value[name], faults: own, onChange: (one: unknown) => onChange({ ...value, [name]: one }) };
    if (field.kind === "schema") return <SchemaBuilder key={name} {...bound} profile={value} />;
    if (field.kind === "metadata") return <MetadataInputs key={name} {...bound} />;
    if (field.kind === "group") return <Groups key={name} {...bound} name={label(name)} field={field} />;
    const hint = name === "identifier" || name === "id" ? t("Leave it empty, and one is generated.") : undefined;
    const look = { label: label(name), error: causesOf(own), withAsterisk: field.required };
    const placeholder = field.required ? undefined : hint;
    return (
      <OneInput
        key={name}
        field={field}
        tenant={value.tenant}
        {...bound}
        look={{ ...look, ...(placeholder && { placeholder }) }}
      />
    );
  });
}

function Groups({ name, field, value, faults, onChange }: Bound & { name: string; field: Field & { kind: "group" } }) {
  const rows = listed(value) as Row[];
  const isOpen = field.many || field.optional;
  const set = (all: Row[]) => onChange(field.many ? all : (all[0] ?? null));
  const loose = faults.filter(({ path }) => (path?.length ?? 0) < (field.many ? 2 : 1));
  return (
    <Fieldset legend={name} variant="unstyled">
      <Stack gap="xs">
        {rows.map((row, rank) => (
          // biome-ignore lint/suspicious/noArrayIndexKey: its inputs hold no state of their own.
          <div key={rank} className="group">
            <Stack gap="sm">
              <Inputs
                fields={field.fields}
                value={row}
                faults={field.many ? under(faults, String(rank)) : faults}
                onChange={(changed) => set(rows.with(rank, changed))}
              />
            </Stack>
            {isOpen && <Remove name={name} onClick={() => set(rows.toSpliced(rank, 1))} />}
          </div>
        ))}
        {loose.length > 0 && <Input.Error>{loose.map(({ cause }) => sentenceCase(cause)).join(" ")}</Input.Error>}
        {(field.many || !rows.length) && <Add name={name} onClick={() => set([...rows, blank(field.fields)])} />}
      </Stack>
    </Fieldset>
  );
}

type Press = { name: string; onClick: () => void };

export function Add({ name, onClick }: Press) {
  return (
    <Button
      variant="default"
      size="xs"
      w="fit-content"
      leftSection={<Plus />}
      aria-label={t("Add: {name}", { name })}
      onClick={onClick}
    >
      {t("Add")}
    </Button>
  );
}

export function Remove({ name, onClick }: Press) {
  return (
    <ActionIcon variant="subtle" color="gray.7" aria-label={t("Remove: {name}", { name })} onClick={onClick}>
      <Trash2 />
    </ActionIcon>
  );
}

type OneInputProps = Omit<Bound, "faults"> & { field: Field; look: Look; tenant?: unknown };

export function OneInput({ field, look, tenant, value, onChange }: OneInputProps) {
  const { server, tenants } = useSession();
  const typed = {
    ...look,
    value: String(value ?? ""),
    onChange: (event: { target: { value: string } }) => onChange(event.target.value),
  };

  function among(data: { value: string; label: string }[], read: (text: string) => unknown = String) {
    const shared = { ...look, data, searchable: data.length > 12, limit: 200 };
    if (field.many) return <MultiSelect {...shared} value={listed(value) as string[]} onChange={onChange} />;
    const change = (text: string | null) => onChange(text === null ? null : read(text));
    const emptiable = field.initial === undefined ? clearing() : { allowDeselect: false };
    return <Select {...shared} {...emptiable} value={value == null ? null : String(value)} onChange={change} />;
  }
  const options = (values: readonly unknown[], say: (text: string) => string = String) =>
    [...new Set([...values, ...listed(value)].map(String))].map((each) => ({ value: each, label: say(each) }));

  switch (field.kind) {
    case "flag":
      // Without a default, it has three states: yes, no, and not said.
      if (field.initial === undefined) {
        return among(
          options([true, false], (each) => t(each === "true" ? "Yes" : "No")),
          (each) => each === "true",
        );
      }
      return (
        <Switch
          label={look.label}
          error={look.error}
          checked={!!value}
          onChange={(event) => onChange(event.target.checked)}
        />
      );
    case "choice":
      return among(options(field.values, choiceName));
    case "permission":
      return among(options(server.permissions));
    case "tenant":
      return among(options(tenants.map(({ id }) => id)), Number);
    case "reference":
      return (
        <Picker
          key={String(tenant)}
          {...look}
          to={COLLECTIONS[field.to]}
          many={field.many}
          {...{ tenant, value, onChange }}
        />
      );
    case "date":
      return <TextInput {...typed} type="date" max="9999-12-31" value={typed.value.slice(0, 10)} />;
    case "prose":
      return <Textarea {...typed} autosize minRows={2} maxRows={14} />;
    default:
      if (!field.many) return <TextInput {...typed} />;
      return (
        <TagsInput
          placeholder={t("Type, then Enter")}
          {...look}
          {...AS_TYPED}
          value={listed(value) as string[]}
          onChange={onChange}
        />
      );
  }
}
