"""Reads by key, served from memory while the revision says that nothing changed.

The revision stamps each collection with the position of its last write, and each shelf of the `RecordCache` has a stamp
too. A shelf whose stamp is as high is fresh. Otherwise the rows that changed are dropped from it before it is used.

Every request runs this code, so it passes plain tuples, which cost less to build than named ones.
"""

import contextlib
from collections.abc import Awaitable, Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

from masterdata_old_paths import keep_old_names
from models.base_document import DocumentOf, Listed, Stored
from models.change import ALTERED, Change, order_after
from models.storage.database import Database
from models.storage.paging import Window
from models.storage.record_cache import BY_KEY, Place, RecordCache
from models.storage.revision import PLATFORM_REVISION, POSITION, READ_TIMES, STAMPS, CurrentRevision
from models.storage.shared_reads import SharedReads
from models.storage.store import Selection, Store, Summary
from models.vocabulary import PLATFORM, VERSION, Query, R, Row

_DERIVED = "$derived"
"""Stands for the field in the place of the shelf where `View.derived` keeps its values."""
_MOST_DROPPED = 1_000
"""After this many changes, a shelf is emptied rather than rid of the changed rows one by one."""
_MOST_SHARED_CHARACTERS = 10_000

_SharingKey = tuple[Place, Hashable]
"""What requests must have in common to share a read: the place of a shelf, and the cache that it is in."""


