"""A store that shows what a write has staged so far, for a write whose later checks depend on its earlier changes."""

import contextlib
from collections.abc import AsyncGenerator, Collection, Iterable
from typing import Any

from models.base_document import KEYS, DocumentOf, Stored
from models.change import ChangeKind, SupportingRow
from models.storage.commit import Commit
from models.storage.store import Sort, Store
from models.vocabulary import AnyRow, Query, R, Row


class Overlay(Store):
    """A store that reads as if the rows of a commit were stored already.

    It does so for `find`, `stream`, `present` and what calls them; counts and aggregations see stored rows only.
    Staged rows are matched in Python, so conditions may hold equality and `$in`, and nothing else.
    """

    def __init__(self, below: Store, commit: Commit) -> None:
        vars(self).update(vars(below))  # The same collections, tenant and session.
        self._staged: dict[str, dict[str, Any]] = {}
        """By collection, then by `_id`: the staged row, or None if it is staged for deletion."""
        for change in commit.changes:
            self._note(change, None if change["Kind"] == ChangeKind.DELETED else change["Record"])
        for item in commit.supporting:
            self._note(item, item["Record"])

    def _note(self, item: SupportingRow, row: Row | None) -> None:
        self._staged.setdefault(item["Collection"], {})[item["Record"]["_id"]] = row

    async def find(
        self,
        document: DocumentOf[R],
        where: Query | None = None,
        *,
        sort: Sort | None = None,
        limit: int = 0,
        only: str = "",
    ) -> list[R]:
        """The stored rows that match, then the staged ones, whatever `sort` asks. Rows are whole, despite `only`."""
        staged = self._staged.get(document.stored_name())
        if not staged:
            return await super().find(document, where, sort=sort, limit=limit)
        # Each staged row may hide a stored one, so that many more are needed to fill the limit.
        stored = await super().find(document, where, sort=sort, limit=limit + len(staged) if limit else 0)
        rows = [row for row in stored if row["_id"] not in staged]
        rows += _matching(document, filter(None, staged.values()), where or {})
        return rows[:limit] if limit else rows

    async def stream(
        self, document: DocumentOf[R], where: Query | None = None, sort: Sort | None = None
    ) -> AsyncGenerator[R, None]:
        """The stored rows that match, then the staged ones, as for `find`."""
        staged = self._staged.get(document.stored_name(), {})
        async with contextlib.aclosing(super().stream(document, where, sort)) as stored:
            async for row in stored:
                if row["_id"] not in staged:
                    yield row
        if staged:
            for row in _matching(document, filter(None, staged.values()), where or {}):
                yield row

    async def parts(self, document: DocumentOf[R], where: Query, fields: Collection[str]) -> list[R]:
        """Rows are whole."""
        return await self.find(document, where)

    async def present(
        self, document: type[Stored], field: str, values: Iterable[str], where: Query | None = None
    ) -> set[str]:
        if document.stored_name() not in self._staged:
            return await super().present(document, field, values, where)
        wanted = set(values)
        if not wanted:
            return set()
        rows = await self.find(document, {**(where or {}), field: {"$in": list(wanted)}})
        return wanted & {value for row in rows for value in _values_at(document, row, field)}


def _matching(document: DocumentOf[Any], rows: Iterable[R], where: Query) -> list[R]:
    """The rows that meet every condition. As in MongoDB, a list meets a condition if any of its items does."""
    accepted = {field: _accepted_values(condition) for field, condition in where.items()}
    return [
        row
        for row in rows
        if all(not values.isdisjoint(_values_at(document, row, field)) for field, values in accepted.items())
    ]


def _accepted_values(condition: object) -> set[object]:
    """The values that meet a condition, which is one value or `{"$in": values}`."""
    return set(condition["$in"]) if isinstance(condition, dict) else {condition}


def _values_at(document: Any, row: AnyRow, field: str) -> list[Any]:
    """The items of a row's field, or its one value. A staged row has no index keys yet, so those are worked out."""
    if field.startswith(f"{KEYS}."):
        index_keys = document.index_keys(row) or {}
        value = index_keys.get(field.removeprefix(f"{KEYS}."))
    else:
        value = row.get(field)
    return value if isinstance(value, list) else [value]
