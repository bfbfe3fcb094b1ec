"""Staging a transfer that has passed its checks: its entry in the register, and its units."""

from dataclasses import dataclass

from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.results import ObjectIdsRow, Results
from archive.core.writes.staging import Write
from archive.holdings.register.following import agencies_among, count_attachments
from archive.holdings.register.ledger import Amounts, Register
from archive.holdings.retention.lineage import Lineage
from archive.holdings.transfers.intake import Transfer
from archive.holdings.transfers.manifest import Manifest, ManifestUnit
from archive.holdings.units.checker import UnitChecker
from archive.holdings.units.tree import NewUnit, stage_units
from models.accession_register import MANIFEST_DIGEST, SENT_AS, Movement
from models.archive_unit import (
    ANCESTORS,
    ATTACHED_TO,
    HELD_OBJECTS,
    REGISTER_ENTRY,
    ArchiveUnit,
    HeldRow,
    UnitKind,
    UnitRow,
)
from models.values.guid import new_guid
from models.vocabulary import Row

_COPIED_FROM_THE_HEADER = ("ArchivalAgreement", "ArchivalProfile", "AcquisitionInformation", "LegalStatus")


@dataclass
class Findings:
    """What the checks of a transfer looked up and counted, which storing it needs again."""

    contract: Row | None
    stored_units: dict[ManifestUnit, UnitRow]
    """For each unit of the manifest that only stands for a stored one, that one's row."""
    groups_added_to_stored: set[str]
    """The object groups whose objects join those of a stored unit, and so count as no new group."""
    checker: UnitChecker
    amounts: Amounts


async def stage_transfer(write: Write, transfer: Transfer, findings: Findings) -> Results:
    """Return what the receipt gains: the register's entry, and the ids of the units at the transfer's head."""
    agency = transfer.manifest.header["OriginatingAgencyIdentifier"].value
    of_every_unit = {"Kind": transfer.kind.value} | ({"OriginatingAgency": agency} if agency else {})
    if transfer.kind == UnitKind.HOLDING_UNIT:  # It describes the archive itself, and is no accession.
        return {"RootUnitIds": await _stage_units(write, transfer, findings, of_every_unit)}
    register = Register(write)
    entry = register.open_entry(_entry_fields(transfer.manifest), Movement.INGEST, write.id)
    await register.move(entry, Movement.INGEST, write.id, findings.amounts)
    roots = await _stage_units(write, transfer, findings, of_every_unit | {REGISTER_ENTRY: entry["_id"]})
    await count_attachments(register, list(write.unit_changes()))
    return {"Records": [each for each in await register.close() if not each["Symbolic"]], "RootUnitIds": roots}


async def object_ids(transfer: Transfer) -> list[ObjectIdsRow]:
    """What the reply says of each object."""
    structure = transfer.structure
    return [
        {
            "Name": each.name,
            "Id": structure.guids.get(each.name) or new_guid(),
            "GroupName": name,
            "GroupId": group.guid,
            "IsPhysical": each.is_physical,
            "Version": each.version.value,
        }
        async for name, group in sharing_the_loop(structure.groups.items())
        for each in group.objects
    ]


def _entry_fields(manifest: Manifest) -> Row:
    header = {name: text.value for name, text in manifest.header.items()}
    return {
        "OriginatingAgency": header["OriginatingAgencyIdentifier"],
        "SubmissionAgency": header["SubmissionAgencyIdentifier"],
        "obIdIn": header["MessageIdentifier"].strip(),
        "Comment": manifest.comments,
        MANIFEST_DIGEST: manifest.content_key,
        SENT_AS: manifest.message_key,
        **{name: header[name] for name in _COPIED_FROM_THE_HEADER},
    }


