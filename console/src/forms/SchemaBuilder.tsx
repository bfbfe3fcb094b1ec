// A unit profile's schema, made by picking fields. Its value is a list of rules, or JSON text that was left as it was.
import { skipToken, useQuery } from "@apollo/client/react";
import {
  Button,
  Checkbox,
  Group,
  Input,
  MultiSelect,
  Select,
  Stack,
  Switch,
  TagsInput,
  Textarea,
  Title,
} from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { useMemo, useState } from "react";
import { useSession } from "../api/session";
import { COLLECTIONS } from "../collections";
import type { Row } from "../collections/declaration";
import type { FieldRule } from "../generated/schema";
import { type Fault, faultsOf, Problems } from "../parts/Problems";
import { useSaysMore } from "../parts/SchemaTable";
import { Empty, Failure, Notice } from "../parts/States";
import { type UnitField, useUnitFields } from "../parts/unitFields";
import { label, t, valueLabel } from "../words";
import { Remove } from "./buttons";
import { PatternInput } from "./PatternInput";
import { AS_TYPED, Picker } from "./Picker";
import { DRAFT, type Rules, readRules } from "./rules";
import { Trial } from "./Trial";
import { type Bound, causesOf, folded } from "./values";

/** Those that hold every word; the nearest to the top of a unit first, and the person concerned before other people. */
function matching(fields: UnitField[], search: string) {
  const words = folded(search).split(/\s+/);
  const rank = ({ label, path }: UnitField) =>
    label.split("›").length -
    (path.startsWith("Agent.") ? 0.5 : 0) -
    (search && folded(label).endsWith(folded(search)) ? 9 : 0);
  const found = fields.filter(({ label, path }) => words.every((word) => folded(`${label} ${path}`).includes(word)));
  return found.sort((one, other) => rank(one) - rank(other)).slice(0, 40);
}

export function SchemaBuilder({ value, faults, onChange, profile }: Bound & { profile: Row }) {
  const { fields: offered, byPath, labelOf } = useUnitFields({ isFresh: true });
  const mayDraft = useSession().may("list", COLLECTIONS.OntologyTerm);
  const [isJson, setJson] = useState(!mayDraft);
  const [search, setSearch] = useState("");
  const text = typeof value === "string" ? value : undefined;
  const rules = useMemo(
    () => (typeof value === "object" && value ? (value as Rules) : readRules(text ?? "")),
    [value, text],
  );
  const [settled] = useDebouncedValue(rules, 200);
  const drafting = useQuery(DRAFT, text === undefined && settled.fields.length ? { variables: settled } : skipToken);
  const draft = text === undefined && rules.fields.length ? (drafting.data ?? drafting.previousData)?.draft : undefined;
  const drafted = draft ? faultsOf(draft) : [];
  const schema = text ?? draft?.controlSchema ?? "";
  const saysMore = useSaysMore(isJson ? "" : (text ?? ""));
  const setFields = (fields: FieldRule[]) => onChange({ ...rules, fields });
  const left = offered.filter(({ path }) => !rules.fields.some((rule) => rule.path === path));

  return (
    <>
      {!!profile.inUse && (
        <Notice tone="info">
          {t("Units declare this profile, so its fields are frozen. Duplicate it, then move its units to the copy.")}
        </Notice>
      )}
      {isJson ? (
        <Textarea
          label={t("JSON Schema, draft 4")}
          classNames={{ input: "source" }}
          autosize
          minRows={8}
          maxRows={28}
          value={schema}
          onChange={(event) => onChange(event.target.value)}
        />
      ) : (
        <>
          {saysMore && (
            <Notice tone="warning">
              {t("This schema may say more than this list. A change here replaces it with the list.")}
            </Notice>
          )}
          {!rules.fields.length && <Empty>{t("No field yet. Add those that a unit must or may have.")}</Empty>}
          <div>
            {rules.fields.map((rule, rank) => (
              <FieldRuleInputs
                key={rule.path}
                name={labelOf(rule.path)}
                field={byPath.get(rule.path)}
                value={rule}
                faults={drafted.filter(({ index }) => index === rank)}
                onChange={(changed) => setFields(rules.fields.with(rank, changed))}
                onRemove={() => setFields(rules.fields.toSpliced(rank, 1))}
              />
            ))}
          </div>
          <Select
            label={t("Add a field")}
            placeholder={t("Search…")}
            description={t("A field of your own must first be a term of the ontology.")}
            searchable
            data={matching(left, search).map(({ path, label }) => ({ value: path, label }))}
            filter={({ options }) => options}
            nothingFoundMessage={t("Nothing matches.")}
            value={null}
            searchValue={search}
            onSearchChange={setSearch}
            onChange={(path) => {
              if (path) setFields([...rules.fields, { path, required: false }]);
              setTimeout(() => setSearch(""));
            }}
          />
          <Switch
            label={t("Refuse any other field")}
            checked={rules.closed}
            onChange={(event) => onChange({ ...rules, closed: event.target.checked })}
          />
          <Problems
            faults={drafted.filter(({ index }) => index === null)}
            place={({ field }) => [field && labelOf(field)]}
          />
          <Failure error={drafting.error} />
        </>
      )}
      {faults.length > 0 && <Input.Error>{causesOf(faults)}</Input.Error>}
      {mayDraft && (
        <Button variant="default" size="xs" w="fit-content" onClick={() => setJson(!isJson)}>
          {t(isJson ? "Back to the list of fields" : "Edit as JSON")}
        </Button>
      )}
      <Trial
        schema={settled === rules && !drafting.loading ? schema : ""}
        profile={profile.inUse ? String(profile.identifier) : null}
      />
    </>
  );
}

