"""An access contract's rule filters, on every way to a unit."""

import asyncio
import json

import pytest

from models.access_contract import AccessContract
from models.values.clock import now, today
from tests.harness.api import Name, accepted, faults, notice
from tests.harness.rules import CLOSED, DUE, LONG_AGO, OPEN, RULES, archive_with, citing, ids_of, placed

FOR_ALL, FOR_OTHERS = "RuleCategoryToFilter", "RuleCategoryToFilterForTheOtherOriginatingAgencies"
READING_ROOM = {"EveryOriginatingAgency": True, FOR_ALL: ["AccessRule"], "WritingPermission": True}
OF_A = {"OriginatingAgencies": ["A"]}
UNITS = [
    placed("tree", agency=None, kind="HOLDING_UNIT"),
    placed("plan", "tree", agency="B", kind="FILING_UNIT"),
    placed("open", "plan", rules=OPEN),
    placed("open-below", "open", rules=citing("DIS", LONG_AGO)),
    placed("open-of-b", agency="B", rules=OPEN),
    placed("closed", "open", rules=CLOSED),
    placed("closed-below", "closed"),
    placed("closed-by-one-parent", "open", "closed"),
    placed("closed-of-b", agency="B", rules=CLOSED),
    placed("closed-for-ever", "open", rules=citing("ACC-EVER", LONG_AGO)),
    placed("closed-without-start", "open", rules=citing("ACC")),
    placed("closed-until-tonight", rules=citing("ACC-NOW", today())),
    placed("reopened", "closed", rules=OPEN),
    placed("without-rule"),
]
EXPIRED_OF_A = {"open", "open-below", "reopened"}
ALL_OF_A = {each["id"] for each in UNITS if each["originatingAgency"] == "A"}
CONTRACTS = {
    "ROOM": (READING_ROOM, {*EXPIRED_OF_A, "open-of-b", "tree"}),
    "TWO": (READING_ROOM | {FOR_ALL: ["AccessRule", "DisseminationRule"]}, {"open-below", "tree"}),
    "OWN": (OF_A | {FOR_ALL: ["AccessRule"]}, EXPIRED_OF_A),
    "OTHERS": (OF_A | {FOR_OTHERS: ["AccessRule"]}, {*ALL_OF_A, "open-of-b", "tree"}),
    "PLANS": (OF_A | {FOR_ALL: ["AccessRule"], "DoNotFilterFilingSchemes": True}, {*EXPIRED_OF_A, "plan"}),
    "PLANS-ONLY": (OF_A | {"DoNotFilterFilingSchemes": True}, {*ALL_OF_A, "plan"}),
    "NOT-SKIPPED": (
        OF_A | {FOR_ALL: ["AccessRule"], "DoNotFilterFilingSchemes": True, "SkipFilingSchemeRuleCategoryFilter": False},
        EXPIRED_OF_A,
    ),
    "SKIPPED": (
        READING_ROOM | {"SkipFilingSchemeRuleCategoryFilter": True},
        {*EXPIRED_OF_A, "open-of-b", "tree", "plan"},
    ),
    "ROOTED": (READING_ROOM | {"RootUnits": ["open"], "ExcludedRootUnits": ["closed"]}, {"open", "open-below"}),
}


@pytest.fixture(scope="module")
async def archive(site):
    return await archive_with(site.api, *UNITS, contracts={name: terms for name, (terms, _) in CONTRACTS.items()})


LOOKUPS = """query($id: ID!, $nodeId: ID!, $date: DateTime!) {
    node(nodeId: $nodeId) { nodeId }
    now: archiveUnit(id: $id) { ...links }
    version: archiveUnit(id: $id, version: 0) { ...links }
    asOf: archiveUnit(id: $id, asOf: $date) { ...links }
}
fragment links on ArchiveUnit {
    parents { id } children(first: 1) { totalCount nodes { id } } history { totalCount }
}"""


