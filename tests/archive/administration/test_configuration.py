"""A tenant's configuration as files."""

import json
import random

import pytest

from tests.harness.api import EXAMPLES, accepted, as_file, faults
from tests.harness.configurations import RNG, apply, exported, furnish, random_write
from tests.harness.manifests import zipped
from tests.harness.seeded import cases


@pytest.fixture(scope="module")
async def files(site):
    return await exported(site.api)


def edited(files, name, change):
    records = json.loads(files[name])
    change(records)
    return files | {name: json.dumps(records)}


async def journal(api):
    return faults(await api.get("operations", "nodes { type recordType }"), "type", "recordType", kind="nodes")


async def test_the_demo_is_copied_in_one_write_and_takes_its_transfer_there(api, files):
    dry = accepted(await apply(api, files, dry=True))
    assert (await journal(api), await api.get("agencies", "totalCount")) == ([], {"totalCount": 0})
    real = accepted(await apply(api, files))
    assert faults(dry, "kind", "identifier", kind="changes") == faults(real, "kind", "identifier", kind="changes") != []
    assert (await journal(api), await exported(api)) == ([("APPLY_CONFIGURATION", "Configuration")], files)
    assert await api.get("profile", "version", identifier="PR-000001") == {"version": 0}
    accepted(await api.transfer("checkTransfer", (EXAMPLES / "transfers" / "good.xml").read_bytes()))
    assert accepted(await apply(api, files))["changeCount"] == 0


@pytest.mark.seeded
@pytest.mark.parametrize("seed", range(cases(4)))
async def test_export_then_apply_reproduces_a_tenant(api, seed):
    chance, other = random.Random(seed), await api.new_tenant()
    await furnish(chance, api, 25)
    for _ in range(2):  # Onto an empty tenant, then onto its own earlier copy.
        accepted(await apply(other, wanted := await exported(api)))
        found = await exported(other)
        assert {name: found[name] for name in wanted} == wanted
        assert accepted(await apply(other, wanted))["changeCount"] == 0
        await api.update_unit("plan", {"Tag": ["a"]})
        for _ in range(12):
            await random_write(chance, api)


async def test_a_plan_goes_field_by_field_and_a_record_changes_once(api, files):
    accepted(await apply(api, files))
    wanted = edited(files, "profiles.json", lambda records: records[0].update(Name="Autre"))
    [change] = accepted(await apply(api, wanted | {"profiles/PR-000001.rng": RNG + b"\n"}))["changes"]
    assert (change["kind"], change["identifier"]) == ("UPDATED", "PR-000001")
    assert {"field": "Name", "before": json.loads(files["profiles.json"])[0]["Name"], "after": "Autre"} in change[
        "fields"
    ]
    assert "FileDigest" in faults(change, "field", kind="fields")
    assert await api.get("profile", "version", identifier="PR-000001") == {"version": 1}


async def test_an_agency_goes_with_the_last_contract_that_named_it_and_what_cannot_go_is_listed(api):
    def configuration(agency, *contracts):
        records = [
            {"Identifier": each, "Name": each, "Description": "a", "OriginatingAgencies": [agency]}
            for each in contracts
        ]
        return {"agencies.csv": f"Identifier,Name\n{agency},Même nom", "access_contracts.json": json.dumps(records)}

    accepted(await apply(api, configuration("A", "AC")))
    assert faults(await apply(api, {"agencies.csv": "Identifier,Name\nB,b"}), "reason") == ["IN_USE"]
    result = accepted(await apply(api, configuration("B", "AC")))
    assert faults(result, "kind", "identifier", kind="changes") == [
        ("CREATED", "B"),
        ("UPDATED", "AC"),
        ("DELETED", "A"),
    ]
    left = accepted(
        await apply(api, {"access_contracts.json": "[]", "agencies.csv": "Identifier,Name\nC,c"}, keep=True)
    )
    assert faults(left, "message", kind="warnings") == [
        'access_contracts.json: access contract "AC" is not in the file, and stays',
        'agencies.csv: agency "B" is not in the file, and stays',
    ]


async def test_a_fault_in_the_last_file_stores_nothing_and_is_told_with_its_file(api, files):
    wanted = edited(files, "access_contracts.json", lambda records: records[0].update(OriginatingAgencies=["absent"]))
    result = await apply(api, wanted)
    assert faults(result, "code") == ["STP_IMPORT_ACCESS_CONTRACT.AGENCY_NOT_FOUND.KO"]
    assert result["errors"][0]["message"].startswith("access_contracts.json, line 1, OriginatingAgencies: ")
    assert await api.get("agencies", "totalCount") == {"totalCount": 0}


async def test_what_the_platform_lacks_is_named_at_once(alone, files, restored):
    said = " ".join(faults(await apply(alone.api, files), "message"))
    assert ('the term "Matricule"' in said, 'the format "fmt/18"' in said) == (True, True)
    await alone.api.admin.load("ONTOLOGY", files["platform/ontology.json"], keep=True)
    await alone.api.admin.load("FILE_FORMATS", (EXAMPLES / "demo" / "file_formats.xml").read_bytes())
    accepted(await apply(alone.api, files))
    await alone.assert_sound()
    async with restored() as site:
        assert await exported(site.api) == files


async def test_it_needs_the_permissions_of_what_it_changes(api):
    agencies, rules = {"agencies.csv": "Identifier,Name\nA,a"}, "RuleId,RuleType,RuleValue\nH,HoldRule,a"
    query = "mutation($file: FileInput!) { applyConfiguration(file: $file) { ok } }"
    caller = await api.new_caller("agencies:read", "agencies:create", "rules:read", "ingests:create")
    for refused in (
        agencies | {"file_rules.csv": rules},
        agencies | {"profiles.json": "[]"},
        agencies | {"units.json": "[]"},
    ):
        assert await caller.codes(query, file=as_file(zipped(refused))) == {"FORBIDDEN"}
    accepted(await apply(caller, agencies))
    assert (await caller.export("configuration")).status_code == 403


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"notes.txt": "a"}, "no file of a configuration"),
        ({"agencies.csv": "\ufeff\n"}, '"agencies.csv" is empty'),
        ({"profiles/absent.rng": RNG}, "no archive profile has this identifier"),
        ({"profiles.json": '[{"Name": "a", "Description": "b", "Format": "RNG"}]'}, "a value is required"),
        ({"units.json": '[{"Identifier": "u", "Kind": "INGEST", "Metadata": {}}]'}, "filing and holding units only"),
        ({"units.json": '[{"Identifier": "top", "Kind": "FILING_UNIT", "Metadata": {}}]'}, "keeps its kind"),
        ({"units.json": '[{"Identifier": "u", "Kind": "FILING_UNIT"}]'}, "expected a block"),
        ({"top/agencies.csv": "Identifier,Name\nA,", "top/.hidden": ""}, "agencies.csv, line 2, Name"),
    ],
)
async def test_bad_files_are_refused_with_their_cause(api, given, cause):
    accepted(await api.create_units({"id": "top", "kind": "HOLDING_UNIT", "metadata": {}}))
    [message] = faults(await apply(api, given), "message")
    assert cause in message


async def test_a_plan_that_is_cut_still_shows_its_deletions(api):
    await api.load("AGENCIES", "Identifier,Name\nOLD,Ancien")
    many = "Identifier,Name\n" + "".join(f"A{rank},Nom {rank}\n" for rank in range(1_001))
    plan = accepted(await apply(api, {"agencies.csv": many}, dry=True))
    assert (plan["changeCount"], faults(plan, "kind", "identifier", kind="changes")[0]) == (1_002, ("DELETED", "OLD"))
