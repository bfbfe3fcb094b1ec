"""Long loops that stay on the event loop without holding up other requests."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import TypeVar

T = TypeVar("T")

_ITEMS_BETWEEN_PAUSES = 256


async def sharing_the_loop(items: Iterable[T]) -> AsyncIterator[T]:
    """Yield `items`, and now and then let the event loop serve other requests."""
    for count, item in enumerate(items, 1):
        yield item
        if count % _ITEMS_BETWEEN_PAUSES == 0:
            await asyncio.sleep(0)
