"""One change to many records, and a profile with its file: each is one write."""

import pytest

from tests.harness.api import EXAMPLES, Name, accepted, as_file, faults, notice

GRAMMAR = as_file((EXAMPLES / "demo" / "dossiers_agents.rng").read_bytes())
PROFILE = {"identifier": "P", "name": "Dossiers", "description": "d", "format": Name("RNG")}
PLAN = "changeCount changes { kind identifier name }"


@pytest.fixture
async def api(api):
    await api.load("INGEST_CONTRACTS", [notice(key) for key in "ABC"])
    return api


async def statuses(api):
    return [each["status"] for each in (await api.get("ingestContracts", "nodes { status }"))["nodes"]]


async def deactivate(api, *identifiers, **arguments):
    patch = {"status": Name("INACTIVE")}
    return await api.mutate("updateIngestContracts", PLAN, identifiers=list(identifiers), patch=patch, **arguments)


async def test_several_records_change_with_one_preview_and_one_undo(api):
    plan = accepted(await deactivate(api, "C", "A", "C", dryRun=True))
    assert sorted(each["name"] for each in plan["changes"]) == ["Nom de A", "Nom de C"]
    assert await statuses(api) == ["ACTIVE"] * 3
    done = accepted(await deactivate(api, "C", "A"))
    assert await statuses(api) == ["INACTIVE", "ACTIVE", "INACTIVE"]
    assert accepted(await deactivate(api, "A", "C"))["changeCount"] == 0
    accepted(await api.mutate("revertOperation", id=done["operationId"]))
    assert await statuses(api) == ["ACTIVE"] * 3


async def test_one_record_that_cannot_change_holds_back_all_and_is_named_by_its_rank(api):
    assert faults(await deactivate(api, "A", "none", "B"), "reason", "index") == [("NOT_FOUND", 1)]
    assert await statuses(api) == ["ACTIVE"] * 3


async def test_a_profile_and_its_file_are_saved_together_or_not_at_all(api):
    assert not (await api.mutate("createProfileWithFile", input=PROFILE, file=as_file("<a>")))["ok"]
    assert await api.get("profile", "name", identifier="P") is None
    made = accepted(await api.mutate("createProfileWithFile", input=PROFILE, file=GRAMMAR))
    assert await api.get("profile", "file { base64 }", identifier="P") == {"file": GRAMMAR}
    assert made["operationId"]

    change = {"identifier": "P", "patch": {"name": "Autre"}}
    assert not (await api.mutate("updateProfileWithFile", **change, file=as_file("<a>")))["ok"]
    assert not (await api.mutate("updateProfileWithFile", **change, file=GRAMMAR, expectedVersion=99))["ok"]
    assert await api.get("profile", "name", identifier="P") == {"name": "Dossiers"}
    accepted(await api.mutate("updateProfileWithFile", **change, file=GRAMMAR))
    assert await api.get("profile", "name", identifier="P") == {"name": "Autre"}


async def test_saving_both_needs_the_rights_to_both(api):
    caller = await api.new_caller("profiles:id:update:binaire")
    query = """mutation($file: FileInput!) {
        createProfileWithFile(input: {name: "n", description: "d", format: RNG}, file: $file) { ok } }"""
    assert await caller.codes(query, file=GRAMMAR) == {"FORBIDDEN"}
