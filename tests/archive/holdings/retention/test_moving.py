"""Moving a unit, and the symbolic counters that follow units."""

import random

import pytest

from models.archive_unit import ATTACHED_TO, ArchiveUnit
from tests.harness.api import accepted, faults
from tests.harness.manifests import data_object, group, manifest, stored_unit, unit
from tests.harness.rules import CLOSED, DUE, OPEN, archive_with, citing, ids_of, placed

IMPACT = "impact { recordType examples message } records { parentIds version }"
CONTRACTS = {
    "ROOM": {"EveryOriginatingAgency": True, "RuleCategoryToFilter": ["AccessRule"]},
    "OPEN": {"EveryOriginatingAgency": True, "RootUnits": ["open"], "WritingPermission": True},
    "CLOSED": {"EveryOriginatingAgency": True, "RootUnits": ["closed"]},
}


@pytest.fixture(scope="module")
async def archive(site):
    units = [
        placed("plan", kind="FILING_UNIT"),
        *(placed("open", rules=OPEN), placed("closed", rules=CLOSED | DUE)),
        *(placed("mid", "open"), placed("leaf", "mid"), placed("twice", "open", "plan")),
        *(placed("frozen", rules=citing("HOLD", PreventRearrangement=True)), placed("frozen-below", "frozen")),
        placed("thawed", rules=citing("HOLD", PreventRearrangement=True, HoldEndDate="2020-01-01")),
        placed("held", rules=citing("HOLD")),
    ]
    return await archive_with(site.api, *units, contracts=CONTRACTS)


async def test_a_dry_run_tells_the_rules_and_the_contracts_that_change(archive):
    result = accepted(await archive.mutate("moveArchiveUnit", IMPACT, id="mid", parentIds=["closed"], dryRun=True))
    assert result["records"] == [{"parentIds": ["closed"], "version": 1}]
    assert [(each["examples"], each["message"]) for each in result["impact"]] == [
        (["ACC", "APP"], 'rules that the unit gains: "ACC" (until 2070-01-01), "APP" (until 1910-01-01)'),
        (["ACC"], 'rules that the unit loses: "ACC" (until 1950-01-01)'),
        (["mid"], "its disposal goes from KEEP to DESTROY"),
        (["CLOSED"], "access contracts that start showing it: 1"),
        (["OPEN", "ROOM"], "access contracts that stop showing it: 2"),
        (["mid", "leaf"], '2 archive units are due for elimination sooner than they were (rule "APP")'),
    ]
    assert await ids_of(archive, filter={"ancestorId": "closed"}) == []


@pytest.mark.parametrize(
    ("key", "parents", "cause"),
    [
        ("open", ["leaf"], "would lie above itself"),
        ("open", ["open"], "would lie above itself"),
        ("plan", ["open"], "cannot be placed under"),
        ("mid", ["nobody"], "there is no archive unit"),
        ("frozen-below", [], 'it is under the hold "HOLD"'),
        ("thawed", ["open"], None),
        ("held", ["open", "plan", "open"], None),
    ],
)
async def test_a_move_makes_no_loop_keeps_kinds_in_order_and_obeys_holds(archive, key, parents, cause):
    result = await archive.mutate("moveArchiveUnit", id=key, parentIds=parents, dryRun=True)
    assert [cause in each for each in faults(result, "message")] == [True] * bool(cause)


async def test_moving_takes_its_own_permission_and_cuts_no_link_to_a_hidden_parent(archive):
    mover = (await archive.new_caller("reclassification:update")).through("OPEN")
    kept, cut = [
        await mover.mutate("moveArchiveUnit", IMPACT, id="twice", parentIds=parents, dryRun=True)
        for parents in (["mid", "plan"], ["mid"])
    ]
    assert (accepted(kept)["records"], kept["impact"], faults(cut, "reason")) == ([], [], ["NOT_ALLOWED"])
    editor = (await archive.new_caller("units:id:update")).through("OPEN")
    assert await editor.codes('mutation { moveArchiveUnit(id: "mid", parentIds: []) { ok } }') == {"FORBIDDEN"}


async def attached(api):
    """By agency: the units and the bytes that remain attached."""
    figures = "nodes { originatingAgencyIdentifier totalUnits { symbolicRemained } objectSize { symbolicRemained } }"
    rows = (await api.get("accessionRegisterSummaries", figures))["nodes"]
    found = {each["originatingAgencyIdentifier"]: each for each in rows if each["totalUnits"]["symbolicRemained"]}
    return {
        key: (each["totalUnits"]["symbolicRemained"], each["objectSize"]["symbolicRemained"])
        for key, each in found.items()
    }


