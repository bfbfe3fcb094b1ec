// A unit's metadata has any shape, so its form follows the values that it has.
import { Fieldset, Select, Stack } from "@mantine/core";
import { type Field, prose, type Row, reference, text } from "../collections/declaration";
import { useUnitFields } from "../parts/unitFields";
import { t, valueLabel } from "../words";
import { Add, Remove } from "./buttons";
import { OneInput } from "./OneInput";
import { RuleInputs } from "./RuleInputs";
import { type Bound, byWords, causesOf, under } from "./values";

const MANAGEMENT = "#management";

/** `lists` names the steps that are lists. What is there already keeps its value and its shape. */
function withField(block: Row, [step = "", ...rest]: string[], lists: string[]): Row {
  const there = block[step];
  if (!rest.length) return { ...block, [step]: there ?? (lists.includes(step) ? [] : "") };
  const [first = {}, ...others] = [there ?? []].flat() as Row[];
  const inner = withField(first, rest, lists);
  return { ...block, [step]: (there ? Array.isArray(there) : lists.includes(step)) ? [inner, ...others] : inner };
}

function emptied(value: unknown): unknown {
  if (Array.isArray(value)) return typeof value[0] === "object" ? [emptied(value[0])] : [];
  if (typeof value !== "object" || !value) return "";
  return Object.fromEntries(Object.entries(value).map(([name, one]) => [name, emptied(one)]));
}

/** Offers the fields that may lie under `path`. */
function AddField({ path, value, onChange }: Omit<Bound<Row>, "faults"> & { path: string[] }) {
  const { fields, byPath, nameOf } = useUnitFields({ isFresh: !path.length });
  const start = path.map((step) => `${step}.`).join("");
  const data = fields
    .filter((field) => field.path.startsWith(start) && !field.path.startsWith(MANAGEMENT))
    .map((field) => ({
      value: field.path,
      label: start ? field.path.slice(start.length).split(".").map(nameOf).join(" › ") : field.label,
    }));
  const add = (one: string | null) =>
    one && onChange(withField(value, one.split(".").slice(path.length), byPath.get(one)?.lists ?? []));
  const name = start
    ? {
        "aria-label": t("Add a field to: {name}", { name: nameOf(path.at(-1) ?? "") }),
        placeholder: t("Add a field"),
        size: "xs",
      }
    : { label: t("Add a field"), placeholder: t("Search…") };
  return (
    data.length > 0 && (
      <Select {...name} searchable limit={50} filter={byWords} data={data} value={null} onChange={add} />
    )
  );
}

export function MetadataInputs({ value, faults, onChange }: Bound) {
  return (
    <>
      <Block path={[]} value={value as Row} faults={faults} onChange={onChange} />
      <AddField path={[]} value={value as Row} onChange={onChange} />
      <RuleInputs
        value={((value as Row)[MANAGEMENT] ?? {}) as Row}
        faults={under(faults, MANAGEMENT)}
        onChange={(rules) => onChange({ ...(value as Row), [MANAGEMENT]: rules })}
      />
    </>
  );
}

function Block({ path, value, faults, onChange }: Bound<Row> & { path: string[] }) {
  const { nameOf } = useUnitFields();
  const names = Object.keys(value).filter((name) => value[name] !== undefined && name !== MANAGEMENT);
  return names.map((name) => (
    <div key={name} className="removable">
      <Member
        path={[...path, name]}
        value={value[name]}
        faults={under(faults, name)}
        onChange={(one) => onChange({ ...value, [name]: one })}
      />
      {(path.length === 0 || names.length > 1) && (
        <Remove name={nameOf(name)} onClick={() => onChange({ ...value, [name]: undefined })} />
      )}
    </div>
  ));
}

function Member({ path, value, faults, onChange }: Bound & { path: string[] }) {
  const { nameOf, byPath } = useUnitFields();
  const name = path.at(-1) ?? "";
  const items = [value].flat();

  if (items.some((item) => typeof item === "object" && item)) {
    const isList = Array.isArray(value);
    return (
      <Fieldset legend={nameOf(name)} variant="unstyled">
        <Stack gap="xs">
          {items.map((item, rank) => (
            // biome-ignore lint/suspicious/noArrayIndexKey: its inputs hold no state of their own.
            <div key={rank} className="group">
              <Stack gap="sm">
                <Block
                  path={path}
                  value={Object(item)}
                  faults={isList ? under(faults, String(rank)) : faults}
                  onChange={(changed) => onChange(isList ? items.with(rank, changed) : changed)}
                />
                {isList && (
                  <AddField
                    path={path}
                    value={Object(item)}
                    onChange={(changed) => onChange(items.with(rank, changed))}
                  />
                )}
              </Stack>
              {items.length > 1 && <Remove name={nameOf(name)} onClick={() => onChange(items.toSpliced(rank, 1))} />}
            </div>
          ))}
          {isList && <Add name={nameOf(name)} onClick={() => onChange([...items, emptied(items[0])])} />}
        </Stack>
      </Fieldset>
    );
  }

  const known = byPath.get(path.join("."));
  const isProse = !Array.isArray(value) && (/^Description_?$/.test(path[0] ?? "") || String(value).includes("\n"));
  let field: Field = isProse ? prose : text;
  if (known?.values.length) field = { kind: "choice", values: known.values, say: (each) => valueLabel(name, each) };
  if (known?.type === "DATE" && !Array.isArray(value) && !String(value).includes("T")) field = { kind: "date" };
  if (name === "ArchiveUnitProfile") field = reference("ArchiveUnitProfile");
  const many = Array.isArray(value);
  const look = { label: nameOf(name), error: causesOf(faults) };
  const shown = many ? items.map(String) : value === "" ? null : value;
  return <OneInput field={{ ...field, many }} look={look} value={shown} onChange={(one) => onChange(one ?? "")} />;
}
