"""Undoing the import of a table of units, which deletes them all or none."""

from collections.abc import Sequence

from archive.core.problems import About, Place
from archive.core.rights.record_kinds import UNITS
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.size import units_to_write
from archive.core.writes.staging import Write
from archive.holdings.retention.disposal import under_holds
from archive.holdings.retention.inheritance import active_holds
from archive.holdings.retention.lineage import Lineage
from archive.referentials.catalogue import uses_of
from archive.referentials.validation.usage import named_by, users_of
from models.archive_unit import ArchiveUnit, UnitRow
from models.operation import Reason
from models.storage.store import batches
from models.values.message import Message, quoted
from models.vocabulary import VERSION


async def undo_import(write: Write, created: Sequence[str]) -> None:
    """`created` has the id of each unit, which is a GUID that no other has had."""
    units = await units_to_write(write.store, *({"Identifier": {"$in": some}} for some in batches(created)))
    if len(units) < len(created):
        write.report.error(Reason.VERSION_CONFLICT, Message("some of these units were deleted since that import"))
    obstacles = await _obstacles(write, units)
    async for unit in sharing_the_loop(units):
        if obstacle := obstacles.get(unit["Identifier"]):
            reason, why = obstacle
            title = quoted(ArchiveUnit.name_of(unit))
            message = Message("the import cannot be undone because of {title}: {why}", title=title, why=why)
            write.report.error(reason, message, Place(unit=unit["Identifier"], about=About.stored_unit(unit)))
    if write.report.ok:
        async for unit in sharing_the_loop(units):
            write.delete(ArchiveUnit, unit)


async def _obstacles(write: Write, units: list[UnitRow]) -> dict[str, tuple[Reason, Message]]:
    """By the id of a unit. A hold that the table itself declared is no obstacle, since it is undone too."""
    own = {unit["Identifier"] for unit in units}
    found: dict[str, tuple[Reason, Message]] = {}
    for some in batches(sorted(own)):
        for child in await write.store.parts(ArchiveUnit, {"ParentIds": {"$in": some}}, ["Identifier", "ParentIds"]):
            if child["Identifier"] not in own:
                found |= dict.fromkeys(child["ParentIds"], (Reason.IN_USE, Message("other units now lie below it")))
    contracts = [use for use in uses_of(UNITS) if use.user is not UNITS]
    for key, _, user in await users_of(write, ArchiveUnit, contracts, own):
        found[key] = Reason.IN_USE, named_by([user])
    lineage = await Lineage.today(write.store).load(units)
    async for unit in sharing_the_loop(units):
        holds = [each for each in active_holds(lineage.rules_of(unit), write.date[:10]) if each.declared_by not in own]
        if unit[VERSION]:
            found[unit["Identifier"]] = Reason.VERSION_CONFLICT, Message("it has changed since")
        elif holds:
            found[unit["Identifier"]] = Reason.NOT_ALLOWED, under_holds(holds)
    return found
