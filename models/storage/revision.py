"""Revisions: the lock, the commit order and the freshness of each scope.

Each tenant has one revision document, and so has the platform. A write first changes those that it must hold, and
MongoDB lets one open transaction change a document. A tenant's write holds its own. A write of rights (keys, contexts,
security profiles), on which no tenant's write depends, holds the platform's. Any other platform write holds all.

A position orders writes: its high bits count platform writes, its low bits a tenant's writes since the last one.
A tenant's write that overlaps a write of rights comes before it, whichever commits first.
"""

import asyncio
import contextlib
from typing import Any

import pymongo
from pymongo.asynchronous.client_session import AsyncClientSession
from pymongo.asynchronous.collection import AsyncCollection
from pymongo.errors import PyMongoError, ServerSelectionTimeoutError

from models.storage.shared_reads import SharedReads
from models.vocabulary import PLATFORM, Row

_TENANT_BITS = 32
_CATCH_UP_TRIES = 5
FIRST_RESERVATION_SECONDS, LONGEST_RESERVATION_SECONDS = 0.25, 1.0

# Bounded both ways, so that a reservation made under a wrong clock does not last.
_IS_RESERVED = {
    "$and": [
        {"$gt": ["$Reserved", "$$NOW"]},
        {"$lte": ["$Reserved", {"$add": ["$$NOW", 2_000 * LONGEST_RESERVATION_SECONDS]}]},
    ]
}


def next_position(revision: Row, scope: int) -> int:
    position: int = revision["Position"]
    return before_next_platform_write(position) + 1 if scope == PLATFORM else position + 1


def before_next_platform_write(position: int) -> int:
    """The last position that any tenant can reach from here."""
    return position | (1 << _TENANT_BITS) - 1


def _held_by(scope: int, *, beside_tenants: bool) -> Row:
    return {} if scope == PLATFORM and not beside_tenants else {"_id": scope}


class Revisions:
    """A revision holds `Position`, `Date` and `Backup` of the last write, and in `Stamps` each collection's."""

    def __init__(self, collection: AsyncCollection[Row]) -> None:
        self._collection, self._client = collection, collection.database.client
        self._reads: SharedReads[int, None, Row | None] = SharedReads(self._read)

    async def begin(self) -> None:
        first = {"Position": 0, "Date": "1970-01-01T00:00:00.000", "Backup": None, "Stamps": {}}
        await self._collection.update_one({"_id": PLATFORM}, {"$setOnInsert": first}, upsert=True)

    async def all(self, session: AsyncClientSession | None = None) -> list[Row]:
        return await self._collection.find({}, {"Turn": 0, "Reserved": 0}, session=session).sort("_id").to_list()

    async def put_back(self, revisions: list[Row]) -> None:
        for revision in revisions:
            await self._collection.replace_one({"_id": revision["_id"]}, revision, upsert=True)

    async def lock(self, scope: int, session: AsyncClientSession, *, beside_tenants: bool = False) -> list[Row]:
        """Return the revisions of the writes that this one comes after, or none if it must try again.

        Another holder makes this a transient error. To write `beside_tenants`, `reserve` first.
        """
        held = _held_by(scope, beside_tenants=beside_tenants)
        # Another write of rights may have lifted the reservation that this one made.
        reserved = {"Reserved": {"$ne": None}} if beside_tenants else {}
        locked = await self._collection.update_many(held | reserved, {"$inc": {"Turn": 1}}, session=session)
        if scope == PLATFORM:
            return await self.all(session) if locked.matched_count else []
        free = {"_id": {"$in": [scope, PLATFORM]}, "$expr": {"$or": [{"$eq": ["$_id", scope]}, {"$not": _IS_RESERVED}]}}
        revisions = await self._collection.find(free, session=session).to_list()
        return revisions if len(revisions) == 2 else []

    async def reserve(self, seconds: float = FIRST_RESERVATION_SECONDS) -> None:
        """Hold tenants back for a moment, or a platform write might never find them all idle at once."""
        with contextlib.suppress(PyMongoError), pymongo.timeout(1):
            until = {"$add": ["$$NOW", int(1_000 * seconds)]}
            await self._collection.update_one({"_id": PLATFORM}, [{"$set": {"Reserved": until}}])

    async def advance(
        self,
        scope: int,
        operation: Row,
        written: set[str],
        session: AsyncClientSession | None,
        *,
        beside_tenants: bool = False,
    ) -> None:
        position = operation["Position"]
        values: dict[str, Any] = {key: operation[key] for key in ("Position", "Date", "Backup")}
        values |= {"Reserved": None} | {f"Stamps.{name}": position for name in written}
        held = _held_by(scope, beside_tenants=beside_tenants)
        await self._collection.update_many(held, {"$set": values}, session=session)

    async def catch_up(self, tenant: int, position: int) -> bool:
        """Bring a tenant up to a write of rights. False while a write of its own, which may come before, is open."""
        behind = {"_id": tenant, "Position": {"$lt": position}}
        for attempt in range(_CATCH_UP_TRIES):
            await asyncio.sleep(0.005 * attempt)
            # In a transaction, which fails at once where a plain update would wait.
            with contextlib.suppress(PyMongoError):
                async with self._client.start_session() as session:
                    async with await session.start_transaction(write_concern=self._collection.write_concern):
                        await self._collection.update_one(behind, {"$set": {"Position": position}}, session=session)
                    return True
        return False

    async def add_tenants(self, tenants: list[int], session: AsyncClientSession | None) -> None:
        platform = await self._collection.find_one({"_id": PLATFORM}, session=session)
        assert platform is not None
        await self._collection.insert_many([platform | {"_id": tenant} for tenant in tenants], session=session)

    def current(self, scope: int) -> "asyncio.Future[Row | None]":
        """A revision, with the platform's under `Platform`, and the database's clock at that read under `Times`."""
        return self._reads.ask(scope, None)

    async def _read(self, scope: int, askers: list[None]) -> list[Row | None]:
        """Every request waits for this. A bare command costs a quarter less than a cursor, but is not tried again."""
        database, no_answer_seconds = self._collection.database, self._client.options.server_selection_timeout + 1
        where, concern = {"_id": {"$in": [scope, PLATFORM]}}, self._collection.read_concern.document
        command = {"find": self._collection.name, "filter": where, "readConcern": concern}
        async with asyncio.timeout(no_answer_seconds):
            try:
                reply = await database.command(command)
            except ServerSelectionTimeoutError:
                raise
            except PyMongoError:
                reply = await database.command(command)
        found = {revision["_id"]: revision for revision in reply["cursor"]["firstBatch"]}
        times = reply.get("$clusterTime"), reply["operationTime"]
        return [found[scope] | {"Platform": found[PLATFORM], "Times": times} if scope in found else None] * len(askers)