async def transferred_under(site, parent):
    """Three units of the agency A, two of which share 100 bytes."""
    plans = [
        placed("tree", agency="C", kind="HOLDING_UNIT"),
        *(placed(key, "tree", agency=key.upper(), kind="FILING_UNIT") for key in "abc"),
        placed("b-under-c", "c", agency="B", kind="FILING_UNIT"),
    ]
    api = await archive_with(site.api, *plans)
    top = unit("top", unit("x", group="g", title="x"), unit("y", group="g", title="y"), title="top")
    content = manifest(stored_unit("s", parent, top), objects=group("g", data_object("o")), agency="A")
    result = accepted(await api.transfer("registerTransfer", content, "operationId records { symbolic }"))
    assert result["records"] == [{"symbolic": False}]
    ids = {each["title"]: each["id"] for each in (await api.get("archiveUnits", "nodes { id title }"))["nodes"]}
    return api, ids, result["operationId"]


async def test_a_transfer_under_other_agencies_counts_as_attached_and_moves_and_deletions_follow(site):
    api, ids, operation = await transferred_under(site, "b-under-c")
    assert await attached(api) == {"B": (3, 100), "C": (3, 100)}
    by_hand = {"operationId": "hand", "originatingAgency": "B", "opi": operation, "counts": {"units": 1}}
    assert faults(await api.mutate("recordSymbolicDetachment", input=by_hand), "reason") == ["NOT_ALLOWED"]
    accepted(await api.mutate("moveArchiveUnit", id="b-under-c", parentIds=["tree"]))
    assert await attached(api) == {"B": (3, 100)}
    accepted(await api.mutate("moveArchiveUnit", id=ids["x"], parentIds=["c", "a"]))
    assert await attached(api) == {"B": (2, 100), "C": (1, 100)}
    accepted(await api.mutate("deleteArchiveUnit", id=ids["y"]))
    assert await attached(api) == {"B": (1, 0), "C": (1, 100)}
    entries = await api.get(
        "accessionRegisterDetails", "nodes { symbolic opi status totalUnits { attached detached } }"
    )
    assert [
        (each["opi"], each["status"], *each["totalUnits"].values()) for each in entries["nodes"] if each["symbolic"]
    ] in (
        [(operation, "STORED_AND_UPDATED", *counts) for counts in order]
        for order in ([(3, 2), (4, 3)], [(4, 3), (3, 2)])
    )


async def test_a_transfer_that_was_counted_for_nobody_takes_no_counter_below_zero(site):
    api, ids, _ = await transferred_under(site, "a")
    store = site.base.database.store(api.tenant)
    parent = await store.get(ArchiveUnit, "a")
    await store.replace(ArchiveUnit, [parent | {"OriginatingAgency": "B"}])  # As an earlier release left its units.
    assert not any(ATTACHED_TO in each for each in await store.find(ArchiveUnit))
    accepted(await api.mutate("deleteArchiveUnit", id=ids["x"]))
    accepted(await api.mutate("moveArchiveUnit", id=ids["top"], parentIds=["b-under-c"]))
    assert await attached(api) == {"C": (2, 100)}
    accepted(await api.mutate("moveArchiveUnit", id=ids["top"], parentIds=[]))
    assert await attached(api) == {}
    await store.replace(ArchiveUnit, [parent])


async def test_after_random_moves_ancestors_and_counters_are_those_of_the_tree(site):
    (api, ids, _), chance = await transferred_under(site, "b"), random.Random(3)
    keys, moves = [key for key in ids.values() if key != "tree"], 0
    for _ in range(30):
        parents = chance.sample(keys, chance.randint(0, 2))
        moves += (await api.mutate("moveArchiveUnit", id=chance.choice(keys), parentIds=parents))["ok"]
        rows = {row["Identifier"]: row for row in await site.base.database.store(api.tenant).find(ArchiveUnit)}

        def above(key, rows=rows):
            return {each for parent in rows[key]["ParentIds"] for each in (parent, *above(parent))}

        assert all(set(row["_us"]) == above(key) for key, row in rows.items())
        expected = {}
        for agency in "BC":
            titles = [
                t
                for t in ("top", "x", "y")
                if any(rows[k]["OriginatingAgency"] == agency for k in above(ids[t]) - {"tree"})
            ]
            expected |= {agency: (len(titles), 100 * (titles != ["top"]))} if titles else {}
        assert await attached(api) == expected
    assert moves > 10
