"""What all the requests of one server process share."""

import asyncio
import contextlib
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Sequence

from archive.core.backup.folder import BackupFolder
from archive.core.backup.keeper import Keeper
from archive.core.runtime.admission import Jobs
from archive.core.runtime.listeners import Listeners
from archive.core.runtime.unit_protection import UnitProtection
from models.operation import OperationRow
from models.storage.database import Database
from models.storage.record_cache import RecordCache
from models.storage.view import View


class OpenedBase:
    """The MasterData base as one process holds it: database, backup folder, record cache, jobs and subscribers."""

    def __init__(
        self, database: Database, backups: BackupFolder, storage_strategies: Sequence[str], protection: UnitProtection
    ) -> None:
        self.database = database
        self.backups = backups
        self.protection = protection
        self._cache = RecordCache()
        # A backup folder that is ahead means that the database went back in time. It will then give the same positions
        # to other writes, so the cache could no longer tell which of its rows are stale.
        self.keeper = Keeper(database, backups, on_ahead=self._cache.clear)
        self.jobs = Jobs()
        self.listeners = Listeners(self.view)
        self.storage_strategies = storage_strategies
        self.on_operation: Callable[[OperationRow], object] = lambda operation: None
        """Called with each journal entry that this process writes."""
        self.last_outage = 0.0
        """When a write last found the database out of reach, by the monotonic clock."""
        self._queues: defaultdict[tuple[int, bool], asyncio.Lock] = defaultdict(asyncio.Lock)
        """The lock that writers queue for, by the arguments of `turn`."""

    async def view(self, tenant: int | None) -> View:
        """Open a view of a tenant, or of the platform alone, that shows every write acknowledged so far."""
        return await View.open(self.database, self._cache, tenant)

    @contextlib.asynccontextmanager
    async def turn(self, scope: int, *, beside_tenants: bool = False) -> AsyncIterator[None]:
        """Wait until this process's earlier writes to `scope` have ended, and hold later ones back during the block.

        The real lock is the revision, in MongoDB. This queue only spares writers from racing for it and retrying.
        Writes of rights, which run `beside_tenants`, have a queue of their own.
        """
        async with self._queues[scope, beside_tenants]:
            yield