async def _stage_units(write: Write, transfer: Transfer, findings: Findings, of_every_unit: Row) -> list[str]:
    """Stage the new units, and return the ids of those that lie under no other new one."""
    assert findings.contract is not None
    objects = await _objects_by_unit(transfer, findings, of_every_unit.get(REGISTER_ENTRY, ""))
    stored_ids = {unit.identifier: row["Identifier"] for unit, row in findings.stored_units.items()}
    _point_references_at_stored_units(transfer.manifest, stored_ids)
    _add_objects_to_stored_units(write, findings.stored_units, objects)

    contracts_parent = [findings.contract["LinkParentId"]] if "LinkParentId" in findings.contract else []
    units = []
    async for unit in sharing_the_loop(transfer.structure.ordered):
        if unit.identifier not in stored_ids:
            parents = list(dict.fromkeys(stored_ids.get(key, key) for key in unit.parents)) or contracts_parent
            fields = {"_id": unit.identifier, **of_every_unit}
            if unit in objects:
                fields[HELD_OBJECTS] = [objects[unit]]
            units.append(NewUnit(unit.identifier, unit.at, unit.metadata, parents, fields))
    if units and REGISTER_ENTRY not in of_every_unit:
        # Without an entry in the register, the first unit is what tells that this manifest was registered.
        units[0].fields[MANIFEST_DIGEST] = transfer.manifest.content_key

    stored_parents = {row["Identifier"]: row for row in findings.stored_units.values()}
    stored_parents |= await write.store.by_key(ArchiveUnit, contracts_parent)
    if REGISTER_ENTRY in of_every_unit:
        await _note_attachments(write, units, stored_parents)
    await stage_units(write, units, stored_parents, findings.checker.rules)
    outside = {*stored_parents, *contracts_parent}
    return [unit.identifier for unit in units if outside.issuperset(unit.parents)]


async def _note_attachments(write: Write, parents_first: list[NewUnit], stored_parents: dict[str, UnitRow]) -> None:
    """Give each new unit the agencies above it, other than its own."""
    lineage = await Lineage.today(write.store).load(stored_parents.values())
    rows = lineage.rows | stored_parents
    above = {key: agencies_among((key, *row[ANCESTORS]), rows) for key, row in stored_parents.items()}
    if any(above.values()):
        async for unit in sharing_the_loop(parents_first):
            agencies = {agency for key in unit.parents for agency in above.get(key, ())}
            above[unit.identifier] = agencies - {unit.fields["OriginatingAgency"]}
            if above[unit.identifier]:
                unit.fields[ATTACHED_TO] = sorted(above[unit.identifier])


async def _objects_by_unit(transfer: Transfer, findings: Findings, entry_id: str) -> dict[NewUnit, HeldRow]:
    """What each unit that has objects holds, as `HeldObjects` declares it."""
    by_unit: dict[NewUnit, HeldRow] = {}
    async for name, group in sharing_the_loop(transfer.structure.groups.items()):
        held: HeldRow = {
            "Group": group.guid,
            "Detail": entry_id,
            "ObjectGroups": 0 if name in findings.groups_added_to_stored else 1,
            "Objects": len(group.objects),
            "ObjectSize": group.size_given(transfer.sizes),
        }
        by_unit |= dict.fromkeys(group.units, held)
    return by_unit


def _point_references_at_stored_units(manifest: Manifest, stored_ids: dict[str, str]) -> None:
    """Where a unit's metadata refers to one that stands for a stored unit, put the stored unit's id."""
    if stored_ids:
        for unit in manifest.units:
            for holder, name, _ in unit.conversion.references:
                holder[name] = stored_ids.get(holder[name], holder[name])


def _add_objects_to_stored_units(
    write: Write, stored_units: dict[ManifestUnit, UnitRow], objects: dict[NewUnit, HeldRow]
) -> None:
    """Several units of the manifest may stand for the same stored one, which changes once."""
    rows = {row["Identifier"]: row for row in stored_units.values()}
    gained: dict[str, list[HeldRow]] = {}
    for unit, row in stored_units.items():
        if unit in objects:
            gained.setdefault(row["Identifier"], []).append(objects[unit])
    for key, more in gained.items():
        write.update(ArchiveUnit, rows[key], rows[key] | {HELD_OBJECTS: rows[key][HELD_OBJECTS] + more})
