"""Reads by key, served from memory while the revision says that nothing changed."""

import contextlib
from collections.abc import Awaitable, Callable, Hashable, Iterable, Mapping, Sequence

from models.base_document import Listed, Stored
from models.change import ALTERED, Change, order_after
from models.storage.database import Database
from models.storage.paging import Window
from models.storage.record_cache import Place, RecordCache
from models.storage.shared_reads import SharedReads
from models.storage.store import Selection, Store
from models.vocabulary import PLATFORM, Row

_DERIVED = "$derived"
_MOST_DROPPED = 1_000
"""After more changes than this, a collection's rows are all dropped."""
_SHARED_CHARACTERS = 10_000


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

    def _place(self, document: type[Stored], field: str) -> tuple[Place, int]:
        """Where a document's rows are kept, and the position of their collection's last write."""
        if document.scope == "platform":
            return (document, PLATFORM, field), self._platform["Stamps"].get(document.Settings.name, 0)
        assert self.tenant is not None, f"{document.stored_name()} belongs to a tenant"
        return (document, self.tenant, field), self._revision["Stamps"].get(document.Settings.name, 0)

    def in_memory(self, document: type[Stored], field: str = "") -> Mapping[str, Row]:
        """Some of the collection's rows, all fresh: none, if its last write has not been looked at yet."""
        place, written = self._place(document, field)
        shelf = self._cache.shelves[place]
        return shelf.rows if shelf.stamp >= written else {}

    def peek(self, document: type[Stored], keys: Iterable[str], field: str = "") -> list[Row]:
        """The rows, if all are in memory and fresh. Else LookupError, which says nothing of whether they exist."""
        return list(map(self.in_memory(document, field).__getitem__, keys))

    async def get(self, document: type[Stored], key: str, field: str = "") -> Row | None:
        """By the document's key, or by another unique `field`."""
        try:
            return self.in_memory(document, field)[key]
        except LookupError:
            return (await self._fetch(document, [key], field)).get(key)

    async def derived(self, document: type[Stored], name: str, make: Callable[[Store], Awaitable[Row]]) -> Row:
        """Something made of a whole collection, kept until that is written to."""
        try:
            return self.in_memory(document, _DERIVED)[name]
        except LookupError:
            place, written = self._place(document, _DERIVED)
        await self._catch_up(place, written)
        self._cache.put((*place, name), written, row := await make(self.store))
        return row

    async def by_key(self, document: type[Stored], keys: Sequence[str], tenant: int | None) -> dict[str, Row]:
        if document.scope != "platform" and tenant != self.tenant:
            return await self.store.of(tenant).by_key(document, keys)
        with contextlib.suppress(LookupError):
            return dict(zip(keys, self.peek(document, keys), strict=True))
        return await self._fetch(document, keys, "")

    async def page(self, window: Window) -> list[Row]:
        """Of a whole collection in the order of keys, with one row more. An index has the keys, and memory the rows.

        With a filter or another order, a row in memory could be older than what MongoDB had selected it by.
        """
        document, where, sort, limit = window.ordering.document, window.narrow({}), window.sort, window.size + 1
        kind = self._kind(self._place(document, "")[0], [window.after or "", window.before or ""])
        keys = await _PAGES.ask(kind, (self, (where, sort, limit)))
        with contextlib.suppress(LookupError):
            return self.peek(document, keys)
        if len(found := await self._fetch(document, keys, "")) == len(keys):
            return list(found.values())
        # One was deleted meanwhile, and a short page would pass for the last.
        return await self.store.find(document, where, sort=sort, limit=limit)

    async def _fetch(self, document: type[Stored], keys: Sequence[str], field: str) -> dict[str, Row]:
        found = await _REFILLS.ask(self._kind(self._place(document, field)[0], keys), (self, keys))
        return {key: found[key] for key in keys if key in found}

    def _kind(self, place: Place, texts: Sequence[str]) -> "_Kind":
        """Long texts are sent alone, so that what MongoDB refuses of one request fails no other."""
        return place, self._cache if sum(map(len, texts)) <= _SHARED_CHARACTERS else object()

    async def _refill(self, place: Place, keys: Iterable[str]) -> dict[str, Row]:
        document, _, field = place
        written, by = self._place(document, field)[1], field or document.key_field
        await self._catch_up(place, written)
        kept, wanted = self._cache.shelves[place].rows, set(keys)
        found = {key: kept[key] for key in wanted if key in kept}
        # Read after the revision was, so these rows are at least as recent as its stamp.
        for row in await self.store.having(document, by, wanted - found.keys()):
            self._cache.put((*place, row[by]), written, row)
            found[row[by]] = row
        return found

    async def _catch_up(self, place: Place, written: int) -> None:
        """Drop the rows that changed since the shelf's stamp. History names them, if they are kept by their key."""
        (document, scope, field), shelf = place, self._cache.shelves[place]
        if shelf.stamp >= written:
            return
        changes = None
        if shelf.rows and not field and issubclass(document, Listed):
            since = {"$gt": order_after(shelf.stamp), "$lte": order_after(written)}
            where = {"Collection": document.stored_name(), "Order": since, **ALTERED}
            store = self.store.of(None if scope == PLATFORM else scope)
            changes = await store.find(Change, where, limit=_MOST_DROPPED, only="Identifier")
        is_known = changes is not None and len(changes) < _MOST_DROPPED
        self._cache.drop(shelf, [each["Identifier"] for each in changes or ()] if is_known else list(shelf.rows))
        shelf.stamp = max(shelf.stamp, written)


_Kind = tuple[Place, Hashable]


def _latest(place: Place, views: Iterable[View]) -> View:
    """The one that saw the collection's last write. What it reads serves the others too."""
    return max(views, key=lambda view: view._place(place[0], "")[1])


async def _refill(kind: _Kind, wishes: list[tuple[View, Sequence[str]]]) -> list[dict[str, Row]]:
    view = _latest(kind[0], (view for view, _ in wishes))
    return [await view._refill(kind[0], (key for _, keys in wishes for key in keys))] * len(wishes)


async def _keys_of_pages(kind: _Kind, wishes: list[tuple[View, Selection]]) -> list[list[str]]:
    view = _latest(kind[0], (view for view, _ in wishes))
    return await view.store.keys_of_each(kind[0][0], [selection for _, selection in wishes])


_REFILLS, _PAGES = SharedReads(_refill), SharedReads(_keys_of_pages)
