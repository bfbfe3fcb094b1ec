"""A bad night, against real processes."""

import asyncio
import collections
import contextlib
import itertools
import random
import shutil
import signal

import httpx
import pymongo
import pytest

from tests.harness.api import Api, accepted, faults, notice
from tests.harness.inside import database_named
from tests.harness.processes import Server, eventually, replica_set, run

pytestmark = pytest.mark.slow
SIZE = 20


class Load:
    """Writers who each import SIZE profiles at a time, with generated identifiers, and note what is acknowledged."""

    def __init__(self, api):
        self.api, self.acknowledged, self._numbers = api, set(), itertools.count()

    async def _write(self, stop):
        for _ in range(2000):
            if stop.is_set():
                return
            batch = str(next(self._numbers))
            try:
                await self.api.load("PROFILES", [{"Name": batch, "Description": "a", "Format": "RNG"}] * SIZE)
                self.acknowledged.add(batch)
            except (httpx.TransportError, AssertionError):
                await asyncio.sleep(0.1)

    @contextlib.asynccontextmanager
    async def running(self):
        stop = asyncio.Event()
        writers = asyncio.gather(*(self._write(stop) for _ in range(4)))
        try:
            await self.advance()
            yield
        finally:
            stop.set()
            await writers

    async def advance(self):
        target = len(self.acknowledged) + 8
        async with asyncio.timeout(180):
            while len(self.acknowledged) < target:  # noqa: ASYNC110
                await asyncio.sleep(0.005)

    async def assert_whole(self, api):
        """Each acknowledged import is there once, and no import is half there."""
        stored = (await api.export("PROFILES")).json()
        counts = collections.Counter(record["Name"] for record in stored)
        assert set(counts.values()) == {SIZE}
        assert self.acknowledged <= counts.keys()
        assert [record["Identifier"] for record in stored] == [
            f"PR-{number:06}" for number in range(1, len(stored) + 1)
        ]
        assert (await api.ask("{ changes(collections: [PROFILES]) { totalCount } }"))["totalCount"] == len(stored)
        return counts.keys()


def assert_verified(server, *options):
    result = run("verify", "--data", server.data, *options)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize("victims", ["server", "mongod", "server and mongod"])
async def test_kill_9_during_writes_loses_nothing_and_neither_does_the_folder_alone(tmp_path, victims):
    chance = random.Random(victims)
    with Server(tmp_path / "data") as server:
        async with server.api() as api:
            load = Load(api)
            for _ in range(3):
                async with load.running():
                    await asyncio.sleep(chance.random() / 20)
                    mongod = server.mongod
                    if "server" in victims:
                        server.kill()
                    if "mongod" in victims:
                        mongod.kill()
                if "server" in victims:
                    crashed = shutil.copytree(server.data / "backup", tmp_path / "crashed", dirs_exist_ok=True)
                    server.start()
                else:
                    eventually(lambda: server.health() == 200)
                    crashed = server.data / "backup"
                committed = await load.assert_whole(api)
        assert_verified(server)
    assert run("restore", crashed, "--data", tmp_path / "restored").returncode == 0
    with Server(tmp_path / "restored") as restored:
        async with restored.api() as api:
            assert await load.assert_whole(api) <= committed


async def test_a_folder_that_cannot_be_written_refuses_the_write_and_rolls_it_back(tmp_path):
    with Server(tmp_path / "data") as server:
        folder = server.data / "backup"
        async with server.api() as api:
            folder.rename(tmp_path / "aside")
            folder.write_text("not a folder")
            refused = await api.try_import("INGEST_CONTRACTS", notice("A"))
            assert faults(refused, "reason", "code") == [("BACKUP_FAILED", "STP_BACKUP_INGEST_CONTRACT.KO")]
            assert await api.get("ingestContracts", "totalCount") == {"totalCount": 0}
            folder.unlink()
            (tmp_path / "aside").rename(folder)
            await api.load("INGEST_CONTRACTS", notice("A"))
        assert_verified(server)


@contextlib.contextmanager
def two_servers(tmp_path, url):
    options = ("--mongo-url", url, "--backup", tmp_path / "backup")
    with Server(tmp_path / "a", *options) as first, Server(tmp_path / "b", *options) as second:
        yield first, second


