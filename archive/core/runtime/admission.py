"""Admission: how many heavy requests a process holds at once, and how many threads each caller gets.

Each request is a `Job`, which counts the bytes that it is sent and those that it reads. Past `limits.HEAVY_BYTES` it is
heavy, and goes on only if the process has memory left for it. `jobs.py` runs the slow work of a job.
"""

import asyncio
import threading
from collections.abc import Awaitable, Callable, Hashable, Sequence
from contextvars import ContextVar
from typing import Any

from archive.core import limits
from archive.core.problems import Denied
from archive.core.runtime.sandbox import Outcome
from models.values.message import Message

RETRY_SECONDS = 5
_LARGE_BYTES = 32 * 2**10
"""Up to this size, a request's variables hold the event loop for a few tens of milliseconds at most."""
_MEMORY_FOR_EACH_BYTE = 20
"""The bytes of memory that are set aside for each byte of a request or of its files."""
_THREADS = 2 * limits.HEAVY_JOBS

current_job: "ContextVar[Job | None]" = ContextVar("job", default=None)
"""The job of the request that is being served. None outside a request, as in a command or in upkeep."""


class Busy(Denied):
    """A refusal for lack of capacity. The same request may succeed after `RETRY_SECONDS`."""

    def __init__(self, cause: Message) -> None:
        super().__init__(
            Message("{cause}. Send this again in {seconds} seconds.", cause=cause, seconds=RETRY_SECONDS),
            "BUSY",
        )


class Jobs:
    """The capacity of one process, and the jobs that are using it.

    It bounds the number of heavy jobs, their total size, and the number of threads. One caller gets half of each bound,
    so that others are still served. A caller's first heavy job may be larger than that half, if the process has room.
    """

    def __init__(self) -> None:
        self.configure(limits.JOB_SECONDS, limits.JOB_MEGABYTES, limits.TURN_SECONDS)
        self._heavy: dict[Job, int] = {}
        """The size in bytes of each heavy job."""
        self._heavy_lock = threading.Lock()  # A job may grow from the thread that reads its file.
        self._thread_owners: list[Hashable] = []
        """The owner of each thread in use."""
        self._thread_freed = asyncio.Event()
        self.stopping = asyncio.Event()
        """Set when the server stops, which interrupts all slow work."""

    def configure(self, seconds: float, megabytes: int, turn_seconds: float) -> None:
        """Set the time limit of slow work, the memory of all heavy jobs, and how long a write waits for its lock."""
        self.seconds, self.turn_seconds = seconds, turn_seconds
        self._capacity_bytes = megabytes * 2**20 // _MEMORY_FOR_EACH_BYTE

    def admit(self, job: "Job", size: int) -> None:
        """Record that a heavy job now holds `size` bytes, or raise Busy if that is over a bound."""
        with self._heavy_lock:
            others = {other: held for other, held in self._heavy.items() if other is not job}
            of_same_owner = [held for other, held in others.items() if other.owner == job.owner]
            if not self._fits(size, beside=of_same_owner, share=0.5):
                raise Busy(Message("Your other large requests take all your share of this server"))
            if not self._fits(size, beside=list(others.values()), share=1):
                raise Busy(Message("This server has all the large requests that it can hold"))
            self._heavy[job] = size

    def _fits(self, size: int, *, beside: Sequence[int], share: float) -> bool:
        """Whether one more job stays within a share of the bounds, beside jobs of these sizes. Alone, any job does."""
        if not beside:
            return True
        return len(beside) < share * limits.HEAVY_JOBS and sum(beside) + size <= share * self._capacity_bytes

    def dismiss(self, job: "Job") -> None:
        """Give back what a heavy job held."""
        with self._heavy_lock:
            self._heavy.pop(job, None)

    async def take_thread(self, owner: Hashable) -> None:
        """Count one more thread for `owner`, or raise Busy.

        Threads are bounded apart from sizes, because a small file may be slow to check too. Most work is quick, so this
        waits a few seconds for a free thread before it refuses.
        """
        try:
            async with asyncio.timeout(limits.THREAD_WAIT_SECONDS):
                while not self._has_thread_for(owner):
                    self._thread_freed.clear()
                    await self._thread_freed.wait()
        except TimeoutError:
            raise Busy(Message("This server is checking as many files as it can for you")) from None
        self._thread_owners.append(owner)

    def _has_thread_for(self, owner: Hashable) -> bool:
        return len(self._thread_owners) < _THREADS and self._thread_owners.count(owner) < _THREADS / 2

    def free_thread(self, owner: Hashable) -> None:
        """Give back a thread that `take_thread` counted, and wake those who wait for one."""
        self._thread_owners.remove(owner)
        self._thread_freed.set()


class Job:
    """One request, as admission sees it. Inside its `with` block, it is the `current_job`."""

    def __init__(self, jobs: Jobs, owner: Hashable, until_gone: Callable[[], Awaitable[None]] | None = None) -> None:
        """`owner` identifies the caller, whose jobs share bounds. `until_gone` returns when the caller has hung up."""
        self.jobs, self.owner, self._until_gone = jobs, owner, until_gone
        self._sent_bytes = self._read_bytes = 0
        self._interruptions: list[asyncio.Future[Any]] = []
        self.results: dict[Hashable, Outcome] = {}
        """What `in_process` has already worked out for this request, by function and arguments."""

    def __enter__(self) -> "Job":
        self._token = current_job.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        current_job.reset(self._token)
        if self.size > limits.HEAVY_BYTES:
            self.jobs.dismiss(self)
        for interruption in self._interruptions:
            interruption.cancel()
        self.results.clear()

    @property
    def size(self) -> int:
        """The bytes that the job counts for. Not the sum of sent and read, since its files come in what was sent."""
        return max(self._sent_bytes, self._read_bytes)

    def grow(self, *, sent: int = 0, read: int = 0) -> None:
        """Count more bytes, and ask for admission if they make the job heavy, or heavier. Raises Denied or Busy.

        `sent` is the size of the whole request so far. `read` is the size of one more file that it reads or inflates.
        """
        read_in_all = self._read_bytes + read
        if read_in_all > limits.READ_BYTES:
            raise Denied(
                Message("One request reads {megabytes} MB of files at most.", megabytes=limits.READ_BYTES // 2**20),
                "LIMIT_EXCEEDED",
            )
        new_size = max(sent, read_in_all)
        if new_size > limits.HEAVY_BYTES and new_size > self.size:
            self.jobs.admit(self, new_size)
        self._sent_bytes = max(sent, self._sent_bytes)
        self._read_bytes += read

    def interruptions(self) -> list[asyncio.Future[Any]]:
        """Futures that complete when the job's work is no longer wanted: the server stops, or the caller hangs up.

        They are started on first use, since most requests do no slow work.
        """
        if not self._interruptions:
            self._interruptions.append(asyncio.ensure_future(self.jobs.stopping.wait()))
            if self._until_gone:
                self._interruptions.append(asyncio.ensure_future(self._until_gone()))
        return self._interruptions


def count_file_bytes(size: int) -> None:
    """Count, in the current job, a file that is about to be read or inflated. Raises Denied or Busy."""
    if job := current_job.get():
        job.grow(read=size)


def is_large() -> bool:
    """Whether the current request is too large to work on in the event loop. It need not be heavy for that."""
    job = current_job.get()
    return job is not None and job.size > _LARGE_BYTES
