"""A process that serves requests."""

import gc
import multiprocessing
import os
import signal
import sys
import threading

from starlette.types import ASGIApp

from masterdata.app import create_app
from masterdata.monitoring import logs
from masterdata.settings import Settings


def tuned_app(settings: Settings, mongo_url: str) -> ASGIApp:
    app = create_app(settings, mongo_url)
    # Files are read in threads. The event loop waits this long for each turn that it needs meanwhile.
    sys.setswitchinterval(0.0005)
    # Rows form no cycles, and each full collection during a large import would stall every request.
    gc.freeze()
    gc.set_threshold(20_000, 20, 100)
    return app


def spawned_app() -> ASGIApp:
    """For each of several workers, whose parent left the settings in the environment."""
    settings = Settings()
    assert settings.mongo_url is not None
    logs.configure(settings.log_level)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    return tuned_app(settings, settings.mongo_url.get_secret_value())


def _leave_with_parent() -> None:
    """Or a killed server's workers would keep its port."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
