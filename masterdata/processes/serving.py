"""`masterdata serve`: the port, the database, the first start, the workers, and a clean stop."""

import asyncio
import contextlib
import logging
import os
import signal
import socket
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

import uvicorn
from uvicorn.supervisors import Multiprocess

from archive.administration.api_keys import new_secret
from archive.administration.opening import admit_admin_key, has_keys, is_unused, open_base
from archive.core.languages import spoken
from masterdata.monitoring import logs, metrics
from masterdata.processes import local_server
from masterdata.processes.demo import load_demo
from masterdata.processes.local_server import LocalServer
from masterdata.processes.mongod import embedded_mongod
from masterdata.processes.upgrades import DecliningUpgrades
from masterdata.settings import Settings
from models.storage.database import Database, Unusable
from models.values.message import Message, system_cause

UVICORN: dict[str, Any] = {
    "log_config": None,
    "access_log": False,
    "server_header": False,
    "proxy_headers": False,
    "lifespan": "on",
    "http": DecliningUpgrades,
    # Or a request that follows a large one on its connection would inherit that one's job.
    "reset_contextvars": True,
    # Longer than clients and proxies keep an idle connection, or a request could meet one as it closes, and be lost.
    "timeout_keep_alive": 120,
    "timeout_graceful_shutdown": 60,
    "timeout_worker_healthcheck": 30,
    "ws_max_size": 2**20,
    "ws_per_message_deflate": False,
}

log = logging.getLogger("masterdata.serve")


@contextlib.contextmanager
def database_url(data: Path, mongo_url: str | None, cache_mb: int | None = None) -> Iterator[str]:
    if mongo_url:
        yield mongo_url
    else:
        make_data_folder(data)
        with embedded_mongod(data, cache_mb) as url:
            yield url


def make_data_folder(data: Path) -> None:
    try:
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=data).close()
    except OSError as error:
        raise Unusable(
            Message(
                "The data folder {data} cannot be written ({cause}). Give another with --data.",
                data=data,
                cause=system_cause(error),
            )
        ) from None


def exit_on_signals() -> None:
    """As an exception, so that our mongod is stopped. uvicorn raises the signal again once requests have ended."""

    def leave(number: int, frame: object) -> None:
        for each in (signal.SIGINT, signal.SIGTERM):
            signal.signal(each, lambda number, frame: None)
        raise SystemExit(0)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, leave)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda number, frame: signal.raise_signal(signal.SIGTERM))


def serve(settings: Settings) -> None:
    logs.configure(settings.log_level)
    exit_on_signals()
    make_data_folder(settings.data)
    with (
        listen(settings.host, settings.port) as listener,
        database_url(settings.data, settings.given_url, settings.mongo_cache_mb) as mongo_url,
    ):
        key = asyncio.run(_prepare(settings, mongo_url))
        url = _own_url(listener)
        with local_server.announced(
            LocalServer(settings.data, url, None if settings.given_url else mongo_url, settings.backup_folder)
        ):
            print(_banner(settings, url, key), flush=True)
            if settings.workers == 1:
                # Not at the top: the schema takes a second to import, and only a process that serves needs it.
                from masterdata.processes.worker import tuned_app

                uvicorn.Server(uvicorn.Config(tuned_app(settings, mongo_url), **UVICORN)).run([listener])
            else:
                with tempfile.TemporaryDirectory(prefix="masterdata-metrics-") as shared:
                    os.environ.update(settings.for_workers(mongo_url) | {metrics.SHARED_FOLDER: shared})
                    config = uvicorn.Config(
                        "masterdata.processes.worker:spawned_app", factory=True, workers=settings.workers, **UVICORN
                    )
                    _Workers(config, [listener]).run()


class _Workers(Multiprocess):
    _has_failed = False

    def keep_subprocess_alive(self) -> None:
        was_stopping = self.should_exit.is_set()
        super().keep_subprocess_alive()
        self._has_failed |= self.should_exit.is_set() and not was_stopping

    def run(self) -> None:
        super().run()
        if self._has_failed:
            raise Unusable(Message("A worker could not start, so the server stopped. The log above says why."))


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except OSError as error:
        cause = str(error.strerror or error).partition(" (while")[0].lower()
        raise Unusable(
            Message(
                "Cannot listen on {host}, port {port}: {cause}. Give another --port or --host.",
                host=host,
                port=port,
                cause=cause,
            )
        ) from None
    # Connections inherit it. asyncio would not set it on these, and each answer would wait 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _own_url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


async def _prepare(settings: Settings, mongo_url: str) -> str | None:
    """Return the admin key, if this server has one that works."""
    async with contextlib.aclosing(Database(mongo_url)) as database:
        base = await open_base(database, settings.backup_folder, settings.storage_strategies)
        key = (
            settings.admin_key.get_secret_value() if settings.admin_key else local_server.read_admin_key(settings.data)
        )
        if key is None and not await has_keys(base):
            # To the file first: a crash between the two must not leave a key that nobody knows.
            local_server.write_admin_key(settings.data, key := new_secret())
        if key and not await admit_admin_key(base, key):
            log.warning(
                "the admin key was revoked or has expired; set MASTERDATA_ADMIN_KEY to a new one if you need one"
            )
            key = None
        if settings.demo and await is_unused(base):
            await load_demo(base)
        return key


def _banner(settings: Settings, url: str, key: str | None) -> str:
    # Output that is not a terminal may be a log. It gets only a key made here, for a server that is local.
    is_local = settings.host in ("127.0.0.1", "localhost", "::1")
    may_show = sys.stdout.isatty() or (is_local and not settings.admin_key)
    fragment = f"#key={quote(key, safe='')}&tenant=0" if key and may_show else ""
    source = "MASTERDATA_ADMIN_KEY" if settings.admin_key else local_server.key_file(settings.data)
    rows = {
        "Console": f"{url}/console/{fragment}",
        spoken(Message("Explorer")): f"{url}/graphql{fragment}",
        spoken(Message("Admin key")): spoken(
            Message("in {source}", source=source) if key else Message("none here; set MASTERDATA_ADMIN_KEY to add one")
        ),
        spoken(Message("Backups")): settings.backup_folder,
    }
    lines = "".join(f"  {name:{max(map(len, rows))}}  {value}\n" for name, value in rows.items())
    heading = spoken(Message("MasterData is serving. Stop it with Ctrl-C."))
    return f"\n{heading}\n\n{lines}"
