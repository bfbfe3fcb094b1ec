// Choosing rows of a table. What is chosen outlives a change of page or of filter.
import { Button, Checkbox, Group, Table, Text } from "@mantine/core";
import { type ReactNode, useState } from "react";
import { t } from "../words";

/** The names of records, by their keys. */
type Names = Map<string, string>;

export function useSelection() {
  const [chosen, setChosen] = useState<Names>(new Map());
  const set = (names: Names, isOn: boolean) =>
    setChosen(new Map(isOn ? [...chosen, ...names] : [...chosen].filter(([key]) => !names.has(key))));
  return { chosen, set, clear: () => setChosen(new Map()) };
}

export type Selection = ReturnType<typeof useSelection>;

export function SelectAll({ selection, names }: { selection: Selection; names: Names }) {
  const count = [...names.keys()].filter((key) => selection.chosen.has(key)).length;
  return (
    <Table.Th className="select">
      <Checkbox
        aria-label={t("Select every row of this page")}
        checked={count > 0 && count === names.size}
        indeterminate={count > 0 && count < names.size}
        onChange={(event) => selection.set(names, event.target.checked)}
      />
    </Table.Th>
  );
}

export function SelectOne({ selection, id, name }: { selection: Selection; id: string; name: string }) {
  return (
    <Table.Td className="select">
      <Checkbox
        aria-label={t("Select: {name}", { name })}
        checked={selection.chosen.has(id)}
        onChange={(event) => selection.set(new Map([[id, name]]), event.target.checked)}
      />
    </Table.Td>
  );
}

/** What can be done to the chosen rows. */
export function SelectionBar({ selection, children }: { selection: Selection; children: ReactNode }) {
  return (
    selection.chosen.size > 0 && (
      <Group gap="xs" className="selection">
        <Text size="sm" fw={560} role="status">
          {t("{count} row selected|{count} rows selected", { count: selection.chosen.size })}
        </Text>
        {children}
        <Button variant="subtle" onClick={selection.clear}>
          {t("Select none")}
        </Button>
      </Group>
    )
  );
}
