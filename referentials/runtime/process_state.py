"""The MasterData base, as one process holds it."""

import asyncio
import contextlib
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Sequence

from models.storage.database import Database
from models.storage.record_cache import RecordCache
from models.storage.view import View
from models.vocabulary import Row
from referentials.backup.folder import BackupFolder
from referentials.backup.keeper import Keeper
from referentials.runtime.jobs import Jobs


class Base:
    def __init__(self, database: Database, backups: BackupFolder, storage_strategies: Sequence[str]) -> None:
        self.database = database
        self.backups = backups
        self._cache = RecordCache()
        # A database that went back will use the same positions again, for other rows.
        self.keeper = Keeper(database, backups, on_ahead=self._cache.clear)
        self.jobs = Jobs()
        self.storage_strategies = storage_strategies
        self.on_operation: Callable[[Row], object] = lambda operation: None
        """Told of each journal entry."""
        self.last_outage = 0.0
        """When a write last found the database out of reach, by the monotonic clock."""
        self._queues: defaultdict[tuple[int, bool], asyncio.Lock] = defaultdict(asyncio.Lock)

    async def view(self, tenant: int | None) -> View:
        return await View.open(self.database, self._cache, tenant)

    @contextlib.asynccontextmanager
    async def turn(self, scope: int, *, beside_tenants: bool = False) -> AsyncIterator[None]:
        """Queue this process's writers of one kind, who would otherwise race for the revision and retry."""
        async with self._queues[scope, beside_tenants]:
            yield
