"""What the benchmarks share: a server on its own MongoDB, seeded data, and ways to measure."""

import contextlib
import json
import random
import subprocess
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil

from masterdata.processes.local_server import running_in
from tests.harness.api import ADMIN_KEY
from tests.harness.inside import database_named
from tests.harness.processes import Server

HERE = Path(__file__).parent
WORDS = [
    "archives",
    "versement",
    "dossiers",
    "marchés",
    "délibérations",
    "courrier",
    "état",
    "civil",
    "urbanisme",
    "voirie",
    "personnel",
    "finances",
]
CONTRACT = "id identifier name description status lastUpdate archiveProfiles { identifier name status format }"
LOOKUP = f"query($key: String!) {{ ingestContract(identifier: $key) {{ {CONTRACT} }} }}"
PAGE = f"query($after: String) {{ ingestContracts(first: 100, after: $after) {{ nodes {{ {CONTRACT} }} }} }}"
UPDATE = (
    "mutation($key: String!, $name: String) { updateIngestContract(identifier: $key, patch: {name: $name}) { ok } }"
)


def profiles(count=1_000):
    return [
        {
            "Identifier": f"PR-{rank:06}",
            "Name": f"Profil {rank}",
            "Description": "Profil d’archivage",
            "Status": "ACTIVE",
            "Format": "RNG",
        }
        for rank in range(count)
    ]


def contracts(count):
    chance = random.Random(count)
    return [
        {
            "Identifier": f"IC-{rank:06}",
            "Name": f"Contrat {chance.choice(WORDS)} {rank}",
            "Description": " ".join(chance.sample(WORDS, 4)).capitalize(),
            "Status": "ACTIVE",
            "ArchiveProfiles": [f"PR-{each:06}" for each in chance.sample(range(1_000), 3)],
        }
        for rank in range(count)
    ]


def agencies(count):
    chance = random.Random(count)
    rows = (
        f"FRAN_{rank:06},Service {chance.choice(WORDS)} {rank},{' '.join(chance.sample(WORDS, 4))}\n"
        for rank in range(count)
    )
    return ("Identifier,Name,Description\n" + "".join(rows)).encode()


@dataclass
class Bench:
    server: Server
    http: httpx.Client
    scratch: Path

    @property
    def mongo_url(self):
        return database_named(running_in(self.server.data).embedded_mongo_url, "masterdata")

    def ask(self, query, tenant=0, file=None, url=None, may_be_refused=False, **variables):
        options = {"json": {"query": query, "variables": variables}}
        if file is not None:
            operations = json.dumps({"query": query, "variables": variables | {"file": {"upload": None}}})
            options = {
                "data": {"operations": operations, "map": '{"0": ["variables.file.upload"]}'},
                "files": {"0": file},
            }
        headers = {"Authorization": f"Bearer {ADMIN_KEY}", "X-Tenant-Id": str(tenant)}
        answer = self.http.post(f"{url or self.server.url}/graphql", headers=headers, **options).json()
        assert "errors" not in answer, answer
        [value] = answer["data"].values()
        assert value is not None and (may_be_refused or value.get("ok", True)), value
        return value

    def load(self, collection, content, tenant=0):
        """Return the seconds that the import took, as its caller sees them."""
        file = content if isinstance(content, bytes) else json.dumps(content).encode()
        query = (
            "mutation($file: FileInput!) "
            f"{{ importFile(collection: {collection}, file: $file) {{ ok errors {{ message }} }} }}"
        )
        return timed(lambda: self.ask(query, tenant, file))

    def require_no_error(self):
        """wrk sees statuses only, and a GraphQL error comes with 200."""
        metrics = self.http.get(f"{self.server.url}/metrics", headers={"Authorization": f"Bearer {ADMIN_KEY}"})
        assert metrics.is_success and "masterdata_errors_total{" not in metrics.text

    def bodies(self, name, query, variables):
        path = self.scratch / f"{name}.jsonl"
        path.write_text("".join(json.dumps({"query": query, "variables": each}) + "\n" for each in variables))
        return path


@contextlib.contextmanager
def fresh_server(**environment):
    with (
        tempfile.TemporaryDirectory() as scratch,
        Server(Path(scratch) / "data", **environment) as server,
        httpx.Client(trust_env=False, timeout=600) as http,
    ):
        yield Bench(server, http, Path(scratch))


def timed(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def wrk(url, bodies, seconds, key=ADMIN_KEY):
    command = [
        "wrk",
        "-t1",
        "-c16",
        f"-d{seconds}s",
        "--timeout",
        "30s",
        "-s",
        HERE / "random_bodies.lua",
        url,
        "--",
        bodies,
        key,
    ]
    result = json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()[-1])
    assert result["failed"] == 0, result
    return result


def megabytes(pid):
    """Of a process and those that it started, but for MongoDB."""
    total, server = 0, psutil.Process(pid)
    for process in (server, *server.children(recursive=True)):
        with contextlib.suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss * (process.name() != "mongod")
    return total / 2**20


def processor_seconds_under(pid):
    """Of a process and those that it started, ended or not, but for MongoDB."""
    server = psutil.Process(pid)
    return sum(
        sum(each.cpu_times()[:4]) for each in (server, *server.children(recursive=True)) if each.name() != "mongod"
    )


@contextlib.contextmanager
def meanwhile(sample, pause=0.005):
    """Yields the list of what `sample` returns, called over and over until the block ends."""
    samples, stop = [], threading.Event()

    def repeat():
        while not stop.wait(pause):
            samples.append(sample())

    with ThreadPoolExecutor(1) as pool:
        sampling = pool.submit(repeat)
        try:
            yield samples
        finally:
            stop.set()
        sampling.result()


def p99(values):
    return sorted(values)[int(len(values) * 0.99)]


def report(work, figure, target, is_met):
    print(f"| {work} | {figure} | {target} | {'met' if is_met else 'MISSED'} |", flush=True)


def detail(work, figure):
    print(f"| – {work} | {figure} | | |", flush=True)
