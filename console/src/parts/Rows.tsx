import { Table, UnstyledButton } from "@mantine/core";
import { ArrowDown, ArrowUp, ChevronsUpDown } from "lucide-react";
import { useSession } from "../api/session";
import { type Collection, entries, type Row } from "../collections/declaration";
import { only } from "../collections/operations";
import { formatDate, label } from "../words";
import type { Label } from "../words/labels";
import { citedIn, Name, Named, placeInTree, Reference, titleOf } from "./Reference";
import { SelectAll, type Selection, SelectOne } from "./Selection";
import { Value } from "./Value";

type RowsProps = {
  collection: Collection;
  rows: Row[];
  order?: string;
  onOrder?: (order: string) => void;
  selection?: Selection;
};

export function Rows({ collection, rows, order, onOrder, selection }: RowsProps) {
  const { key, title, orders, columns, fields, type } = collection;
  const others: Label[] = [...(orders && key !== "id" ? [key] : []), ...columns];
  const shown = only(collection, others);
  const cited = citedIn(only(collection, [title, ...others]), rows, useSession().scope.tenant);
  const titleField = fields[title];
  // A narrow screen keeps the title, with its key or its date below, and the first of the collection's own columns.
  const when = columns.findLast((name) => fields[name]?.kind === "date");
  const classOf = (name: Label) => `${fields[name]?.kind} ${[title, columns[0]].includes(name) ? "" : "wide"}`;

  function header(name: Label) {
    const text = label(name !== title ? name : orders ? "name" : titleField?.kind === "reference" ? name : type);
    const its = Object.entries(orders ?? {}).find(([, column]) => column === name)?.[0];
    const sort = !its ? undefined : order === its ? "ascending" : order === `${its}_DESC` ? "descending" : "none";
    const Arrow = sort === "ascending" ? ArrowUp : sort === "descending" ? ArrowDown : ChevronsUpDown;
    return (
      <Table.Th key={name} className={classOf(name)} aria-sort={sort}>
        {its && onOrder ? (
          <UnstyledButton className="order" onClick={() => onOrder(sort === "ascending" ? `${its}_DESC` : its)}>
            {text} <Arrow />
          </UnstyledButton>
        ) : (
          text
        )}
      </Table.Th>
    );
  }

  return (
    <Named cited={cited}>
      <Table className="rows" highlightOnHover>
        <Table.Thead>
          <Table.Tr>
            {selection && (
              <SelectAll
                selection={selection}
                names={new Map(rows.map((row) => [String(row[key]), titleOf(collection, row)]))}
              />
            )}
            {[title, ...others].map(header)}
          </Table.Tr>
        </Table.Thead>
        <Table.Tbody>
          {rows.map((row) => {
            const id = String(row[key]);
            const name =
              titleField?.kind === "reference" ? <Name of={titleField.to} id={id} /> : titleOf(collection, row);
            return (
              <Table.Tr key={id}>
                {selection && <SelectOne selection={selection} id={id} name={titleOf(collection, row)} />}
                <Table.Th scope="row" className="title">
                  <div className="cut">
                    <Reference to={collection} id={id} name={name} isBrief />
                  </div>
                  {placeInTree(row) && <div className="key cut">{placeInTree(row)}</div>}
                  <div className="narrow">
                    <span className="key">{others[0] === key ? id : when && formatDate(String(row[when]))}</span>
                  </div>
                </Table.Th>
                {entries(shown).map(([column, field]) => (
                  <Table.Td key={column} className={classOf(column)}>
                    {column === key ? (
                      <span className="key">{id}</span>
                    ) : (
                      <Value field={field} value={row[column]} isBrief />
                    )}
                  </Table.Td>
                ))}
              </Table.Tr>
            );
          })}
        </Table.Tbody>
      </Table>
    </Named>
  );
}
