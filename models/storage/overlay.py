"""A store that shows what a write has staged so far, for a write whose later checks depend on its earlier changes."""

from collections.abc import AsyncIterator, Iterable
from typing import Any

from models.base_document import KEYS, Stored
from models.change import ChangeKind
from models.storage.commit import Commit
from models.storage.store import Sort, Store
from models.vocabulary import Row


class Overlay(Store):
    """Staged rows come last, whatever the order asked. It takes conditions of equality and `$in` only."""

    def __init__(self, below: Store, commit: Commit) -> None:
        vars(self).update(vars(below))
        self._staged: dict[str, dict[str, Row | None]] = {}
        for item in (*commit.changes, *commit.supporting):
            row = None if item.get("Kind") == ChangeKind.DELETED else item["Record"]
            self._staged.setdefault(item["Collection"], {})[item["Record"]["_id"]] = row

    async def find(
        self,
        document: type[Stored],
        where: Row | None = None,
        *,
        sort: Sort | None = None,
        limit: int = 0,
        only: str = "",
    ) -> list[Row]:
        if not (staged := self._staged.get(document.stored_name())):
            return await super().find(document, where, sort=sort, limit=limit)
        stored = await super().find(document, where, sort=sort, limit=limit and limit + len(staged))
        wanted = {name: _accepted(test) for name, test in (where or {}).items()}
        rows = [row for row in stored if row["_id"] not in staged] + [
            row
            for row in staged.values()
            if row and all(not values.isdisjoint(_values(document, row, name)) for name, values in wanted.items())
        ]
        return rows[: limit or None]

    async def stream(
        self, document: type[Stored], where: Row | None = None, sort: Sort | None = None
    ) -> AsyncIterator[Row]:
        for row in await self.find(document, where, sort=sort):
            yield row

    async def present(
        self, document: type[Stored], field: str, values: Iterable[str], where: Row | None = None
    ) -> set[str]:
        if document.stored_name() not in self._staged:
            return await super().present(document, field, values, where)
        wanted = set(values)
        rows = await self.find(document, {**(where or {}), field: {"$in": list(wanted)}}) if wanted else []
        return wanted & {value for row in rows for value in _values(document, row, field)}


def _accepted(test: Any) -> set[Any]:
    return set(test["$in"]) if isinstance(test, dict) else {test}


def _values(document: type[Stored], row: Row, name: str) -> list[Any]:
    holder = (document.index_keys(row) or {}) if name.startswith(f"{KEYS}.") else row
    value = holder.get(name.removeprefix(f"{KEYS}."))
    return value if isinstance(value, list) else [value]
