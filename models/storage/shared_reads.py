"""One round trip for all the requests that need the same kind of thing at the same moment."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from typing import Generic, TypeVar

Kind = TypeVar("Kind", bound=Hashable)
"""What callers must have in common to share a read, such as a collection and a tenant."""
Wish = TypeVar("Wish")
"""What one caller wants from the read, such as some keys."""
Found = TypeVar("Found")
"""What one caller gets."""

_LARGEST_BATCH = 100


class SharedReads(Generic[Kind, Wish, Found]):
    """Gathers the wishes of concurrent callers into batches, and makes one read for each batch.

    For each kind, one read runs at a time, and those who ask meanwhile wait for the next. A caller never joins a read
    that has begun, so what it gets is never older than its question.
    """

    def __init__(self, read: Callable[[Kind, list[Wish]], Awaitable[list[Found]]]) -> None:
        """`read` gives one result for each wish, in the same order."""
        self._read = read
        self._waiting: dict[Kind, list[tuple[asyncio.Future[Found], Wish]]] = {}
        self._readers: dict[Kind, asyncio.Task[None]] = {}

    def ask(self, kind: Kind, wish: Wish) -> "asyncio.Future[Found]":
        """Add a wish to the next read of its kind, and give the future of its result."""
        future: asyncio.Future[Found] = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(kind, []).append((future, wish))
        if kind not in self._readers:
            self._readers[kind] = asyncio.create_task(self._serve(kind))
        return future

    async def _serve(self, kind: Kind) -> None:
        """Read batch after batch, until nobody waits. A future that is done already was cancelled by its caller."""
        try:
            while queue := self._waiting.pop(kind, None):
                batch = queue[:_LARGEST_BATCH]
                self._waiting[kind] = queue[_LARGEST_BATCH:]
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
        finally:
            del self._readers[kind]
