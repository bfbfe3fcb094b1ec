"""The MasterData base, as one process holds it."""

import asyncio
import contextlib
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Sequence

from models.storage.database import Database
from models.storage.view import RecordCache, View
from models.vocabulary import PLATFORM, Row
from referentials.backup.folder import BackupFolder


class Base:
    def __init__(self, database: Database, backups: BackupFolder, storage_strategies: Sequence[str]) -> None:
        self.database = database
        self.backups = backups
        self.storage_strategies = storage_strategies
        self.on_operation: Callable[[Row], object] = lambda operation: None
        """Told of each journal entry."""
        self.last_outage = 0.0
        """When a write last found the database out of reach, by the monotonic clock."""
        self._cache = RecordCache()
        self._gate = asyncio.Lock()
        self._queues: defaultdict[int, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def view(self, tenant: int | None) -> View:
        return await View.open(self.database, self._cache, tenant)

    @contextlib.asynccontextmanager
    async def turn(self, scope: int) -> AsyncIterator[None]:
        """Queue this process's writers, who would otherwise race for the revision and retry."""
        async with contextlib.AsyncExitStack() as held:
            if scope == PLATFORM:
                await held.enter_async_context(self._gate)
                for queue in list(self._queues.values()):
                    await held.enter_async_context(queue)
            else:
                async with self._gate:
                    queue = self._queues[scope]
                await held.enter_async_context(queue)
            yield
