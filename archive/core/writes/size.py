"""The size of a write of units. Each row lists all the units above it, so a deep unit weighs as much as many."""

import contextlib

from archive.core import limits
from archive.core.problems import Malformed
from models.archive_unit import ANCESTORS, ArchiveUnit, UnitRow
from models.operation import Reason
from models.storage.store import Store
from models.values.message import Message
from models.vocabulary import Query


class TooManyAncestors(Malformed):
    """Ends a step at once. The write path makes a refusal of it."""

    def __init__(self) -> None:
        message = Message(
            "the units of this write have more than {limit:,} units above them, added together; write fewer at a "
            "time, or place them less deep in the tree",
            limit=limits.ANCESTORS_IN_A_WRITE,
        )
        super().__init__(message, reason=Reason.LIMIT_EXCEEDED)


class AncestorCount:
    """Adds up the ancestors of some units, and raises TooManyAncestors as soon as they pass the limit."""

    def __init__(self) -> None:
        self._count = 0

    def add(self, unit: UnitRow) -> None:
        self._count += len(unit[ANCESTORS])
        if self._count > limits.ANCESTORS_IN_A_WRITE:
            raise TooManyAncestors


async def units_to_write(store: Store, *conditions: Query) -> list[UnitRow]:
    """The stored units that meet each condition in turn, up to one more than `limits.RECORDS`.

    They are counted as they come, so that a write which is too large is refused before it fills the memory.
    """
    units: list[UnitRow] = []
    ancestors = AncestorCount()
    for where in conditions:
        async with contextlib.aclosing(store.stream(ArchiveUnit, where)) as found:
            async for unit in found:
                ancestors.add(unit)
                units.append(unit)
                if len(units) > limits.RECORDS:
                    return units
    return units
