"""Waiting for the revisions that a write must hold, while other processes and tenants write."""

import asyncio
import random
import time

from models.storage.database import Database
from models.storage.revision import FIRST_RESERVATION_SECONDS, LONGEST_RESERVATION_SECONDS

_SWEEP_SECONDS = 2
_FREE_FOR_EACH_RESERVED = 2


class Waiting:
    """What one write does between its tries."""

    def __init__(self, database: Database, *, is_platform: bool, is_rights: bool) -> None:
        self._database, self._is_rights, self._holds_every_tenant = database, is_rights, is_platform and not is_rights
        self._started = self._last_sweep = self._next_reservation = time.monotonic()
        self._tries, self._reservation = 0, FIRST_RESERVATION_SECONDS

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    async def before_try(self) -> None:
        """No tenant begins a write during one of rights: it would come before that one, with a later date."""
        if self._is_rights:
            await self._database.revisions.reserve(LONGEST_RESERVATION_SECONDS)

    async def after_refusal(self) -> None:
        """A commit lifts a reservation by itself."""
        if self._is_rights or self._reservation > FIRST_RESERVATION_SECONDS:
            await self._database.revisions.reserve(0)

    async def pause(self) -> None:
        self._tries += 1
        if time.monotonic() - self._last_sweep > _SWEEP_SECONDS:
            await self._database.end_abandoned_transactions()
            self._last_sweep = time.monotonic()
        # Tenants are held back for a third of the time at most, so they keep writing behind a long write.
        if self._holds_every_tenant and self._tries > 2 and time.monotonic() > self._next_reservation:
            await self._database.revisions.reserve(self._reservation)
            self._next_reservation = time.monotonic() + (1 + _FREE_FOR_EACH_RESERVED) * self._reservation
            self._reservation = min(2 * self._reservation, LONGEST_RESERVATION_SECONDS)
        await asyncio.sleep(random.uniform(0.001, min(0.002 * self._tries, 0.02) + min(self.seconds / 100, 0.2)))
