"""The rules on a deleted unit, which decide who is shown its history.

The units above it may have changed since, been erased, or left their ids to others. None of that may open it, so its
rules are read twice: from its ancestors as they were when it was deleted, and as they are last known.
"""

import bisect
from collections.abc import AsyncIterator, Collection, Iterable, Mapping
from operator import itemgetter
from typing import cast

from archive.core.runtime.pacing import sharing_the_loop
from archive.holdings.retention.inheritance import InForce
from archive.holdings.retention.lineage import PLACE, Lineage, keys_above
from models.archive_unit import ANCESTORS, MANAGEMENT, ArchiveUnit, UnitRow
from models.change import Change, ChangeKind, ChangeRow, write_of
from models.storage.store import Store, batches

_OF_THE_UNIT = ("_id", *PLACE, ANCESTORS, f"Metadata.{MANAGEMENT}")
_OF_A_CHANGE = ("Identifier", "Order", "Kind", "Erased", *(f"Record.{name}" for name in _OF_THE_UNIT))


class DeletedUnits:
    """It never reads an ancestor twice, so use it for one request only."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._last_known = Lineage.as_last_known(store)
        self._histories: dict[str, list[ChangeRow]] = {}
        """The changes of each ancestor's id, oldest first."""

    async def with_their_rules(self, keys: Mapping[str, str]) -> AsyncIterator[tuple[UnitRow, list[InForce]]]:
        """Each of these units as it last stood, with each reading of its rules. `keys` gives their ids by `_id`.

        What an erased unit declared is not known any more. So it, and any unit below it, is given no rule at all,
        which no rule filter shows.
        """
        found = await self._changes(set(keys.values()), Kind=ChangeKind.DELETED)
        deletions = {each["Record"]["_id"]: each for each in found if each["Record"]["_id"] in keys}.values()
        units = list(map(_unit_in, deletions))
        await self._last_known.load(units)
        await self._load_histories({key for unit in units for key in keys_above(unit)})
        by_write: dict[str, Lineage] = {}
        async for deletion in sharing_the_loop(deletions):
            unit, write = _unit_in(deletion), write_of(deletion["Order"])
            if deletion.get("Erased") or any(self._is_erased(key, write) for key in keys_above(unit)):
                yield unit, [{}]
            else:
                then = await by_write.setdefault(write, self._lineage_before(write)).load([unit])
                yield unit, [then.rules_of(unit), self._last_known.rules_of(unit)]

    def _lineage_before(self, write: str) -> Lineage:
        async def read(keys: list[str]) -> list[UnitRow]:
            await self._load_histories(keys)
            return [_unit_in(change) for key in keys if (change := self._state_before(key, write))]

        return Lineage(read)

    def _state_before(self, key: str, write: str) -> ChangeRow | None:
        """The change that made the unit of that id what it was before a write. None if there was no such unit."""
        history = self._histories[key]
        count = bisect.bisect_left(history, write, key=itemgetter("Order"))
        return history[count - 1] if count and history[count - 1]["Kind"] != ChangeKind.DELETED else None

    def _is_erased(self, key: str, write: str) -> bool:
        change = self._state_before(key, write)
        return change is not None and change.get("Erased", False)

    async def _load_histories(self, keys: Iterable[str]) -> None:
        found: dict[str, list[ChangeRow]] = {key: [] for key in keys if key not in self._histories}
        for change in await self._changes(found):
            found[change["Identifier"]].append(change)
        self._histories |= found

    async def _changes(self, keys: Collection[str], **more: str) -> list[ChangeRow]:
        """Those of the units that ever had these ids, oldest first."""
        changes: list[ChangeRow] = []
        for batch in batches(sorted(keys)):
            where = {"Identifier": {"$in": batch}, "Collection": ArchiveUnit.stored_name(), **more}
            changes += await self._store.parts(Change, where, _OF_A_CHANGE)
        return sorted(changes, key=itemgetter("Order"))


def _unit_in(change: ChangeRow) -> UnitRow:
    return cast(UnitRow, change["Record"])
