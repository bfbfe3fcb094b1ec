"""Reads by key, served from memory while the revision says that nothing changed."""

from collections.abc import Iterable

import orjson
from cachetools import FIFOCache

from models.database import Database
from models.store import Store
from models.stored import Stored
from models.vocabulary import PLATFORM, Row

_CACHED_BYTES = 48 * 2**20
"""Counted as JSON; the same rows take about five times that as Python objects."""
_LARGEST_CACHED = _CACHED_BYTES // 4

RecordCache = FIFOCache[tuple[type[Stored], int, str, str], tuple[int, Row, int]]


def new_cache() -> RecordCache:
    return FIFOCache(_CACHED_BYTES, getsizeof=lambda entry: entry[2])


class View:
    """What one request sees: every write acknowledged before it began. Its rows are shared, so never change one."""

    __slots__ = ("_cache", "_stamps", "database", "position", "tenant")

    def __init__(self, database: Database, cache: RecordCache, revision: Row) -> None:
        self.database = database
        self._cache = cache
        self.tenant: int | None = None if revision["_id"] == PLATFORM else revision["_id"]
        self.position: int = revision["Position"]
        self._stamps: dict[str, int] = revision["Stamps"]

    @classmethod
    async def open(cls, database: Database, cache: RecordCache, tenant: int | None) -> "View":
        """For a tenant that does not exist, a view of the platform alone."""
        revision = None if tenant is None else await database.revisions.current(tenant)
        revision = revision or await database.revisions.current(PLATFORM)
        assert revision is not None, "the database is prepared before it is served"
        return cls(database, cache, revision)

    @property
    def store(self) -> Store:
        return self.database.store(self.tenant)

    def peek(self, document: type[Stored], key: str, tenant: int | None, field: str = "") -> Row | None:
        """The row if it is in memory and fresh; None says nothing of whether it exists."""
        if document.scope == "platform":
            tenant = PLATFORM
        elif tenant != self.tenant or tenant is None:
            return None
        try:
            stamp, row, _ = self._cache[document, tenant, field, key]
        except KeyError:
            return None
        return row if stamp >= self._stamps.get(document.Settings.name, 0) else None

    async def get(self, document: type[Stored], key: str, field: str = "") -> Row | None:
        """By the document's key, or by another unique `field`."""
        return self.peek(document, key, self.tenant, field) or (await self._fetch(document, [key], field)).get(key)

    async def by_key(self, document: type[Stored], keys: Iterable[str], tenant: int | None) -> dict[str, Row]:
        if document.scope != "platform" and tenant != self.tenant:
            return await self.database.store(tenant).by_key(document, keys)
        rows = {key: self.peek(document, key, tenant) for key in keys}
        found = {key: row for key, row in rows.items() if row}
        if missing := [key for key in rows if key not in found]:
            found |= await self._fetch(document, missing, "")
        return found

    async def _fetch(self, document: type[Stored], keys: list[str], field: str) -> dict[str, Row]:
        # Read after the revision was, so these rows are at least as recent as its stamp.
        stamp = self._stamps.get(document.stored_name(), 0)
        scope = PLATFORM if document.scope == "platform" else self.store.owner(document)
        by = field or document.key_field
        rows = {row[by]: row for row in await self.store.having(document, by, keys)}
        for key, row in rows.items():
            if (size := len(orjson.dumps(row))) <= _LARGEST_CACHED:
                self._cache[document, scope, field, key] = (stamp, row, size)
        return rows
