"""The commands, run from another folder against a server that they find by themselves."""

import functools
import json
import re
import sys

import pytest
from graphql import build_schema, find_breaking_changes

from tests.harness.api import EXAMPLES, ROOT, notice
from tests.harness.command_line import call
from tests.harness.manifests import data_object, manifest, zipped
from tests.harness.processes import Server, free_port, run, succeed
from tests.harness.workbooks import workbook


@pytest.fixture
def command(demo_server, tmp_path):
    return functools.partial(call, cwd=tmp_path)


def test_import_shows_a_table_of_problems_and_export_gives_the_file_back(command, tmp_path):
    (tmp_path / "a.csv").write_text("Identifier;Name\nA;[bold]Un\nA;Deux\n")
    refused = command("import", "agencies", "a.csv", "--tenant", 5)
    assert refused.returncode == 1
    assert ["error", "3", "Identifier", '"A"', "is", "already"] in [
        line.split()[:6] for line in refused.stdout.splitlines()
    ]

    (tmp_path / "a.csv").write_text("Identifier;Name\nA;[bold]Un\n")
    assert json.loads(command("import", "AGENCIES", "a.csv", "--tenant", 5, "--dry-run", "--json").stdout)[
        "created"
    ] == ["A"]
    assert (
        command("import", "agencies", "a.csv", "--tenant", 5).stdout
        == "Imported: 1 created, 0 updated, 0 deleted, 0 unchanged.\n"
    )
    (tmp_path / "b.csv").write_text("Identifier;Name\nB;Deux\n")
    assert "0 deleted" in command("import", "agencies", "b.csv", "--tenant", 5, "--keep-absent").stdout
    assert command("export", "agencies", "--tenant", 5).stdout == "Identifier,Name,Description\nA,[bold]Un,\nB,Deux,\n"
    assert json.loads(command("export", "agencies", "--tenant", 5, "--json").stdout)[1] == {
        "Identifier": "B",
        "Name": "Deux",
    }


def test_an_export_says_when_a_csv_file_gets_json(command):
    told = [command("export", name, "--tenant", 0, "-o", "a.csv") for name in ("profiles", "agencies")]
    assert [(each.returncode, "holds JSON" in each.stderr) for each in told] == [(0, True), (0, False)]


def test_an_export_for_a_receiver_writes_its_file_or_names_every_record_that_it_would_refuse(command, tmp_path):
    assert command("export", "agencies", "--tenant", 0, "--for", "vitam7", "-o", "a.csv").returncode == 0
    assert (tmp_path / "a.csv").read_text().startswith("Identifier,Name,Description\n")
    contracts = [notice(f"MC-HTML-{rank:02}", Description="<p>") for rank in range(40)]
    (tmp_path / "in.json").write_text(json.dumps(contracts))
    assert command("import", "management_contracts", "in.json", "--tenant", 8).returncode == 0
    refused = command("export", "management_contracts", "--tenant", 8, "--for", "vitam8", "-o", "out.json")
    assert re.findall(r"(?m)^MC-HTML-\d+", refused.stderr) == [each["Identifier"] for each in contracts]
    assert (refused.returncode, (tmp_path / "out.json").exists()) == (2, False)


def test_a_dry_run_says_how_many_updates_it_does_not_show(command, tmp_path):
    for name in ("a", "b"):
        rows = "".join(f"A{rank},{name}{rank}\n" for rank in range(1_003))
        (tmp_path / f"{name}.csv").write_text(f"Identifier,Name\n{rows}")
    assert command("import", "agencies", "a.csv", "--tenant", 9).returncode == 0
    assert (
        "does not show the last 3 changes" in command("import", "agencies", "b.csv", "--tenant", 9, "--dry-run").stdout
    )


def test_a_command_that_cannot_do_its_work_says_why_and_spoils_no_file(command, demo_server, tmp_path):
    (tmp_path / "kept.csv").write_text("précieux")
    for options, cause in (
        ((), "Name the tenant with --tenant"),
        (("--tenant", 0, "--key", "wrong"), "unknown"),
        (("-o", "a.ods"), "CSV, .xlsx or JSON"),
        (("--data", tmp_path), "No running server"),
        (("--url", f"http://127.0.0.1:{free_port()}"), "No key was found"),
        (("--url", f"http://127.0.0.1:{free_port()}", "--key", "a"), "did not answer"),
    ):
        result = command("export", "agencies", "-o", "kept.csv", *options)
        assert (result.returncode, cause in result.stderr) == (2, True), result.stderr
    assert (tmp_path / "kept.csv").read_text() == "précieux"


