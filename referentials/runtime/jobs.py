"""Slow work: how much of it is let in, how long it may take, and how it is stopped.

Each request is a job. What may be slow in it runs `in_thread`, in a thread, or `in_process`, in a process that can be
killed. Both end when time is up, when the caller leaves and when the server stops.
"""

import asyncio
import contextlib
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Hashable, Iterable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

from models.values.message import Message
from referentials import limits
from referentials.problems import Denied
from referentials.runtime.sandbox import Sandbox

T = TypeVar("T")

RETRY_SECONDS = 5
_LARGE_BYTES = 32 * 2**10
"""Up to this, a request's variables take the event loop a few tens of milliseconds at most."""
_MEMORY_FOR_EACH_BYTE = 20
_THREADS = 2 * limits.HEAVY_JOBS

_current: "ContextVar[Job | None]" = ContextVar("job", default=None)
_abandoned: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)
_sharing: ContextVar[set[object] | None] = ContextVar("sharing", default=None)


class Busy(Denied):
    def __init__(self, cause: Message) -> None:
        super().__init__(
            Message("{cause}. Send this again in {seconds} seconds.", cause=cause, seconds=RETRY_SECONDS),
            "BUSY",
        )


class Jobs:
    """Those of one process. A caller gets half of each bound, but one job of any size if there is room for it."""

    def __init__(self) -> None:
        self.configure(limits.JOB_SECONDS, limits.JOB_MEGABYTES, limits.TURN_SECONDS)
        self._heavy: dict[Job, int] = {}
        self._lock = threading.Lock()
        self._working: list[Hashable] = []
        self._vacancy = asyncio.Event()
        self.stopping = asyncio.Event()

    def configure(self, seconds: float, megabytes: int, turn_seconds: float) -> None:
        self.seconds, self.turn_seconds = seconds, turn_seconds
        self._room = megabytes * 2**20 // _MEMORY_FOR_EACH_BYTE

    def admit(self, job: "Job", size: int) -> None:
        with self._lock:
            others = [(each.owner, held) for each, held in self._heavy.items() if each is not job]
            own = [held for owner, held in others if owner == job.owner]
            if own and (2 * len(own) >= limits.HEAVY_JOBS or 2 * (sum(own) + size) > self._room):
                raise Busy(Message("Your other large requests take all your share of this server"))
            if others and (len(others) >= limits.HEAVY_JOBS or sum(held for _, held in others) + size > self._room):
                raise Busy(Message("This server has all the large requests that it can hold"))
            self._heavy[job] = size

    def dismiss(self, job: "Job") -> None:
        with self._lock:
            self._heavy.pop(job, None)

    async def take_thread(self, owner: Hashable) -> None:
        """A small file may be slow too. Most are quick, so this waits a little before it refuses."""
        try:
            async with asyncio.timeout(limits.THREAD_WAIT_SECONDS):
                while len(self._working) >= _THREADS or 2 * self._working.count(owner) >= _THREADS:
                    self._vacancy.clear()
                    await self._vacancy.wait()
        except TimeoutError:
            raise Busy(Message("This server is checking as many files as it can for you")) from None
        self._working.append(owner)

    def free_thread(self, owner: Hashable) -> None:
        self._working.remove(owner)
        self._vacancy.set()


