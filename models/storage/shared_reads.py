"""One round trip for all the requests that need the same kind of thing at the same moment."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from typing import Generic, TypeVar

from masterdata_old_paths import keep_old_names

Kind = TypeVar("Kind", bound=Hashable)
"""What callers must have in common to share a read, such as a collection and a tenant."""
ReadWish = TypeVar("ReadWish")
"""What one caller wants from the read, such as some keys."""
Found = TypeVar("Found")
"""What one caller gets."""


class SharedReads(Generic[Kind, ReadWish, Found]):
    """Gathers the wishes of concurrent callers into batches, and makes one read for each batch.

    For each kind, `at_once` reads run at a time, and those who ask meanwhile wait for the next. A caller never joins a
    read that has begun, so what it gets is never older than its question.
    """

    def __init__(
        self,
        read: Callable[[Kind, list[ReadWish]], Awaitable[list[Found]]],
        *,
        largest: int = 100,
        at_once: int = 1,
        gathering_turns: int = 0,
    ) -> None:
        """`read` gives one result for each wish, in the same order. It gets `largest` of them at most.

        After a read that was shared, the next waits for `gathering_turns` turns of the event loop, so that more callers
        share it. A caller who is alone never waits.
        """
        self._read, self._largest, self._at_once = read, largest, at_once
        self._gathering_turns = gathering_turns
        self._waiting: dict[Kind, list[tuple[asyncio.Future[Found], ReadWish]]] = {}
        self._readers: dict[Kind, set[asyncio.Task[None]]] = {}

    def ask(self, kind: Kind, wish: ReadWish) -> "asyncio.Future[Found]":
        """Add a wish to the next read of its kind, and give the future of its result."""
        future: asyncio.Future[Found] = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(kind, []).append((future, wish))
        readers = self._readers.setdefault(kind, set())
        if len(readers) < self._at_once:
            readers.add(asyncio.create_task(self._serve(kind)))
        return future

    async def _serve(self, kind: Kind) -> None:
        """Read batch after batch, until nobody waits. A future that is done already was cancelled by its caller."""
        try:
            while queue := self._waiting.pop(kind, None):
                batch = queue[: self._largest]
                self._waiting[kind] = queue[self._largest :]
                try:
                    results = await self._read(kind, [wish for _, wish in batch])
                except Exception as error:
                    # Those who are still queued fail too: they would only wait as long again for the same error.
                    for future, _ in batch + self._waiting.pop(kind, []):
                        if not future.done():
                            future.set_exception(error)
                else:
                    for (future, _), result in zip(batch, results, strict=True):
                        if not future.done():
                            future.set_result(result)
                if len(batch) > 1:
                    for _ in range(self._gathering_turns):
                        await asyncio.sleep(0)
        finally:
            self._readers[kind].discard(asyncio.current_task())
            if not self._readers[kind]:
                del self._readers[kind]


keep_old_names(__name__)