@pytest.mark.slow
def test_check_reads_a_zip_of_any_size_and_its_status_suits_a_script(command, tmp_path):
    good, large = EXAMPLES / "transfers" / "good.xml", b"%PDF-1.4\n" + bytes(70 * 2**20) + b"\n%%EOF\n"
    content = re.sub(
        "<BinaryDataObject.*</BinaryDataObject>",
        data_object("a.pdf", size=len(large), content=large),
        good.read_text(),
        flags=re.DOTALL,
    )
    for name, file in (("sip.zip", large), ("altered.zip", large[1:])):
        (tmp_path / name).write_bytes(zipped({"manifest.xml": content, "content/a.pdf": file}, compression=0))
    passed, altered, bare, refused = (
        command("check", file, "--tenant", 0) for file in ("sip.zip", "altered.zip", good, good.with_stem("faulty"))
    )
    assert (passed.returncode, passed.stdout) == (
        0,
        "The transfer passes: 2 units, 1 object group, 1 object, 73,400,336 bytes.\n",
    )
    assert (altered.returncode, 'the SHA-512 of "content/a.pdf" is' in altered.stdout) == (1, True)
    assert (bare.returncode, "Its files were not seen" in bare.stdout) == (0, True)
    assert (refused.returncode, refused.stdout.splitlines()[-1]) == (1, "The transfer would be refused: 5 errors.")


def test_register_stores_a_filing_plan_once_and_names_its_head(command, tmp_path):
    (tmp_path / "agencies.csv").write_text("Identifier,Name\nAG,Un")
    (tmp_path / "ingest_contracts.json").write_text(json.dumps(notice("IC")))
    (tmp_path / "plan.xml").write_text(manifest())
    for name in ("agencies.csv", "ingest_contracts.json"):
        assert command("import", name.partition(".")[0], name, "--tenant", 6).returncode == 0
    dry, real, again = (
        command("register", "plan.xml", "--kind", "filing", "--tenant", 6, "--reply", *more)
        for more in (["dry.xml", "--dry-run"], ["real.xml"], ["again.xml"])
    )
    codes = [
        re.search("<ReplyCode>(.*)<", (tmp_path / f"{name}.xml").read_text())[1] for name in ("dry", "real", "again")
    ]
    assert codes == ["Test OK", "OK", "KO"]
    assert ["purges its own units" in each.stderr for each in (dry, real, again)] == [False, True, False]
    assert dry.stdout.startswith("Saved: dry.xml\nDry run, nothing stored: 1 unit")
    assert re.match(r"Saved: real.xml\nAt its head: \w{36}\nRegistered: 1 unit", real.stdout)
    assert (again.returncode, "is already registered" in again.stdout) == (1, True)


def test_a_refusal_is_saved_as_a_reply_a_page_and_a_table(command, tmp_path):
    faulty, files = (
        EXAMPLES / "transfers" / "faulty.xml",
        ["--reply", "a.xml", "--report", "a.html", "--report", "a.CSV"],
    )
    refused = command("check", faulty, "--tenant", 0, *files, "--language", "fr", "--json")
    assert (refused.returncode, json.loads(refused.stdout)["errorCount"], "reply" in refused.stdout) == (1, 5, False)
    assert (tmp_path / "a.xml").read_text().count("<Outcome>KO</Outcome>") == 5
    assert "Le versement est refusé" in (tmp_path / "a.html").read_text()
    assert (tmp_path / "a.CSV").read_bytes().startswith("\ufeffGravité;".encode())

    (tmp_path / "a.xml").unlink()
    (tmp_path / "sip.zip").write_bytes(zipped({"sip/manifest.xml": manifest()}))
    unread = command("register", "sip.zip", "--tenant", 0, *files)
    assert (unread.returncode, "a.xml was not written" in unread.stdout) == (1, True)
    assert "is in a folder" in (tmp_path / "a.html").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--report", "a.pdf"], "ends with .html or .csv"),
        (["--reply", "nowhere/a.xml"], "cannot be written"),
        (["--reply", "good.xml"], "named twice"),
    ],
)
def test_a_file_that_cannot_be_saved_stops_a_registration_before_it_is_made(command, tmp_path, options, cause):
    (tmp_path / "good.xml").write_bytes((EXAMPLES / "transfers" / "good.xml").read_bytes())
    stopped = command("register", "good.xml", "--tenant", 0, *options)
    assert (stopped.returncode, cause in stopped.stderr, stopped.stdout) == (2, True, "")