@pytest.fixture(scope="module")
async def node_ids(archive):
    return {each["id"]: each["nodeId"] for each in (await archive.get("archiveUnits", "nodes { id nodeId }"))["nodes"]}


@pytest.mark.parametrize("name", CONTRACTS)
async def test_every_way_to_a_unit_shows_the_same_ones(archive, node_ids, name):
    api, shown, date = archive.through(name), CONTRACTS[name][1], now()
    assert set(await ids_of(api)) == set(await ids_of(api, search="titre", orderBy=Name("NAME"))) == shown
    assert set(await ids_of(api, "disposalAnalysis", status=list(map(Name, ["KEEP", "DESTROY"])))) == shown
    hits = await api.get("search", "identifier collection", text="titre")
    assert {each["identifier"] for each in hits if each["collection"] is None} == shown
    changes = await api.get("changes", "nodes { identifier recordType }", first=1_000)
    assert {each["identifier"] for each in changes["nodes"] if each["recordType"] == "Unit"} == shown
    for export, parameters, separator in (
        ("archive_units", {}, ";"),
        ("disposal_analysis", {"status": "KEEP,DESTROY"}, ","),
    ):
        text = (await api.export(export, **parameters)).text
        assert {each["id"] for each in UNITS if f"Titre {each['id']}{separator}" in text} == shown

    async def try_each_lookup(unit):
        key, is_shown = unit["id"], unit["id"] in shown
        node_id = node_ids[key]
        below = [{"id": each["id"]} for each in UNITS if key in each["parentIds"] and each["id"] in shown]
        links = {
            "parents": [{"id": each} for each in unit["parentIds"] if each in shown],
            "children": {"totalCount": len(below), "nodes": sorted(below, key=lambda each: each["id"])[:1]},
            "history": {"totalCount": 1},
        }
        found = {"node": {"nodeId": node_id}, "now": links, "version": links, "asOf": links}
        assert await api.post(LOOKUPS, id=key, nodeId=node_id, date=date) == {
            "data": found if is_shown else dict.fromkeys(found)
        }

    await asyncio.gather(*map(try_each_lookup, UNITS))


async def test_the_children_of_a_whole_page_are_sifted_and_counted(archive):
    page = await archive.through("ROOM").get(
        "archiveUnits", "nodes { id children(first: 1) { totalCount nodes { id } } }"
    )
    with_children = {each["id"]: each["children"] for each in page["nodes"] if each["children"]["totalCount"]}
    assert with_children == {"open": {"totalCount": 1, "nodes": [{"id": "open-below"}]}}


@pytest.mark.parametrize("terms", [READING_ROOM, {FOR_OTHERS: ["AccessRule"]}])
async def test_pages_are_full_and_miss_nothing_however_few_units_pass(site, terms):
    leaves = [placed(f"u{rank:04}", "closed" if rank % 100 else "open") for rank in range(2_500)]
    units = placed("open", rules=OPEN | DUE), placed("closed", rules=CLOSED), *leaves
    api = (await archive_with(site.api, *units, contracts={"ROOM": terms})).through("ROOM")
    pages, after = [], {}
    while after is not None:
        page = await api.get(
            "archiveUnits", "totalCount nodes { id } pageInfo { hasNextPage endCursor }", first=10, **after
        )
        pages.append([each["id"] for each in page["nodes"]])
        after = {"after": page["pageInfo"]["endCursor"]} if page["pageInfo"]["hasNextPage"] else None
    expected = ["open", *(f"u{rank:04}" for rank in range(0, 2_500, 100))]
    assert (pages, page["totalCount"]) == ([expected[:10], expected[10:20], expected[20:]], 26)
    last = await api.get("archiveUnits", "nodes { id }", last=2)
    assert [each["id"] for each in last["nodes"]] == expected[-2:]
    assert await ids_of(api, "disposalAnalysis") == expected


