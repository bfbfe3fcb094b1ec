"""What a write would break, and the way out of a frozen schema."""

import json

import pytest

from tests.harness.api import Name, accepted, faults, notice

IMPACT, OFF = "impact { recordType count examples }", {"status": Name("INACTIVE")}
RULES = "RuleId,RuleType,RuleValue,RuleDuration,RuleMeasurement\nR,AccessRule,a,50,YEAR\nS,AccessRule,b,1,YEAR"


def asking_for(rule):
    rules = {"properties": {"Rules": {"items": {"properties": {"Rule": {"enum": [rule]}}}}}}
    return {"properties": {"#management": {"properties": {"AccessRule": rules}}}}


@pytest.fixture
async def api(api):
    await api.load("AGENCIES", "Identifier,Name\nA,Un\nB,Deux")
    await api.load("FILE_RULES", RULES)
    schemas = {"OLD": {"required": ["Title"]}, "TAGGED": {"required": ["Tag"]}, "RULED": asking_for("S")}
    await api.load("ARCHIVE_UNIT_PROFILES", [notice(name, ControlSchema=schemas[name]) for name in schemas])
    await api.load("ACCESS_CONTRACTS", notice("OF-A", OriginatingAgencies=["A"], WritingPermission=True))

    def unit(name, agency, start, **more):
        rules = {"AccessRule": {"Rules": [{"Rule": "R"} | ({"StartDate": start} if start else {})]}}
        return {
            "id": name,
            "originatingAgency": agency,
            "metadata": {"Title": "a", "ArchiveUnitProfile": "OLD", "#management": rules} | more,
        }

    accepted(
        await api.create_units(
            unit("due", "A", "2000-01-01", Tag=["a"]), unit("later", "B", "2999-01-01"), unit("undated", "B", None)
        )
    )
    return api


def impact(result):
    return faults(accepted(result), "recordType", "count", "examples", kind="impact")


async def test_a_shorter_rule_says_which_end_dates_move_within_what_the_caller_may_list(api):
    async def cut(caller, **options):
        return impact(await caller.mutate("updateFileRule", IMPACT, ruleId="R", patch={"ruleDuration": "5"}, **options))

    assert await cut(api.through("OF-A"), dryRun=True) == [("Unit", 1, ["due"])] * 2
    assert await cut(await api.new_caller("rules:create"), dryRun=True) == []
    assert await cut(api, dryRun=True) == await cut(api) == [("Unit", 2, ["due", "later"]), ("Unit", 1, ["due"])]


async def test_a_rule_that_a_schema_asks_for_is_not_deleted_in_silence(api):
    result = await api.mutate("deleteFileRule", IMPACT, ruleId="S")
    assert (impact(result), faults(result, "reason", kind="warnings")) == (
        [("ArchiveUnitProfile", 1, ["RULED"])],
        ["IN_USE"],
    )


async def test_a_deactivation_names_what_depends_on_it(api):
    await api.load("PROFILES", [notice("P", Format="RNG"), notice("UNUSED", Format="RNG")])
    await api.load("MANAGEMENT_CONTRACTS", notice("MC"))
    terms = {"ArchiveProfiles": ["P"], "ManagementContractId": "MC"}
    await api.load("INGEST_CONTRACTS", [notice("IC", **terms), notice("OFF", Status="INACTIVE", **terms)])
    holder = await api.new_caller(
        rights=[{"tenant": api.tenant, "IngestContracts": ["IC"], "AccessContracts": ["OF-A"]}]
    )
    context, key = await holder.context(), (await holder.get("viewer", "actor { id }"))["actor"]["id"]
    for caller, name, identifier, expected in (
        (api, "Profile", "P", [("IngestContract", 1, ["IC"])]),
        (api, "Profile", "UNUSED", []),
        (api, "ManagementContract", "MC", [("IngestContract", 1, ["IC"])]),
        (api, "ArchiveUnitProfile", "OLD", [("Unit", 3, ["due", "later", "undated"])]),
        (api, "IngestContract", "IC", [("Context", 1, [context]), ("ApiKey", 1, [key])]),
        (api, "AccessContract", "OF-A", [("Context", 1, [context]), ("ApiKey", 1, [key])]),
        (api.admin, "Context", context, [("ApiKey", 1, [key])]),
    ):
        result = await caller.mutate(f"update{name}", IMPACT, identifier=identifier, patch=OFF, dryRun=True)
        assert (impact(result), len(result["warnings"])) == (expected, len(expected[:1])), name
    blind = await (await api.new_caller("profiles:id:update")).mutate(
        "updateProfile", IMPACT, identifier="P", patch=OFF
    )
    assert (impact(blind), "IC" in blind["warnings"][0]["message"]) == ([], False)


async def test_a_draft_is_tried_on_the_stored_units(api):
    async def tried(caller, profile="OLD", schema='{"required": ["Tag"]}'):
        found = await caller.get(
            "checkStoredUnits", "checked failing errors { reason unit }", profile=profile, controlSchema=schema
        )
        return found["checked"], found["failing"], faults(found, "reason", "unit")

    assert await tried(api) == (3, 2, [("NOT_CONFORMING", "later"), ("NOT_CONFORMING", "undated")])
    assert await tried(api.through("OF-A")) == (1, 0, [])
    assert await tried(api, schema="{") == (0, 0, [("INVALID_JSON_SCHEMA", None)])
    assert await tried(api, profile="absent") == (0, 0, [("NOT_FOUND", None)])


async def test_units_move_to_another_profile_all_or_none_which_thaws_the_schema(api):
    async def move(to, caller=api):
        return await caller.mutate("changeUnitProfile", "changeCount", **{"from": "OLD", "to": to})

    thaw = {"identifier": "OLD", "patch": {"controlSchema": json.dumps({"required": ["Tag"]})}}
    accepted(await api.mutate("updateArchiveUnitProfile", identifier="OLD", patch=OFF))
    assert faults(await move("TAGGED"), "unit", "field") == [("later", "Tag"), ("undated", "Tag")]
    assert faults(await move("absent"), "reason", "field") == [("NOT_FOUND", "to")]
    partial = accepted(await move("TAGGED", api.through("OF-A")))
    assert (partial["changeCount"], "IN_USE" in faults(partial, "reason", kind="warnings")) == (1, True)
    assert faults(await api.mutate("updateArchiveUnitProfile", **thaw), "reason") == ["IN_USE"]
    assert accepted(await move(""))["changeCount"] == 2
    accepted(await api.mutate("updateArchiveUnitProfile", **thaw))
