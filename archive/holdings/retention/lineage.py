"""The ancestors of some units, each read and worked out once."""

from collections.abc import Awaitable, Callable, Collection, Iterable, Mapping

from archive.holdings.retention.inheritance import InForce, in_force
from models.archive_unit import ANCESTORS, MANAGEMENT, ArchiveUnit, UnitRow
from models.storage import past
from models.storage.store import Store, batches

PLACE = ("Identifier", "Kind", "ParentIds", "OriginatingAgency")
_OF_AN_ANCESTOR = (*PLACE, ANCESTORS, f"Metadata.{MANAGEMENT}", "Metadata.Title", "Metadata.Title_")

Read = Callable[[list[str]], Awaitable[Iterable[UnitRow]]]
"""Gives those of these units that exist."""


async def outlines(store: Store, keys: Iterable[str]) -> list[UnitRow]:
    """Of each of these units that exists: its `_id`, its place, its title and its rules."""
    found: list[UnitRow] = []
    for batch in batches(sorted(keys)):
        found += await store.parts(ArchiveUnit, {"Identifier": {"$in": batch}}, _OF_AN_ANCESTOR)
    return found


def keys_above(unit: UnitRow) -> tuple[str, ...]:
    """Its list of ancestors only spares queries. Parents are what counts, since a past version's list may be old."""
    return *unit["ParentIds"], *unit.get(ANCESTORS, ())


class Lineage:
    """First `load` some units, then ask about them. It never reads a unit twice, so use it for one request only."""

    def __init__(self, read: Read) -> None:
        self._read = read
        self.rows: dict[str, UnitRow | None] = {}
        """Every ancestor that was looked for. A parent may be named and not be stored."""
        self._in_force: dict[str, InForce] = {}

    @classmethod
    def today(cls, store: Store, staged: Mapping[str, UnitRow] | None = None) -> "Lineage":
        """With `staged`, as if those rows were stored."""
        stored = cls(lambda keys: outlines(store, keys))
        return stored.with_staged(staged) if staged else stored

    def with_staged(self, staged: Mapping[str, UnitRow]) -> "Lineage":
        """Another lineage, as if these rows were stored. What it needs besides, it reads through this one."""

        async def read(keys: list[str]) -> list[UnitRow]:
            await self.load_keys([key for key in keys if key not in staged])
            return [row for key in keys if (row := staged.get(key) or self.rows[key])]

        return Lineage(read)

    @classmethod
    def as_of(cls, store: Store, date: str) -> "Lineage":
        return cls(lambda keys: past.select(store, ArchiveUnit, date, [], {"Identifier": {"$in": keys}}))

    @classmethod
    def as_last_known(cls, store: Store) -> "Lineage":
        """As `today`, with a deleted ancestor as it last was."""

        async def read(keys: list[str]) -> list[UnitRow]:
            stored = await outlines(store, keys)
            gone = set(keys) - {row["Identifier"] for row in stored}
            return stored + await past.last_states(store, ArchiveUnit, gone)

        return cls(read)

    async def load(self, units: Iterable[UnitRow]) -> "Lineage":
        await self.load_keys({key for unit in units for key in keys_above(unit)})
        return self

    async def load_keys(self, keys: Collection[str]) -> None:
        found: dict[str, UnitRow | None] = {}  # Apart until it is whole, since another task may use this meanwhile.
        while wanted := [key for key in keys if key not in self.rows and key not in found]:
            rows = list(await self._read(wanted))
            found |= dict.fromkeys(wanted) | {row["Identifier"]: row for row in rows}
            keys = {key for row in rows for key in keys_above(row)}
        self.rows.update(found | {key: self.rows[key] for key in found.keys() & self.rows.keys()})

    def row_of(self, key: str) -> UnitRow:
        """An ancestor that is known to be stored, such as the declarer of a rule."""
        row = self.rows[key]
        assert row is not None
        return row

    def of_parents(self, unit: UnitRow) -> dict[str, InForce]:
        """Raises KeyError if the unit was not loaded, as do the methods below."""
        return {key: self._of_ancestor(key) for key in unit["ParentIds"]}

    def rules_of(self, unit: UnitRow) -> InForce:
        return in_force(unit, [self._of_ancestor(key) for key in unit["ParentIds"]])

    def _of_ancestor(self, key: str) -> InForce:
        """Parents first, and without recursion, since a unit may have 1,000 above it."""
        known = self._in_force
        if key in known:
            return known[key]
        waiting, begun = [key], set()
        while waiting:
            row = self.rows[current := waiting[-1]]
            if current in known:
                waiting.pop()
            elif row is not None and current not in begun:
                begun.add(current)
                # Rows that were read during two moves might form a loop, which `begun` cuts.
                waiting += [each for each in row["ParentIds"] if each not in known and each not in begun]
            else:
                known[waiting.pop()] = in_force(row, [known.get(each, {}) for each in row["ParentIds"]]) if row else {}
        return known[key]

    def path_to(self, unit: UnitRow) -> list[UnitRow]:
        """From a root down to the unit's first parent, always by first parents."""
        return self.path_through(unit["ParentIds"][0]) if unit["ParentIds"] else []

    def path_through(self, key: str) -> list[UnitRow]:
        """The same for any unit whose first parent has this id."""
        path: dict[str, UnitRow] = {}
        parent = self.rows[key]
        while parent and parent["Identifier"] not in path:
            path[parent["Identifier"]] = parent
            parent = self.rows[parent["ParentIds"][0]] if parent["ParentIds"] else None
        return list(reversed(path.values()))
