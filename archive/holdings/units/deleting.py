"""Deleting one unit at an archivist's word, and eliminating those whose rules say that they are due."""

import dataclasses
from collections import Counter
from collections.abc import Sequence

from archive.core import limits
from archive.core.problems import About, Event, Place, Report, ranks_of, too_many
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import require_writing
from archive.core.rights.record_kinds import UNITS
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.results import Receipt, Results
from archive.core.writes.staging import Write
from archive.core.writes.transaction import perform
from archive.holdings.register.following import record_deletion, record_deletions
from archive.holdings.retention.disposal import Disposal, DisposalStatus, under_holds
from archive.holdings.retention.lineage import Lineage
from archive.holdings.units.bulk_updates import selected
from archive.holdings.units.unit_edits import UPDATE, addressed
from archive.referentials.catalogue import uses_of
from archive.referentials.editing.impact import consequences
from archive.referentials.validation.usage import named_by, users_of
from models.archive_unit import ANCESTORS, ArchiveUnit, UnitRow
from models.operation import Reason
from models.storage.store import batches
from models.values.clock import today
from models.values.message import Message

_DELETE = dataclasses.replace(UPDATE, event=Event("DELETE_ARCHIVE_UNIT"))
_ELIMINATE = dataclasses.replace(UPDATE, event=Event("ELIMINATION_ACTION"))


async def delete(caller: Caller, identifier: str, *, version: int | None = None, dry_run: bool = False) -> Receipt:
    """A hold forbids it. Rules that keep the unit only give a warning, so that a mistake can be removed."""
    await require_writing(caller, management=True)

    async def step(write: Write) -> Results | None:
        unit = await addressed(write, identifier, version)
        if unit is None:
            return None
        lineage = await Lineage.today(write.store).load([unit])
        if users := [user for _, _, user in await users_of(write, ArchiveUnit, uses_of(UNITS), [identifier])]:
            message = Message("this unit cannot be deleted, since {use}", use=named_by(users))
            write.report.error(Reason.IN_USE, message)
        disposal, at = Disposal(unit, lineage.of_parents(unit), write.date[:10]), Place(about=About.stored_unit(unit))
        if disposal.holds:
            message = Message("this unit cannot be deleted, since {use}", use=under_holds(disposal.holds))
            write.report.error(Reason.NOT_ALLOWED, message, at, code=_DELETE.event.failure("BLOCKED_BY_HOLD_RULE"))
        elif disposal.status != DisposalStatus.DESTROY and not users:
            message = Message("this unit is deleted, although {why}", why=disposal.why_not_destroyed())
            code = f"{_DELETE.event.name}.GLOBAL_STATUS_{disposal.status}.WARNING"
            write.report.warn(Reason.NOT_CONFORMING, message, at, code=code)
        write.delete(ArchiveUnit, unit)
        await record_deletion(write, unit)
        return {"Records": [unit] if caller.may_read(UNITS) else []}

    intent = dataclasses.replace(_DELETE, subject=identifier[: limits.IDENTIFIER_LENGTH])
    return await perform(caller, intent, step, dry_run=dry_run)


async def eliminate(caller: Caller, identifiers: Sequence[str], day: str | None, *, dry_run: bool = False) -> Receipt:
    """Delete those of these units that are due on that day, by default today. Each other gets a warning."""
    await require_writing(caller, management=True)
    report = Report(_ELIMINATE.event)
    if len(identifiers) > limits.RECORDS:
        report.refuse(too_many(Message("units")))
    if day and day > today():
        message = Message("{day} is in the future, and nothing is eliminated before it is due", day=day)
        report.error(Reason.INVALID_VALUE, message, field="date")

    async def step(write: Write) -> Results | None:
        ranks = ranks_of(identifiers) if write.report.ok else {}
        units = await selected(write, ranks)
        if not write.report.ok:
            return None
        due = await _Elimination(write, ranks, day or write.date[:10]).among(units)
        async for unit in sharing_the_loop(due):
            write.delete(ArchiveUnit, unit)
        await record_deletions(write, due)
        if (staying := len(units) - len(due)) > limits.PROBLEMS:
            message = Message("{count:,} units stay, and only the first are told here", count=staying)
            write.report.warn(Reason.LIMIT_EXCEEDED, message)
        return await consequences(write)

    return await perform(caller, _ELIMINATE, step, dry_run=dry_run, report=report)


@dataclasses.dataclass
class _Elimination:
    write: Write
    ranks: dict[str, int]
    """Of each id in the caller's list."""
    day: str

    async def among(self, units: list[UnitRow]) -> list[UnitRow]:
        """Those that go, deepest first. A unit has more ancestors than any of its parents, so that is the order."""
        due = await self._due(units)
        children, users = await self._children_of(due), await self._users_of(due)
        going = []
        async for unit in sharing_the_loop(sorted(due, key=lambda each: -len(each[ANCESTORS]))):
            key = unit["Identifier"]
            if children[key]:
                self._stays(unit, "NON_DESTROYABLE_HAS_CHILD_UNITS", Message("units remain below it"), Reason.IN_USE)
            elif key in users:
                self._stays(unit, "IN_USE", named_by(users[key]), Reason.IN_USE)
            else:
                going.append(unit)
                children.subtract(unit["ParentIds"])
        return going

    async def _due(self, units: list[UnitRow]) -> list[UnitRow]:
        lineage, due = await Lineage.today(self.write.store).load(units), []
        async for unit in sharing_the_loop(units):
            disposal = Disposal(unit, lineage.of_parents(unit), self.day)
            if disposal.status != DisposalStatus.DESTROY:
                self._stays(unit, f"GLOBAL_STATUS_{disposal.status}", disposal.why_not_destroyed())
            elif disposal.holds:  # A node of a holding tree, whose status takes no account of them.
                self._stays(unit, "BLOCKED_BY_HOLD_RULE", under_holds(disposal.holds))
            else:
                due.append(unit)
        return due

    async def _children_of(self, units: list[UnitRow]) -> Counter[str]:
        """How many each has, shown or not."""
        counts: Counter[str] = Counter()
        for batch in batches([unit["Identifier"] for unit in units]):
            keys = set(batch)
            async for found in self.write.store.in_batches(
                ArchiveUnit, {"ParentIds": {"$in": batch}}, None, ["ParentIds"]
            ):
                counts.update(key for child in found for key in child["ParentIds"] if key in keys)
        return counts

    async def _users_of(self, units: list[UnitRow]) -> dict[str, list[Message]]:
        """The contracts that name them."""
        uses, found = [use for use in uses_of(UNITS) if use.user is not UNITS], dict[str, list[Message]]()
        for key, _, user in await users_of(self.write, ArchiveUnit, uses, (unit["Identifier"] for unit in units)):
            found.setdefault(key, []).append(user)
        return found

    def _stays(self, unit: UnitRow, middle: str, why: Message, reason: Reason = Reason.NOT_ALLOWED) -> None:
        at = Place(
            self.ranks[unit["Identifier"]], unit=unit["Identifier"], about=About.stored_unit(unit), argument="ids"
        )
        code = f"{_ELIMINATE.event.name}.{middle}.WARNING"
        self.write.report.warn(reason, Message("it stays, since {why}", why=why), at, code=code)