@pytest.mark.parametrize("how", ["closed", "moved", "closed, then deleted"])
async def test_the_past_of_a_unit_is_hidden_with_it(site, how):
    units = placed("top", rules=OPEN), placed("away", rules=OPEN), placed("mid", "top"), placed("u", "mid")
    api = await archive_with(site.api, *units, contracts={"ROOM": READING_ROOM | {"RootUnits": ["top"]}})
    reader, date = api.through("ROOM"), now()

    async def ways_in():
        found = [await reader.get("archiveUnit", "id", id="u", **when) for when in ({"version": 0}, {"asOf": date})]
        changes = await reader.get("changes", "nodes { identifier }", first=1_000)
        return [*map(bool, found), {"identifier": "u"} in changes["nodes"]]

    assert await ways_in() == [True] * 3
    if how == "moved":
        accepted(await api.mutate("moveArchiveUnit", id="mid", parentIds=["away"]))
    else:
        accepted(await api.update_unit("mid", {"#management": CLOSED}))
    for key in ("u", "mid") if "deleted" in how else ():
        accepted(await api.mutate("deleteArchiveUnit", id=key))
    assert await ways_in() == [False] * 3


async def test_a_subscriber_is_told_of_a_new_unit_only_if_it_is_open(site):
    api = await archive_with(site.api, placed("top", rules=OPEN), contracts={"ROOM": READING_ROOM})
    cursor = (await api.get("changes", "pageInfo { endCursor }", first=1_000))["pageInfo"]["endCursor"]
    accepted(await api.create_units(placed("closed", "top", rules=CLOSED), placed("open", "top")))
    async with api.through("ROOM").subscribe(
        f'subscription {{ changes(after: "{cursor}") {{ node {{ identifier }} }} }}'
    ) as receive:
        assert (await receive())["payload"]["data"] == {"changes": {"node": {"identifier": "open"}}}


async def test_a_write_stays_among_the_units_that_are_open_before_and_after(archive):
    api = archive.through("ROOM")

    async def reason(name, **arguments):
        return faults(await api.mutate(name, dryRun=True, **arguments), "reason")

    async def of_creating(*units):
        query = (
            "mutation($i: [ArchiveUnitInput!]!) { createArchiveUnits(inputs: $i, dryRun: true) { errors { reason } } }"
        )
        return faults(await api.ask(query, i=list(units)), "reason")

    assert await reason("updateArchiveUnit", id="open-below", patch={"Title": "a"}) == []
    assert await reason("updateArchiveUnit", id="closed-below", patch={"Title": "a"}) == ["NOT_FOUND"]
    assert await reason("deleteArchiveUnit", id="closed-below") == ["NOT_FOUND"]
    assert await reason("eliminateArchiveUnits", ids=["closed-below"]) == ["NOT_FOUND"]
    assert await reason("moveArchiveUnit", id="open-below", parentIds=["closed"]) == ["UNKNOWN_REFERENCE"]
    assert await reason("moveArchiveUnit", id="open-below", parentIds=[]) == ["NOT_ALLOWED"]
    assert await reason("updateArchiveUnit", id="open-below", patch={"_mgt": CLOSED}) == ["NOT_ALLOWED"]
    assert await of_creating(placed("new", rules=OPEN), placed("newer", "new")) == []
    assert await of_creating(placed("new", "open", rules=CLOSED)) == ["NOT_ALLOWED"]
    assert await of_creating(placed("new", "closed", rules=OPEN)) == ["UNKNOWN_REFERENCE"]


async def test_a_dry_run_that_changes_a_rule_tells_nothing_of_what_it_closes(archive):
    plan = "impact { count examples } changes { identifier }"
    shorter = RULES.replace("privée,50", "privée,1")
    result = await archive.through("ROOM").try_import("FILE_RULES", shorter, dry=True, selection=plan)
    assert faults(result, "code") == ["STP_IMPORT_RULES.OPENED_SOONER.KO"] and "closed" not in json.dumps(result)
    longer = RULES.replace("privée,50", "privée,51")
    result = accepted(await archive.through("ROOM").try_import("FILE_RULES", longer, dry=True, selection=plan))
    assert "closed" not in json.dumps(result) and "reopened" in json.dumps(result["impact"])


