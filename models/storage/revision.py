"""Revisions: the lock, the commit order and the freshness of each scope.

A scope is a tenant, or the platform. Each has one revision row, which describes its last write.

The lock. A write begins by changing the revisions that it must hold, and MongoDB lets only one open transaction change
a row. There are three kinds of write:

- A tenant's write holds that tenant's revision.
- A write of rights (keys, contexts, security profiles) holds the platform's alone, since no tenant's write depends on
  it. It is said to run `beside_tenants`.
- Any other platform write holds every revision.

The order. Each write gets a position, whose high bits count platform writes, and whose low bits count a tenant's writes
since the last of those. A tenant's write that overlaps a write of rights comes before it, whichever commits first.

Freshness. A revision stamps each collection with the position of its last write, which `view.py` compares with memory.
"""

import asyncio
import contextlib
from typing import Any, Final, TypedDict

import pymongo
from pymongo.asynchronous.client_session import AsyncClientSession
from pymongo.asynchronous.collection import AsyncCollection
from pymongo.errors import PyMongoError, ServerSelectionTimeoutError

from models.operation import BackupRow, OperationRow
from models.storage.shared_reads import SharedReads
from models.vocabulary import PLATFORM, Query, Timestamp

POSITION: Final = "Position"
DATE: Final = "Date"
BACKUP: Final = "Backup"
STAMPS: Final = "Stamps"
PLATFORM_REVISION: Final = "Platform"
READ_TIMES: Final = "Times"

# The keys that only serve the lock.
_TURN = "Turn"
"""A counter that nothing reads. A write adds one to it, because changing the row is what locks it."""
_RESERVED = "Reserved"
"""On the platform's revision: the time until which no tenant may begin a write."""


class RevisionRow(TypedDict):
    """The position, the date and the backup file of a scope's last write are copied from its journal entry."""

    _id: int
    """Its scope."""
    Position: int
    Date: Timestamp
    Backup: BackupRow | None
    Stamps: dict[str, int]
    """By the name of a collection, the position of the last write to it."""


class CurrentRevision(RevisionRow):
    """With the keys that `Revisions.current` adds. They are never stored."""

    Platform: RevisionRow
    """The platform's revision, from the same read."""
    Times: tuple[Any, Any]
    """The database's clock at that read, as `store.Times`."""


FIRST_RESERVATION_SECONDS, LONGEST_RESERVATION_SECONDS = 0.25, 1.0

_TENANT_BITS = 32
_TENANT_MASK = (1 << _TENANT_BITS) - 1
_GATHERING_TURNS = 12
"""Reading the revisions costs about as much as the rest of a lookup, so a busy server lets requests gather first."""
_CATCH_UP_TRIES = 5
_CATCH_UP_PAUSE_SECONDS = 0.005

# A reservation that ends implausibly late was made under a wrong clock. It is ignored, or it could last for years.
_LONGEST_PLAUSIBLE_MILLISECONDS = 2 * 1_000 * LONGEST_RESERVATION_SECONDS
_IS_RESERVED = {
    "$and": [
        {"$gt": [f"${_RESERVED}", "$$NOW"]},
        {"$lte": [f"${_RESERVED}", {"$add": ["$$NOW", _LONGEST_PLAUSIBLE_MILLISECONDS]}]},
    ]
}


def next_position(revision: RevisionRow, scope: int) -> int:
    """The position of a write to `scope` that comes right after this revision's last write."""
    position = revision[POSITION]
    if scope == PLATFORM:
        return before_next_platform_write(position) + 1
    return position + 1


def before_next_platform_write(position: int) -> int:
    """The last position that any tenant can reach from `position`, until the platform is written to again."""
    return position | _TENANT_MASK


def _held_by(scope: int, *, beside_tenants: bool) -> Query:
    """The condition that selects the revisions which a write holds."""
    holds_every_revision = scope == PLATFORM and not beside_tenants
    return {} if holds_every_revision else {"_id": scope}


