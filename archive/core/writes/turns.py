"""What a write does between its attempts to take the lock, while other processes and tenants write.

A write of formats, the ontology or tenants needs every tenant's lock at once, and would never find them all free on a
busy platform. So it makes a reservation, which keeps tenants from beginning a write for a moment.
"""

import asyncio
import random
import time

from models.storage.database import Database
from models.storage.revision import FIRST_RESERVATION_SECONDS, LONGEST_RESERVATION_SECONDS

_SWEEP_SECONDS = 2
"""How often to look for a lock that a killed server left behind."""
_TRIES_BEFORE_RESERVING = 2
_FREE_FOR_EACH_RESERVED = 2
"""Seconds for each second. So tenants are held back a third of the time at most, however long the wait."""


class Waiting:
    """The waiting of one write."""

    def __init__(self, database: Database, *, is_platform: bool, is_rights: bool) -> None:
        self._database, self._is_rights = database, is_rights
        self._needs_every_tenant = is_platform and not is_rights
        self._started = self._last_sweep = self._next_reservation = time.monotonic()
        self._tries = 0
        self._reservation_seconds = FIRST_RESERVATION_SECONDS

    @property
    def seconds(self) -> float:
        """How long it has waited so far."""
        return time.monotonic() - self._started

    async def before_try(self) -> None:
        """A write of rights reserves first: a tenant's write that began during it would precede it, yet be later."""
        if self._is_rights:
            await self._database.revisions.reserve(LONGEST_RESERVATION_SECONDS)

    async def after_refusal(self) -> None:
        """Lift this write's reservation, if it made one. A commit does that by itself."""
        has_reserved = self._is_rights or self._reservation_seconds > FIRST_RESERVATION_SECONDS
        if has_reserved:
            await self._database.revisions.reserve(0)

    async def pause(self) -> None:
        """Wait before the next attempt: a random time, so that rivals fall out of step, and longer as time goes by."""
        self._tries += 1
        await self._free_abandoned_locks()
        await self._reserve_if_due()
        longest = min(0.002 * self._tries, 0.02) + min(self.seconds / 100, 0.2)
        await asyncio.sleep(random.uniform(0.001, longest))

    async def _free_abandoned_locks(self) -> None:
        if time.monotonic() - self._last_sweep > _SWEEP_SECONDS:
            await self._database.end_abandoned_transactions()
            self._last_sweep = time.monotonic()

    async def _reserve_if_due(self) -> None:
        """Each reservation is twice as long as the last, up to a limit."""
        is_due = self._tries > _TRIES_BEFORE_RESERVING and time.monotonic() > self._next_reservation
        if self._needs_every_tenant and is_due:
            await self._database.revisions.reserve(self._reservation_seconds)
            self._next_reservation = time.monotonic() + (1 + _FREE_FOR_EACH_RESERVED) * self._reservation_seconds
            self._reservation_seconds = min(2 * self._reservation_seconds, LONGEST_RESERVATION_SECONDS)
