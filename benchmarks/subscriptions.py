"""What 2,000 subscriptions of one key cost: while nothing happens, and when one change wakes them all."""

import asyncio
import contextlib
import json
import time

import psutil
import websockets

from benchmarks.bench import detail, fresh_server, meanwhile, report, timed
from tests.harness.api import ADMIN_KEY, notice

SOCKETS, ON_A_SOCKET = 100, 20
IDLE_SECONDS = 4
CHANGES = 3

LIVE = "subscription { changes { cursor node { kind identifier } } }"
CREATE = "mutation($inputs: [ArchiveUnitInput!]!) { createArchiveUnits(inputs: $inputs) { ok } }"
ISSUE = "mutation($context: String!) { issueApiKey(context: $context) { ok secret } }"
LOOKUP = '{ agency(identifier: "AG") { name } }'


def run():
    with fresh_server() as bench:
        bench.load("AGENCIES", b"Identifier,Name\nAG,Agency")
        bench.ask(CREATE, inputs=[{"id": "top", "metadata": {"Title": "top"}}])
        # Root units put a sieve in the condition on changes.
        bench.load("ACCESS_CONTRACTS", notice("BRANCH", EveryOriginatingAgency=True, RootUnits=["top"]))
        bench.load("SECURITY_PROFILES", {"Identifier": "R", "Name": "R", "Permissions": ["units:read"]}, 1)
        bench.load("CONTEXTS", {"Identifier": "R", "Name": "R", "SecurityProfile": "R", "Status": "ACTIVE"}, 1)
        reader = bench.ask(ISSUE, 1, context="R")["secret"]
        for who, key, more in (
            ("a full-access key", ADMIN_KEY, {}),
            ("a key under an access contract", reader, {"X-Access-Contract-Id": "BRANCH"}),
        ):
            asyncio.run(measure(bench, who, {"Authorization": f"Bearer {key}", "X-Tenant-Id": "0"} | more))


async def measure(bench, who, headers):
    async with contextlib.AsyncExitStack() as stack:
        sockets = [await stack.enter_async_context(subscribed(bench, headers)) for _ in range(SOCKETS)]
        await asyncio.sleep(2)  # The last of them are still starting.
        server = psutil.Process(bench.server.process.pid)
        before, started = processor_seconds(server), time.perf_counter()
        await asyncio.sleep(IDLE_SECONDS)
        share = (processor_seconds(server) - before) / (time.perf_counter() - started)
        work = f"{SOCKETS * ON_A_SOCKET:,} idle subscriptions of {who}"
        report(work, f"{share:.1%} of a core", "5% at most", share <= 0.05)

        before = processor_seconds(server)
        with meanwhile(lambda: timed(lambda: bench.ask(LOOKUP)), 0.02) as waits:
            slowest = max([await seconds_to_reach_all(bench, sockets) for _ in range(CHANGES)])
        report("– one change reaches them all", f"slowest {slowest:.2f} s of {CHANGES}", "2 s at most", slowest <= 2)
        report("– lookups meanwhile", f"slowest {max(waits) * 1000:.0f} ms", "250 ms at most", max(waits) <= 0.25)
        detail("the server's processor time for each change", f"{(processor_seconds(server) - before) / CHANGES:.2f} s")


@contextlib.asynccontextmanager
async def subscribed(bench, headers):
    """A socket with as many subscriptions as it may hold."""
    url = f"{bench.server.url.replace('http', 'ws', 1)}/graphql"
    async with websockets.connect(url, subprotocols=["graphql-transport-ws"], proxy=None) as socket:
        await socket.send(json.dumps({"type": "connection_init", "payload": headers}))
        assert json.loads(await socket.recv())["type"] == "connection_ack"
        for rank in range(ON_A_SOCKET):
            await socket.send(json.dumps({"type": "subscribe", "id": str(rank), "payload": {"query": LIVE}}))
        yield socket


async def seconds_to_reach_all(bench, sockets):
    """From when a write is sent until the last subscription has its change."""
    identifier = f"unit-{time.monotonic_ns()}"

    async def receive_all(socket):
        messages = [json.loads(await socket.recv()) for _ in range(ON_A_SOCKET)]
        assert len({message["id"] for message in messages}) == ON_A_SOCKET
        assert {message["payload"]["data"]["changes"]["node"]["identifier"] for message in messages} == {identifier}

    unit = {"id": identifier, "parentIds": ["top"], "metadata": {"Title": "a"}}
    started = time.perf_counter()
    async with asyncio.timeout(60):
        await asyncio.gather(asyncio.to_thread(bench.ask, CREATE, inputs=[unit]), *map(receive_all, sockets))
    return time.perf_counter() - started


def processor_seconds(process):
    times = process.cpu_times()
    return times.user + times.system