@pytest.mark.parametrize(
    ("terms", "told", "shown"),
    [
        ({FOR_ALL: ["DisseminationRule"]}, "errors", {"open-below"}),
        ({"EveryOriginatingAgency": True, "OriginatingAgencies": []}, "warnings", CONTRACTS["ROOM"][1]),
    ],
)
async def test_filters_that_contradict_each_other_are_told_and_read_narrowly_if_stored(site, terms, told, shown):
    api = await archive_with(site.api, *UNITS, contracts={"OLD": CONTRACTS["OTHERS"][0]})
    result = await api.try_import("ACCESS_CONTRACTS", notice("NEW", **CONTRACTS["OTHERS"][0] | terms))
    assert (result["ok"], faults(result, "field", kind=told)) == (told == "warnings", [FOR_OTHERS])
    store = site.base.database.store(api.tenant)
    await store.replace(AccessContract, [await store.get(AccessContract, "OLD") | terms])
    accepted(await api.mutate("updateAccessContract", identifier="OLD", patch={"description": "Encore"}))
    assert set(await ids_of(api.through("OLD"))) == shown


async def erasing(api, key):
    accepted(await api.mutate("eraseArchiveUnit", id=key))


AFTER_THE_DELETION = {
    "the file is erased": lambda api: erasing(api, "file"),
    "the item is erased": lambda api: erasing(api, "item"),
    "another unit takes the file's id": lambda api: api.create_units(placed("file", rules=OPEN)),
    "the series is opened": lambda api: api.update_unit("series", {"#management": OPEN}),
    "the series is moved into the open": lambda api: api.mutate("moveArchiveUnit", id="series", parentIds=["open"]),
}


@pytest.mark.parametrize("closed_by", ["item", "file", "series", "plan"])
async def test_a_unit_that_was_hidden_when_deleted_stays_hidden_whatever_happens_above(site, closed_by):
    for case, happen in AFTER_THE_DELETION.items():
        line = {"plan": "open", "series": "plan", "file": "series", "item": "file"}
        units = [placed(key, parent, rules=CLOSED if key == closed_by else {}) for key, parent in line.items()]
        api = await archive_with(
            site.api, placed("open", rules=OPEN), *units, placed("shown", "open"), contracts={"ROOM": READING_ROOM}
        )
        reader, date = api.through("ROOM"), now()
        for key in ("item", "file", "shown"):
            accepted(await api.mutate("deleteArchiveUnit", id=key))
        await happen(api)
        in_feed = {each["identifier"] for each in (await reader.feed())[0]}
        for key, is_shown in (("item", False), ("shown", True)):
            found = [await reader.get("archiveUnit", "id", id=key, **when) for when in ({"version": 0}, {"asOf": date})]
            assert [*map(bool, found), key in in_feed] == [is_shown] * 3, (case, key)


@pytest.mark.parametrize("contract", ["ROOM", "OWN"])
async def test_a_filter_by_a_hidden_ancestor_answers_as_one_by_an_ancestor_that_does_not_exist(archive, contract):
    api = archive.through(contract)
    assert await ids_of(api, filter={"ancestorId": "open"}) == ["open-below", "reopened"]
    for wrapped in (lambda one: one, lambda one: {"not": one}, lambda one: {"or": [{"not": {"not": one}}]}):
        hidden, absent = (wrapped({"ancestorId": key}) for key in ("plan", "nobody"))
        assert await ids_of(api, filter=hidden) == await ids_of(api, filter=absent)
        any_status = {"status": [Name("KEEP"), Name("DESTROY")]}
        assert await ids_of(api, "disposalAnalysis", filter=hidden, **any_status) == await ids_of(api, filter=absent)
        exports = [(await api.export("archive_units", filter=json.dumps(each))).content for each in (hidden, absent)]
        assert exports[0] == exports[1]
