"""The commands of an administrator: configurations, undoing, queries and keys."""

import json
import os
import pty
import re
import subprocess

import pytest

from tests.harness.api import EXAMPLES
from tests.harness.command_line import call
from tests.harness.processes import MASTERDATA


def test_a_configuration_goes_from_one_tenant_to_another_and_is_undone(demo_server, tmp_path):
    folder = tmp_path / "configuration"
    (folder / "profiles").mkdir(parents=True)
    for name in ("profiles/stale.rng", "README.md"):
        (folder / name).write_text("a")
    assert call("config", "export", folder, "--tenant", 0).returncode == 0
    kept = sorted(path.name for path in (*folder.glob("profiles/*"), *folder.glob("*.md")))
    assert kept == ["PR-000001.rng", "PR-000002.xsd", "PR-000003.rng", "README.md"]
    assert call("config", "apply", folder, "--tenant", 7).returncode == 0
    assert call("check", EXAMPLES / "transfers" / "good.xml", "--tenant", 7).returncode == 0

    (path := folder / "ingest_contracts.json").write_text(path.read_text().replace("Marchés publics", "Achats"))
    changed = call("config", "apply", folder, "--tenant", 7).stdout
    assert re.search(r'Updated +ingest_contracts +IC-000002 +Name +"Marchés publics" +"Achats"', changed), changed
    undone = call("revert", re.search(r"as operation (\w+)", changed)[1], "--tenant", 7).stdout
    assert re.search(r'"Achats" +"Marchés publics"', undone), undone


def on_a_terminal(*arguments, typed):
    ours, theirs = pty.openpty()
    with subprocess.Popen([MASTERDATA, *map(str, arguments)], stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        os.write(ours, typed)
        shown = b""
        try:
            while chunk := os.read(ours, 4096):
                shown += chunk
        except OSError:  # How Linux says that the other end has closed.
            pass
    os.close(ours)
    return process.returncode, shown.decode()


def piped(text, *arguments):
    return subprocess.run([MASTERDATA, *map(str, arguments)], input=text, capture_output=True, text=True, timeout=300)


@pytest.mark.slow
def test_a_terminal_is_asked_before_an_import_deletes_and_a_script_is_not(demo_server, tmp_path):
    assert piped("Identifier,Name\nA,Un\nB,Deux\nC,Trois", "import", "agencies", "-", "--tenant", 8).returncode == 0
    (file := tmp_path / "a.csv").write_text("Identifier,Name\nA,Un")
    status, shown = on_a_terminal("import", "agencies", file, "--tenant", 8, typed=b"\n")
    assert (status, "This would delete 2 records: B, C" in shown) == (1, True), shown
    status, shown = on_a_terminal("import", "agencies", file, "--tenant", 8, typed=b"y\n")
    assert (status, "2 deleted" in shown, "masterdata revert " in shown) == (0, True, True), shown
    assert "1 deleted" in piped("Identifier,Name\nD,Un", "import", "agencies", "-", "--tenant", 8).stdout
    assert on_a_terminal("import", "agencies", file, "--tenant", 8, "--yes", typed=b"")[0] == 0


def test_a_key_is_issued_used_listed_and_revoked(demo_server):
    secret = call("key", "issue", "CT-000001", "--label", "essai").stdout.strip()
    viewer = json.loads(call("query", "-", "--key", secret, stdin="{ viewer { actor { id } } }").stdout)["viewer"]
    assert call("key", "revoke", viewer["actor"]["id"]).returncode == 0
    assert re.search(rf"{viewer['actor']['id']} +CT-000001 +essai .* x\n", call("key", "list").stdout)
    assert call("query", "{ __typename }", "--key", secret).returncode == 2


def test_a_query_takes_variables_and_a_refusal_has_its_status(demo_server):
    mutation = "mutation($id: String!) { deleteAgency(identifier: $id) { ok } }"
    refused = call("query", mutation, "--variables", '{"id": "absent"}', "--tenant", 0)
    assert (refused.returncode, json.loads(refused.stdout)) == (1, {"deleteAgency": {"ok": False}})
    assert "--dry-run" in call("config", "apply", "-h").stdout


def test_the_staff_table_of_an_archivist_gives_a_schema(demo_server):
    labels = (
        "Nom,Prénom,Date de naissance,Matricule,Corps,Grade,Nombre d’enfants,Date de départ en retraite,Décorations"
    )
    rows = "".join(
        f"{label};{'Obligatoire' if rank < 4 else 'Facultatif'}\n" for rank, label in enumerate(labels.split(","))
    )
    schema = json.loads(call("draft-schema", "-", stdin=f"Champ;Obligatoire\n{rows}").stdout)
    assert (schema["required"], len(schema["properties"])) == (["Agent", "Matricule"], 7)
