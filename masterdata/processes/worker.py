"""A process that serves requests."""

import asyncio
import functools
import gc
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from starlette.types import ASGIApp

from archive.administration.opening import open_base
from archive.core.runtime.process_state import OpenedBase
from masterdata.app import create_app
from masterdata.monitoring import logs
from masterdata.processes.garbage import collect_rarely
from masterdata.settings import Settings
from models.storage.database import Database
from models.storage.errors import is_outage

_GRACE_SECONDS = 2

log = logging.getLogger("masterdata.serve")


async def _open_patiently(database: Database, folder: Path, storage_strategies: Sequence[str]) -> OpenedBase:
    """A worker that starts during an outage waits for its end: uvicorn would stop the whole server if it failed."""
    stopping = _stop_signalled()
    while True:
        try:
            base = await open_base(database, folder, storage_strategies)
            break
        except Exception as fault:
            if stopping.done() or not is_outage(fault.__cause__ or fault):
                raise
            log.warning("this worker waits for the database")
            await asyncio.sleep(1)
    stopping.add_done_callback(lambda _: stopping.get_loop().call_later(_GRACE_SECONDS, base.jobs.stopping.set))
    return base


def _stop_signalled() -> asyncio.Future[None]:
    """uvicorn tells an application only once its requests have ended, which is too late to end them."""
    loop = asyncio.get_running_loop()
    stopping: asyncio.Future[None] = loop.create_future()

    def notice(uvicorns: Any, number: int, frame: object) -> None:
        loop.call_soon_threadsafe(lambda: None if stopping.done() else stopping.set_result(None))
        uvicorns(number, frame)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, functools.partial(notice, signal.getsignal(number)))
    return stopping


def tuned_app(settings: Settings, mongo_url: str) -> ASGIApp:
    app = create_app(settings, mongo_url, opener=_open_patiently)
    # Files are read in threads. The event loop waits this long for each turn that it needs meanwhile.
    sys.setswitchinterval(0.0005)
    collect_rarely()
    gc.freeze()  # What exists by now stays to the end, so the collector need not look at it again.
    return app


def spawned_app() -> ASGIApp:
    """For each of several workers, whose parent left the settings in the environment."""
    settings = Settings()
    assert settings.given_url is not None
    logs.configure(settings.log_level)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    return tuned_app(settings, settings.given_url)


def _leave_with_parent() -> None:
    """Or a killed server's workers would keep its port."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
