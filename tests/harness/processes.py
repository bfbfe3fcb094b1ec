"""Real processes: `masterdata` itself, and replica sets on loopback."""

import contextlib
import os
import random
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

import httpx
import psutil
import pymongo

from masterdata.processes.mongod import find_mongod
from tests.harness.api import ADMIN_KEY, Api

MASTERDATA = str(Path(sys.executable).parent / "masterdata")
UV = Path(sys.executable).parent / "uv"


def _own_ports():
    """A server takes seconds to bind the port that it is given, and nothing else may take that port meanwhile.

    So each xdist worker has its own share of a range, below the one from which the system hands ports out.
    """
    rank = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    ports = range(20_000 + rank, 32_000, int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1)))
    # Shuffled, so that two runs on one machine do not try the same ports at the same time.
    return iter(random.SystemRandom().sample(ports, len(ports)))


_UNUSED_PORTS = _own_ports()


def free_port():
    for port in _UNUSED_PORTS:
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError("no port is left")


def eventually(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return value


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE and process.num_threads() == 1
    except psutil.NoSuchProcess:
        return True


def succeed(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=900, **options)
    assert result.returncode == 0, result.stderr[-3000:]
    return result.stdout


def run(*arguments, cwd=None, **environment):
    return subprocess.run(
        [MASTERDATA, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | environment,
        timeout=300,
    )


class Server:
    """`masterdata serve`. On the way out it ends whatever it started, and only that."""

    def __init__(self, data, *options, key=ADMIN_KEY, command=MASTERDATA, cwd=None, **environment):
        self.data, self.key, self.cwd, self.port = Path(data), key, cwd, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.command = [command, "serve", "--data", str(data), "--port", str(self.port), *map(str, options)]
        self.environment = os.environ | environment | ({"MASTERDATA_ADMIN_KEY": key} if key else {})
        self.log = self.data.parent / f"server-{self.port}.log"
        self.process, self._family = None, []

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_):
        self.stop()
        for process in self._family:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(self.command, env=self.environment, cwd=self.cwd, stdout=log, stderr=log)
        eventually(lambda: self.process.poll() is not None or self.health() == 200)
        assert self.process.poll() is None, self.output
        self.children()
        return self

    @property
    def output(self):
        return self.log.read_text()

    @property
    def link(self):
        return re.findall(r"Explorer +(\S+)", self.output)[-1]

    def health(self):
        with contextlib.suppress(httpx.TransportError):
            return httpx.get(f"{self.url}/health", trust_env=False, verify=False, timeout=60).status_code

    def children(self):
        found = psutil.Process(self.process.pid).children(recursive=True) if self.process.poll() is None else []
        self._family += found
        return found

    @property
    def mongod(self):
        return next(child for child in self.children() if child.name() == "mongod")

    def kill(self):
        self.children()
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.children()
        self.process.terminate()
        return self.process.wait(180)

    @contextlib.asynccontextmanager
    async def api(self):
        async with httpx.AsyncClient(base_url=self.url, trust_env=False, verify=False, timeout=300) as http:
            yield Api(http, key=self.key or (self.data / "admin.key").read_text().strip())


class Mongod:
    def __init__(self, folder, *options):
        folder.mkdir(parents=True)
        self.folder, self.options, self.port = folder, options, free_port()
        self.host = f"127.0.0.1:{self.port}"

    def __enter__(self):
        command = [
            find_mongod(),
            "--dbpath",
            self.folder,
            "--port",
            str(self.port),
            "--bind_ip",
            "127.0.0.1",
            "--nounixsocket",
            *self.options,
        ]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        self.run("ping")
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def run(self, *command, database="admin", **options):
        with pymongo.MongoClient(self.host, directConnection=True) as client:
            return client[database].command(*command, **options)

    @property
    def is_primary(self):
        return self.process.poll() is None and self.run("hello")["isWritablePrimary"]


@contextlib.contextmanager
def replica_set(folder, size=1, *options):
    """Yields its URL and its members."""
    with contextlib.ExitStack() as stack:
        members = [
            stack.enter_context(Mongod(folder / f"member-{rank}", "--replSet", "rs", "--oplogSize", "256", *options))
            for rank in range(size)
        ]
        hosts = [{"_id": rank, "host": member.host} for rank, member in enumerate(members)]
        settings = {"electionTimeoutMillis": 2000, "heartbeatIntervalMillis": 500}
        members[0].run("replSetInitiate", {"_id": "rs", "members": hosts, "settings": settings})
        eventually(lambda: any(member.is_primary for member in members))
        yield f"mongodb://{','.join(member.host for member in members)}/?replicaSet=rs", members
