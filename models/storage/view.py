"""Reads by key, served from memory while the revision says that nothing changed."""

import contextlib
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Iterable, Sequence

import orjson

from models.base_document import Stored
from models.storage.database import Database
from models.storage.store import Store
from models.vocabulary import PLATFORM, Row

_CACHED_BYTES = 48 * 2**20
"""Counted as JSON; the same rows take about five times that as Python objects."""

_DERIVED = "$derived"

Entry = tuple[int, Row, int]
"""The stamp of its collection before the row was read, the row, and its size."""


class RecordCache:
    """Rows by document class, scope, field and value. Once full, it drops the oldest.

    A plain dict, since a page looks hundreds of rows up, and a cache class would spend a call on each.
    """

    def __init__(self, capacity: int = _CACHED_BYTES) -> None:
        self.entries: OrderedDict[tuple[type[Stored], int, str, str], Entry] = OrderedDict()
        self._room = capacity

    def clear(self) -> None:
        self._room += sum(size for _, _, size in self.entries.values())
        self.entries.clear()

    def put(self, key: tuple[type[Stored], int, str, str], stamp: int, row: Row) -> None:
        size = len(orjson.dumps(row))
        self._room += self.entries.pop(key, (0, row, 0))[2] - size
        self.entries[key] = (stamp, row, size)
        while self._room < 0:
            self._room += self.entries.popitem(last=False)[1][2]


class View:
    """What one request sees: every write acknowledged before it began. Its rows are shared, so never change one."""

    __slots__ = ("_cache", "_platform", "_revision", "database", "position", "tenant")

    def __init__(self, database: Database, cache: RecordCache, revision: Row) -> None:
        self.database = database
        self._cache = cache
        self.tenant: int | None = None if revision["_id"] == PLATFORM else revision["_id"]
        self.position: int = revision["Position"]
        self._revision, self._platform = revision, revision.get("Platform", revision)

    @classmethod
    async def open(cls, database: Database, cache: RecordCache, tenant: int | None) -> "View":
        """For a tenant that does not exist, a view of the platform alone."""
        revision = None if tenant is None else await database.revisions.current(tenant)
        revision = revision or await database.revisions.current(PLATFORM)
        assert revision is not None, "the database is prepared before it is served"
        return cls(database, cache, revision)

    @property
    def store(self) -> Store:
        return self.database.store(self.tenant, after=self._revision.get("Times"))

    @property
    def positions(self) -> tuple[int, int]:
        """They are the same in a later view only if nothing was written."""
        return self.position, self._platform["Position"]

    async def settled(self) -> int:
        """The position up to which every write is committed, so that a feed can pass none by."""
        own, platform = self.positions
        if own >= platform or self.tenant is None or not await self.database.revisions.catch_up(self.tenant, platform):
            return own
        # A write of the tenant may have committed since this view was opened.
        self._revision = self._revision | {"Times": (await self.database.revisions.current(self.tenant) or {})["Times"]}
        return platform

    def _place(self, document: type[Stored]) -> tuple[int, int]:
        """The scope of a document's rows here, and the position of its last write."""
        if document.scope == "platform":
            return PLATFORM, self._platform["Stamps"].get(document.Settings.name, 0)
        assert self.tenant is not None, f"{document.stored_name()} belongs to a tenant"
        return self.tenant, self._revision["Stamps"].get(document.Settings.name, 0)

    def peek(self, document: type[Stored], keys: Iterable[str], field: str = "") -> list[Row]:
        """The rows, if all are in memory and fresh. Else LookupError, which says nothing of whether they exist."""
        (scope, written), entries, rows = self._place(document), self._cache.entries, []
        for key in keys:
            stamp, row, _ = entries[document, scope, field, key]
            if stamp < written:
                raise LookupError
            rows.append(row)
        return rows

    async def get(self, document: type[Stored], key: str, field: str = "") -> Row | None:
        """By the document's key, or by another unique `field`."""
        try:
            return self.peek(document, [key], field)[0]
        except LookupError:
            return (await self._fetch(document, [key], field)).get(key)

    async def derived(self, document: type[Stored], name: str, make: Callable[[Store], Awaitable[Row]]) -> Row:
        """Something made of a whole collection, kept until that is written to."""
        try:
            return self.peek(document, [name], _DERIVED)[0]
        except LookupError:
            (scope, stamp), row = self._place(document), await make(self.store)
        self._cache.put((document, scope, _DERIVED, name), stamp, row)
        return row

    async def by_key(self, document: type[Stored], keys: Sequence[str], tenant: int | None) -> dict[str, Row]:
        if document.scope != "platform" and tenant != self.tenant:
            return await self.store.of(tenant).by_key(document, keys)
        found: dict[str, Row] = {}
        for key in keys:
            with contextlib.suppress(LookupError):
                [found[key]] = self.peek(document, [key])
        missing = [key for key in keys if key not in found]
        return found | await self._fetch(document, missing, "") if missing else found

    async def _fetch(self, document: type[Stored], keys: list[str], field: str) -> dict[str, Row]:
        # Read after the revision was, so these rows are at least as recent as its stamp.
        (scope, stamp), by = self._place(document), field or document.key_field
        rows = {row[by]: row for row in await self.store.having(document, by, keys)}
        for key, row in rows.items():
            self._cache.put((document, scope, field, key), stamp, row)
        return rows
