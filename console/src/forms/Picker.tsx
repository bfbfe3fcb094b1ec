// Chooses records by searching the server, since a list may hold 100,000.
import { skipToken, useQuery } from "@apollo/client/react";
import { MultiSelect, Pill, Select, TagsInput, type TagsInputProps, TextInput } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { type ReactNode, useState } from "react";
import { askedOn, wordsOf } from "../api/client";
import { useSession } from "../api/session";
import type { Collection, Row } from "../collections/declaration";
import { listOf } from "../collections/operations";
import { listed, placeInTree, titleOf, useNames } from "../parts/Reference";
import { t } from "../words";

export type Look = {
  label?: string;
  error?: ReactNode;
  description?: ReactNode;
  withAsterisk?: boolean;
  placeholder?: string;
};
/** For a TagsInput, which would split at commas, drop what differs by case, and keep the keyboard from its items. */
export const AS_TYPED: TagsInputProps = {
  splitChars: [],
  isDuplicate: (one, all) => all.includes(one),
  renderPill: ({ value, onRemove, disabled }) => (
    <Pill
      withRemoveButton={!disabled}
      onRemove={onRemove}
      removeButtonProps={{
        tabIndex: 0,
        "aria-hidden": false,
        "aria-label": t("Remove: {name}", { name: String(value) }),
        onClick: ({ currentTarget }) =>
          currentTarget.closest(".mantine-PillGroup-group")?.querySelector("input")?.focus(),
      }}
    >
      {value}
    </Pill>
  ),
};
export const clearing = () => ({ clearable: true, clearButtonProps: { "aria-label": t("Clear") } });

type PickerProps = Look & {
  to: Collection;
  many?: boolean;
  filter?: Row;
  /** Another than the session's, for the contracts of a context. */
  tenant?: unknown;
  value: unknown;
  onChange: (value: unknown) => void;
};

export function Picker({ to, many, filter, tenant, value, onChange, ...look }: PickerProps) {
  const { may, scope } = useSession();
  const [typed, setTyped] = useState("");
  const [isOpen, setOpen] = useState(false);
  const keys = listed(value).map(String);
  const isAway = tenant !== undefined && tenant !== scope.tenant;
  const where = isAway ? askedOn(tenant) : {};
  const nameOf = useNames(
    keys.map((key) => [to.type, key]),
    where,
  );

  const option = (key: string, name?: string) => ({
    value: key,
    label: !name || name === key ? key : to.key === "id" ? name : `${name} (${key})`,
  });
  const optionOf = (row: Row) =>
    option(String(row[to.key]), [placeInTree(row), titleOf(to, row)].filter(Boolean).join(" › "));
  // Many units have the same title, so each is shown with its place in the tree.
  const hasUnits = to.type === "ArchiveUnit" && keys.length > 0 && may("list", to);
  const ofUnits = { filter: { id: { oneOf: keys } }, first: Math.min(keys.length, 100) };
  const units = useQuery(listOf(to, []), hasUnits ? { variables: ofUnits } : skipToken).data?.page.nodes.map(optionOf);
  const chosen = keys.map((key) => units?.find((each) => each.value === key) ?? option(key, nameOf(to.type, key)));
  const [search] = useDebouncedValue(typed === chosen[0]?.label ? "" : typed, 150);
  const variables = { search, filter, first: 20, orderBy: "NAME" };
  const query = useQuery(listOf(to, []), isOpen ? { variables, ...where } : skipToken);

  if (!may("list", to) && many) return <TagsInput {...look} {...AS_TYPED} value={keys} onChange={onChange} />;
  if (!may("list", to))
    return <TextInput {...look} value={keys[0] ?? ""} onChange={(event) => onChange(event.target.value)} />;

  const found = ((query.data ?? query.previousData)?.page.nodes ?? []).map(optionOf);
  const data = [...chosen.filter((one) => !found.some((other) => other.value === one.value)), ...found];
  const shared = {
    placeholder: t("Search…"),
    ...look,
    searchable: true,
    data,
    // What is chosen stays listed, so that the keyboard can take it out.
    filter: () => (search ? found : data),
    nothingFoundMessage: query.error ? wordsOf(query.error) : t(query.loading ? "Loading" : "Nothing matches."),
    onSearchChange: setTyped,
    onDropdownOpen: () => setOpen(true),
    onDropdownClose: () => setOpen(false),
    onChange,
  };
  return many ? (
    <MultiSelect {...shared} value={keys} />
  ) : (
    <Select {...shared} {...clearing()} value={keys[0] ?? null} />
  );
}
