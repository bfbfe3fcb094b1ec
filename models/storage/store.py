"""The tenant filter: the only way to a document is a store bound to one tenant."""

import contextlib
import itertools
from collections.abc import AsyncGenerator, AsyncIterator, Collection, Iterable, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar, cast

import bson
from bson.raw_bson import RawBSONDocument
from pymongo import ReplaceOne
from pymongo.asynchronous.client_session import AsyncClientSession
from pymongo.asynchronous.collection import AsyncCollection
from pymongo.asynchronous.cursor import AsyncCursor

from models.base_document import KEYS, DocumentOf, Stored, bound_to
from models.storage.acceptance import require_fit
from models.storage.beanie_writes import as_document, replace_all
from models.storage.pipelining import send_all
from models.storage.sieve import Split
from models.values.defaults import defaults_of
from models.vocabulary import ADMIN_TENANT, PLATFORM, TENANT, AnyRow, Query, R, Row, Stage

T = TypeVar("T")
Times = tuple[Any, Any]
"""The cluster time and the operation time of a session."""
Sort = Sequence[tuple[str, int]]
Selection = tuple[Query, Sort, int]
"""A condition, an order and a limit."""

EVERY_TENANT = -2
"""As a store's tenant: it reads across all tenants."""
JOINED_ROW = "row"
"""The key under which the stages of `Store.joined` put the row that they found."""

_BATCH = 1_000
"""Small enough that encoding or decoding one batch keeps other requests waiting for milliseconds only."""
_LONG_SCAN = 2 * _BATCH
_VALUES_IN_A_QUERY = 5_000
_WITHOUT_KEYS = {KEYS: 0}
_BY_ID = "_id_"
"""As a hint, it spares MongoDB a choice among all the indexes that start with the tenant."""


class Summary(NamedTuple):
    """A small answer about some rows: the result of a `$group`, after a condition and some stages."""

    where: Query
    stages: list[Stage]
    accumulators: Row

    @classmethod
    def of_count(cls, where: Query) -> "Summary":
        """Its result has `count`."""
        return cls(where, [], {"count": {"$sum": 1}})

    @classmethod
    def of_columns(cls, where: Query, sort: Sort, limit: int, **fields: str) -> "Summary":
        """Under each name, its result has the list of what the first rows hold in that field."""
        # $firstN and not $push, with which MongoDB would compile a plan for each: a third more work.
        lists = {name: {"$firstN": {"input": f"${field}", "n": limit}} for name, field in fields.items()}
        return cls(where, [{"$sort": dict(sort)}, {"$limit": limit}], lists)


def batches(items: Sequence[T], size: int = _BATCH) -> Iterator[Sequence[T]]:
    """Consecutive slices of `items`, of `size` items at most."""
    return (items[start : start + size] for start in range(0, len(items), size))


def _sieved(document: DocumentOf[Any], where: Query | None) -> Split | None:
    """The two parts of a condition, if it has a sieve."""
    split = Split.of(where) if where and document.may_be_sifted else None
    return split if split and split.sieves else None


def _outermost(fields: set[str]) -> list[str]:
    """MongoDB refuses to be asked for both a field and one inside it."""
    return [name for name in fields if not any(name.startswith(f"{other}.") for other in fields)]


