import { CircleAlert, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import type { Outcome } from "../api/write";
import { collectionNamed } from "../collections";
import type { ProblemFragment } from "../generated/graphql";
import { sentenceCase, storedLabel, t } from "../words";
import { Gradually } from "./Pager";
import { Reference } from "./Reference";
import { Notice } from "./States";

export type Fault = ProblemFragment & { isError: boolean };

export function faultsOf({ errors, warnings = [] }: { errors: ProblemFragment[]; warnings?: ProblemFragment[] }) {
  return [...errors, ...warnings].map((problem, rank): Fault => ({ ...problem, isError: rank < errors.length }));
}

export function placeOf({ file, line, index, field }: Fault, labelOf = storedLabel) {
  const position = line ? t("Line {line}", { line }) : index !== null && t("Record {rank}", { rank: index + 1 });
  return [file, position, field && labelOf(field)];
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
                    <p>{sentenceCase(fault.cause)}</p>
                  </div>
                  {beside?.(fault)}
                </li>
              );
            })}
          </ul>
        )}
      </Gradually>
    </div>
  );
}

export function Impacts({ impact }: Pick<Outcome, "impact">) {
  return impact.map(({ message, recordType, examples, count }) => {
    const to = collectionNamed(recordType);
    return (
      <Notice key={message} tone="warning" title={sentenceCase(message)}>
        <ul className="examples">
          {examples.map((id) => (
            <li key={id}>{to ? <Reference to={to} id={id} isBrief /> : id}</li>
          ))}
          {count > examples.length && <li>…</li>}
        </ul>
      </Notice>
    );
  });
}
