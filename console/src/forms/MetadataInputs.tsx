// A unit's metadata has any shape, so its form follows the values that it has.
import { Fieldset, Select, Stack } from "@mantine/core";
import { COLLECTIONS } from "../collections";
import { choice, type Field, prose, type Row, reference, text } from "../collections/declaration";
import { useUnitFields } from "../parts/unitFields";
import { label, t } from "../words";
import { Add, type Bound, OneInput, Remove } from "./Inputs";
import { causesOf, under } from "./values";

/** The blocks that a unit has at most once. Any other that holds fields is a list. */
const SINGLE =
  /^(#management|\w+Rule|Inheritance|Coverage|Gps|CustodialHistory|\w+Agency|RelatedObjectReference|SigningInformation)$/;

function withField(block: Row, [step = "", ...rest]: string[], value: unknown): Row {
  if (!rest.length) return { [step]: value, ...block };
  const [first = {}, ...others] = [block[step] ?? []].flat() as Row[];
  const inner = withField(first, rest, value);
  return { ...block, [step]: SINGLE.test(step) ? inner : [inner, ...others] };
}

function emptied(value: unknown): unknown {
  if (Array.isArray(value)) return value.slice(0, 1).map(emptied);
  if (typeof value !== "object" || !value) return "";
  return Object.fromEntries(Object.entries(value).map(([name, one]) => [name, emptied(one)]));
}

export function MetadataInputs({ value, faults, onChange }: Bound) {
  const { fields, byPath } = useUnitFields();
  const data = [
    { value: "ArchiveUnitProfile", label: label("archiveUnitProfile") },
    ...fields.filter(({ path }) => path !== "ArchiveUnitProfile").map(({ path, label }) => ({ value: path, label })),
  ];

  function add(path: string | null) {
    const isList = path && byPath.get(path)?.repeatable && !path.endsWith(".Rule");
    if (path) onChange({ ...(value as Row), ...withField(value as Row, path.split("."), isList ? [] : "") });
  }

  return (
    <>
      <Block path={[]} value={value as Row} faults={faults} onChange={onChange} />
      <Select
        label={t("Add a field")}
        placeholder={t("Search…")}
        searchable
        limit={50}
        data={data}
        value={null}
        onChange={add}
      />
    </>
  );
}

function Block({ path, value, faults, onChange }: Bound<Row> & { path: string[] }) {
  const { nameOf } = useUnitFields();
  // The server computes a rule's end.
  const names = Object.keys(value).filter(
    (name) => value[name] !== undefined && !(name === "EndDate" && path[0] === "#management"),
  );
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
      <Fieldset legend={name === "Rules" ? undefined : nameOf(name)} variant="unstyled">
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
  let field: Field = name === "Description" ? prose : text;
  if (known?.values.length) field = choice(Object.fromEntries(known.values.map((each) => [each, each])));
  if (known?.type === "DATE" && !Array.isArray(value) && !String(value).includes("T")) field = { kind: "date" };
  if (name === "Rule") field = reference(COLLECTIONS.FileRule.type);
  if (name === "ArchiveUnitProfile") field = reference(COLLECTIONS.ArchiveUnitProfile.type);
  const many = Array.isArray(value);
  const look = { label: nameOf(name), error: causesOf(faults) };
  const shown = many ? items.map(String) : value === "" ? null : value;
  return <OneInput field={{ ...field, many }} look={look} value={shown} onChange={(one) => onChange(one ?? "")} />;
}