async def test_thirty_two_writers_over_two_processes_keep_every_rule(tmp_path):
    with replica_set(tmp_path) as (url, _), two_servers(tmp_path, url) as (first, second):
        async with first.api() as one, second.api() as other:
            await one.load("PROFILES", notice("counter", Format="RNG", Name="0"))
            await one.load("AGENCIES", "Identifier,Name\n" + "".join(f"A{rank},{rank}\n" for rank in range(16)))

            async def increment(api):
                for _ in range(200):
                    seen = await api.get("profile", "name version", identifier="counter")
                    result = await api.mutate(
                        "updateProfile",
                        identifier="counter",
                        patch={"name": str(int(seen["name"]) + 1)},
                        expectedVersion=seen["version"],
                    )
                    if result["ok"]:
                        return
                    assert faults(result, "reason") == ["VERSION_CONFLICT"]

            async def writer(rank):
                api, elsewhere = (one, other) if rank % 2 else (other, one)
                for turn in range(3):
                    [key] = (await api.load("INGEST_CONTRACTS", {"Name": f"{rank}-{turn}", "Description": "a"}))[
                        "created"
                    ]
                    assert await elsewhere.get("ingestContract", "version", identifier=key) == {"version": 0}
                    accepted(await api.mutate("updateIngestContract", identifier=key, patch={"description": "b"}))
                    assert await elsewhere.get("ingestContract", "version", identifier=key) == {"version": 1}
                    await api.on(2 + rank % 8).load("PROFILES", {"Name": "a", "Description": "b", "Format": "RNG"})
                await api.admin.load("SECURITY_PROFILES", {"Name": str(rank)})
                await increment(api)
                agency = f"A{rank // 2}"
                racing = (
                    api.mutate("deleteAgency", identifier=agency)
                    if rank % 2
                    else api.try_import("ACCESS_CONTRACTS", notice(agency, OriginatingAgencies=[agency]))
                )
                return (await racing)["ok"], (
                    await api.try_import("INGEST_CONTRACTS", {"Name": "the same", "Description": "a"})
                )["ok"]

            races, named = zip(*await asyncio.gather(*map(writer, range(32))), strict=True)
            assert [races[rank] + races[rank + 1] for rank in range(0, 32, 2)] == [1] * 16
            assert sum(named) == 1
            assert await other.get("profile", "name version", identifier="counter") == {"name": "32", "version": 32}
            assert [record["Identifier"] for record in (await one.export("INGEST_CONTRACTS")).json()] == [
                f"IC-{number:06}" for number in range(1, 98)
            ]

            caller = await one.new_caller()
            twin = Api(other.http, key=caller.key)
            assert (await twin.send("{ __typename }")).status_code == 200
            await caller.revoke()
            assert (await twin.send("{ __typename }")).status_code == 401
        assert_verified(first, tmp_path / "backup", "--mongo-url", url)


async def test_a_killed_servers_open_transaction_does_not_hold_up_the_others(tmp_path):
    with (
        replica_set(tmp_path, 1, "--setParameter", "transactionLifetimeLimitSeconds=900") as (url, [member]),
        two_servers(tmp_path, url) as (first, second),
    ):
        async with first.api() as one, second.api() as other:
            importing = asyncio.create_task(
                one.load("AGENCIES", "Identifier,Name\n" + "".join(f"{rank},{rank}\n" for rank in range(50_000)))
            )
            await asyncio.to_thread(eventually, lambda: member.run("serverStatus")["transactions"]["currentOpen"])
            await asyncio.sleep(0.2)
            first.kill()
            with pytest.raises(httpx.TransportError):
                await importing
            assert (await other.load("AGENCIES", "Identifier,Name\nA,Un"))["deleted"] == []


async def test_losing_the_primary_under_load_loses_and_repeats_nothing(tmp_path):
    with replica_set(tmp_path, 3) as (url, members), Server(tmp_path / "data", "--mongo-url", url) as server:
        async with server.api() as api:
            load = Load(api)
            async with load.running():
                next(member for member in members if member.is_primary).process.kill()
                await load.advance()
                await load.advance()
            await load.assert_whole(api)
        assert_verified(server, "--mongo-url", url)


@pytest.mark.parametrize("how", ["killed", "frozen"])
async def test_a_database_that_is_down_is_reported_and_the_server_recovers(tmp_path, how):
    with replica_set(tmp_path) as (url, [member]), Server(tmp_path / "data", "--mongo-url", url) as server:
        async with server.api() as api:
            member.process.send_signal(signal.SIGKILL if how == "killed" else signal.SIGSTOP)
            # The bound that the docs promise, with room for a loaded machine.
            async with asyncio.timeout(20):
                health, response = await asyncio.gather(api.http.get("/health"), api.send("{ tenants { id } }"))
            assert (health.status_code, response.status_code) == (503, 503)
            assert response.json()["errors"][0]["extensions"]["code"] == "UNAVAILABLE"
            if how == "killed":
                member.process.wait()
                member.__enter__()
            else:
                member.process.send_signal(signal.SIGCONT)
            eventually(lambda: server.health() == 200)
            await api.load("INGEST_CONTRACTS", notice("A"))


async def test_a_stop_lets_the_write_in_progress_finish(tmp_path):
    with replica_set(tmp_path) as (url, [member]), Server(tmp_path / "data", "--mongo-url", url) as server:
        async with server.api() as api:
            importing = asyncio.create_task(
                api.load("AGENCIES", "Identifier,Name\n" + "".join(f"{rank},{rank}\n" for rank in range(20_000)))
            )
            await asyncio.to_thread(eventually, lambda: member.run("serverStatus")["transactions"]["currentOpen"])
            server.process.terminate()
            assert len((await importing)["created"]) == 20_000
        assert server.process.wait(60) == 0


async def test_a_user_who_may_only_read_and_write_its_database_is_enough(tmp_path):
    """As in docker-compose.yml."""
    key_file = tmp_path / "replica.key"
    key_file.write_text("onlyForThisTest")
    key_file.chmod(0o400)
    with replica_set(tmp_path, 1, "--keyFile", key_file) as (url, [member]):
        member.run("createUser", "root", pwd="root", roles=["root"])
        with pymongo.MongoClient(url, username="root", password="root") as client:
            client.masterdata.command("createUser", "masterdata", pwd="secret", roles=["readWrite"])
        url = database_named(url, "masterdata").replace("//", "//masterdata:secret@")
        assert (
            "user and password"
            in run(
                "serve", "--port", 0, "--data", tmp_path / "data", "--mongo-url", url.replace("secret", "wrong")
            ).stderr
        )
        with Server(tmp_path / "data", "--demo", "--mongo-url", url) as server:
            async with server.api() as api:
                assert len((await api.get("profiles", "nodes { ingestContracts { totalCount } }"))["nodes"]) == 3
            assert_verified(server, "--mongo-url", url)
