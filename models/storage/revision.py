"""Revisions: the lock, the commit order and the freshness of each scope.

Each tenant has one revision document, and so has the platform. A tenant's write first changes its own;
a platform write first changes them all. MongoDB lets one open transaction change a document, so tenants
write side by side, while no write ever overlaps another that it could depend on.

A position orders writes: its high bits count platform writes, its low bits a tenant's writes since the last one.
"""

import asyncio
import contextlib
from typing import Any

import pymongo
from pymongo.asynchronous.client_session import AsyncClientSession
from pymongo.asynchronous.collection import AsyncCollection
from pymongo.errors import PyMongoError

from models.vocabulary import PLATFORM, Row

_TENANT_BITS = 32
_NO_ANSWER_SECONDS = 4
_RESERVED_MILLISECONDS = 250


def next_position(revision: Row, scope: int) -> int:
    position: int = revision["Position"]
    return ((position >> _TENANT_BITS) + 1) << _TENANT_BITS if scope == PLATFORM else position + 1


def _covered_by(scope: int) -> Row:
    return {} if scope == PLATFORM else {"_id": scope}


class Revisions:
    """A revision holds `Position`, `Date` and `Backup` of the last write, and in `Stamps` each collection's."""

    def __init__(self, collection: AsyncCollection[Row]) -> None:
        self._collection = collection
        self._waiting: dict[int, list[asyncio.Future[Row | None]]] = {}
        self._readers: dict[int, asyncio.Task[None]] = {}

    async def begin(self) -> None:
        first = {"Position": 0, "Date": "1970-01-01T00:00:00.000", "Backup": None, "Stamps": {}}
        await self._collection.update_one({"_id": PLATFORM}, {"$setOnInsert": first}, upsert=True)

    async def all(self, session: AsyncClientSession | None = None) -> list[Row]:
        return await self._collection.find(session=session).sort("_id").to_list()

    async def lock(self, scope: int, session: AsyncClientSession) -> list[Row]:
        """Return the revisions now held, the scope's own first, or none if it is the platform's turn.

        Another holder makes this a transient error.
        """
        turn = {"$inc": {"Turn": 1}}
        if scope == PLATFORM:
            await self._collection.update_many({}, turn, session=session)
            return await self.all(session)
        free = {"_id": scope, "$expr": {"$lt": ["$Reserved", "$$NOW"]}}
        revision = await self._collection.find_one_and_update(free, turn, session=session)
        return [revision] if revision else []

    async def reserve(self) -> None:
        """Hold tenants back for a moment, or a platform write might never find them all idle at once."""
        with contextlib.suppress(PyMongoError), pymongo.timeout(1):
            await self._collection.update_many(
                {}, [{"$set": {"Reserved": {"$add": ["$$NOW", _RESERVED_MILLISECONDS]}}}]
            )

    async def advance(self, scope: int, operation: Row, written: set[str], session: AsyncClientSession | None) -> None:
        position = operation["Position"]
        values: dict[str, Any] = {key: operation[key] for key in ("Position", "Date", "Backup")}
        values |= {"Reserved": None} | {f"Stamps.{name}": position for name in written}
        await self._collection.update_many(_covered_by(scope), {"$set": values}, session=session)

    async def add_tenants(self, tenants: list[int], session: AsyncClientSession | None) -> None:
        platform = await self._collection.find_one({"_id": PLATFORM}, session=session)
        assert platform is not None
        await self._collection.insert_many([platform | {"_id": tenant} for tenant in tenants], session=session)

    def current(self, scope: int) -> "asyncio.Future[Row | None]":
        """Read a revision. Callers share a read only if it begins after they asked, so none is ever stale."""
        future: asyncio.Future[Row | None] = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(scope, []).append(future)
        if scope not in self._readers:
            self._readers[scope] = asyncio.create_task(self._serve(scope))
        return future

    async def _serve(self, scope: int) -> None:
        try:
            while waiting := self._waiting.pop(scope, None):
                try:
                    async with asyncio.timeout(_NO_ANSWER_SECONDS):
                        revision = await self._collection.find_one({"_id": scope})
                except Exception as error:
                    for future in waiting + self._waiting.pop(scope, []):
                        if not future.done():
                            future.set_exception(error)
                else:
                    for future in waiting:
                        if not future.done():
                            future.set_result(revision)
        finally:
            del self._readers[scope]
