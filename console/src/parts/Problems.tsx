import { CircleAlert, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import type { Outcome } from "../api/write";
import { collectionNamed } from "../collections";
import type { ProblemFragment, Remedy } from "../generated/graphql";
import { type Sentence, sentenceCase, t } from "../words";
import { Gradually } from "./Pager";
import { type Cited, Named, Reference } from "./Reference";
import { Remedies } from "./Remedies";
import { Notice } from "./States";

export type Fault = ProblemFragment & { isError: boolean };

export function faultsOf({ errors, warnings = [] }: { errors: ProblemFragment[]; warnings?: ProblemFragment[] }) {
  return [...errors, ...warnings].map((problem, rank): Fault => ({ ...problem, isError: rank < errors.length }));
}

/** The server's advice names its own arguments. This says the same in the console's terms. */
const ADVICE: Record<Remedy, Sentence> = {
  KEEP_ABSENT: "If the file holds only part of the list, choose to add and update.",
  RELAX_STRICT: "An administrator can waive this requirement.",
  ALLOW_UNITS_ELSEWHERE: "If this tenant’s units are kept elsewhere, an administrator can say so in its settings.",
  IMPORT_TERMS: "An administrator must first add it to the ontology.",
  CHANGE_UNIT_PROFILE: "Its page can move them to another profile.",
  DELETE_UNIT: "It can be deleted from its own page.",
  LIST_KEYS: "Choose one in the list of keys.",
  SEND_IN_PARTS: "Send it in several parts.",
  CHECK_LOCALLY: "A package of any size can be checked from the command line.",
};

export function sentenceOf({ statement, remedy }: ProblemFragment) {
  return remedy ? `${sentenceCase(statement)}. ${t(ADVICE[remedy])}` : sentenceCase(statement);
}

export function placeOf(
  { file, line, index, field, fieldLabel, unit, unitTitle }: Fault,
  labelOf?: (field: string) => string,
) {
  const position = line ? t("Line {line}", { line }) : index !== null && t("Record {rank}", { rank: index + 1 });
  const own = field && labelOf?.(field);
  return [file, position, unitTitle ?? unit, own && own !== field ? own : fieldLabel];
}

type ProblemsProps = {
  faults: Fault[];
  place?: (fault: Fault) => (string | false | null)[];
  beside?: (fault: Fault) => ReactNode;
};

export function Problems({ faults, place = placeOf, beside }: ProblemsProps) {
  if (!faults.length) return null;
  return (
    <div>
      <Gradually items={faults}>
        {(some) => (
          <ul className="problems">
            {some.map((fault, rank) => {
              const Icon = fault.isError ? CircleAlert : TriangleAlert;
              return (
                // biome-ignore lint/suspicious/noArrayIndexKey: problems have no identity, and never move.
                <li key={rank} className={fault.isError ? "bad" : "warning"}>
                  <Icon role="img" aria-hidden={false} aria-label={t(fault.isError ? "Error" : "Warning")} />
                  <div>
                    <b>{place(fault).filter(Boolean).join(" · ")}</b>
                    <p>{sentenceOf(fault)}</p>
                  </div>
                  {beside?.(fault)}
                </li>
              );
            })}
          </ul>
        )}
      </Gradually>
      <Remedies faults={faults} />
    </div>
  );
}

export function Impacts({ impact }: Pick<Outcome, "impact">) {
  return impact.map(({ message, recordType, examples, count }) => {
    const to = collectionNamed(recordType);
    return (
      <Notice key={message} tone="warning" title={sentenceCase(message)}>
        <Named cited={to ? examples.map((id): Cited => [to.type, id]) : []}>
          <ul className="examples">
            {examples.map((id) => (
              <li key={id}>{to ? <Reference to={to} id={id} isBrief /> : id}</li>
            ))}
            {count > examples.length && <li>…</li>}
          </ul>
        </Named>
      </Notice>
    );
  });
}
