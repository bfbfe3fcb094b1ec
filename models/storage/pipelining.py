"""Sending many rows to MongoDB, which works on one batch while the next is made."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable
from typing import TypeVar

T = TypeVar("T")

_SLICE_SECONDS = 0.0003
"""How long items are made before the event loop gets a turn.

It is short because the driver needs several turns to see an answer, and MongoDB is idle through each of them.
"""
_LARGEST_BATCH = 2_000
_MOST_WAITING = 20_000
"""With this many items made and not sent, no more are made until MongoDB has taken them, which bounds memory."""


async def send_all(items: Iterable[T], send: Callable[[list[T]], Awaitable[object]]) -> None:
    """Pass all `items` to `send`, in order and one batch at a time, and make the next items while a batch is sent.

    `items` is lazy: taking one does the work of making it. That work stays on the event loop, in short slices. In a
    thread it would hold the interpreter's lock, and each step of the driver would wait for it.
    """
    ready: list[T] = []

    async def send_ready() -> None:
        """Send batches until none is ready, including the items that are made meanwhile."""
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
                await sending  # This raises the error of a batch that failed.
                sending = None
            if sending is None:
                sending = asyncio.ensure_future(send_ready())
            await asyncio.sleep(0)
            pause_at = time.monotonic() + _SLICE_SECONDS
    except BaseException:
        ready.clear()  # So that the batch under way is the last.
        raise
    finally:
        if sending:  # Whatever went wrong, the session must be idle before it is used again.
            await sending
    await send_ready()
