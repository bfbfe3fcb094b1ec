"""One change to several units is one write."""

import pytest

from archive.core import limits
from tests.harness.api import accepted, faults, notice
from tests.harness.rules import archive_with, citing, placed

PLAN = "changeCount changes { name }"
CONTRACTS = {
    "ONLY_A": {"OriginatingAgencies": ["A"], "WritingPermission": True},
    "DESCRIBING": {"EveryOriginatingAgency": True, "WritingPermission": True, "WritingRestrictedDesc": True},
}


@pytest.fixture
async def api(site):
    units = placed("a", Tag=["ancien"]), placed("b", "a"), placed("c", agency="B")
    return await archive_with(site.api, *units, contracts=CONTRACTS)


async def change(api, ids, patch, **arguments):
    query = f"""mutation($ids: [ID!]!, $patch: JSON!, $dry: Boolean! = false) {{
        updateArchiveUnits(ids: $ids, patch: $patch, dryRun: $dry) {{
            ok operationId errors {{ reason index field }} {PLAN} }} }}"""
    return await api.ask(query, ids=list(ids), patch=patch, **arguments)


async def values(api, name):
    return [each["metadata"].get(name) for each in (await api.get("archiveUnits", "nodes { metadata }"))["nodes"]]


async def test_several_units_change_with_one_preview_and_one_undo(api):
    plan = accepted(await change(api, "cac", {"Tag": ["revu"]}, dry=True))
    assert sorted(each["name"] for each in plan["changes"]) == ["Titre a", "Titre c"]
    assert await values(api, "Tag") == [["ancien"], None, None]
    done = accepted(await change(api, "ca", {"Tag": ["revu"]}))
    assert await values(api, "Tag") == [["revu"], None, ["revu"]]
    assert await values(api, "Title") == ["Titre a", "Titre b", "Titre c"]
    assert accepted(await change(api, "ac", {"Tag": ["revu"]}))["changeCount"] == 0
    accepted(await api.mutate("revertOperation", id=done["operationId"]))
    assert await values(api, "Tag") == [["ancien"], None, None]


async def test_removing_a_nested_field_keeps_its_neighbours_and_leaves_no_empty_block(api):
    accepted(await api.update_unit("a", {"Coverage": {"Spatial": ["Lyon"], "Temporal": ["1920"]}}))
    accepted(await api.update_unit("b", {"Coverage": {"Spatial": ["Nice"]}}))
    assert accepted(await change(api, "abc", {"Coverage": {"Spatial": None}}))["changeCount"] == 2
    assert await values(api, "Coverage") == [{"Temporal": ["1920"]}, None, None]


@pytest.mark.parametrize("name", ["#management", "_mgt"])
async def test_removing_rules_that_units_lack_changes_none_of_them(api, name):
    assert accepted(await change(api, "abc", {name: {"AccessRule": {"Rules": None}}}))["changeCount"] == 0


async def test_an_undo_is_undone_in_turn_and_never_over_a_later_change(api):
    async def revert(done):
        return await api.mutate("revertOperation", id=done["operationId"])

    done = accepted(await change(api, "ab", {"Description": "Revu"}))
    later = accepted(await api.update_unit("b", {"Title": "Plus tard"}))
    assert faults(await revert(done), "reason") == ["VERSION_CONFLICT"]
    accepted(await revert(later))
    undone = accepted(await revert(done))
    assert await values(api, "Description") == [None] * 3
    accepted(await revert(undone))
    assert await values(api, "Description") == ["Revu", "Revu", None]


async def test_an_undo_brings_back_nothing_of_a_unit_that_was_erased(api):
    done = accepted(await change(api, "ac", {"Title": "Revu"}))
    for name in ("deleteArchiveUnit", "eraseArchiveUnit"):
        accepted(await api.mutate(name, id="c"))
    undone = await api.mutate("revertOperation", PLAN, id=done["operationId"])
    assert "Titre c" not in str(undone)
    assert (undone["ok"], await values(api, "Title")) == (True, ["Titre a", "Titre b"])


async def test_an_undo_takes_the_rights_that_the_change_took(api):
    done = accepted(await change(api, "ac", {"#management": citing("ACC", "2000-01-01")}))
    query = f'mutation {{ revertOperation(id: "{done["operationId"]}") {{ ok errors {{ message unit }} {PLAN} }} }}'
    reader = await api.new_caller("logbookoperations:id:read", "units:read")
    for caller in (reader, api.through("ONLY_A"), api.through("DESCRIBING")):
        answer = await caller.post(query)
        assert "errors" in answer or not answer["data"]["revertOperation"]["ok"], answer
        assert "Titre c" not in str(answer)
    assert [bool(each) for each in await values(api, "#management")] == [True, False, True]
    writer = await api.new_caller("logbookoperations:id:read", "units:read", "units:id:update")
    await api.load("ACCESS_CONTRACTS", notice("ALL", EveryOriginatingAgency=True, WritingPermission=True))
    assert (await writer.through("ALL").ask(query))["changeCount"] == 2


async def test_a_field_is_removed_and_a_rule_gets_its_end_in_each(api):
    accepted(await change(api, "abc", {"Tag": None, "#management": citing("ACC", "2000-01-01")}))
    assert await values(api, "Tag") == [None] * 3
    assert [each["AccessRule"]["Rules"][0]["EndDate"] for each in await values(api, "#management")] == [
        "2050-01-01"
    ] * 3


async def test_one_unit_that_cannot_change_holds_back_all_and_is_named_by_its_rank(api):
    for caller, ids in ((api, "axb"), (api.through("ONLY_A"), "acb")):
        assert faults(await change(caller, ids, {"Title": "Autre"}), "reason", "index") == [("NOT_FOUND", 1)]
    refused = await change(api, "ba", {"StartDate": "hier"})
    assert faults(refused, "index", "field") == [(0, "StartDate"), (1, "StartDate")]
    assert faults(await change(api, "a", ["no block"]), "reason") == ["INVALID_VALUE"]
    assert await values(api, "Title") == ["Titre a", "Titre b", "Titre c"]


async def test_a_contract_that_only_lets_describe_changes_no_rule(api):
    describing = api.through("DESCRIBING")
    accepted(await change(describing, "ab", {"Description": "Revu"}))
    answer = await describing.post(
        'mutation($patch: JSON!) { updateArchiveUnits(ids: ["a", "b"], patch: $patch) { ok } }',
        patch={"#management": citing("ACC", "2000-01-01")},
    )
    assert [error["extensions"]["code"] for error in answer["errors"]] == ["FORBIDDEN"]
    assert not any(await values(api, "#management"))


async def test_a_patch_is_not_multiplied_without_bound(api, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 2_500)
    assert faults(await change(api, "abc", {"Description": "x" * 1_000}), "reason") == ["LIMIT_EXCEEDED"]
    accepted(await change(api, "ab", {"Description": "x" * 1_000}))
