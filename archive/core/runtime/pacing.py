"""Long loops that stay on the event loop without holding up other requests."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Iterable
from typing import TypeVar

T = TypeVar("T")

_ITEMS_BETWEEN_PAUSES = 256
_FIRST_SLICE_SECONDS = 0.04
"""Longer than the next ones, so that ordinary work never pauses, and what it loads together stays together.

It is processor time, so that a busy machine does not make such work pause either.
"""
_SLICE_SECONDS = 0.008
"""Another request needs several turns of the loop, and may wait this long for each."""
_WOKEN_AT_ONCE = 128


async def sharing_the_loop(items: Iterable[T]) -> AsyncIterator[T]:
    """Yield `items`, and now and then let the event loop serve other requests."""
    for count, item in enumerate(items, 1):
        yield item
        if count % _ITEMS_BETWEEN_PAUSES == 0:
            await asyncio.sleep(0)


class Pace:
    """Gives one piece of work a slice of time in each turn of the event loop, however many tasks it is made of.

    `sharing_the_loop` will not do for those: a thousand tasks that each pause all go on in the very next turn.
    """

    def __init__(self) -> None:
        self._seconds, self._clock = _FIRST_SLICE_SECONDS, time.thread_time
        self._deadline: float | None = None
        """When the slice of this turn ends. None until the work asks for one."""
        self._waiting: list[asyncio.Future[None]] = []

    def is_spent(self) -> bool:
        """Whether the work has had its time in this turn. The first call of a turn starts the slice."""
        if self._deadline is not None:
            return self._clock() > self._deadline
        self._deadline = self._clock() + self._seconds
        asyncio.get_running_loop().call_soon(self._end_slice)
        return False

    async def wait(self) -> None:
        """Return at once if the slice has time left, or else in a later turn whose slice has."""
        while self.is_spent():
            # The clock may change here, so this turn's deadline is set to one that has passed on both.
            self._seconds, self._clock, self._deadline = _SLICE_SECONDS, time.perf_counter, -math.inf
            self._waiting.append(woken := asyncio.get_running_loop().create_future())
            await woken

    async def through(self, items: Iterable[T]) -> AsyncIterator[T]:
        """Yield `items`, each when there is time for it."""
        for item in items:
            if self.is_spent():
                await self.wait()
            yield item

    def _end_slice(self) -> None:
        self._deadline = None
        self._wake_some()

    def _wake_some(self) -> None:
        """The latest first: finishing what was begun keeps fewer tasks alive than beginning more."""
        woken = self._waiting[-_WOKEN_AT_ONCE:]
        del self._waiting[-_WOKEN_AT_ONCE:]
        for future in woken:
            if not future.cancelled():
                future.set_result(None)
        if self._waiting:
            asyncio.get_running_loop().call_soon(self._wake_if_idle)

    def _wake_if_idle(self) -> None:
        """The end of a slice wakes the next tasks. But those that were woken start none if they were cancelled."""
        if self._deadline is None:
            self._wake_some()
