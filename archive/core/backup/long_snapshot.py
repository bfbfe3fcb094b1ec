"""The snapshot through which a checkpoint or a verification reads the whole database."""

import contextlib
from collections.abc import AsyncIterator

from pymongo.asynchronous.client_session import AsyncClientSession
from pymongo.errors import OperationFailure

from models.storage.database import Database, Unusable
from models.values.message import Message

_SNAPSHOT_TOO_OLD = 239


@contextlib.asynccontextmanager
async def long_snapshot(database: Database) -> AsyncIterator[AsyncClientSession]:
    """MongoDB keeps it for five minutes by default, so do in it only what needs it."""
    try:
        async with database.snapshot() as session:
            yield session
    except OperationFailure as error:
        if error.code != _SNAPSHOT_TOO_OLD:
            raise
        raise Unusable(
            Message(
                "Reading the database took longer than MongoDB keeps a snapshot. Raise its "
                "minSnapshotHistoryWindowInSeconds."
            )
        ) from None
