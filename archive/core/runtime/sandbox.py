"""Child processes that run one function at a time, and can be killed in the middle of it.

Both ends of the pipes are here. The server's `Sandbox` pickles a call to the child's standard input, and the child's
`serve` pickles an `Outcome` to its standard output. A few children are kept idle, since starting Python is slow.
"""

import atexit
import contextlib
import gc
import math
import os
import pickle
import select
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import IO, Any, NamedTuple

import psutil

_KEPT_IDLE = 2
_LARGEST_KEPT_BYTES = 250 * 2**20
"""A child that has grown to this much memory is ended after its call, rather than kept idle."""
_GRACE_SECONDS = 5
"""How long after its time limit a child ends itself, if the server has not killed it."""
_STDOUT = 1

_Child = subprocess.Popen[bytes]

_idle: list[_Child] = []


class Outcome(NamedTuple):
    """What a function returned, or else the exception that it raised."""

    returned: Any
    raised: Exception | None


class Sandbox:
    """One call in a child process. Leaving the `with` block before the answer has come kills the child."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._lock = threading.Lock()  # `call` runs in a thread, while the event loop may leave the block.
        self._busy_child: _Child | None = None
        self._is_closed = False

    def __enter__(self) -> "Sandbox":
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._is_closed = True
            if self._busy_child:
                self._busy_child.kill()

    def call(self, work: Callable[..., Any], arguments: Sequence[Any]) -> Outcome:
        """Run `work` in a child, and block until it answers. Raises RuntimeError if the child dies first."""
        child = _idle_or_new_child()
        try:
            self._mark_busy(child)
            outcome = self._exchange(child, work, arguments)
            is_small = psutil.Process(child.pid).memory_info().rss < _LARGEST_KEPT_BYTES
        except (OSError, EOFError, pickle.UnpicklingError, psutil.Error):
            _end(child)
            raise RuntimeError(f"{work.__name__} ended with its process, of status {child.returncode}") from None
        self._keep_or_end(child, is_small=is_small)
        return outcome

    def _mark_busy(self, child: _Child) -> None:
        """Make this the child that leaving the block kills. If the block was left already, fail as if it had been."""
        with self._lock:
            if self._is_closed:
                raise EOFError
            self._busy_child = child

    def _exchange(self, child: _Child, work: Callable[..., Any], arguments: Sequence[Any]) -> Outcome:
        """Send the call and read its outcome. Pickle works on the pipes by frames, so other threads run in between."""
        assert child.stdin and child.stdout
        pickle.dump((work, arguments, self._seconds), child.stdin, pickle.HIGHEST_PROTOCOL)
        child.stdin.flush()
        _wait_until_readable(child.stdout)
        outcome: Outcome = pickle.load(child.stdout)
        return outcome

    def _keep_or_end(self, child: _Child, *, is_small: bool) -> None:
        """Keep a child that has answered for a later call, unless it is large, was killed, or is one too many."""
        with self._lock:
            self._busy_child = None
            if is_small and not self._is_closed and len(_idle) < _KEPT_IDLE:
                _idle.append(child)
                return
        _end(child)


def _wait_until_readable(answers: IO[bytes]) -> None:
    """Wait without reading. On older Linux, a read of the empty pipe raises the SIGIO that kills a working child."""
    if sys.platform == "linux":
        waiting = select.poll()
        waiting.register(answers, select.POLLIN)
        waiting.poll()


def _idle_or_new_child() -> _Child:
    """An idle child that is still alive, or else a new one."""
    while True:
        try:
            child = _idle.pop()  # Without a test beforehand, since another thread could take the last one in between.
        except IndexError:
            return _start_child()
        if child.poll() is None:
            return child
        _end(child)


def _start_child() -> _Child:
    """Start a Python that imports what this one does, and runs `serve`."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        start_new_session=True,  # So that Ctrl-C reaches the server alone, which decides when its children end.
    )


def _end(child: _Child) -> None:
    """Kill a child, close its pipes and wait for it. It may be dead already."""
    with contextlib.suppress(OSError, ValueError), child:
        child.kill()


@atexit.register
def _end_idle_children() -> None:
    while _idle:
        _end(_idle.pop())


def serve() -> None:
    """The child's main loop: answer each call that comes on standard input, until the server closes it."""
    answers = sys.stdout.buffer
    sys.stdout = sys.stderr  # So that nothing which a library prints is mixed with the answers.
    gc.set_threshold(100_000, 20, 100)  # At Python's own pace, collecting is half the time of a large diagnosis.
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            # In one expression, so that an idle child keeps neither the last arguments nor their outcome in memory.
            pickle.dump(_outcome_of(*pickle.load(sys.stdin.buffer)), answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()


def _outcome_of(work: Callable[..., Any], arguments: Sequence[Any], seconds: float) -> Outcome:
    with _dying_if_orphaned(seconds):
        try:
            return Outcome(returned=work(*arguments), raised=None)
        except Exception as fault:
            return Outcome(returned=None, raised=fault)


@contextlib.contextmanager
def _dying_if_orphaned(seconds: float) -> Iterator[None]:
    """Have the system end this child if the server is killed during the block, and so cannot do it.

    It takes a fatal signal, since no Python code may run for minutes. On Linux, SIGIO comes as soon as the server's end
    of a pipe closes. Elsewhere an alarm comes, shortly after the time limit. Windows has neither.
    """
    if sys.platform == "win32":
        yield
        return
    import fcntl

    # SIGIO is asked of standard output. On standard input, the server's write of this very call could raise it too.
    flags = fcntl.fcntl(_STDOUT, fcntl.F_GETFL)
    with contextlib.suppress(OSError):
        fcntl.fcntl(_STDOUT, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(_STDOUT, fcntl.F_SETFL, flags | os.O_ASYNC)
    signal.alarm(math.ceil(seconds) + _GRACE_SECONDS)
    try:
        yield
    finally:
        signal.alarm(0)
        fcntl.fcntl(_STDOUT, fcntl.F_SETFL, flags)
