"""The list of what is due, as a table for those who must approve its elimination."""

import datetime
import functools
from collections.abc import AsyncIterator, Collection, Sequence
from dataclasses import dataclass

from archive.core.languages import translate
from archive.core.languages.labels import label
from archive.holdings.protection.unit_sight import opens_unit
from archive.holdings.retention.disposal import Disposal, DisposalStatus
from archive.holdings.retention.lineage import PLACE, Lineage
from archive.holdings.retention.sifting import Scan
from models.access_contract import AccessContractRow
from models.archive_unit import HELD_OBJECTS, MANAGEMENT, ArchiveUnit, UnitRow
from models.storage.store import Store
from models.values.message import Message
from models.vocabulary import Query

_FIELDS = (*PLACE, HELD_OBJECTS, "Metadata.Title", "Metadata.Title_", f"Metadata.{MANAGEMENT}")
_TITLES = (
    *(Message("Disposal"), Message("Title"), Message("Place in the tree"), Message("Originating agency")),
    *(
        Message("Appraisal rule"),
        Message("Start of retention"),
        Message("End of retention"),
        Message("Objects"),
        Message("Bytes"),
    ),
    *(Message("What stands in the way"), Message("Kind of unit"), Message("Id")),
)


@dataclass(frozen=True)
class DueList:
    day: str
    statuses: Collection[DisposalStatus]
    contract: AccessContractRow | None
    """The caller's access contract. The titles of the units that it hides are left out of each place."""
    language: str

    async def rows(self, store: Store, where: Query) -> AsyncIterator[Sequence[Sequence[object]]]:
        """Its header, then a batch at a time, in the order of ids."""
        scan = Scan(lineage := Lineage.today(store))

        @functools.cache
        def place_under(parent: str) -> str:
            path = lineage.path_through(parent)
            shown = (row for row in path if not self.contract or opens_unit(self.contract, row, lineage.rules_of(row)))
            return " › ".join(map(_title, shown))

        statuses_of_heirs: dict[object, DisposalStatus] = {}

        def is_listed(unit: UnitRow) -> bool:
            """Most units declare no rule, and so fare as their like under the same parents: one is judged for all."""
            if unit.get("Metadata", {}).get(MANAGEMENT):
                return Disposal(unit, lineage.of_parents(unit), self.day).status in self.statuses
            likeness = unit["Kind"], unit.get("OriginatingAgency"), *unit["ParentIds"]
            if likeness not in statuses_of_heirs:
                statuses_of_heirs[likeness] = Disposal(unit, lineage.of_parents(unit), self.day).status
            return statuses_of_heirs[likeness] in self.statuses

        def row(unit: UnitRow) -> list[object] | None:
            if not is_listed(unit):
                return None
            disposal = Disposal(unit, lineage.of_parents(unit), self.day)
            return self._cells(unit, disposal, place_under(unit["ParentIds"][0]) if unit["ParentIds"] else "")

        yield [[translate(title, self.language) for title in _TITLES]]
        async for units in store.in_batches(ArchiveUnit, where, [("Identifier", 1)], _FIELDS):
            yield list(filter(None, await scan.each(row, units)))

    def _cells(self, unit: UnitRow, disposal: Disposal, place: str) -> list[object]:
        rules, status = disposal.appraisal.rules, disposal.status
        held = {each["Group"]: each for each in unit.get(HELD_OBJECTS, ())}.values()
        return [
            *(label(status, self.language), _title(unit), place, unit.get("OriginatingAgency")),
            *(
                [each.rule_id for each in rules],
                _days([each.start or "" for each in rules]),
                _days([each.end or "" for each in rules]),
            ),
            *(sum(each["Objects"] for each in held), sum(each["ObjectSize"] for each in held)),
            "" if status == DisposalStatus.DESTROY else translate(disposal.why_not_destroyed(), self.language),
            *(label(unit["Kind"], self.language), unit["Identifier"]),
        ]


def _days(days: list[str]) -> object:
    """One alone is a date, which a spreadsheet can sort and filter. Several are a list."""
    try:
        [day] = days
        return datetime.date.fromisoformat(day)
    except ValueError:
        return days


def _title(unit: UnitRow) -> str:
    return ArchiveUnit.name_of(unit) or str(unit["Identifier"])