class View:
    """What one request sees: every write acknowledged before it began.

    The rows that it gives are shared with other requests, so never change one.
    """

    __slots__ = ("_cache", "_platform", "_revision", "database", "position", "tenant")

    def __init__(self, database: Database, cache: RecordCache, revision: CurrentRevision) -> None:
        self.database = database
        self._cache = cache
        self.tenant: int | None = None if revision["_id"] == PLATFORM else revision["_id"]
        self.position: int = revision[POSITION]
        self._revision = revision
        self._platform = revision[PLATFORM_REVISION]

    @classmethod
    async def open(cls, database: Database, cache: RecordCache, tenant: int | None) -> "View":
        """A view of a tenant as it is now. Without a tenant, or for an unknown one, a view of the platform alone."""
        revision = None
        if tenant is not None:
            revision = await database.revisions.current(tenant)
        if revision is None:
            revision = await database.revisions.current(PLATFORM)
        assert revision is not None, "the database is prepared before it is served"
        return cls(database, cache, revision)

    @property
    def store(self) -> Store:
        """The tenant's store, for what memory cannot answer. Its reads are never older than this view."""
        return self.database.store(self.tenant, after=self._revision[READ_TIMES])

    @property
    def positions(self) -> tuple[int, int]:
        """The tenant's position and the platform's. A later view has the same two only if nothing was written."""
        return self.position, self._platform[POSITION]

    async def settled(self) -> int:
        """The position up to which every write is committed, so that a feed which reads that far misses none.

        After a write of rights, the platform's position is ahead of the tenant's. It is settled only once the tenant
        has been brought up to it, since an open write of the tenant could still commit with a position in between.
        """
        own, platform = self.positions
        if own >= platform or self.tenant is None:
            return own
        if not await self.database.revisions.catch_up(self.tenant, platform):
            return own
        # Such a write may have committed since this view was opened, so the store must read from now on.
        latest = await self.database.revisions.current(self.tenant)
        assert latest is not None, "a tenant keeps its revision"
        self._revision = self._revision | {READ_TIMES: latest[READ_TIMES]}
        return platform

    def _place(self, document: type[Stored], field: str) -> tuple[Place, int]:
        """The place of the shelf that keeps a document's rows by `field`, and the stamp of their collection."""
        if document.scope == "platform":
            return (document, PLATFORM, field), self._platform[STAMPS].get(document.Settings.name, 0)
        assert self.tenant is not None, f"{document.stored_name()} belongs to a tenant"
        return (document, self.tenant, field), self._revision[STAMPS].get(document.Settings.name, 0)

    def in_memory(self, document: type[Stored], field: str = BY_KEY) -> Mapping[str, Row]:
        """Those of a collection's rows that are in memory, all fresh. Empty while the shelf is behind a write."""
        place, stamp = self._place(document, field)
        shelf = self._cache.shelves[place]
        return shelf.rows if shelf.stamp >= stamp else {}

    def peek(self, document: type[Stored], keys: Iterable[str], field: str = BY_KEY) -> list[Row]:
        """The rows of `keys`, from memory. Raises LookupError if one is not there, though it may well exist."""
        return list(map(self.in_memory(document, field).__getitem__, keys))

    async def get(self, document: DocumentOf[R], key: str, field: str = BY_KEY) -> R | None:
        """One row, from memory or else from MongoDB, by the document's key or by another unique `field`."""
        untyped: Any = document  # Memory holds the rows of every collection alike.
        try:
            row: Any = self.in_memory(untyped, field)[key]
        except LookupError:
            row = (await self._fetch(untyped, [key], field)).get(key)
        return row  # type: ignore[no-any-return]

    async def derived(self, document: type[Stored], name: str, make: Callable[[Store], Awaitable[Row]]) -> Row:
        """What `make` works out from a whole collection. It is kept under `name` until the collection is written to."""
        try:
            return self.in_memory(document, _DERIVED)[name]
        except LookupError:
            place, stamp = self._place(document, _DERIVED)
        await self._drop_stale_rows(place, stamp)
        value = await make(self.store)
        self._cache.put((*place, name), stamp, value)
        return value

    async def by_key(self, document: type[Stored], keys: Sequence[str], tenant: int | None) -> dict[str, Row]:
        """The rows of those `keys` that exist in `tenant`. Another tenant's than the view's are never from memory."""
        if document.scope != "platform" and tenant != self.tenant:
            return await self.store.of(tenant).by_key(document, keys)
        with contextlib.suppress(LookupError):
            return dict(zip(keys, self.peek(document, keys), strict=True))
        return await self._fetch(document, keys, BY_KEY)

    async def page(self, window: Window) -> list[Row]:
        """A page of a whole collection in the order of keys, with one row more to tell whether another page follows.

        The keys come from an index, and the rows from memory. With a filter or another order, use `selected`.
        """
        document = window.ordering.document
        where, sort, limit = window.narrow({}), window.sort, window.size + 1
        place, _ = self._place(document, BY_KEY)
        sharing_key = self._sharing_key(place, [window.after or "", window.before or ""])
        keys = await _PAGE_READS.ask(sharing_key, (self, (where, sort, limit)))
        with contextlib.suppress(LookupError):
            return self.peek(document, keys)
        found = await self._fetch(document, keys, BY_KEY)
        if len(found) == len(keys):
            return list(found.values())
        # A record was deleted since its key was read. The page is read again, or being short it would seem the last.
        return await self.store.find(document, where, sort=sort, limit=limit)

    async def selected(self, window: Window, where: Query) -> list[Row]:
        """The same for any condition and any order, of a collection whose rows never change without a new version.

        MongoDB names the rows, each with its id and its version. Memory serves them only if it has those very versions,
        since another might not meet the condition, or have that place in the order.
        """
        document = window.ordering.document
        where, sort, limit = window.narrow(where), window.sort, window.size + 1
        columns = Summary.of_columns(where, sort, limit, keys=document.key_field, ids="_id", versions=VERSION)
        if not (named := await self._summary(document, columns)):
            return []
        try:
            rows = self.peek(document, named["keys"])
        except LookupError:
            rows = list((await self._fetch(document, named["keys"], BY_KEY)).values())
        if [row["_id"] for row in rows] == named["ids"] and [row[VERSION] for row in rows] == named["versions"]:
            return rows
        return await self.store.find(document, where, sort=sort, limit=limit)

    async def count(self, document: type[Stored], where: Query) -> int:
        """How many rows meet a condition."""
        return int((await self._summary(document, Summary.of_count(where))).get("count", 0))

    def _summary(self, document: type[Stored], summary: Summary) -> Awaitable[Row]:
        """Through a read that other requests may share."""
        place, _ = self._place(document, BY_KEY)
        return _SUMMARY_READS.ask(self._sharing_key(place, [repr(summary.where)]), (self, summary))

    async def _fetch(self, document: type[Stored], keys: Sequence[str], field: str) -> dict[str, Row]:
        """The rows of those `keys` that exist, in that order, through a read that other requests may share."""
        place, _ = self._place(document, field)
        found = await _ROW_READS.ask(self._sharing_key(place, keys), (self, keys))
        return {key: found[key] for key in keys if key in found}

    def _sharing_key(self, place: Place, texts: Sequence[str]) -> _SharingKey:
        """The key under which a read that holds these `texts` of the caller is shared.

        With long texts it is a key of its own, so that a query which is too large for MongoDB fails no other request.
        """
        if sum(map(len, texts)) > _MOST_SHARED_CHARACTERS:
            return place, object()
        return place, self._cache

    async def _refill(self, place: Place, keys: Iterable[str]) -> dict[str, Row]:
        """Bring a shelf up to date, put on it the rows of `keys` that it lacks, and give the rows of all that exist."""
        document, _, field = place
        _, stamp = self._place(document, field)
        await self._drop_stale_rows(place, stamp)
        kept, wanted = self._cache.shelves[place].rows, set(keys)
        found = {key: kept[key] for key in wanted if key in kept}
        key_field = field or document.key_field
        # These rows are read after the revision was, so they are at least as recent as its stamp.
        for row in await self.store.having(document, key_field, wanted - found.keys()):
            self._cache.put((*place, row[key_field]), stamp, row)
            found[row[key_field]] = row
        return found

    async def _drop_stale_rows(self, place: Place, stamp: int) -> None:
        """Make a shelf fresh as of `stamp`, by dropping the rows that changed, or all if those are not known."""
        shelf = self._cache.shelves[place]
        if shelf.stamp >= stamp:
            return
        changed = await self._changed_keys(place, shelf.stamp, stamp) if shelf.rows else None
        self._cache.drop(shelf, list(shelf.rows) if changed is None else changed)
        shelf.stamp = max(shelf.stamp, stamp)  # A later view may have moved it further meanwhile.

    async def _changed_keys(self, place: Place, after: int, up_to: int) -> list[str] | None:
        """The keys of the records that were updated or deleted between two positions, according to history.

        None if they are too many, or if history cannot tell: it names listed records only, and only by their key.
        """
        document, scope, field = place
        if field != BY_KEY or not issubclass(document, Listed):
            return None
        between = {"$gt": order_after(after), "$lte": order_after(up_to)}
        where = {"Collection": document.stored_name(), "Order": between, **ALTERED}
        store = self.store.of(None if scope == PLATFORM else scope)
        changes = await store.find(Change, where, limit=_MOST_DROPPED, only="Identifier")
        if len(changes) >= _MOST_DROPPED:
            return None
        return [change["Identifier"] for change in changes]


