// A unit's own rules: in each category, which, from when, what then, and what it refuses to inherit.
import { Checkbox, Fieldset, Input, Select, Stack, Title } from "@mantine/core";
import { COLLECTIONS } from "../collections";
import { date, type Field, flag, type Row, text } from "../collections/declaration";
import { RuleType } from "../generated/schema";
import { listed } from "../parts/Reference";
import { useUnitFields } from "../parts/unitFields";
import { label, t, valueLabel } from "../words";
import { Add, Remove } from "./buttons";
import { OneInput } from "./OneInput";
import { Picker } from "./Picker";
import { type Bound, causesOf, under } from "./values";

const finalAction = (...values: string[]): Field => ({
  kind: "choice",
  values,
  required: true,
  say: (each) => valueLabel("FinalAction", each),
});

/** What a category has besides its rules. */
const OF_A_CATEGORY: Record<string, Record<string, Field>> = {
  AppraisalRule: { FinalAction: finalAction("Keep", "Destroy") },
  StorageRule: { FinalAction: finalAction("RestrictAccess", "Transfer", "Copy") },
  ClassificationRule: {
    ClassificationLevel: { ...text, required: true },
    ClassificationOwner: { ...text, required: true },
    ClassificationAudience: text,
    ClassificationReassessingDate: date,
    NeedReassessingAuthorization: flag,
  },
};
const OF_A_RULE: Record<string, Field> = { StartDate: date };
const OF_A_HOLD = {
  ...OF_A_RULE,
  HoldEndDate: date,
  HoldOwner: text,
  HoldReason: text,
  HoldReassessingDate: date,
  PreventRearrangement: flag,
};

export function RuleInputs({ value, faults, onChange }: Bound<Row>) {
  const categories = Object.values(RuleType);
  const unused = categories.filter((name) => !value[name]);
  return (
    <Stack gap="md" className="trial">
      <div>
        <Title order={3}>{label("fileRules")}</Title>
        <Input.Description>
          {t("Those that a unit declares are inherited by all the units that it holds.")}
        </Input.Description>
      </div>
      {categories
        .filter((name) => value[name])
        .map((name) => (
          <div key={name} className="removable">
            <Category
              name={name}
              value={value[name] as Row}
              faults={under(faults, name)}
              onChange={(block) => onChange({ ...value, [name]: block })}
            />
            <Remove name={label(name)} onClick={() => onChange({ ...value, [name]: undefined })} />
          </div>
        ))}
      {unused.length > 0 && (
        <Select
          label={t("Add a rule")}
          placeholder={t("Choose its category…")}
          data={unused.map((name) => ({ value: name, label: label(name) }))}
          value={null}
          onChange={(name) => name && onChange({ ...value, [name]: { Rules: [{}] } })}
        />
      )}
    </Stack>
  );
}

function Category({ name, value, faults, onChange }: Bound<Row> & { name: string }) {
  const { nameOf } = useUnitFields();
  const rules = listed(value.Rules) as Row[];
  const inheritance = (value.Inheritance ?? {}) as Row;
  const ofCategory = { to: COLLECTIONS.FileRule, filter: { ruleType: name } };
  const setRules = (Rules: Row[]) => onChange({ ...value, Rules });
  const setInheritance = (Inheritance: Row) => onChange({ ...value, Inheritance });

  const inputs = (fields: Record<string, Field>, block: Bound<Row>) =>
    Object.entries(fields).map(([key, field]) => (
      <OneInput
        key={key}
        field={field}
        look={{ label: nameOf(key), withAsterisk: field.required, error: causesOf(under(block.faults, key)) }}
        value={block.value[key] ?? null}
        onChange={(one) => block.onChange({ ...block.value, [key]: one ?? "" })}
      />
    ));

  return (
    <Fieldset legend={label(name)} variant="unstyled">
      <Stack gap="sm">
        {rules.map((rule, rank) => {
          const own = {
            value: rule,
            faults: under(under(faults, "Rules"), String(rank)),
            onChange: (one: Row) => setRules(rules.with(rank, one)),
          };
          return (
            // biome-ignore lint/suspicious/noArrayIndexKey: its inputs hold no state of their own.
            <div key={rank} className="group">
              <div className="side-by-side">
                <Picker
                  {...ofCategory}
                  label={label("rule")}
                  error={causesOf(under(own.faults, "Rule"))}
                  value={rule.Rule || null}
                  onChange={(key) => own.onChange({ ...rule, Rule: key ?? "" })}
                />
                {inputs(name === "HoldRule" ? OF_A_HOLD : OF_A_RULE, own)}
              </div>
              <Remove name={label("rule")} onClick={() => setRules(rules.toSpliced(rank, 1))} />
            </div>
          );
        })}
        <Add name={label(name)} onClick={() => setRules([...rules, {}])} />
        {OF_A_CATEGORY[name] && (
          <div className="side-by-side">{inputs(OF_A_CATEGORY[name], { value, faults, onChange })}</div>
        )}
        <Checkbox
          label={t("Inherit no rule of this category from the units above")}
          checked={!!inheritance.PreventInheritance}
          onChange={(event) => setInheritance(event.target.checked ? { PreventInheritance: true } : {})}
        />
        {!inheritance.PreventInheritance && (
          <Picker
            {...ofCategory}
            many
            label={t("Or do not inherit these")}
            error={causesOf(under(faults, "Inheritance"))}
            value={inheritance.PreventRulesId}
            onChange={(keys) => setInheritance({ ...inheritance, PreventRulesId: keys })}
          />
        )}
      </Stack>
    </Fieldset>
  );
}
