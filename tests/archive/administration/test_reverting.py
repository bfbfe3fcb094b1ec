"""`revertOperation`."""

import random

import pytest

from tests.harness.api import Name, accepted, faults, notice
from tests.harness.configurations import PLAN, apply, exported, furnish, random_write
from tests.harness.seeded import cases

WHOLE = ("agencies", "file_rules")
NOTICES = ("profiles", "archive_unit_profiles", "management_contracts", "ingest_contracts", "access_contracts")


async def revert(api, result, **options):
    return await api.mutate("revertOperation", PLAN, id=result["operationId"], **options)


async def state(api):
    records = {
        (name, str(each)[:60]): each for name in WHOLE for each in (await api.export(name, format="json")).json()
    }
    records |= {(name, each["Identifier"]): each for name in NOTICES for each in (await api.export(name)).json()}
    files = await api.get("profiles", "nodes { identifier path file { sha512 } }")
    return records | {("files", each["identifier"]): each for each in files["nodes"]}


@pytest.mark.seeded
@pytest.mark.parametrize("seed", range(cases(3)))
async def test_a_write_then_its_revert_restores_what_was_there(api, seed):
    chance, undone = random.Random(seed), 0
    await furnish(chance, api, 15)
    for _ in range(20):
        before, result = await state(api), await random_write(chance, api)
        if result["ok"] and chance.random() < 0.8:
            undone += accepted(await revert(api, result))["changeCount"]
            after = await state(api)
            assert {key: after.get(key) for key in before} == before
            assert {each.get("Status") for key, each in after.items() if key not in before and key[0] != "files"} <= {
                "INACTIVE"
            }
    assert undone > 5


async def test_a_list_that_was_deleted_by_mistake_comes_back_as_it_was(api):
    await api.load("AGENCIES", "Identifier,Name\n" + "".join(f"A{rank},Nom {rank}\n" for rank in range(1_200)))
    before = await api.get("agency", "nodeId id name", identifier="A7")
    mistake = await api.load("AGENCIES", "Identifier,Name\nB,Nom 7")
    assert faults(mistake, "code", kind="warnings") == ["IMPORT_AGENCIES.MASS_DELETION.WARNING"]
    dry = accepted(await revert(api, mistake, dryRun=True))
    assert (dry["changeCount"], len(dry["changes"]), await api.get("agencies", "totalCount")) == (
        1_201,
        1_000,
        {"totalCount": 1},
    )
    accepted(await revert(api, mistake))
    assert await api.get("agency", "nodeId id name version", identifier="A7") == before | {"version": 2}
    assert await api.get("agencies", "totalCount") == {"totalCount": 1_200}
    assert set(faults(await revert(api, mistake), "reason")) == {"VERSION_CONFLICT"}


async def test_operations_are_undone_from_the_last_and_under_the_usual_checks(api):
    created = await api.load("AGENCIES", "Identifier,Name\nA,Un")
    renamed = accepted(await api.mutate("updateAgency", identifier="A", patch={"name": "Deux"}))
    assert faults(await revert(api, created), "reason") == ["VERSION_CONFLICT"]
    accepted(await revert(api, renamed))
    await api.load("ACCESS_CONTRACTS", notice("AC", OriginatingAgencies=["A"]))
    assert faults(await revert(api, created), "reason") == ["IN_USE"]


async def test_end_dates_follow_a_rule_back(api):
    await api.load("FILE_RULES", "RuleId,RuleType,RuleValue,RuleDuration,RuleMeasurement\nR,AccessRule,a,50,YEAR")
    rules = {"#management": {"AccessRule": {"Rules": [{"Rule": "R", "StartDate": "2000-01-01"}]}}}
    [unit] = accepted(await api.create_units({"id": "u", "metadata": rules}))["records"]
    accepted(await revert(api, await api.mutate("updateFileRule", ruleId="R", patch={"ruleDuration": "5"})))
    assert await api.get("archiveUnit", "id metadata", id="u") == unit


async def test_a_configuration_is_undone_as_far_as_anything_can_be(api, demo):
    first = accepted(await apply(api, files := await exported(demo)))
    other = {
        name: content.replace(b"Dossiers", b"Cartons").replace(b"arch\xc3\xa9s", b"ats")
        for name, content in files.items()
    }
    second = accepted(await apply(api, other))
    assert None in faults(second, "collection", kind="changes")  # A unit.
    accepted(await revert(api, second))
    assert await exported(api) == files
    undone = accepted(await revert(api, first))
    assert await api.get("ingestContracts", "totalCount", filter={"status": Name("ACTIVE")}) == {"totalCount": 0}
    assert any(" stays, since " in message for message in faults(undone, "message", kind="warnings"))


async def test_platform_data_is_undone_from_the_admin_tenant(alone):
    api = alone.api
    created = await api.admin.load("SECURITY_PROFILES", {"Identifier": "S", "Name": "a"})
    assert faults(await revert(api, created), "reason") == ["NOT_FOUND"]
    assert faults(accepted(await revert(api.admin, created)), "kind", kind="changes") == ["DELETED"]
    await alone.assert_sound()


async def test_what_cannot_be_undone_and_who_may_not(api):
    for result in (await api.create_units({"metadata": {}}), await api.try_import("AGENCIES", "?")):
        assert faults(await revert(api, result), "reason") == ["NOT_ALLOWED"]
    created = (await api.load("PROFILES", notice("P", Format="RNG")))["operationId"]
    query = f'mutation {{ revertOperation(id: "{created}") {{ ok }} }}'
    needed = {"logbookoperations:id:read", "profiles:read", "profiles:id:update:json"}
    for lacking in needed:
        assert await (await api.new_caller(*needed - {lacking})).codes(query) == {"FORBIDDEN"}
    assert await (await api.new_caller(*needed)).ask(query) == {"ok": True}
