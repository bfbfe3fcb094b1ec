// The inputs of a record's fields, each with its problems beside it.
import { Fieldset, Input, Stack } from "@mantine/core";
import { useSession } from "../api/session";
import { entries, type Field, type Fields, type Row } from "../collections/declaration";
import { sentenceOf } from "../parts/Problems";
import { listed } from "../parts/Reference";
import { isEmpty } from "../parts/Value";
import { inOwnLanguage, label, t } from "../words";
import { HELP } from "../words/help";
import { Add, Remove } from "./buttons";
import { MetadataInputs } from "./MetadataInputs";
import { OneInput } from "./OneInput";
import { OutlineEditor } from "./OutlineEditor";
import { SchemaBuilder } from "./SchemaBuilder";
import { type Bound, blank, causesOf, under } from "./values";

export function Inputs({ fields, value, faults, onChange }: Bound<Row> & { fields: Fields }) {
  const isStrict = useSession().viewer.tenant?.strict;
  return entries(fields).map(([name, field]) => {
    const own = under(faults, name);
    if (field.unless && value[field.unless] && isEmpty(value[name]) && !own.length) return null;
    const bound = { value: value[name], faults: own, onChange: (one: unknown) => onChange({ ...value, [name]: one }) };
    if (field.kind === "schema") return <SchemaBuilder key={name} {...bound} profile={value} />;
    if (field.kind === "metadata") return <MetadataInputs key={name} {...bound} />;
    if (field.kind === "outline") return <OutlineEditor key={name} {...bound} profile={value} />;
    const description = HELP[name] && inOwnLanguage(HELP[name]);
    if (field.kind === "group") return <Groups key={name} {...bound} name={label(name)} {...{ field, description }} />;
    const hint = name === "identifier" || name === "id" ? t("Leave it empty, and one is generated.") : undefined;
    const look = {
      label: label(name),
      description,
      error: causesOf(own),
      withAsterisk: field.required || (field.isWanted && isStrict),
    };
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

type GroupsProps = Bound & { name: string; description?: string; field: Field & { kind: "group" } };

function Groups({ name, description, field, value, faults, onChange }: GroupsProps) {
  const rows = listed(value) as Row[];
  const isOpen = field.many || field.optional;
  const set = (all: Row[]) => onChange(field.many ? all : (all[0] ?? null));
  const loose = faults.filter(({ path }) => (path?.length ?? 0) < (field.many ? 2 : 1));
  return (
    <Fieldset legend={name} variant="unstyled">
      <Stack gap="xs">
        <Input.Description>{description}</Input.Description>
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
        {loose.length > 0 && <Input.Error>{loose.map(sentenceOf).join(" ")}</Input.Error>}
        {(field.many || !rows.length) && <Add name={name} onClick={() => set([...rows, blank(field.fields)])} />}
      </Stack>
    </Fieldset>
  );
}
