"""The open subscriptions of a process: how many each caller has, and one watch on each tenant that they listen to."""

import asyncio
import contextlib
import contextvars
from collections.abc import AsyncIterator, Awaitable, Callable, Hashable, Iterator
from typing import Any, Generic, TypeVar

from cachetools import TTLCache

from archive.core import limits
from archive.core.problems import Denied
from models.storage.errors import is_outage
from models.storage.view import View
from models.values.message import Message

T = TypeVar("T")
OpenView = Callable[[int | None], Awaitable[View]]

AT_A_TIME = 25
"""How many subscribers go on together. Sending each a change holds the event loop for some milliseconds in all."""
_LONGEST_TURN_SECONDS = 0.1
_POLL_SECONDS = 0.1
_KEPT_READS = 1_000
_KEPT_READ_SECONDS = 2
"""Long enough for all the subscribers that one change wakes to have their turn."""


class News:
    """The next thing that a watch will notice."""

    def __init__(self) -> None:
        self._has_come = asyncio.Event()
        self._fault: Exception | None = None

    def tell(self, fault: Exception | None = None) -> None:
        """Wake those who wait. With a `fault`, they raise it."""
        self._fault, self._traceback = fault, fault.__traceback__ if fault else None
        self._has_come.set()

    async def wait(self, seconds: float | None) -> None:
        """Until it comes, or for `seconds` at most. A fault from before the wait is not raised: it may be over."""
        if self._has_come.is_set():
            return
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._has_come.wait()
        if self._fault:
            # Each raise would otherwise add its frames to those of all the others.
            raise self._fault.with_traceback(self._traceback)


class _SharedRead(Generic[T]):
    """A read that the first to ask makes, within its own job. If that one leaves or is refused, the next makes it."""

    def __init__(self) -> None:
        self._lock = asyncio.Lock()
        self._has_result = False
        self.outage: Exception | None = None
        """Those who were waiting fail with it too, or each in turn would wait as long again for the database."""

    async def result(self, read: Callable[[], Awaitable[T]]) -> T:
        async with self._lock:
            if self.outage:
                raise self.outage.with_traceback(None)
            if not self._has_result:
                try:
                    self._result = await read()
                except Exception as fault:
                    self.outage = fault if is_outage(fault) else None
                    raise
                self._has_result = True
            return self._result


class Watch:
    """Polls one tenant's revision for all its subscribers, who sleep meanwhile.

    It also settles each write of rights (`View.settled`), so a subscriber need only read up to its view's `position`.
    """

    def __init__(self, view: View, open_view: OpenView) -> None:
        self.listeners = 0
        self.next_news = News()
        """Take it before opening a view. It then tells of all that the view lacks."""
        self._reads: TTLCache[Hashable, _SharedRead[Any]] = TTLCache(_KEPT_READS, _KEPT_READ_SECONDS)
        polling = self._poll(view.tenant, open_view, known=(*view.positions, view.database.suspensions.generation))
        # In a context of its own, since it outlives the request that starts it.
        self._polling = asyncio.create_task(polling, context=contextvars.Context())

    async def _poll(self, tenant: int | None, open_view: OpenView, known: tuple[int, ...]) -> None:
        """`known` is the tenant's settled position, the platform's position, and the generation of suspensions."""
        while self.listeners:
            await asyncio.sleep(_POLL_SECONDS)
            self._reads.expire()
            try:
                view = await open_view(tenant)
                _, platform_position = view.positions
                latest = (await view.settled(), platform_position, view.database.suspensions.generation)
            except Exception as fault:
                self._tell(fault)
                continue
            if latest != known:
                known = latest
                self._tell()

    def _tell(self, fault: Exception | None = None) -> None:
        news, self.next_news = self.next_news, News()
        news.tell(fault)

    async def read_once(self, view: View, question: Hashable, read: Callable[[], Awaitable[T]]) -> T:
        """What `read` gives, made once for all who ask the same `question` with no write between their views.

        The question must hold all that the answer depends on, the asker's rights included. Never change the answer.
        """
        key = view.positions, question
        shared: _SharedRead[T] | None = self._reads.get(key)
        if shared is None or shared.outage:
            shared = self._reads[key] = _SharedRead()
        return await shared.result(read)

    def stop(self) -> None:
        self._polling.cancel()


class Share:
    """The subscriptions of one key or person: how many are open, and how many may be at work at once."""

    def __init__(self) -> None:
        self.listeners = 0
        self._turns = asyncio.Semaphore(AT_A_TIME)

    @contextlib.asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """Wait until few of the others are at work, or thousands would queue for MongoDB ahead of every request.

        A block that lasts goes on, but no longer holds the others back: its socket may never take what it sends.
        """
        await self._turns.acquire()
        has_ended = False

        def end() -> None:
            nonlocal has_ended
            if not has_ended:
                has_ended = True
                self._turns.release()

        timer = asyncio.get_running_loop().call_later(_LONGEST_TURN_SECONDS, end)
        try:
            yield
        finally:
            timer.cancel()
            end()


class Listeners:
    """Counts each caller's open subscriptions, and keeps a watch on a tenant for as long as anyone listens to it."""

    def __init__(self, open_view: OpenView) -> None:
        self._open_view = open_view
        self._shares: dict[Hashable, Share] = {}
        self._watches: dict[int | None, Watch] = {}

    @contextlib.contextmanager
    def listening(self, owner: Hashable, view: View) -> Iterator[tuple[Share, Watch]]:
        """Count one subscription of `owner` during the block, or raise Denied. The watch is on the view's tenant."""
        share = self._shares.setdefault(owner, Share())
        if share.listeners >= limits.SUBSCRIPTIONS:
            message = Message(
                "A key or a person has {limit:,} subscriptions open at most. End one before you start another.",
                limit=limits.SUBSCRIPTIONS,
            )
            raise Denied(message, "LIMIT_EXCEEDED")
        if view.tenant not in self._watches:
            self._watches[view.tenant] = Watch(view, self._open_view)
        watch = self._watches[view.tenant]
        share.listeners += 1
        watch.listeners += 1
        try:
            yield share, watch
        finally:
            share.listeners -= 1
            if not share.listeners:
                del self._shares[owner]
            watch.listeners -= 1
            if not watch.listeners:
                self._watches.pop(view.tenant).stop()
