"""`masterdata serve`, as a real process."""

import json
import signal
import socket
import stat

import pytest

from tests.harness.api import ADMIN_KEY, notice
from tests.harness.processes import Mongod, Server, eventually, free_port, is_gone, run


def refusal(*options, **environment):
    result = run("serve", *options, **environment)
    assert (result.returncode, "Traceback" in result.stderr) == (2, False), result.stderr
    return result.stderr


@pytest.mark.slow
async def test_a_folder_keeps_its_data_through_a_stop_a_move_and_a_crash(tmp_path):
    with Server(tmp_path / "first", "--demo", key=None) as server:
        async with server.api() as api:
            await api.load("PROFILES", notice("Mine", Format="RNG"))
        assert server.link == f"{server.url}/graphql#key={api.key}&tenant=0"
        assert stat.S_IMODE((server.data / "admin.key").stat().st_mode) == 0o600
        assert "Another masterdata is using" in refusal("--data", server.data, "--port", 0)
        mongod = server.mongod
        assert mongod.net_connections("inet") == []
        server.process.send_signal(signal.SIGINT)
        assert (server.process.wait(60), is_gone(mongod)) == (0, True)

    moved = server.data.rename(tmp_path / ("un dossier au nom très long " * 5).strip())
    with Server(moved, "--demo", key=None) as server:
        leftover = server.mongod
        server.kill()
        server.start()
        assert is_gone(leftover)
        async with server.api() as api:
            assert await api.get("profiles", "totalCount") == {"totalCount": 4}


@pytest.mark.slow
async def test_workers_share_one_database_and_logs_hold_no_key(tmp_path):
    with Server(tmp_path / "data", "--workers", 2) as server:
        async with server.api() as api:
            for _ in range(6):
                await api.http.post(
                    "/graphql",
                    json={"query": "{ viewer { fullAccess } }"},
                    headers=api.headers | {"connection": "close"},
                )
            assert (
                'count{route="/graphql",status="200"} 6.0' in (await api.http.get("/metrics", headers=api.headers)).text
            )
        children = server.children()
        assert server.stop() == 0
        eventually(lambda: all(map(is_gone, children)))
    requests = [json.loads(line) for line in server.output.splitlines() if '"route":"/graphql"' in line]
    assert [(entry["context"], len(entry["request_id"])) for entry in requests] == [("admin-context", 32)] * 6
    assert ADMIN_KEY not in server.output


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        assert "already in use. Give another --port" in refusal("--data", tmp_path, "--port", holder.getsockname()[1])


@pytest.mark.slow
def test_a_standalone_or_unreachable_mongodb_gets_advice(tmp_path):
    options = ("--data", tmp_path / "data", "--port", 0, "--mongo-url")
    with Mongod(tmp_path / "mongo") as standalone:
        assert "--replSet" in refusal(*options, f"mongodb://{standalone.host}")
    message = refusal(*options, f"mongodb://user:hidden@127.0.0.1:{free_port()}")
    assert ("cannot be reached" in message, "hidden" in message) == (True, False)
    assert "URL is not valid" in refusal(*options, "postgres://127.0.0.1")


def test_a_bad_setting_is_named_without_its_value(tmp_path):
    message = refusal("--data", tmp_path, MASTERDATA_ADMIN_KEY="hunter2", MASTERDATA_PORT="http")
    assert ("MASTERDATA_ADMIN_KEY" in message, "MASTERDATA_PORT" in message, "hunter2" in message) == (
        True,
        True,
        False,
    )
