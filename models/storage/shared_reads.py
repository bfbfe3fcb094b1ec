"""One round trip for all the requests that need the same kind of thing at the same moment."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from typing import Generic, TypeVar

Kind = TypeVar("Kind", bound=Hashable)
Wish = TypeVar("Wish")
Found = TypeVar("Found")

_MOST = 100


class SharedReads(Generic[Kind, Wish, Found]):
    """Callers share a read only if it begins after they asked, so none is ever stale. One runs for each kind."""

    def __init__(self, read: Callable[[Kind, list[Wish]], Awaitable[list[Found]]]) -> None:
        """`read` gives one result for each wish."""
        self._read = read
        self._waiting: dict[Kind, list[tuple[asyncio.Future[Found], Wish]]] = {}
        self._readers: dict[Kind, asyncio.Task[None]] = {}

    def ask(self, kind: Kind, wish: Wish) -> "asyncio.Future[Found]":
        future: asyncio.Future[Found] = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(kind, []).append((future, wish))
        if kind not in self._readers:
            self._readers[kind] = asyncio.create_task(self._serve(kind))
        return future

    async def _serve(self, kind: Kind) -> None:
        try:
            while queue := self._waiting.pop(kind, None):
                waiting, self._waiting[kind] = queue[:_MOST], queue[_MOST:]
                try:
                    found = await self._read(kind, [wish for _, wish in waiting])
                except Exception as error:
                    # Those who came meanwhile would only wait as long again for the same answer.
                    for future, _ in waiting + self._waiting.pop(kind, []):
                        if not future.done():
                            future.set_exception(error)
                else:
                    for (future, _), own in zip(waiting, found, strict=True):
                        if not future.done():
                            future.set_result(own)
        finally:
            del self._readers[kind]
