"""An operator's ordinary bad day, against real processes."""

import asyncio
import contextlib
import random
import shutil
import signal
import socket
import struct
import subprocess
import threading

import bson
import httpx
import pytest

from models.storage.database import Database
from tests.harness import slow_jobs
from tests.harness.api import accepted, faults
from tests.harness.backups import add, files_holding, profiles
from tests.harness.processes import Server, eventually, is_gone, replica_set, run

pytestmark = pytest.mark.slow


def health_of(server):
    return httpx.get(f"{server.url}/health", trust_env=False, timeout=60).json()


async def profiles_restored(folder, data, *options):
    result = run("restore", folder, "--data", data, *options)
    assert result.returncode == 0, result.stderr
    with Server(data) as server:
        async with server.api() as api:
            found = await profiles(api)
            accepted(await add(api, "Later"))
        assert run("verify", "--data", data).returncode == 0
    return found


async def test_two_workers_heal_a_folder_that_was_lost_or_put_back(tmp_path):
    folder = tmp_path / "backup"
    with Server(tmp_path / "data", "--workers", 2, "--backup", folder) as server:
        async with server.api() as api:
            accepted(await add(api, "A"))
            shutil.copytree(folder, tmp_path / "last night")
            accepted(await add(api, "B"))
            folder.rename(tmp_path / "lost")
            eventually(lambda: health_of(server).get("backup") == "not whole")
            eventually(lambda: list(folder.glob("checkpoints/*.txt")) and health_of(server) == {"status": "ok"})
            accepted(await add(api, "C"))
            server.stop()
            shutil.rmtree(folder)
            (tmp_path / "last night").rename(folder)
            server.start()
            accepted(await add(api, "D"))
            eventually(lambda: health_of(server) == {"status": "ok"})
        assert run("verify", "--data", server.data).returncode == 0
    assert await profiles_restored(folder, tmp_path / "restored") == ["A", "B", "C", "D"]


async def test_an_older_database_does_not_start_and_the_folder_stays_good(tmp_path):
    with Server(tmp_path / "data") as server:
        server.stop()
        shutil.copytree(server.data / "mongodb", tmp_path / "older")
        async with server.start().api() as api:
            accepted(await add(api, "A"))
    shutil.rmtree(server.data / "mongodb")
    (tmp_path / "older").rename(server.data / "mongodb")
    for command in (["serve", "--port", 0], ["checkpoint", "--prune"]):
        refused = run(*command, "--data", server.data)
        assert (refused.returncode, "run `masterdata restore`" in refused.stderr) == (2, True), refused.stderr
    assert await profiles_restored(server.data / "backup", tmp_path / "restored") == ["A"]


async def test_the_commands_stop_a_restore_early_and_prune_an_erased_unit(tmp_path):
    folder = tmp_path / "data" / "backup"
    with Server(tmp_path / "data") as server:
        async with server.api() as api:
            point = accepted(await add(api, "A"))["operationId"]
            accepted(await add(api, "B"))
            accepted(await api.create_units({"id": "u", "metadata": {"Title": "Zéphyrine"}}))
            for name in ("deleteArchiveUnit", "eraseArchiveUnit"):
                accepted(await api.mutate(name, id="u"))
            before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
            assert await profiles_restored(folder, tmp_path / "early", "--until", point) == ["A"]
            assert {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()} == before
            assert "not a date" in run("restore", folder, "--data", tmp_path / "x", "--until", "yesterday").stderr
            pruned = run("checkpoint", "--prune", "--data", server.data)
            assert (pruned.returncode, files_holding(folder, "Zéphyrine")) == (0, []), pruned.stderr
            accepted(await add(api, "C"))
    assert await profiles_restored(folder, tmp_path / "whole") == ["A", "B", "C"]


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
async def test_a_slow_validation_does_not_outlive_the_server(tmp_path, how):
    with Server(tmp_path / "data", MASTERDATA_JOB_SECONDS="600") as server:
        async with server.api() as api:
            await slow_jobs.set_up(api)
            [sandbox] = [child for child in server.children() if child.name() != "mongod"]
            idle = sandbox.cpu_times().user
            checking = asyncio.create_task(api.transfer("registerTransfer", slow_jobs.slow_manifest(100_000)))
            await asyncio.to_thread(eventually, lambda: sandbox.cpu_times().user > idle + 1)
            server.process.send_signal(how)
            with pytest.raises(
                (AssertionError, httpx.TransportError), match="stopping" if how == signal.SIGTERM else None
            ):
                await checking
        assert server.process.wait(30) == (0 if how == signal.SIGTERM else -how)
        eventually(lambda: is_gone(sandbox), 30)