type RuleProps = Bound<FieldRule> & { name: string; field?: UnitField; faults: Fault[]; onRemove: () => void };

function FieldRuleInputs({ name, field, value: rule, faults, onChange, onRemove }: RuleProps) {
  const category = /^#management\.(\w+)\.Rules\.Rule$/.exec(rule.path)?.[1];
  const allowed = {
    label: t("Allowed values"),
    placeholder: rule.values?.length ? undefined : t("Any"),
    value: rule.values ?? [],
    onChange: (values: unknown) =>
      onChange({ ...rule, values: (values as string[]).length ? (values as string[]) : null }),
  };
  const isText = !category && !field?.values.length && ["TEXT", "KEYWORD", undefined].includes(field?.type);
  return (
    <fieldset className="rule" aria-label={name}>
      <Group justify="space-between" wrap="nowrap" gap="xs">
        <Title order={3}>
          {name} {field && <span className="key">{label(field.type)}</span>}
        </Title>
        <Remove name={name} onClick={onRemove} />
      </Group>
      <div className="rule-inputs">
        <Stack gap={8}>
          <Checkbox
            label={t("Required")}
            checked={!!rule.required}
            onChange={(event) => onChange({ ...rule, required: event.target.checked })}
          />
          {field?.repeatable && (
            <Checkbox
              label={t("Repeatable")}
              checked={rule.repeatable !== false}
              onChange={(event) => onChange({ ...rule, repeatable: event.target.checked && null })}
            />
          )}
        </Stack>
        {category ? (
          <Picker {...allowed} to={COLLECTIONS.FileRule} filter={{ ruleType: category }} many />
        ) : field?.values.length ? (
          <MultiSelect
            {...allowed}
            data={field.values.map((value) => ({ value, label: valueLabel(rule.path.split(".").at(-1) ?? "", value) }))}
          />
        ) : (
          field?.type !== "DATE" && <TagsInput {...allowed} {...AS_TYPED} />
        )}
        {(isText || rule.pattern) && (
          <PatternInput value={rule.pattern} onChange={(pattern) => onChange({ ...rule, pattern })} />
        )}
      </div>
      {faults.length > 0 && <Input.Error mt="xs">{causesOf(faults)}</Input.Error>}
    </fieldset>
  );
}
