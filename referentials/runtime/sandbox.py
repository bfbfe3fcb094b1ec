"""Processes that run one function at a time, and can be killed in the middle of it. Both ends of the pipe are here."""

import atexit
import contextlib
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import psutil

_KEPT_IDLE = 2
_LARGEST_KEPT_BYTES = 250 * 2**20

_idle: list[subprocess.Popen[bytes]] = []


def _start() -> subprocess.Popen[bytes]:
    # In a session of its own, so that Ctrl-C is the server's to handle.
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        start_new_session=True,
    )


def _end(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError, ValueError), process:
        process.kill()


@atexit.register
def _end_idle() -> None:
    while _idle:
        _end(_idle.pop())


class Sandbox:
    """One call. Leaving the block before its answer kills the process."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._lock = threading.Lock()
        self._busy: subprocess.Popen[bytes] | None = None
        self._is_left = False

    def __enter__(self) -> "Sandbox":
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._is_left = True
            if self._busy:
                self._busy.kill()

    def call(self, work: Callable[..., Any], arguments: Sequence[Any]) -> tuple[Any, Exception | None]:
        """What the function returned, or what it raised. This blocks, and lets other threads run between frames."""
        process = _take()
        assert process.stdin and process.stdout
        try:
            with self._lock:
                if self._is_left:
                    raise EOFError
                self._busy = process
            pickle.dump((work, arguments, self._seconds), process.stdin, pickle.HIGHEST_PROTOCOL)
            process.stdin.flush()
            outcome: tuple[Any, Exception | None] = pickle.load(process.stdout)
            is_lean = psutil.Process(process.pid).memory_info().rss < _LARGEST_KEPT_BYTES
        except (OSError, EOFError, pickle.UnpicklingError, psutil.Error):
            _end(process)
            raise RuntimeError(f"{work.__name__} ended with its process, of status {process.returncode}") from None
        with self._lock:
            self._busy = None
            if is_lean and not self._is_left and len(_idle) < _KEPT_IDLE:
                _idle.append(process)
                return outcome
        _end(process)
        return outcome


def _take() -> subprocess.Popen[bytes]:
    with contextlib.suppress(IndexError):
        while (process := _idle.pop()).poll() is not None:
            _end(process)
        return process
    return _start()


@contextlib.contextmanager
def _ending_by_itself(seconds: float) -> Iterator[None]:
    """For when the server is killed. Signals do it, since no Python code may run for minutes."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    # On Linux, the SIGIO that comes when the server's end of the pipe closes is fatal. Elsewhere the alarm is.
    # On the pipe of answers: on the other, the end of the server's write of this very call could raise one too.
    flags = fcntl.fcntl(1, fcntl.F_GETFL)
    with contextlib.suppress(OSError):
        fcntl.fcntl(1, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(1, fcntl.F_SETFL, flags | os.O_ASYNC)
    signal.alarm(math.ceil(seconds) + 5)
    try:
        yield
    finally:
        signal.alarm(0)
        fcntl.fcntl(1, fcntl.F_SETFL, flags)


def _outcome(work: Callable[..., Any], arguments: Sequence[Any], seconds: float) -> tuple[Any, Exception | None]:
    with _ending_by_itself(seconds):
        try:
            return work(*arguments), None
        except Exception as fault:
            return None, fault


def serve() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            pickle.dump(_outcome(*pickle.load(sys.stdin.buffer)), answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()