def described_agencies(count):
    chance = random.Random(count)
    words = ["".join(chance.choices("abcdefghijklmnop", k=chance.randint(3, 10))) for _ in range(5_000)]
    rows = (f"A{rank},Service {rank},Confidentiel {' '.join(chance.sample(words, 40))}\n" for rank in range(count))
    return "Identifier,Name,Description\n" + "".join(rows)


@pytest.mark.parametrize(("cache", "count"), [(512, 10_000), (1_536, 30_000)], ids=["2 GB", "4 GB"])
async def test_the_embedded_database_takes_a_large_import_on_a_small_machine(tmp_path, cache, count):
    with Server(tmp_path / "data", MASTERDATA_MONGO_CACHE_MB=str(cache)) as server:
        async with server.api() as api:
            assert len((await api.load("AGENCIES", described_agencies(count)))["created"]) == count


@pytest.mark.parametrize("threshold", [0.75, 1], ids=["as too large", "as a conflict"])
async def test_a_write_that_the_cache_cannot_hold_is_refused_with_the_remedy(tmp_path, threshold):
    options = ("--wiredTigerCacheSizeGB", "0.25", "--setParameter", f"transactionTooLargeForCacheThreshold={threshold}")
    with replica_set(tmp_path, 1, *options) as (url, [member]), Server(tmp_path / "data", "--mongo-url", url) as server:
        async with server.api() as api:
            refused = await api.try_import("AGENCIES", described_agencies(15_000))
            assert faults(refused, "reason") == ["LIMIT_EXCEEDED"]
            assert "larger cache" in refused["errors"][0]["message"]
            assert member.run("serverStatus")["transactions"]["totalAborted"] <= 3
            await api.load("AGENCIES", described_agencies(100))
        assert "Confidentiel" not in server.output


async def test_a_worker_that_dies_during_an_outage_comes_back_and_is_not_counted(tmp_path):
    with (
        replica_set(tmp_path) as (url, [member]),
        Server(tmp_path / "data", "--workers", 2, "--mongo-url", url) as server,
    ):
        async with server.api() as api:

            async def streams():
                text = (await api.http.get("/metrics", headers=api.headers | {"connection": "close"})).text
                return float(text.partition("\nmasterdata_websocket_operations ")[2].split()[0])

            async with api.subscribe("subscription { changes { cursor } }"):
                while await streams() != 1:  # noqa: ASYNC110
                    await asyncio.sleep(0.1)
                member.process.kill()
                for worker in (child for child in server.children() if "spawn_main" in str(child.cmdline())):
                    worker.kill()
            eventually(lambda: server.output.count("waits for the database") >= 2)
            member.process.wait()
            member.__enter__()
            eventually(lambda: server.health() == 200)
            assert await streams() == 0
            accepted(await add(api, "A"))


def test_a_worker_that_cannot_start_ends_the_server_with_a_failure(tmp_path):
    with Server(tmp_path / "data", "--workers", 2) as server:
        (server.data / "backup" / "FORMAT").write_text('{"Format": 2, "Database": "another"}')
        next(child for child in server.children() if "spawn_main" in str(child.cmdline())).kill()
        assert (server.process.wait(60), "belongs to another database" in server.output) == (2, True)


