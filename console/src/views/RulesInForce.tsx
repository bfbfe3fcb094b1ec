// What applies to a unit, until when, and from which unit, in sentences.
import { useQuery } from "@apollo/client/react";
import { Stack, Text } from "@mantine/core";
import { COLLECTIONS } from "../collections";
import { graphql } from "../generated";
import type { InForceFragment } from "../generated/graphql";
import { Card } from "../parts/Page";
import { type Cited, Named, Reference } from "../parts/Reference";
import { Loaded, Notice } from "../parts/States";
import { useUnitFields } from "../parts/unitFields";
import { Tree } from "../parts/Value";
import { dayFromNow, formatDate, label, type Sentence, sentenceCase, t, valueLabel } from "../words";

graphql(`
  fragment InForce on RulesInForce {
    category maxEndDate openEnded
    rules { ruleId startDate endDate preventRearrangement declaredBy { nodeId id title } }
    properties { name value declaredBy { nodeId id title } }
  }
`);
const RULES = graphql(`
  query RulesInForce($id: ID!) { archiveUnit(id: $id) { nodeId kind inheritedRules { ...InForce } disposal { status reasons { message } } } }
`);

/** For each category: while its rules run, once they have ended, and if one has no end. */
const GISTS: Record<InForceFragment["category"], [Sentence, Sentence, Sentence]> = {
  AccessRule: [
    "Closed to the public until {date}.",
    "Open to the public since {date}.",
    "Closed to the public, with no end date.",
  ],
  AppraisalRule: [
    "To be kept at least until {date}.",
    "Its retention period ended on {date}.",
    "To be kept, with no end date.",
  ],
  StorageRule: [
    "In current use until {date}.",
    "No longer in current use since {date}.",
    "In current use, with no end date.",
  ],
  DisseminationRule: [
    "May not be published before {date}.",
    "May be published since {date}.",
    "May not be published, with no end date.",
  ],
  ReuseRule: [
    "May not be reused before {date}.",
    "May be reused since {date}.",
    "May not be reused, with no end date.",
  ],
  ClassificationRule: [
    "Classified until {date}.",
    "Its classification ended on {date}.",
    "Classified, with no end date.",
  ],
  HoldRule: [
    "On hold until {date}: it cannot be eliminated.",
    "Its hold ended on {date}.",
    "On hold until further notice: it cannot be eliminated.",
  ],
};

function gistOf({ category, maxEndDate, openEnded, rules }: InForceFragment) {
  const [running, ended, endless] = GISTS[category];
  if (!rules.length) return t("No period is set.");
  return openEnded || !maxEndDate
    ? t(endless)
    : t(maxEndDate > dayFromNow() ? running : ended, { date: formatDate(maxEndDate) });
}

function Origin({ unit, own }: { unit: { id: string; title: string } | null; own: string }) {
  if (!unit) return <span className="nothing">{t("Inherited from a unit that you may not see.")}</span>;
  if (unit.id === own) return <span className="nothing">{t("Set on this unit.")}</span>;
  return (
    <span className="nothing">
      {t("Inherited from")} <Reference to={COLLECTIONS.ArchiveUnit} id={unit.id} name={unit.title || unit.id} />.
    </span>
  );
}

function Category({ found, own }: { found: InForceFragment; own: string }) {
  const { nameOf } = useUnitFields();
  return (
    <div>
      <Text size="sm">
        <b>{label(found.category)}.</b> {gistOf(found)}
      </Text>
      <ul className="sentences">
        {found.rules.map(({ ruleId, startDate, endDate, preventRearrangement, declaredBy }) => (
          <li key={`${ruleId} ${startDate} ${declaredBy?.id}`}>
            <Reference to={COLLECTIONS.FileRule} id={ruleId} isBrief />
            {", "}
            {!startDate
              ? t("with no start date.")
              : endDate
                ? t("from {start} to {end}.", { start: formatDate(startDate), end: formatDate(endDate) })
                : t("from {start}.", { start: formatDate(startDate) })}{" "}
            {preventRearrangement && t("It may not be moved.")} <Origin unit={declaredBy} own={own} />
          </li>
        ))}
        {found.properties.map(({ name, value, declaredBy }) => (
          <li key={`${name} ${value} ${declaredBy?.id}`}>
            {t("{name}:", { name: nameOf(name) })}{" "}
            {name === "FinalAction" ? valueLabel(name, String(value)) : <Tree name={name} value={value} />}.{" "}
            {name === "FinalAction" && !found.rules.length && value === "Keep" ? (
              <span className="nothing">{t("As long as no rule says otherwise.")}</span>
            ) : (
              <Origin unit={declaredBy} own={own} />
            )}
          </li>
        ))}
      </ul>
    </div>
  );
}

export function RulesInForce({ id }: { id: string }) {
  const query = useQuery(RULES, { variables: { id } });
  const all = query.data?.archiveUnit?.inheritedRules ?? [];
  return (
    <Card title={t("Rules that apply")}>
      <Named cited={all.flatMap(({ rules }) => rules.map(({ ruleId }): Cited => ["FileRule", ruleId]))}>
        <Loaded query={query}>
          {({ archiveUnit: unit }) => (
            <Stack gap="sm">
              {unit?.disposal.status === "DESTROY" && unit.kind !== "HOLDING_UNIT" && (
                <Notice tone="info">{t("This unit may be eliminated today.")}</Notice>
              )}
              {unit?.disposal.status === "CONFLICT" && (
                <Notice tone="warning" title={t("It has fallen due, but cannot be eliminated.")}>
                  {unit.disposal.reasons.map(({ message }) => `${sentenceCase(message)}.`).join(" ")}
                </Notice>
              )}
              {!all.length && (
                <Text size="sm" c="dimmed">
                  {t("No rule applies to this unit.")}
                </Text>
              )}
              {all.map((found) => (
                <Category key={found.category} found={found} own={id} />
              ))}
            </Stack>
          )}
        </Loaded>
      </Named>
    </Card>
  );
}
