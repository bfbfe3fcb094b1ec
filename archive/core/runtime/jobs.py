"""Running the slow work of a job outside the event loop, and stopping it.

What may be slow in a request runs `in_thread`, or `in_process` if it must be killed to be stopped. Both end when the
time limit passes, when the caller hangs up and when the server stops. `admission.py` bounds how much of it is let in.
"""

import asyncio
import contextlib
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar, cast

from archive.core import limits
from archive.core.problems import Denied
from archive.core.runtime.admission import Job, current_job, is_large
from archive.core.runtime.sandbox import Outcome, Sandbox
from models.values.message import Message

T = TypeVar("T")

_abandoned: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)
"""Inside a thread: an event that is set once nobody waits for the thread's result."""
_enclosing_slot: "ContextVar[_ThreadSlot | None]" = ContextVar("enclosing_slot", default=None)
"""Inside an `in_background_thread` block: the slot that the block holds."""


async def within_time_limit(work: Awaitable[T], limit: tuple[float, Denied] | None = None) -> T:
    """Await `work`, but cancel it and raise Denied if it takes too long, the caller hangs up or the server stops.

    `limit` is a number of seconds and the refusal to raise after them. By default it is the time limit of a job.
    """
    job = current_job.get()
    running = asyncio.ensure_future(work)
    seconds, too_long = limit or _default_limit(job)
    try:
        interruptions = job.interruptions() if job else []
        done, _ = await asyncio.wait([running, *interruptions], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
        if running in done:
            return running.result()
    finally:
        running.cancel()
    if not done:
        raise too_long
    # A caller who hung up reads no answer, so the message is written for the other interruption.
    raise Denied(Message("The server is stopping, and stored nothing of this. Send it again."), "UNAVAILABLE")


def _seconds_allowed(job: Job | None) -> float:
    return job.jobs.seconds if job else limits.JOB_SECONDS


def _default_limit(job: Job | None) -> tuple[float, Denied]:
    """The time limit of a job's slow work, and the refusal for work that outlasts it."""
    seconds = _seconds_allowed(job)
    message = Message(
        "Reading and checking this took more than {seconds:g} seconds, so it was stopped and nothing was "
        "stored. Split it, or simplify its profile.",
        seconds=seconds,
    )
    return seconds, Denied(message, "LIMIT_EXCEEDED")


async def in_thread(work: Callable[..., T], *arguments: Any) -> T:
    """Call `work` in a thread, within the job's time limit, and return its result.

    No thread can be stopped from outside, so the long loops of `work` must go through `stoppable`.
    """
    async with in_background_thread(work, *arguments) as result:
        return await result()


async def in_thread_if_large(work: Callable[..., T], *arguments: Any) -> T:
    """Call `work` in a thread if the request is large. Otherwise call it at once, which costs less than a thread."""
    return await in_thread(work, *arguments) if is_large() else work(*arguments)


@contextlib.asynccontextmanager
async def in_background_thread(work: Callable[..., T], *arguments: Any) -> AsyncIterator[Callable[[], Awaitable[T]]]:
    """Start `work` in a thread that runs beside the `async with` block, and give a function that awaits its result.

    The time limit counts from when that function is called. Leaving the block abandons the work.
    """
    abandoned = threading.Event()
    slot = await _ThreadSlot.shared_or_new()

    def run() -> T:
        _abandoned.set(abandoned)
        return work(*arguments)

    def on_thread_end(ended: asyncio.Future[T]) -> None:
        if not ended.cancelled():
            ended.exception()  # Marks it as seen, or asyncio would log the exception of abandoned work.
        slot.release()

    async def result() -> T:
        # Through `asyncio.wait`, so that a time-out does not cancel the future: it must end when the thread does.
        await within_time_limit(asyncio.wait([thread]))
        return thread.result()

    thread = asyncio.ensure_future(asyncio.to_thread(run))
    slot.hold()
    thread.add_done_callback(on_thread_end)
    try:
        with slot.shared_with_block():
            yield result
    finally:
        abandoned.set()


class _ThreadSlot:
    """One of the threads that admission allows a caller. It is given back when its last holder ends.

    An `in_background_thread` block holds it, and so does the block's thread, which may outlive the block. Threads that
    are started inside the block share the slot, so that a request never waits for a slot that it holds itself.
    """

    def __init__(self, job: Job | None) -> None:
        self._job = job
        self._holders = 0

    @classmethod
    async def shared_or_new(cls) -> "_ThreadSlot":
        """The slot of the enclosing block if it is still held, or else a new one. Raises Busy."""
        enclosing = _enclosing_slot.get()
        if enclosing and enclosing._holders:
            return enclosing
        if job := current_job.get():
            await job.jobs.take_thread(job.owner)
        return cls(job)

    def hold(self) -> None:
        self._holders += 1

    def release(self) -> None:
        self._holders -= 1
        if self._job and not self._holders:
            self._job.jobs.free_thread(self._job.owner)

    @contextlib.contextmanager
    def shared_with_block(self) -> Iterator[None]:
        """Hold the slot during a block, and offer it to the threads that are started inside."""
        self.hold()
        token = _enclosing_slot.set(self)
        try:
            yield
        finally:
            _enclosing_slot.reset(token)
            self.release()


class _Abandoned(BaseException):
    """Ends a thread whose result nobody waits for. Not an Exception, or a reader would report a faulty file."""


def stop_if_abandoned() -> None:
    """End the current thread if nobody waits for its result any more. On the event loop, this does nothing."""
    abandoned = _abandoned.get()
    if abandoned and abandoned.is_set():
        raise _Abandoned


def stoppable(items: Iterable[T]) -> Iterator[T]:
    """Yield `items`, with the check of `stop_if_abandoned` before each."""
    abandoned = _abandoned.get() or threading.Event()
    for item in items:
        if abandoned.is_set():
            raise _Abandoned
        yield item


async def in_process(work: Callable[..., T], *arguments: Any) -> T:
    """Call `work` in another process, within the job's time limit, and return its result or raise its exception.

    This is for a library that may run for minutes without returning to Python, which only a kill can stop.

    A request remembers the outcome of a call whose arguments are all immutable. So a write can do this work before it
    takes its lock, and find it done under the lock.
    """
    job = current_job.get()
    if job and all(isinstance(each, str | bytes | int | tuple | None) for each in arguments):
        call = (work, *arguments)
        if call not in job.results:
            job.results[call] = await _in_sandbox(job, work, arguments)
        outcome = job.results[call]
    else:
        outcome = await _in_sandbox(job, work, arguments)
    if outcome.raised is not None:
        raise outcome.raised
    return cast(T, outcome.returned)


async def _in_sandbox(job: Job | None, work: Callable[..., object], arguments: tuple[object, ...]) -> Outcome:
    """Make one call in a sandbox. A thread waits for its answer, since reading the pipe blocks."""
    with Sandbox(_seconds_allowed(job)) as sandbox:
        return await in_thread(sandbox.call, work, arguments)