async def test_a_read_preference_in_the_url_is_set_aside_aloud(tmp_path):
    with (
        replica_set(tmp_path) as (url, _),
        Server(tmp_path / "data", "--mongo-url", f"{url}&readPreference=secondary&maxStalenessSeconds=90") as server,
    ):
        async with server.api() as api:
            accepted(await add(api, "A"))
            assert await profiles(api) == ["A"]
        assert "readpreference" in server.output


def test_the_urls_time_outs_are_kept(tmp_path):
    options = Database("mongodb://127.0.0.1/?serverSelectionTimeoutMS=9000&socketTimeoutMS=7000").client.options
    pool = options.pool_options
    assert (options.server_selection_timeout, pool.socket_timeout, pool.connect_timeout) == (9, 7, 3)


def answer_as_a_router(connection):
    hello = bson.encode({"ok": 1, "ismaster": True, "isWritablePrimary": True, "msg": "isdbgrid", "maxWireVersion": 21})
    with connection, connection.makefile("rb") as requests, contextlib.suppress(OSError):
        while header := requests.read(16):
            size, request, _, code = struct.unpack("<iiii", header)
            requests.read(size - 16)
            code, body = (1, struct.pack("<iqii", 0, 0, 0, 1) + hello) if code == 2004 else (code, bytes(5) + hello)
            connection.sendall(struct.pack("<iiii", 16 + len(body), 0, request, code) + body)


def test_a_router_is_not_called_standalone(tmp_path):
    """The wheel holds no mongos, so this is a stand-in that answers `hello` as one does."""

    def accept():
        with contextlib.suppress(OSError):
            for _ in range(10):
                threading.Thread(target=answer_as_a_router, args=[listener.accept()[0]], daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        url = f"mongodb://127.0.0.1:{listener.getsockname()[1]}"
        assert "sharded cluster" in run("serve", "--port", 0, "--data", tmp_path, "--mongo-url", url).stderr


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=800m", "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("this user may not mount a small file system")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


async def test_a_full_database_disk_is_named_and_loses_nothing(tmp_path, small_disk):
    server = Server(small_disk / "data", "--backup", tmp_path / "backup")
    server.log = tmp_path / "server.log"
    with server:
        async with server.api() as api:
            accepted(await add(api, "A"))
            with contextlib.suppress(OSError), (small_disk / "filler").open("wb", buffering=0) as filler:
                for _ in range(13_000):
                    filler.write(bytes(2**16))
            query = "mutation($file: FileInput!) { importFile(collection: AGENCIES, file: $file) { ok } }"
            for tenant in range(10):
                if codes := await api.on(tenant).codes(query, file={"text": described_agencies(3_000)}):
                    break
            assert codes in ({"UNAVAILABLE"}, {"OUTCOME_UNKNOWN"})
            eventually(lambda: "is full" in server.output)
            (small_disk / "filler").unlink()
            eventually(lambda: server.health() == 200)
            assert await profiles(api) == ["A"]
        assert ("gave no reason" in server.output, "crashed" in server.output) == (False, False)


async def test_a_slow_client_gets_the_whole_export_though_the_snapshot_has_gone(tmp_path):
    with (
        replica_set(tmp_path, 1, "--setParameter", "minSnapshotHistoryWindowInSeconds=5") as (url, _),
        Server(tmp_path / "data", "--mongo-url", url) as server,
    ):
        async with server.api() as api:
            await api.load(
                "AGENCIES", "Identifier,Name,Description\n" + "".join(f"{n},{n},{'x' * 8_000}\n" for n in range(4_000))
            )
            async with api.http.stream("GET", "/export/agencies", headers=api.headers) as export:
                for rank in range(30):
                    accepted(await add(api, str(rank)))
                    await asyncio.sleep(0.5)
                assert (await export.aread()).count(b"\n") == 4_001