def test_a_plan_comes_from_a_table_and_what_is_due_goes_to_one(command, tmp_path):
    (tmp_path / "plan.csv").write_text(
        "N°;Parent;Titre;DUA;Date de début de la DUA;Sort final\n1;;Régie;APP;01/01/2020;D\n2;1;Reçus;;;"
    )
    (tmp_path / "rules.csv").write_text(
        "RuleId,RuleType,RuleValue,RuleDuration,RuleMeasurement\nAPP,AppraisalRule,a,80,YEAR"
    )
    assert command("import", "file_rules", "rules.csv", "--tenant", 8).returncode == 0
    assert re.search(
        r"At its head: \w{36}\n(?s:.*)Imported: 2 units", command("import", "units", "plan.csv", "--tenant", 8).stdout
    )
    assert len(command("due", "--tenant", 8).stdout.splitlines()) == 1
    assert command("due", "--date", "2100-01-01", "-o", "due.csv", "--tenant", 8).returncode == 0
    assert "To destroy,Reçus,Régie,,APP,2020-01-01,2100-01-01," in (tmp_path / "due.csv").read_text()


def test_attach_checks_a_file_against_its_profile(command):
    grammar = EXAMPLES / "demo" / "dossiers_agents.rng"
    assert [
        command("attach", profile, grammar, "--tenant", 0, "--dry-run").returncode
        for profile in ("PR-000003", "PR-000002")
    ] == [0, 1]


def test_draft_schema_reads_a_table_of_fields_and_names_the_faulty_line(command, tmp_path):
    schema = json.loads(command("draft-schema", EXAMPLES / "unit_profiles" / "staff_file.csv").stdout)
    assert schema["required"] == ["Title", "Agent", "Matricule", "#management"]
    (tmp_path / "a.xlsx").write_bytes(workbook([["Champ", "Obligatoire"], ["Title", "oui"], [], ["Titel", "non"]]))
    result = command("draft-schema", "a.xlsx", "--json")
    assert (result.returncode, json.loads(result.stdout)["errors"][0]["line"]) == (1, 4)


def test_schema_prints_what_the_server_serves(command, demo_server):
    served, committed = (
        build_schema(command("schema", "--url", demo_server.url).stdout),
        build_schema((ROOT / "schema.graphql").read_text()),
    )
    assert find_breaking_changes(served, committed) == find_breaking_changes(committed, served) == []
    assert json.loads(command("schema", "--json").stdout)["__schema"]["queryType"]["name"] == "Query"


@pytest.mark.slow
async def test_restore_and_verify_show_their_progress_and_name_a_damaged_file(demo_server, tmp_path):
    command = functools.partial(run, cwd=tmp_path)
    assert "agree" in command("verify").stdout
    restored = command("restore", demo_server.data / "backup", "--data", "new", MASTERDATA_MONGO_CACHE_MB="384")
    assert (restored.returncode, "Restoring" in restored.stderr) == (0, True)
    assert "cache_size=384M" in (tmp_path / "new" / "mongod.log").read_text()
    with Server(tmp_path / "new", key="a-new-key-since-the-old-was-lost") as server:
        async with server.api() as api:
            assert await api.get("profile", "file { size }", identifier="PR-000001") != {"file": None}
    (tmp_path / "new" / "backup" / "0_Profile_2.json").unlink()
    for arguments, status in ((("verify", "--data", "new"), 1), (("restore", "new/backup", "--data", "newer"), 2)):
        result = command(*arguments)
        assert (result.returncode, "0_Profile_2.json is missing" in result.stdout + result.stderr) == (status, True)


def test_a_table_becomes_a_profile_and_a_contract_becomes_a_kit(command, tmp_path):
    table, sample = EXAMPLES / "archive_profiles" / "staff_files.csv", EXAMPLES / "transfers" / "good.xml"
    tried = command("draft-profile", table, "-o", "staff.rng", "--try", sample, "--tenant", 0)
    assert (tried.returncode, "found Matricule; expected Agent first" in tried.stderr) == (1, True)
    assert "Matricule" in (tmp_path / "staff.rng").read_text()
    assert command("kit", "IC-000001", "-o", "kit", "--tenant", 0).returncode == 0
    package = "kit/samples/PR-000001.zip"
    assert command("check", package, "--tenant", 0).returncode == 0
    sampled = command("draft-profile", package, sample, "--try", sample, "--tenant", 0)
    assert (sampled.returncode, "good.xml follows the draft" in sampled.stderr, "IC-000001" in sampled.stdout) == (
        0,
        True,
        True,
    )
    assert "is not an empty folder" in command("kit", "IC-000001", "-o", "kit", "--tenant", 0).stderr


def test_a_command_that_only_talks_to_a_server_does_not_wait_for_the_servers_imports():
    imported = succeed(sys.executable, "-c", "import sys, masterdata.cli; print(*sys.modules)").split()
    assert {"beanie", "jinja2", "pymongo", "strawberry"}.isdisjoint(imported) and "masterdata.client" in imported
