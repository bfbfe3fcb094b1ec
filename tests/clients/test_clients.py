"""Other people's clients, against a real server."""

import functools
import json
import shutil
import sys
from pathlib import Path

import pytest

from tests.archive.core.rights.test_access import MUTATIONS, QUERIES, WITH_FILE
from tests.clients.conftest import execute
from tests.harness.api import ADMIN_KEY, EXAMPLES, ROOT, accepted
from tests.harness.processes import Server, run

pytestmark = pytest.mark.slow


@pytest.fixture
def server(tmp_path):
    with Server(tmp_path / "data", "--demo") as server:
        yield server


@pytest.fixture
def client(server, tmp_path):
    return functools.partial(execute, cwd=tmp_path, MASTERDATA_URL=server.url, MASTERDATA_KEY=ADMIN_KEY)


def test_the_graphql_http_audit_passes_every_must_and_should(client, installed):
    audits = json.loads(client("node", "audit.js", cwd=installed(Path(__file__).parent / "audit")))
    binding = [audit for audit in audits if audit["name"].startswith(("MUST", "SHOULD"))]
    assert len(binding) > 30
    assert [audit for audit in binding if audit["status"] != "ok"] == []


def test_the_typescript_example_compiles_against_the_schema_and_runs(client, installed, tmp_path):
    shutil.copy(ROOT / "schema.graphql", tmp_path)
    project = installed(EXAMPLES / "typescript", tmp_path / "examples" / "typescript")
    client("npm", "run", "build", cwd=project)
    lines = client("npm", "start", "--silent", cwd=project).splitlines()
    assert lines[1:3] == ["IC-000002 Marchés publics [PR-000002 XSD, PR-000003 RNG]", "IC-000003 Courrier des élus []"]
    assert lines[4].startswith("STP_IMPORT_INGEST_CONTRACT.PROFILE_NOT_FOUND.KO")


async def test_apollo_urql_and_relay_keep_live_past_and_dry_run_records_apart(client, installed, server, tmp_path):
    shutil.copy(ROOT / "schema.graphql", tmp_path)
    project = installed(EXAMPLES / "front_ends", tmp_path / "examples" / "front_ends")
    client("npm", "run", "build", cwd=project)
    async with server.api() as api:
        agency = await api.get("agency", "name archiveUnits { nodes { id } }", identifier="FRAD999_DRH")
    before, units = agency["name"], [each["id"] for each in agency["archiveUnits"]["nodes"]]
    assert len(units) > 1
    for name, script in (("Apollo", "apollo.js"), ("urql", "urql.js"), ("Relay", "dist/relay.js")):
        assert json.loads(client("node", script, cwd=project)) == {
            "before": before,
            "dry": "Never saved",
            "afterDryRun": f"{name} 1",
            "saved": True,
            "live": f"{name} 2",
            "first": agency["name"],
            "dated": before,
        } | ({"units": units} if name == "Relay" else {})
        before = f"{name} 2"


async def test_the_python_example_mirrors_contracts_and_profiles(client, server, tmp_path):
    mirror = (sys.executable, EXAMPLES / "python" / "mirror.py", "mirror.json")
    assert client(*mirror) == "Changes applied: 10\n"  # The demo creates 7 records, and attaches 3 files.
    async with server.api() as api:
        accepted(
            await api.mutate(
                "updateIngestContract", identifier="IC-000001", patch={"name": "Autre", "linkParentId": None}
            )
        )
        assert [client(*mirror) for _ in range(2)] == ["Changes applied: 1\n", "Changes applied: 0\n"]
        mirrored = json.loads((tmp_path / "mirror.json").read_text())
        for collection in ("INGEST_CONTRACTS", "PROFILES"):
            records = [
                {name: value for name, value in record.items() if value != [] and name not in ("Path", "FileDigest")}
                for record in mirrored[collection].values()
            ]
            assert records == (await api.export(collection)).json()


def test_schemathesis_finds_no_crash(client, server):
    """On the admin tenant, where every mutation is open."""
    executed = int(client(sys.executable, Path(__file__).parent / "generated_requests.py", "25"))
    assert executed == len({*QUERIES, *MUTATIONS, *WITH_FILE})
    assert '"level":"error"' not in server.output
    assert run("verify", "--data", server.data).returncode == 0


@pytest.mark.parametrize("workers", [1, 2])
def test_the_java_example_uploads_queries_and_exports_with_the_jdks_client(tmp_path, workers):
    """As it comes, that client sends `Upgrade: h2c`."""
    rows = ["Identifier,Name,Description", *(f"A{rank:04},Service {rank},{'a' * 1_000}" for rank in range(2_000))]
    (tmp_path / "agencies.csv").write_text("\n".join(rows))
    with Server(tmp_path / "data", "--workers", workers) as server:
        example = ("java", EXAMPLES / "java" / "Agencies.java", "agencies.csv")
        printed = execute(*example, cwd=tmp_path, MASTERDATA_URL=server.url, MASTERDATA_KEY=ADMIN_KEY)
    imported, counted, *exported = printed.splitlines()
    assert json.loads(imported) == {"data": {"importFile": {"ok": True, "errors": []}}}
    assert json.loads(counted) == {"data": {"agencies": {"totalCount": 2_000}}}
    assert exported == rows
    assert '"level":"warning"' not in server.output