def _reader_for(sharing_key: _SharingKey, wishes: Sequence[tuple[View, object]]) -> tuple[View, type[Stored]]:
    """The view that saw the latest write to the collection, whose reads are recent enough for the others too."""
    (document, _, _), _ = sharing_key

    def stamp_seen_by(view: View) -> int:
        _, stamp = view._place(document, BY_KEY)
        return stamp

    return max((view for view, _ in wishes), key=stamp_seen_by), document


async def _read_rows(sharing_key: _SharingKey, wishes: list[tuple[View, Sequence[str]]]) -> list[dict[str, Row]]:
    """Read the rows that several requests want from one shelf. Each gets them all, and picks out its own."""
    (view, _), (place, _) = _reader_for(sharing_key, wishes), sharing_key
    found = await view._refill(place, (key for _, keys in wishes for key in keys))
    return [found] * len(wishes)


async def _read_page_keys(sharing_key: _SharingKey, wishes: list[tuple[View, Selection]]) -> list[list[str]]:
    """Read the keys of the plain pages that several requests want from one collection."""
    view, document = _reader_for(sharing_key, wishes)
    return await view.store.keys_of_each(document, [selection for _, selection in wishes])


async def _read_summaries(sharing_key: _SharingKey, wishes: list[tuple[View, Summary]]) -> list[Row]:
    """Read the filtered pages, and the counts, that several requests want from one collection."""
    view, document = _reader_for(sharing_key, wishes)
    return await view.store.summaries(document, [summary for _, summary in wishes])


_ROW_READS = SharedReads(_read_rows)
_PAGE_READS = SharedReads(_read_page_keys)
# These cost MongoDB about as much as their answers cost us. With two small reads at once, it works while we do.
_SUMMARY_READS = SharedReads(_read_summaries, largest=8, at_once=2)


keep_old_names(__name__)
