// What can be done in the tree, from a unit's page.
import { Button, Menu } from "@mantine/core";
import { FolderInput, Plus } from "lucide-react";
import { useState } from "react";
import { Link } from "../api/address";
import { useSession } from "../api/session";
import { useWrite } from "../api/write";
import { addressOf, COLLECTIONS } from "../collections";
import type { Row } from "../collections/declaration";
import { Picker } from "../forms/Picker";
import { graphql } from "../generated";
import { listed } from "../parts/Reference";
import { Review } from "../parts/Review";
import { t } from "../words";

const MOVE = graphql(`
  mutation MoveUnit($id: ID!, $parents: [ID!]!, $dryRun: Boolean!) { result: moveArchiveUnit(id: $id, parentIds: $parents, dryRun: $dryRun) { ...Outcome } }
`);

export function UnitActions({ id, record }: { id: string; record: Row }) {
  const { may, has, viewer } = useSession();
  const units = COLLECTIONS.ArchiveUnit;
  return (
    <>
      {has("reclassification:update") && viewer.writingPermission && (
        <Move id={id} from={listed(record.parentIds).map(String)} />
      )}
      {may("create", units) && (
        <Menu position="bottom-end" withInitialFocusPlaceholder={false}>
          <Menu.Target>
            <Button variant="default" leftSection={<Plus />}>
              {t("Add below")}
            </Button>
          </Menu.Target>
          <Menu.Dropdown>
            <Menu.Item component={Link} to={`${addressOf(units)}/~new?${new URLSearchParams({ parent: id })}`}>
              {t("One unit")}
            </Menu.Item>
            <Menu.Item component={Link} to={`/import?${new URLSearchParams({ into: units.type, parent: id })}`}>
              {t("Several, from a spreadsheet")}
            </Menu.Item>
          </Menu.Dropdown>
        </Menu>
      )}
    </>
  );
}

function Move({ id, from }: { id: string; from: string[] }) {
  const write = useWrite();
  const [parents, setParents] = useState<string[]>();

  function pick(chosen: string[]) {
    if (write.isWriting) return;
    setParents(chosen);
    if (String(chosen) === String(from)) write.reset();
    else void write.check((send, dryRun) => send(MOVE, { id, parents: chosen, dryRun }));
  }

  // One parent is replaced by the next that is picked, unless more are asked for.
  const [isSeveral, setSeveral] = useState(from.length > 1);
  return (
    <>
      <Button variant="default" leftSection={<FolderInput />} onClick={() => pick(from)}>
        {t("Move")}
      </Button>
      <Review
        write={write}
        opened={!!parents}
        title={t("Move this unit")}
        verb={t("Move")}
        onClose={() => setParents(undefined)}
      >
        <Picker
          label={t("Place it under")}
          description={t("All that it holds comes along. Empty: at the top of the tree.")}
          to={COLLECTIONS.ArchiveUnit}
          filter={{ not: { or: [{ id: { eq: id } }, { ancestorId: id }] } }}
          many={isSeveral}
          value={parents}
          onChange={(chosen) => pick(listed(chosen).map(String))}
        />
        {!isSeveral && (
          <Button variant="subtle" size="xs" w="fit-content" onClick={() => setSeveral(true)}>
            {t("Place it under several units")}
          </Button>
        )}
      </Review>
    </>
  );
}
