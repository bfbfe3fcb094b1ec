// From what a form holds to what a mutation takes, and from its problems back to the form.
import type { OptionsFilter } from "@mantine/core";
import { entries, type Fields, type Row } from "../collections/declaration";
import { type Fault, sentenceOf } from "../parts/Problems";

export function blank(fields: Fields): Row {
  const each = entries(fields).map(([name, field]) => {
    const isAlwaysThere = field.kind === "group" && !field.many && !field.optional;
    return [name, field.initial ?? (field.many ? [] : isAlwaysThere ? blank(field.fields) : null)];
  });
  return Object.fromEntries(each);
}

/** What is empty is left out, unless it is required: the server then says so, beside the field. */
export function inputOf(fields: Fields, values: Row): Row {
  const each = entries(fields).map(([name, field]) => {
    const value = values[name] === "" ? null : values[name];
    if (field.kind === "outline") return [name, undefined]; // It is saved as a file.
    if (value == null) return [name, field.required ? "" : undefined];
    if (field.kind === "metadata") return [name, pruned(value) ?? {}];
    if (field.kind !== "group") return [name, value];
    const inner = (row: unknown) => inputOf(field.fields, row as Row);
    return [name, Array.isArray(value) ? value.map(inner) : inner(value)];
  });
  return Object.fromEntries(each.filter(([, value]) => value !== undefined));
}

const isBlock = (value: unknown): value is Row => typeof value === "object" && value !== null && !Array.isArray(value);

/** A unit's metadata without what is blank, nor the ends of its rules, which the server computes. */
function pruned(value: unknown, isRule = false): unknown {
  if (typeof value !== "object" || !value) return value === "" ? undefined : value;
  const kept = Object.entries(value)
    .map(([name, one]) => [
      name,
      isRule && name === "EndDate" ? undefined : pruned(one, isRule || name === "#management"),
    ])
    .filter(([, one]) => one !== undefined);
  if (!kept.length) return undefined;
  return Array.isArray(value) ? kept.map(([, one]) => one) : Object.fromEntries(kept);
}

/** Fields for several units, as a JSON merge patch. One that is left blank is removed, but never their rules. */
export function settingOf({ "#management": rules, ...fields }: Row): Row {
  return { ...withBlanksRemoved(fields), ...(pruned({ "#management": rules }) as Row) };
}

/** A blank field becomes null, and its block keeps the others. A patch can only replace or remove a list whole. */
function withBlanksRemoved(block: Row): Row {
  const given = Object.entries(block).filter(([, one]) => one !== undefined);
  const isBlock = (one: unknown): one is Row => typeof one === "object" && one !== null && !Array.isArray(one);
  return Object.fromEntries(
    given.map(([name, one]) => [name, isBlock(one) ? withBlanksRemoved(one) : (pruned(one) ?? null)]),
  );
}

/** Only what differs, as a JSON merge patch. With `depth` 1, a block that differs is given whole. */
export function patchOf(before: Row, after: Row, depth = 1): Row {
  const each = Object.keys({ ...before, ...after })
    .filter((name) => JSON.stringify(before[name]) !== JSON.stringify(after[name]))
    .map((name) => {
      const [old, now] = [before[name], after[name]];
      return [name, depth > 1 && isBlock(old) && isBlock(now) ? patchOf(old, now, depth - 1) : (now ?? null)];
    });
  return Object.fromEntries(each);
}

/** My changes since `base`, laid over someone else's. */
export function rebased(base: Row, mine: Row, theirs: Row, depth: number): Row {
  const each = Object.keys(patchOf(base, mine)).map((name) => {
    const [old, now, other] = [base[name], mine[name], theirs[name]];
    return [
      name,
      depth > 1 && isBlock(old) && isBlock(now) && isBlock(other) ? rebased(old, now, other, depth - 1) : now,
    ];
  });
  return { ...theirs, ...Object.fromEntries(each) };
}

export function under(faults: Fault[], step: string): Fault[] {
  return faults
    .filter(({ path }) => path?.[0] === step)
    .map((fault) => ({ ...fault, path: fault.path?.slice(1) ?? [] }));
}

export const causesOf = (faults: Fault[]) => faults.map(sentenceOf).join(" · ") || undefined;

/** A value of a form, its problems, and how to change it. The paths of `faults` start at this value. */
export type Bound<T = unknown> = { value: T; faults: Fault[]; onChange: (value: T) => void };

/** Without case or accents. */
export const folded = (text: string) => text.normalize("NFD").replace(/\p{M}/gu, "").replace("’", "'").toLowerCase();

/** For a list of choices: keeps those that hold every word that was typed. */
export const byWords: OptionsFilter = ({ options, search, limit }) => {
  const words = folded(search).split(/\s+/);
  return options
    .filter((each) => "label" in each && words.every((word) => folded(each.label).includes(word)))
    .slice(0, limit);
};
