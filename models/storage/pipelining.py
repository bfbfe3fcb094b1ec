"""Sending many rows to MongoDB, which works on one batch while the next is made."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable
from typing import TypeVar

T = TypeVar("T")

_SLICE_SECONDS = 0.002
_MOST_WAITING = 2_000


async def send_all(items: Iterable[T], send: Callable[[list[T]], Awaitable[object]]) -> None:
    """Items are made on the event loop, a slice at a time: from a thread, each step of the driver would wait for it."""
    ready: list[T] = []
    sending: asyncio.Future[object] | None = None
    pause_at = time.monotonic() + _SLICE_SECONDS
    try:
        for item in items:
            ready.append(item)
            if time.monotonic() < pause_at:
                continue
            if sending is None or sending.done() or len(ready) >= _MOST_WAITING:
                if sending:
                    await sending
                sending, ready = asyncio.ensure_future(send(ready)), []
            await asyncio.sleep(0)
            pause_at = time.monotonic() + _SLICE_SECONDS
    finally:
        if sending:  # Whatever went wrong, the session must be idle before it is used again.
            await sending
    if ready:
        await send(ready)
