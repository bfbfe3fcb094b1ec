"""What each release stored opens whole: its data folder when served, its backup folder when restored."""

import os
import shutil
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import pytest
from graphql import get_named_type, is_leaf_type, is_required_argument

from tests.harness.api import accepted, notice
from tests.harness.processes import UV, Server, run, succeed
from tests.releases.released import RELEASES, checked_out, schema_of

pytestmark = pytest.mark.slow


@dataclass
class Stored:
    data: Path
    queries: list
    answers: list
    key: str
    cursor: str
    later_changes: list


def selection(kind, depth):
    """Every field that needs no argument, down to that depth."""
    parts = []
    for name, field in kind.fields.items():
        target = get_named_type(field.type)
        if any(map(is_required_argument, field.args.values())) or name == "edges":
            continue
        if is_leaf_type(target):
            parts.append(name)
        elif depth and (below := selection(target, depth - (name != "nodes"))):
            parts.append(f"{name} {{ {below} }}")
    return " ".join(parts)


def every_list(schema):
    """Each list of the release, with its records' links and history."""
    for name, field in schema.query_type.fields.items():
        kind = get_named_type(field.type)
        if kind.name.endswith("Connection"):
            yield f"{{ {name}(first: 200) {{ {selection(kind, 1)} }} }}"
            if "history" in get_named_type(kind.fields["nodes"].type).fields:
                changes = "kind version date operationId fields { field before after }"
                history = f"history {{ edges {{ cursor node {{ {changes} }} }} }}"
                yield f"{{ {name}(first: 200) {{ nodes {{ {history} }} }} }}"


async def answers_to(queries, api):
    on_tenant = [await api.ask(query) for query in queries if "apiKeys" not in query]
    return [await api.admin.ask(query) for query in queries] + on_tenant


@pytest.fixture(scope="module", params=RELEASES)
async def stored(request, tmp_path_factory):
    home = tmp_path_factory.mktemp(request.param)
    source, environment = checked_out(request.param, home / "source"), home / "environment"
    succeed(UV, "venv", "--python", sys.executable, environment)
    pins, without_explorer = source / "requirements" / "base.txt", os.environ | {"npm_config_offline": "true"}
    succeed(UV, "pip", "install", "--python", environment, "-r", pins, source, env=without_explorer)

    # Without PYTHONPATH, which could make the release's command run today's code.
    command = str(environment / "bin" / "masterdata")
    with Server(home / "data", "--demo", command=command, cwd=home, PYTHONPATH="") as server:
        async with server.api() as api:
            _, cursor = await api.feed()
            accepted(await api.transfer("registerTransfer", (source / "examples/transfers/good.xml").read_bytes()))
            renamed = await api.mutate(
                "updateIngestContract", "records { lastUpdate }", identifier="IC-000001", patch={"name": "Premier"}
            )
            accepted(await api.mutate("updateIngestContract", identifier="IC-000001", patch={"name": "Second"}))
            await api.load("AGENCIES", "Identifier,Name\nGONE,Dissous", keep=True)
            accepted(await api.mutate("deleteAgency", identifier="GONE"))
            assert not (await api.try_import("PROFILES", notice("PR-000001", Format="RNG")))["ok"]
            caller = await api.new_caller("agencies:read")
            then = renamed["records"][0]["lastUpdate"]
            queries = [
                *every_list(schema_of(request.param)),
                '{ ingestContract(identifier: "IC-000001", version: 1) { name } }',
                f'{{ ingestContract(identifier: "IC-000001", asOf: "{then}") {{ name }} }}',
            ]
            answers = await answers_to(queries, api)
            assert answers[-2:] == [{"name": "Premier"}] * 2
            return Stored(server.data, queries, answers, caller.key, cursor, (await api.feed(after=cursor))[0])


def as_corrected(answer):
    """The third release worked out an appraisal for the nodes of a holding tree, which have no say in it."""
    for node in (answer or {}).get("nodes", ()):
        if node.get("kind") == "HOLDING_UNIT" and "inheritedRules" in node:
            node["inheritedRules"] = [each for each in node["inheritedRules"] if each["category"] != "AppraisalRule"]
    return answer


async def assert_goes_on(stored, data):
    with Server(data) as server:
        async with server.api() as api:
            assert await answers_to(stored.queries, api) == list(map(as_corrected, stored.answers))
            holder = replace(api, key=stored.key)
            assert (
                await holder.get("agencies", "totalCount")
                == await api.get("agencies", "totalCount")
                != {"totalCount": 0}
            )
            assert await holder.codes("{ profiles { totalCount } }") == {"FORBIDDEN"}
            await api.load("PROFILES", notice("After", Format="RNG"))
            changes, _ = await api.feed(after=stored.cursor)
            assert changes == [*stored.later_changes, {"kind": "CREATED", "identifier": "After"}]
        verified = run("verify", "--data", data)
        assert (verified.returncode, "lacks" in verified.stdout) == (0, False), verified.stdout + verified.stderr


async def test_its_data_folder_is_served(stored, tmp_path):
    await assert_goes_on(stored, shutil.copytree(stored.data, tmp_path / "data"))


async def test_its_backup_folder_is_restored(stored, tmp_path):
    restored = run("restore", stored.data / "backup", "--data", tmp_path / "data")
    assert restored.returncode == 0, restored.stderr
    await assert_goes_on(stored, tmp_path / "data")
