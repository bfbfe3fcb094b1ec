"""Archive units as Resip's table, which `importUnitTable` reads again."""

from collections.abc import AsyncIterator, Iterator, Sequence
from typing import Any

from archive.core.problems import Denied
from archive.core.runtime.jobs import in_thread
from archive.formats.seda.unit_shape import BY_LANGUAGE, EXTERNAL, UNIT, Part
from models.archive_unit import MANAGEMENT, PROFILE, ArchiveUnit, Metadata, UnitRow
from models.storage.store import Store
from models.values.message import Message
from models.vocabulary import Query, Row

_MOST_COLUMNS = 1_000
_TITLE = ("Content", "Title")
_RANKS = {name: rank for rank, name in enumerate(UNIT.members or ())}

Steps = tuple[str | int, ...]


async def unit_table(store: Store, where: Query) -> AsyncIterator[Sequence[Sequence[object]]]:
    """Its rows, a batch at a time. Units are read twice, first for the columns, so `store` must be a snapshot."""
    used: set[Steps] = {_TITLE}
    listed: set[str] = set()
    async for units in store.in_batches(ArchiveUnit, where, None, ["Identifier", "Metadata"]):
        listed.update(unit["Identifier"] for unit in units)
        used |= await in_thread(_columns_of, units)
        if len(used) > _MOST_COLUMNS:
            message = Message(
                "These units need more than {limit:,} columns. Export fewer of them.", limit=_MOST_COLUMNS
            )
            raise Denied(message, "LIMIT_EXCEEDED")
    columns = sorted(used, key=_order)

    def row(unit: UnitRow) -> list[object]:
        cells = dict(_cells(unit["Metadata"]))
        return [unit["Identifier"], [key for key in unit["ParentIds"] if key in listed], *map(cells.get, columns)]

    yield [["ID", "ParentID", *(".".join(map(str, steps)) for steps in columns)]]
    async for units in store.in_batches(
        ArchiveUnit, where, [("Identifier", 1)], ["Identifier", "ParentIds", "Metadata"]
    ):
        yield await in_thread(list, map(row, units))


def _columns_of(units: list[UnitRow]) -> set[Steps]:
    return {steps for unit in units for steps, _ in _cells(unit["Metadata"])}


def _order(steps: Steps) -> tuple[int, list[tuple[bool, str | int]]]:
    """SEDA's order for the top of a unit, then that of names and ranks."""
    rank = _RANKS.get(str(steps[1]), len(_RANKS)) if steps[0] == "Content" else len(_RANKS) + 1
    return rank, [(isinstance(step, str), step) for step in steps]


def _cells(metadata: Metadata) -> Iterator[tuple[Steps, object]]:
    for name, value in metadata.items():
        if name == MANAGEMENT:
            yield from _of_management(value)
        elif name == PROFILE:
            yield (PROFILE,), value
        elif name in BY_LANGUAGE and isinstance(value, dict):
            for rank, (language, text) in enumerate(value.items(), 1):
                yield (steps := ("Content", name.removesuffix("_"), rank)), text
                yield (*steps, "attr"), f'xml:lang="{language}"'
        else:
            yield from _flattened({name: value}, UNIT, ("Content",))


def _flattened(value: Any, part: Part, steps: Steps) -> Iterator[tuple[Steps, object]]:
    if isinstance(value, dict):
        for name, each in value.items():
            member = (part.members or {}).get(name, EXTERNAL)
            items = [each] if member.is_array and not isinstance(each, list) else each
            yield from _flattened(items, member, (*steps, member.element or name))
    elif isinstance(value, list):
        for rank, each in enumerate(value):
            yield from _flattened(each, part, (*steps, rank))
    elif value is not None:
        yield steps, value


def _of_management(management: Row) -> Iterator[tuple[Steps, object]]:
    """As in a manifest, the fields of a rule stand beside it, and its end date is left to be worked out."""
    for steps, value in _flattened(management, (UNIT.members or {})[MANAGEMENT], ()):
        match steps:
            case [_, "Rules", _, "EndDate", *_]:
                pass
            case [category, "Rules", rank, name]:
                yield ("Management", category, name, rank), value
            case [category, "Inheritance", "RefNonRuleId", rank]:
                yield ("Management", category, "RefNonRuleId", rank), value
            case [category, "Inheritance", name]:
                yield ("Management", category, name), value
            case others:
                yield ("Management", *others), value