class Revisions:
    """The collection of revisions."""

    def __init__(self, collection: AsyncCollection[Any]) -> None:
        self._collection = collection
        self._client = collection.database.client
        self._reads: SharedReads[int, None, CurrentRevision | None] = SharedReads(
            self._read, gathering_turns=_GATHERING_TURNS
        )

    async def begin(self) -> None:
        """Create the platform's revision, if the database is new."""
        first = {POSITION: 0, DATE: "1970-01-01T00:00:00.000", BACKUP: None, STAMPS: {}}
        await self._collection.update_one({"_id": PLATFORM}, {"$setOnInsert": first}, upsert=True)

    async def all(self, session: AsyncClientSession | None = None) -> list[RevisionRow]:
        """Every revision, the platform's first, without the keys that only serve the lock."""
        return await self._collection.find({}, {_TURN: 0, _RESERVED: 0}, session=session).sort("_id").to_list()

    async def any_dated_after(self, date: Timestamp, session: AsyncClientSession | None = None) -> bool:
        """Whether the last write of some scope has a later date than this."""
        return await self._collection.find_one({DATE: {"$gt": date}}, {"_id": 1}, session=session) is not None

    async def put_back(self, revisions: list[RevisionRow]) -> None:
        """Store revisions as `all` gave them, for a restore."""
        for revision in revisions:
            await self._collection.replace_one({"_id": revision["_id"]}, revision, upsert=True)

    async def lock(self, scope: int, session: AsyncClientSession, *, beside_tenants: bool = False) -> list[RevisionRow]:
        """Take a write's lock, until the session's transaction ends. Return the revisions that the write comes after.

        The write must try again if the list is empty, which a reservation causes, or if MongoDB raises a transient
        error, which another holder causes. To write `beside_tenants`, call `reserve` first.
        """
        held = _held_by(scope, beside_tenants=beside_tenants)
        if beside_tenants:
            # The commit of another write of rights may have lifted the reservation that this one made.
            held = {**held, _RESERVED: {"$ne": None}}
        locked = await self._collection.update_many(held, {"$inc": {_TURN: 1}}, session=session)
        if scope != PLATFORM:
            return await self._own_and_platform_unless_reserved(scope, session)
        if not locked.matched_count:
            return []
        # Without their stamps, which no write reads, and which are most of what there is to send for each tenant.
        return await self._collection.find({}, [POSITION, DATE, BACKUP], session=session).sort("_id").to_list()

    async def _own_and_platform_unless_reserved(self, tenant: int, session: AsyncClientSession) -> list[RevisionRow]:
        """A tenant's revision and the platform's, or neither while the platform's is reserved."""
        is_own_or_free = {"$or": [{"$eq": ["$_id", tenant]}, {"$not": _IS_RESERVED}]}
        where = {"_id": {"$in": [tenant, PLATFORM]}, "$expr": is_own_or_free}
        revisions = await self._collection.find(where, session=session).to_list()
        return revisions if len(revisions) == 2 else []

    async def reserve(self, seconds: float = FIRST_RESERVATION_SECONDS) -> None:
        """Keep tenants from beginning a write for a moment, or a platform write might never find them all idle.

        With 0 seconds, this lifts the reservation. It gives up in silence if it fails, or has to wait a second.
        """
        with contextlib.suppress(PyMongoError), pymongo.timeout(1):
            until = {"$add": ["$$NOW", int(1_000 * seconds)]}
            await self._collection.update_one({"_id": PLATFORM}, [{"$set": {_RESERVED: until}}])

    async def advance(
        self,
        scope: int,
        operation: OperationRow,
        written: set[str],
        session: AsyncClientSession | None,
        *,
        beside_tenants: bool = False,
    ) -> None:
        """Make `operation` the last write of the revisions that it holds, and stamp the collections it has `written`.

        This also lifts their reservation.
        """
        last_write = {POSITION: operation[POSITION], DATE: operation[DATE], BACKUP: operation[BACKUP]}
        stamps = {f"{STAMPS}.{name}": operation[POSITION] for name in written}
        held = _held_by(scope, beside_tenants=beside_tenants)
        await self._collection.update_many(held, {"$set": {**last_write, _RESERVED: None, **stamps}}, session=session)

    async def catch_up(self, tenant: int, position: int) -> bool:
        """Raise a tenant's position to that of a write of rights, so that all its later writes come after that one.

        Return False if a write of the tenant stays open meanwhile: it may yet commit with an earlier position.
        """
        if_behind = {"_id": tenant, POSITION: {"$lt": position}}
        for attempt in range(_CATCH_UP_TRIES):
            await asyncio.sleep(_CATCH_UP_PAUSE_SECONDS * attempt)
            # In a transaction, which fails at once on a locked revision, where a plain update would wait.
            with contextlib.suppress(PyMongoError):
                async with self._client.start_session() as session:
                    async with await session.start_transaction(write_concern=self._collection.write_concern):
                        await self._collection.update_one(if_behind, {"$set": {POSITION: position}}, session=session)
                    return True
        return False

    async def add_tenants(self, tenants: list[int], session: AsyncClientSession | None) -> None:
        """Give each new tenant a revision, which starts as a copy of the platform's."""
        platform = await self._collection.find_one({"_id": PLATFORM}, session=session)
        assert platform is not None
        await self._collection.insert_many([platform | {"_id": tenant} for tenant in tenants], session=session)

    def current(self, scope: int) -> "asyncio.Future[CurrentRevision | None]":
        """A scope's revision as of now, with PLATFORM_REVISION and READ_TIMES. None if there is no such tenant."""
        return self._reads.ask(scope, None)

    async def _read(self, scope: int, askers: list[None]) -> list[CurrentRevision | None]:
        """Read what `current` gives, once for all the requests that are asking.

        Every request waits for this, so it is a bare command, which costs a quarter less than a cursor. The driver does
        not retry a bare command, so this does, once, as the driver would for a cursor.
        """
        database = self._collection.database
        command = {
            "find": self._collection.name,
            "filter": {"_id": {"$in": [scope, PLATFORM]}},
            "readConcern": self._collection.read_concern.document,
        }
        # A MongoDB that has stopped answering is an outage too, and is noticed soon after an unreachable one would be.
        async with asyncio.timeout(self._client.options.server_selection_timeout + 1):
            try:
                reply = await database.command(command)
            except ServerSelectionTimeoutError:
                raise
            except PyMongoError:
                reply = await database.command(command)
        by_scope = {revision["_id"]: revision for revision in reply["cursor"]["firstBatch"]}
        times = reply.get("$clusterTime"), reply["operationTime"]
        current = None
        if scope in by_scope:
            current = by_scope[scope] | {PLATFORM_REVISION: by_scope[PLATFORM], READ_TIMES: times}
        return [current] * len(askers)
