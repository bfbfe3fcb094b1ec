// The fields that a unit may have, and their labels.
import { useQuery } from "@apollo/client/react";
import { useMemo } from "react";
import { useSession } from "../api/session";
import { COLLECTIONS } from "../collections";
import { graphql } from "../generated";
import { isFrench, label, t } from "../words";

const UNIT_FIELDS = graphql(
  `query UnitFields { unitFields { path frenchLabels englishLabels type repeatable lists values } }`,
);

/** `isFresh` is for a form, which must offer a term that was just added. */
export function useUnitFields({ isFresh = false, isNeeded = true } = {}) {
  const skip = !useSession().may("list", COLLECTIONS.OntologyTerm) || !isNeeded;
  const { data } = useQuery(UNIT_FIELDS, { skip, fetchPolicy: isFresh ? "cache-and-network" : "cache-first" });
  return useMemo(() => {
    const names = new Map([
      ["#management", t("Management")],
      ["Rules", label("fileRules")],
      ["Inheritance", t("Inheritance")],
      ["ArchiveUnitProfile", label("archiveUnitProfile")],
    ]);
    const silent = [...names.keys()].slice(0, 3);
    const fields = (data?.unitFields ?? []).map((field) => {
      const labels = isFrench ? field.frenchLabels : field.englishLabels;
      const steps = field.path.split(".").filter((step) => !silent.includes(step));
      for (const [rank, step] of steps.entries()) if (!names.has(step)) names.set(step, labels[rank] ?? step);
      return { ...field, label: labels.join(" › ") };
    });
    const byPath = new Map(fields.map((field) => [field.path, field]));
    const nameOf = (step: string) => names.get(step) ?? step;
    /** A path may have the ranks of lists in it. */
    const labelOf = (path: string) => {
      const steps = path.split(".").filter((step) => !/^\d+$/.test(step));
      return (
        byPath.get(steps.join("."))?.label ??
        steps
          .filter((step) => step !== "Rules")
          .map(nameOf)
          .join(" › ")
      );
    };
    return { fields, byPath, nameOf, labelOf };
  }, [data]);
}

export type UnitField = ReturnType<typeof useUnitFields>["fields"][number];