class Store:
    """Reads and writes the rows of one tenant, which it adds to every query.

    Platform documents are in reach of any store, and are all that a store without a tenant reaches. Rows are read
    without their index keys and, except from an aggregation, with the defaults that they lack.
    """

    def __init__(
        self,
        collections: Mapping[str, AsyncCollection[Any]],
        tenant: int | None,
        session: AsyncClientSession | None,
        after: Times | None = None,
    ) -> None:
        """All goes through `session` if there is one. With `after`, no read is older than those times."""
        self._collections, self._after = collections, after
        self.tenant = tenant
        self.session = session

    def of(self, tenant: int | None) -> "Store":
        """The same store, for another tenant."""
        return Store(self._collections, tenant, self.session, self._after)

    @contextlib.asynccontextmanager
    async def _reading(self, document: DocumentOf[Any]) -> AsyncIterator[AsyncClientSession | None]:
        """The session for one read: the store's own, or a new one that reads nothing older than `after`.

        After an election, a majority read may be older than the one before it, unless it is told that one's time.
        """
        if self._after is None:
            yield self.session
            return
        cluster_time, operation_time = self._after
        async with self._collection(document).database.client.start_session(causal_consistency=True) as session:
            session.advance_cluster_time(cluster_time)
            session.advance_operation_time(operation_time)
            yield session

    def owner(self, document: DocumentOf[Any]) -> int:
        """The tenant that this store's rows of a document carry. Platform documents carry the admin tenant."""
        if document.scope == "platform":
            return ADMIN_TENANT
        assert self.tenant is not None, f"{document.stored_name()} belongs to a tenant"
        return self.tenant

    def _scoped(self, document: DocumentOf[Any], where: Query | None) -> Query:
        """The condition `where`, held to this store's tenant.

        In a lone `$or`, each branch gets the tenant, so that MongoDB can merge one index scan for each.
        """
        if where and list(where) == ["$or"]:
            branches = cast(list[Query], where["$or"])
            return {"$or": [self._scoped(document, branch) for branch in branches]}
        tenant: int | Query
        if self.tenant == EVERY_TENANT:
            tenant = {"$gte": PLATFORM}
        elif document.scope == "both":
            tenant = PLATFORM if self.tenant is None else {"$in": [self.tenant, PLATFORM]}
        else:
            tenant = self.owner(document)
        return {**(where or {}), TENANT: tenant}

    def _collection(self, document: DocumentOf[Any]) -> AsyncCollection[Any]:
        return self._collections[document.stored_name()]

    async def get(self, document: DocumentOf[R], key: str) -> R | None:
        """The row that has this key, if any."""
        return await self.first(document, {document.key_field: key})

    async def first(self, document: DocumentOf[R], where: Query | None = None, sort: Sort | None = None) -> R | None:
        """The first row that matches, if any."""
        rows = await self.find(document, where, sort=sort, limit=1)
        return rows[0] if rows else None

    async def find(
        self,
        document: DocumentOf[R],
        where: Query | None = None,
        *,
        sort: Sort | None = None,
        limit: int = 0,
        only: str = "",
    ) -> list[R]:
        """The rows that match, up to `limit` unless it is 0. With `only`, each row holds that field alone."""
        if (split := _sieved(document, where)) is not None:
            return await self._find_sifted(document, split, sort, limit)
        async with self._reading(document) as session:
            rows = await self._cursor(document, where, sort, limit, session, only).to_list()
        return rows if only else list(map(defaults_of(document).fill, rows))

    async def stream(
        self, document: DocumentOf[R], where: Query | None = None, sort: Sort | None = None
    ) -> AsyncGenerator[R, None]:
        """The rows that match, with no more than a batch of them in memory."""
        async with contextlib.aclosing(self.in_batches(document, where, sort)) as found:
            async for batch in found:
                for row in batch:
                    yield row

    async def in_batches(
        self, document: DocumentOf[R], where: Query | None, sort: Sort | None = None, fields: Collection[str] = ()
    ) -> AsyncGenerator[list[R], None]:
        """The same, a batch at a time. With `fields`, each row holds only those, `_id` and what a sieve looks at."""
        split = Split.of(where)
        sift, fill = split.start(self), defaults_of(document).fill
        projection = dict.fromkeys(_outermost({*fields, *split.fields}), 1) if fields else _WITHOUT_KEYS
        query = self._scoped(document, split.where)
        async with (
            self._reading(document) as session,
            self._collection(document).find(query, projection, sort=sort, batch_size=_BATCH, session=session) as cursor,
        ):
            while batch := await cursor.to_list(_BATCH):
                if kept := await sift(batch if fields else list(map(fill, batch))):
                    yield kept

    async def parts(self, document: DocumentOf[R], where: Query, fields: Collection[str]) -> list[R]:
        """Some fields of the rows that match, and their `_id`."""
        return [row async for batch in self.in_batches(document, where, None, fields) for row in batch]

    async def _narrowed(self, document: DocumentOf[Any], split: Split) -> Query:
        """The condition, with each sieve's narrowing if the scan would be long enough to repay the looking."""
        if await self.count(document, split.where, limit=_LONG_SCAN) < _LONG_SCAN:
            return split.joined()
        return split.joined(*[await sieve.narrowing(self) for sieve in split.sieves])

    async def _find_sifted(self, document: DocumentOf[R], split: Split, sort: Sort | None, limit: int) -> list[R]:
        """With a limit, few of the rows that are scanned may be wanted. So only those that pass are read whole."""
        if not limit:
            return [row async for batch in self.in_batches(document, split.joined(), sort) for row in batch]
        where = split.joined() if limit == 1 else await self._narrowed(document, split)
        found: list[R] = []
        async with contextlib.aclosing(self.in_batches(document, where, sort, ["_id"])) as scan:
            async for batch in scan:
                for some in batches([row["_id"] for row in batch], limit):
                    # Through the sieves again, since a row may have changed between the two reads.
                    whole = {row["_id"]: row for row in await self.find(document, split.joined({"_id": {"$in": some}}))}
                    found += [whole[key] for key in some if key in whole]
                    if len(found) >= limit:
                        return found[:limit]
        return found

    def _cursor(
        self,
        document: DocumentOf[Any],
        where: Query | None,
        sort: Sort | None,
        limit: int,
        session: AsyncClientSession | None,
        only: str = "",
    ) -> AsyncCursor[Any]:
        return self._collection(document).find(
            self._scoped(document, where),
            {only: 1, "_id": 0} if only else _WITHOUT_KEYS,
            sort=sort,
            limit=limit,
            # One more than the limit, or a second round trip would be needed to learn that the cursor has ended.
            batch_size=limit + 1 if limit else _BATCH,
            session=session,
        )

    async def having(self, document: DocumentOf[R], field: str, values: Iterable[Any]) -> list[R]:
        """The rows that have one of `values` in `field`."""
        rows: list[R] = []
        for batch in batches(sorted(set(values)), _VALUES_IN_A_QUERY):
            rows += await self.find(document, {field: {"$in": batch}})
        return rows

    async def by_key(self, document: DocumentOf[R], keys: Iterable[str]) -> dict[str, R]:
        """The rows of those `keys` that exist, by key."""
        return {row[document.key_field]: row for row in await self.having(document, document.key_field, keys)}

    async def present(
        self, document: type[Stored], field: str, values: Iterable[str], where: Query | None = None
    ) -> set[str]:
        """Those of `values` that are in the `field` of some row that matches `where`."""
        wanted = set(values)
        found: set[str] = set()
        for batch in batches(sorted(wanted), _VALUES_IN_A_QUERY):
            query = self._scoped(document, {**(where or {}), field: {"$in": batch}})
            async with self._reading(document) as session:
                found.update(await self._collection(document).distinct(field, query, session=session))
        return found & wanted  # If the field is a list, `distinct` also gave the other items of each row.

    async def count(self, document: DocumentOf[Any], where: Query | None = None, **options: Any) -> int:
        """How many rows match. `options` are those of the driver's `count_documents`, such as `limit`."""
        if (split := _sieved(document, where)) is not None:
            where = await self._narrowed(document, split)
            count = sum([len(batch) async for batch in self.in_batches(document, where, None, ["_id"])])
            return min(count, options.get("limit") or count)
        query = self._scoped(document, where)
        async with self._reading(document) as session:
            return await self._collection(document).count_documents(query, session=session, **options)

    async def aggregate(self, document: type[Stored], where: Query, stages: list[Stage]) -> list[Row]:
        """What `stages` make of the rows that match."""
        pipeline = [{"$match": self._scoped(document, where)}, *stages]
        async with self._reading(document) as session:
            cursor = await self._collection(document).aggregate(pipeline, session=session, allowDiskUse=True)
            return await cursor.to_list()

    async def keys_of_each(self, document: type[Stored], selections: Sequence[Selection]) -> list[list[str]]:
        """For each selection, the keys of its rows, in order. One query serves them all."""
        asked = [Summary.of_columns(*selection, keys=document.key_field) for selection in selections]
        return [found.get("keys", []) for found in await self.summaries(document, asked)]

    async def summaries(self, document: type[Stored], asked: Sequence[Summary]) -> list[Row]:
        """For each, what its accumulators make of its rows; an empty row if it has none. One query serves them all."""

        def pipeline(rank: int, summary: Summary) -> list[Stage]:
            match = {"$match": self._scoped(document, summary.where)}
            return [match, *summary.stages, {"$group": {"_id": rank, **summary.accumulators}}]

        first, *others = itertools.starmap(pipeline, enumerate(asked))
        unions = [{"$unionWith": {"coll": document.stored_name(), "pipeline": each}} for each in others]
        async with self._reading(document) as session:
            cursor = await self._collection(document).aggregate([*first, *unions], session=session)
            by_rank = {group["_id"]: group for group in await cursor.to_list()}
        return [by_rank.get(rank, {}) for rank in range(len(asked))]

    def joined(self, document: type[Stored], local: str, field: str, where: Query, stages: list[Stage]) -> list[Stage]:
        """Stages that join each input to the rows of `document` whose `field` equals the input's `local` field.

        Those rows must match `where`, and go through `stages`. An input comes out once for each result, which it holds
        under JOINED_ROW, and not at all if there is none.
        """
        pipeline = [{"$match": self._scoped(document, where)}, *stages]
        lookup = {"from": document.stored_name(), "localField": local, "foreignField": field, "pipeline": pipeline}
        return [{"$lookup": lookup | {"as": JOINED_ROW}}, {"$unwind": f"${JOINED_ROW}"}]

    async def aggregate_each(
        self, document: type[Stored], field: str, keys: Sequence[str], where: Query, stages: list[Stage]
    ) -> dict[str, list[Row]]:
        """For each key, what `stages` make of the rows that have it in `field` and match `where`, in one query."""
        # $literal, or a key that starts with "$" would be read as a field's name.
        pipeline: list[Stage] = [{"$documents": [{"key": {"$literal": key}} for key in keys]}]
        pipeline += self.joined(document, "key", field, where, stages)
        found: dict[str, list[Row]] = {key: [] for key in keys}
        async with self._reading(document) as session:
            cursor = await self._collection(document).database.aggregate(pipeline, session=session, batchSize=10**6)
            for result in await cursor.to_list():
                found[result["key"]].append(result[JOINED_ROW])
        return found

    async def insert(self, document: type[Stored], rows: Iterable[AnyRow]) -> None:
        """Store new rows. Raises UnfitRow if the document does not accept one."""
        await self.insert_each([(document, rows)])

    async def insert_each(self, groups: Iterable[tuple[type[Stored], Iterable[AnyRow]]]) -> None:
        """Store the new rows of several documents, in one flow: a group is encoded while MongoDB stores the last."""

        async def send(batch: list[tuple[type[Stored], Any]]) -> None:
            for document, pairs in itertools.groupby(batch, key=itemgetter(0)):
                target: Any = self._collection(document) if document.is_stored_by_the_driver else document
                await target.insert_many([ready for _, ready in pairs], session=self.session)

        with bound_to(self._collections):
            await send_all(((document, self._ready(document, row)) for document, rows in groups for row in rows), send)

    async def replace(self, document: type[Stored], rows: Sequence[AnyRow], *, or_insert: bool = False) -> None:
        """Store each row over the one that has its `_id`. With `or_insert`, a row that has none is added."""
        options: Row = {"upsert": or_insert, "hint": _BY_ID}

        async def send(batch: Sequence[tuple[Query, Any]]) -> None:
            if document.is_stored_by_the_driver:
                requests = [ReplaceOne(where, ready, **options) for where, ready in batch]
                await self._collection(document).bulk_write(requests, session=self.session)
            else:
                await replace_all(batch, self.session, **options)

        replacements = (({"_id": row["_id"], TENANT: row[TENANT]}, self._ready(document, row)) for row in rows)
        with bound_to(self._collections):
            await send_all(replacements, send)

    async def delete(self, document: type[Stored], rows: Sequence[AnyRow]) -> None:
        """Delete the stored rows that have the `_id` of these. No document is built, so Beanie serves for all."""
        with bound_to(self._collections):
            for batch in batches(rows):
                where = self._scoped(document, {"_id": {"$in": [row["_id"] for row in batch]}})
                await document.find_many(where).delete(session=self.session, hint=_BY_ID)

    def _ready(self, document: type[Stored], row: AnyRow) -> Stored | RawBSONDocument:
        """A row as Beanie or the driver takes it: checked against its tenant and its document, with its index keys."""
        is_platform_row = document.scope == "both" and row[TENANT] == PLATFORM
        assert is_platform_row or row[TENANT] == self.owner(document), "a store writes for its own tenant only"
        require_fit(document, whole := dict(row))
        if (keys := document.index_keys(defaults_of(document).fill(whole))) is not None:
            whole[KEYS] = keys
        return RawBSONDocument(bson.encode(whole)) if document.is_stored_by_the_driver else as_document(document, whole)
