"""The main job, on the oldest version that pyproject.toml allows of each dependency."""

import json
import re
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from tests.harness.api import EXAMPLES, ROOT
from tests.harness.packages import copy_files, project_files
from tests.harness.processes import UV, Server, succeed
from tests.harness.workbooks import workbook

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lowest")
    source, environment = copy_files(project_files(), folder / "source"), folder / "environment"
    succeed(UV, "venv", "--python", sys.executable, environment)
    install = (UV, "pip", "install", "--python", environment)
    succeed(*install, "--resolution", "lowest-direct", "-r", source / "pyproject.toml")
    succeed(*install, "--no-deps", source)
    return environment


def test_each_lower_bound_is_the_version_that_is_tried(environment):
    listed = json.loads(succeed(UV, "pip", "list", "--python", environment, "--format", "json"))
    installed = {canonicalize_name(each["name"]): Version(each["version"]) for each in listed}
    declared = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    bounds = {
        canonicalize_name(each.name): min(Version(bound.version) for bound in each.specifier)
        for each in declared
        if not each.marker or each.marker.evaluate()
    }
    assert {name: installed[name] for name in bounds} == bounds


async def test_the_main_job_is_done(environment, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    masterdata, transfer = environment / "bin" / "masterdata", EXAMPLES / "transfers" / "good.xml"
    (tmp_path / "a.csv").write_text("Identifier;Name\nA;Été\n")
    (tmp_path / "b.xlsx").write_bytes(workbook([["Identifier", "Name"], ["B", "Hiver"]]))

    def command(*arguments):
        return succeed(masterdata, *arguments, "--data", server.data, cwd=tmp_path)

    with Server(tmp_path / "data", "--demo", key=None, command=masterdata, cwd=tmp_path) as server:
        assert "1 created" in command("import", "agencies", "a.csv", "--tenant", "2")
        assert "1 created" in command("import", "agencies", "b.xlsx", "--tenant", "2", "--keep-absent")
        assert command("export", "agencies", "--tenant", "2") == "Identifier,Name,Description\nA,Été,\nB,Hiver,\n"
        command("export", "agencies", "--tenant", "2", "-o", "both.xlsx")
        assert "2 unchanged" in command("import", "agencies", "both.xlsx", "--tenant", "2")

        assert "The transfer passes: 2 units" in command("check", transfer, "--tenant", "0")
        assert re.search("^Registered: 2 units", command("register", transfer, "--tenant", "0"), re.MULTILINE)

        async with server.api() as api:
            _, cursor = await api.on(2).feed()
            query = f'subscription {{ changes(after: "{cursor}") {{ node {{ kind identifier }} }} }}'
            async with api.on(2).subscribe(query) as receive:
                await api.on(2).load("AGENCIES", "Identifier,Name\nC,Automne", keep=True)
                assert (await receive())["payload"]["data"]["changes"]["node"] == {"kind": "CREATED", "identifier": "C"}
            assert "masterdata_backup_whole 1.0" in (await api.http.get("/metrics", headers=api.headers)).text

        assert "agree" in command("verify")
    assert '"level":"error"' not in server.output
