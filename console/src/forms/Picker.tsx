// Chooses records by searching the server, since a list may hold 100,000.
import { skipToken, useQuery } from "@apollo/client/react";
import { MultiSelect, Pill, Select, TagsInput, type TagsInputProps, TextInput } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { type ReactNode, useState } from "react";
import { wordsOf } from "../api/client";
import { useSession } from "../api/session";
import type { Collection, Row } from "../collections/declaration";
import { listOf } from "../collections/operations";
import { listed, titleOf, useNames } from "../parts/Reference";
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
  const away = {
    fetchPolicy: "no-cache",
    context: { headers: { "X-Tenant-Id": String(tenant) }, queryDeduplication: false },
  } as const;
  const where = isAway ? { ...away, nextFetchPolicy: away.fetchPolicy } : {};
  const nameOf = useNames(
    keys.map((key) => [to.type, key]),
    where,
  );

  const option = (key: string, name?: string) => ({
    value: key,
    label: !name || name === key ? key : to.key === "id" ? name : `${name} (${key})`,
  });
  const chosen = keys.map((key) => option(key, nameOf(to.type, key)));
  const [search] = useDebouncedValue(typed === chosen[0]?.label ? "" : typed, 150);
  const variables = { search, filter, first: 20, orderBy: "NAME" };
  const query = useQuery(listOf(to, []), isOpen ? { variables, ...where } : skipToken);

  if (!may("list", to) && many) return <TagsInput {...look} {...AS_TYPED} value={keys} onChange={onChange} />;
  if (!may("list", to))
    return <TextInput {...look} value={keys[0] ?? ""} onChange={(event) => onChange(event.target.value)} />;

  const found = ((query.data ?? query.previousData)?.page.nodes ?? []).map((row) =>
    option(String(row[to.key]), titleOf(to, row)),
  );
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
