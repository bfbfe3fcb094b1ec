"""Logs: one JSON object a line, on standard error. Headers, queries and variables are never logged."""

import asyncio
import contextlib
import logging
import sys
import time
from contextvars import ContextVar
from datetime import UTC, datetime

import orjson

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


class RequestLine(logging.LogRecord):
    """There is one for each request, so it skips looking up the file, thread and process, which no line shows."""

    _COMMON = vars(logging.makeLogRecord({"name": "masterdata.request", "msg": "request"}))

    def __init__(self, level: int, fields: dict[str, object]) -> None:
        self.__dict__ = self._COMMON.copy()
        self.created, self.fields = time.time(), fields
        self.msecs = self.created % 1 * 1_000
        self.levelno, self.levelname = level, logging.getLevelName(level)


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage().encode(errors="replace").decode(),
            "request_id": request_id.get(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info).encode(errors="replace").decode()
        return orjson.dumps(entry, option=orjson.OPT_UTC_Z).decode()


def _running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


class _Gathering(logging.Handler):
    """The lines of one turn of the event loop go out in one write. Warnings, and other threads' lines, go at once."""

    def __init__(self) -> None:
        super().__init__()
        self._stream, self._lines = sys.stderr, list[str]()

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._lines.append(self.format(record) + "\n")
        except Exception:
            self.handleError(record)
        if record.levelno >= logging.WARNING or not (loop := _running_loop()):
            self.flush()
        elif len(self._lines) == 1:
            loop.call_soon(self.flush)

    def flush(self) -> None:
        self.acquire()
        try:
            lines, self._lines = self._lines, []
            with contextlib.suppress(OSError, ValueError):  # A full disk must not fail a request.
                self._stream.write("".join(lines))
                self._stream.flush()
        finally:
            self.release()


def configure(level: str) -> None:
    handler = _Gathering()
    handler.setFormatter(_JsonLines())
    # Libraries stay at WARNING: below that, the driver logs commands and the WebSocket layer logs frames.
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("masterdata").setLevel(level.upper())
    logging.captureWarnings(True)
