"""Keeping the folder a whole copy of the database, and keeping an older database from ruining it."""

import asyncio
import logging
import time
from collections.abc import Callable

from archive.core.backup.chain import quietly
from archive.core.backup.checkpointing import CheckpointInProgress, alone_in, make_checkpoint
from archive.core.backup.folder import BackupFolder
from archive.core.backup.survey import Standing, forked_from, survey
from models.storage.database import Database, Unusable
from models.values.message import Message

_FRESH_SECONDS = 0.2
_SHARE_OF_TIME = 0.02
_SLOW_SECONDS = 0.05
_GRACE_SECONDS = 1.5
_LONGEST_PAUSE_SECONDS = 300

log = logging.getLogger("masterdata.backup")


class Keeper:
    def __init__(self, database: Database, backups: BackupFolder, on_ahead: Callable[[], None] = lambda: None) -> None:
        self._database, self._backups, self._on_ahead = database, backups, on_ahead
        self._standing, self._fresh_until = Standing(), 0.0
        self._surveying = asyncio.Lock()
        self._heal_at: float | None = None
        self._pause = _GRACE_SECONDS

    async def standing(self) -> Standing:
        """As it was a moment ago. Nobody waits for the survey of a very large folder, except after an outage."""
        is_slow = self._standing.seconds > _SLOW_SECONDS and self._fresh_until
        return self._standing if is_slow else await self._refreshed()

    async def _refreshed(self, *, thorough: bool = False) -> Standing:
        async with self._surveying:
            if thorough or time.monotonic() > self._fresh_until:
                standing = await survey(self._backups, self._database)
                if not standing.ahead and (thorough or standing.lacking or self._standing.ahead):
                    standing.ahead = await forked_from(standing, self._backups, self._database)
                if standing.ahead:
                    self._on_ahead()
                self._standing = standing
                self._fresh_until = time.monotonic() + max(_FRESH_SECONDS, standing.seconds / _SHARE_OF_TIME)
        return self._standing

    def doubt(self) -> None:
        """The database that comes back from an outage may be another, older one."""
        self._fresh_until = 0

    async def require_not_ahead(self, *, thorough: bool = False) -> None:
        if ahead := (await (self._refreshed(thorough=True) if thorough else self.standing())).ahead:
            raise Unusable(
                Message(
                    "The backup folder {path} is ahead of the database: {ahead}. A write would ruin it. To get "
                    "those writes back, run `masterdata restore` from it into a new database; to give them up, "
                    "move the folder away.",
                    path=self._backups.path,
                    ahead=ahead,
                )
            )

    async def tend(self) -> None:
        """Call this every few seconds. It lets a moment pass first, in case someone is moving the folder."""
        standing = await self._refreshed()
        if standing.ahead or not standing.lacking:
            self._heal_at, self._pause = None, _GRACE_SECONDS
        elif self._heal_at is None:
            log.warning("%s is not a whole copy of the database: %s", self._backups.path, standing.lacking)
            self._heal_at = time.monotonic() + self._pause
        elif time.monotonic() > self._heal_at:
            try:
                await self._heal()
            except CheckpointInProgress:
                return
            except (OSError, Unusable) as error:
                log.error("the backup folder could not be healed: %s", error)
            self._pause = min(2 * self._pause, _LONGEST_PAUSE_SECONDS)
            self._heal_at = time.monotonic() + self._pause

    async def _heal(self) -> None:
        await asyncio.to_thread(self._backups.claim)
        with alone_in(self._backups):
            await self.require_not_ahead(thorough=True)
            if self._standing.lacking:
                checkpoint = await make_checkpoint(self._backups, self._database, quietly)
                log.warning("%s is whole again, from %s", self._backups.path, checkpoint.name)
        self._fresh_until = 0
