import { useQuery } from "@apollo/client/react";
import { Button, Code, Stack, Table, Text } from "@mantine/core";
import { useState } from "react";
import { useSession } from "../api/session";
import { COLLECTIONS } from "../collections";
import { patternInWords } from "../forms/PatternInput";
import { DRAFT, isSame, readRules } from "../forms/rules";
import { t, valueLabel } from "../words";
import { Reference } from "./Reference";
import { useUnitFields } from "./unitFields";

/** Whether a schema says more than its list of fields shows. */
export function useSaysMore(text: string) {
  const variables = readRules(text);
  const skip = !useSession().may("list", COLLECTIONS.OntologyTerm) || !text;
  const { data } = useQuery(DRAFT, { variables, skip, fetchPolicy: "cache-first" });
  return !!data && !isSame(data.draft.controlSchema, text);
}

export function SchemaTable({ text }: { text: string }) {
  const { labelOf, byPath } = useUnitFields();
  const [isJson, setJson] = useState(false);
  const { fields, closed } = readRules(text);
  return (
    <Stack gap="xs" align="flex-start">
      <Table className="rows rules">
        <Table.Thead>
          <Table.Tr>
            <Table.Th>{t("Field")}</Table.Th>
            <Table.Th>{t("Constraints")}</Table.Th>
          </Table.Tr>
        </Table.Thead>
        <Table.Tbody>
          {fields.map(({ path, required, repeatable, values, pattern }) => (
            <Table.Tr key={path}>
              <Table.Td>
                <Reference
                  to={COLLECTIONS.OntologyTerm}
                  id={path.split(".").at(-1) ?? ""}
                  name={labelOf(path)}
                  isBrief
                />
              </Table.Td>
              <Table.Td>
                {[
                  t(required ? "Required" : "Optional"),
                  (repeatable ?? byPath.get(path)?.repeatable) && t("Repeatable"),
                  values &&
                    t("One of: {values}", {
                      values: values.map((each) => valueLabel(path.split(".").at(-1) ?? "", each)).join(", "),
                    }),
                  pattern && patternInWords(pattern),
                ]
                  .filter(Boolean)
                  .join(" · ")}
              </Table.Td>
            </Table.Tr>
          ))}
        </Table.Tbody>
      </Table>
      <Text size="sm" c="dimmed">
        {t(closed ? "Any other field is refused." : "Other fields are allowed.")}{" "}
        {useSaysMore(text) && t("This schema was written another way, and may say more than this list.")}
      </Text>
      <Button variant="default" size="xs" aria-expanded={isJson} onClick={() => setJson(!isJson)}>
        {t(isJson ? "Hide the JSON" : "Show the JSON")}
      </Button>
      {isJson && <Code className="source">{text}</Code>}
    </Stack>
  );
}
