"""The chores of a running server."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from archive.administration.opening import correct_clock
from archive.core.runtime.process_state import OpenedBase
from models.storage.errors import is_outage

_ROUND_SECONDS = 1

log = logging.getLogger("masterdata.backup")


def start_upkeep(base: OpenedBase) -> list[asyncio.Task[None]]:
    """Each chore has a task of its own, since one may take minutes."""
    chores = (base.database.suspensions.refresh, base.keeper.tend, lambda: correct_clock(base))
    return [asyncio.create_task(_repeat(base, chore), name="upkeep") for chore in chores]


async def stop_upkeep(chores: list[asyncio.Task[None]]) -> None:
    """Again and again: in Python 3.11, the driver's `wait_for` loses a cancellation that comes with its answer."""
    while running := [chore for chore in chores if chore.cancel()]:
        await asyncio.wait(running, timeout=0.1)


async def _repeat(base: OpenedBase, chore: Callable[[], Awaitable[None]]) -> None:
    while True:
        await asyncio.sleep(_ROUND_SECONDS)
        try:
            await chore()
        except Exception as fault:
            base.keeper.doubt()
            if not is_outage(fault):
                log.exception("a chore of the server failed")
                await asyncio.sleep(30 * _ROUND_SECONDS)
