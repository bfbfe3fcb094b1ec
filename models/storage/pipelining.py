"""Sending many rows to MongoDB, which works on one batch while the next is made."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable
from typing import TypeVar

T = TypeVar("T")

_SLICE_SECONDS = 0.0003
"""The driver needs several turns of the event loop to see an answer, and MongoDB waits through each."""
_LARGEST_BATCH = 2_000
_MOST_WAITING = 20_000


async def send_all(items: Iterable[T], send: Callable[[list[T]], Awaitable[object]]) -> None:
    """Items are made on the event loop, a slice at a time: from a thread, each step of the driver would wait for it."""
    ready: list[T] = []

    async def drain() -> None:
        while batch := ready[:_LARGEST_BATCH]:
            del ready[:_LARGEST_BATCH]
            await send(batch)

    sending: asyncio.Future[None] | None = None
    pause_at = time.monotonic() + _SLICE_SECONDS
    try:
        for item in items:
            ready.append(item)
            if time.monotonic() < pause_at:
                continue
            if sending and (sending.done() or len(ready) >= _MOST_WAITING):
                await sending
                sending = None
            sending = sending or asyncio.ensure_future(drain())
            await asyncio.sleep(0)
            pause_at = time.monotonic() + _SLICE_SECONDS
    except BaseException:
        ready.clear()
        raise
    finally:
        if sending:  # Whatever went wrong, the session must be idle before it is used again.
            await sending
    await drain()
