// Units as a tree, which loads as it opens; and the way down to one of them.
import { useQuery } from "@apollo/client/react";
import { ActionIcon, Button } from "@mantine/core";
import { useSessionStorage } from "@mantine/hooks";
import { ChevronDown, ChevronRight, FileText, Folder, Landmark } from "lucide-react";
import { useState } from "react";
import { useSession } from "../api/session";
import { COLLECTIONS } from "../collections";
import type { Row } from "../collections/declaration";
import { graphql } from "../generated";
import type { BranchesFragment } from "../generated/graphql";
import { Reference } from "../parts/Reference";
import { Loaded, NothingYet } from "../parts/States";
import { label, t } from "../words";

graphql(`
  fragment Branches on ArchiveUnitConnection {
    pageInfo { hasNextPage endCursor }
    nodes { nodeId id title filePlanPosition kind below: children(first: 1) { nodes { nodeId } } }
  }
`);
const TOP = graphql(`
  query TopUnits($after: String) {
    page: topArchiveUnits(orderBy: NATURAL, first: 50, after: $after) { ...Branches }
  }
`);
const CHILDREN = graphql(`
  query ChildUnits($parent: ID!, $after: String) {
    page: archiveUnits(filter: { parentId: $parent }, orderBy: NATURAL, first: 50, after: $after) { ...Branches }
  }
`);

/** `keys` has the units that were clicked open; or shut, for a lone root, which starts open. */
type Opened = { keys: string[]; toggle: (key: string) => void };
type LevelProps = { parent?: string; after?: string | null; opened: Opened };

export function UnitTree() {
  const key = `opened ${useSession().scope.tenant}`;
  const [keys, setKeys] = useSessionStorage<string[]>({ key, defaultValue: [], getInitialValueInEffect: false });
  const toggle = (one: string) => setKeys(keys.includes(one) ? keys.filter((each) => each !== one) : [...keys, one]);
  return <Level opened={{ keys, toggle }} />;
}

/** One page of the units below a parent. It holds the next page, once that is asked for. */
function Level({ parent, after, opened }: LevelProps) {
  const [wantsMore, setWantsMore] = useState(false);
  const top = useQuery(TOP, { variables: { after }, skip: !!parent });
  const below = useQuery(CHILDREN, { variables: { parent: parent ?? "", after }, skip: !parent });
  return (
    <Loaded query={parent ? below : top}>
      {({ page: { nodes, pageInfo } }) => (
        <>
          {!nodes.length && !parent && !after && <NothingYet collection={COLLECTIONS.ArchiveUnit} />}
          <ul className="tree">
            {nodes.map((unit) => (
              <Branch key={unit.id} {...{ unit, opened }} startsOpen={!parent && !after && nodes.length === 1} />
            ))}
          </ul>
          {pageInfo.hasNextPage && wantsMore && <Level {...{ parent, opened }} after={pageInfo.endCursor} />}
          {pageInfo.hasNextPage && !wantsMore && (
            <Button variant="subtle" size="xs" ml="lg" onClick={() => setWantsMore(true)}>
              {t("Show more")}
            </Button>
          )}
        </>
      )}
    </Loaded>
  );
}

type BranchProps = { unit: BranchesFragment["nodes"][number]; opened: Opened; startsOpen: boolean };

function Branch({ unit, opened, startsOpen }: BranchProps) {
  const [name, hasChildren] = [unit.title || unit.id, unit.below.nodes.length > 0];
  const isOpen = hasChildren && opened.keys.includes(unit.id) !== startsOpen;
  const Icon = unit.kind === "HOLDING_UNIT" ? Landmark : unit.kind === "FILING_UNIT" || hasChildren ? Folder : FileText;
  return (
    <li>
      <div className="branch">
        {hasChildren ? (
          <ActionIcon
            variant="subtle"
            color="gray"
            size="sm"
            aria-expanded={isOpen}
            aria-label={t("What it holds: {name}", { name })}
            onClick={() => opened.toggle(unit.id)}
          >
            {isOpen ? <ChevronDown /> : <ChevronRight />}
          </ActionIcon>
        ) : (
          <span />
        )}
        <Icon />
        <div className="cut">
          {unit.filePlanPosition && <span className="plan-code">{unit.filePlanPosition} </span>}
          <Reference to={COLLECTIONS.ArchiveUnit} id={unit.id} name={name} />{" "}
          {unit.kind !== "INGEST" && <span className="key">{label(unit.kind)}</span>}
        </div>
      </div>
      {isOpen && (
        <div className="below">
          <Level parent={unit.id} opened={opened} />
        </div>
      )}
    </li>
  );
}

export function Breadcrumb({ record: { path } }: { record: Row }) {
  if (!Array.isArray(path) || !path.length) return null;
  return (
    <ol className="breadcrumb" aria-label={label("placement")}>
      {path.map(({ id, title }) => (
        <li key={id}>
          <Reference to={COLLECTIONS.ArchiveUnit} id={id} name={title || id} />
        </li>
      ))}
    </ol>
  );
}