class Job:
    def __init__(self, jobs: Jobs, owner: Hashable, until_gone: Callable[[], Awaitable[None]] | None = None) -> None:
        """`until_gone` returns when the caller has hung up."""
        self.jobs, self.owner, self._until_gone = jobs, owner, until_gone
        self._sent = self._read = 0
        self._interruptions: list[asyncio.Future[Any]] = []
        self.results: dict[Hashable, tuple[Any, Exception | None]] = {}

    def __enter__(self) -> "Job":
        self._token = _current.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _current.reset(self._token)
        if self.size > limits.HEAVY_BYTES:
            self.jobs.dismiss(self)
        for waiting in self._interruptions:
            waiting.cancel()
        self.results.clear()

    @property
    def size(self) -> int:
        return max(self._sent, self._read)

    def grow(self, *, sent: int = 0, read: int = 0) -> None:
        """`sent` is the size of the request so far; `read`, that of one more file that it reads or inflates."""
        if self._read + read > limits.READ_BYTES:
            raise Denied(
                Message("One request reads {megabytes} MB of files at most.", megabytes=limits.READ_BYTES // 2**20),
                "LIMIT_EXCEEDED",
            )
        if (size := max(sent, self._read + read)) > max(self.size, limits.HEAVY_BYTES):
            self.jobs.admit(self, size)
        self._sent, self._read = max(sent, self._sent), self._read + read

    def interruptions(self) -> list[asyncio.Future[Any]]:
        if not self._interruptions:
            watchers = filter(None, (self.jobs.stopping.wait, self._until_gone))
            self._interruptions = [asyncio.ensure_future(watch()) for watch in watchers]
        return self._interruptions


def count_file_bytes(size: int) -> None:
    """Count a file that is about to be read or inflated. Raises Busy."""
    if job := _current.get():
        job.grow(read=size)


def is_large() -> bool:
    job = _current.get()
    return job is not None and job.size > _LARGE_BYTES


async def within_time_limit(work: Awaitable[T], limit: tuple[float, Denied] | None = None) -> T:
    """Cancel the work if it is not wanted any more, or outlasts the limit: by default, that of a job."""
    job, running = _current.get(), asyncio.ensure_future(work)
    seconds = job.jobs.seconds if job else limits.JOB_SECONDS
    seconds, too_long = limit or (
        seconds,
        Denied(
            Message(
                "Reading and checking this took more than {seconds:g} seconds, so it was stopped and nothing was "
                "stored. Split it, or simplify its profile.",
                seconds=seconds,
            ),
            "LIMIT_EXCEEDED",
        ),
    )
    try:
        ends = [running, *(job.interruptions() if job else ())]
        done, _ = await asyncio.wait(ends, timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
        if running in done:
            return running.result()
    finally:
        running.cancel()
    raise (
        Denied(Message("The server is stopping, and stored nothing of this. Send it again."), "UNAVAILABLE")
        if done
        else too_long
    )


async def in_thread(work: Callable[..., T], *arguments: Any) -> T:
    """In a thread. Long loops there go through `stoppable`, since no thread can be stopped from outside."""
    async with in_background_thread(work, *arguments) as result:
        return await result()


@contextlib.asynccontextmanager
async def in_background_thread(work: Callable[..., T], *arguments: Any) -> AsyncIterator[Callable[[], Awaitable[T]]]:
    """As `in_thread`, while the block goes on. Its time counts from when its result is asked for.

    What the block itself runs apart shares its place among the caller's threads, which is kept until they all end.
    """
    job, abandoned, sharing = _current.get(), threading.Event(), _sharing.get() or set()

    def run() -> T:
        _abandoned.set(abandoned)
        return work(*arguments)

    def ended(thread: asyncio.Future[T]) -> None:
        if not thread.cancelled():
            thread.exception()  # Nobody else may be left to see it.
        leave(thread)

    def leave(holder: object) -> None:
        sharing.remove(holder)
        if job and not sharing:
            job.jobs.free_thread(job.owner)

    async def result() -> T:
        return await within_time_limit(asyncio.wait([thread])) and thread.result()

    if job and not sharing:
        await job.jobs.take_thread(job.owner)
    thread = asyncio.ensure_future(asyncio.to_thread(run))
    thread.add_done_callback(ended)
    sharing |= {thread, result}  # The second stands for the block.
    token = _sharing.set(sharing)
    try:
        yield result
    finally:
        _sharing.reset(token)
        abandoned.set()
        leave(result)


async def in_thread_if_large(work: Callable[..., T], *arguments: Any) -> T:
    return await in_thread(work, *arguments) if is_large() else work(*arguments)


class _Abandoned(BaseException):
    """Not an Exception, so that no reader takes it for a fault of its file."""


def stop_if_abandoned() -> None:
    if (abandoned := _abandoned.get()) and abandoned.is_set():
        raise _Abandoned


def stoppable(items: Iterable[T]) -> Iterator[T]:
    abandoned = _abandoned.get() or threading.Event()
    for item in items:
        if abandoned.is_set():
            raise _Abandoned
        yield item


async def in_process(work: Callable[..., T], *arguments: Any) -> T:
    """In another process: for a library that may run for minutes without returning to Python.

    A request remembers the result for the same text and bytes. So a write can do this work before it takes its lock,
    and find it done under the lock.
    """
    job, key = _current.get(), (work, *arguments)
    results = (
        job.results if job and all(isinstance(each, str | bytes | int | tuple | None) for each in arguments) else None
    )
    if results is None or key not in results:
        with Sandbox(job.jobs.seconds if job else limits.JOB_SECONDS) as sandbox:
            outcome = await in_thread(sandbox.call, work, arguments)
    else:
        outcome = results[key]
    if results is not None:
        results[key] = outcome
    result: T = outcome[0]
    if outcome[1]:
        raise outcome[1]
    return result
