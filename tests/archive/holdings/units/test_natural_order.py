"""Units in the order of a filing plan, on every list that offers it."""

import pytest

from models.archive_unit import PLACE
from models.values.clock import now
from tests.harness.api import Name, accepted, literal
from tests.harness.inside import served
from tests.harness.rules import CLOSED, OPEN, archive_with, ids_of, placed

NATURAL = Name("NATURAL")
IN_ORDER = [
    ("0", "Zéro"),
    ("1", "Pièce 9"),
    ("01", "Pièce 10"),
    ("1.2", "Voirie"),
    ("1-10", "Achats"),
    ("1 bis", "Achats"),
    ("2", "Voirie"),
    (None, "3 mars"),
    ("10", "Achats"),
    ("9" * 30, "Achats"),
    ("1" + "0" * 30, "Achats"),
    ("a2", "Voirie"),
    ("A 10", "Achats"),
    (None, "École 2"),
    ("-", "ecole 10"),
    (None, "Long " * 500),
    (None, "Long " * 500),
]
# Against the order of identifiers, but for the last two, which tie.
IDS = [*(f"u{99 - rank}" for rank in range(len(IN_ORDER) - 2)), "twin1", "twin2"]


def coded(key, code, *parents, **more):
    return placed(key, *parents, **more, **({"FilePlanPosition": [code, "0"]} if code else {}))


def siblings(*parents):
    return [coded(key, code, *parents, Title=title) for key, (code, title) in zip(IDS, IN_ORDER, strict=True)]


async def walk(read):
    """The ids of a whole list, read two at a time."""
    ids, info = [], {"hasNextPage": True, "endCursor": None}
    while info["hasNextPage"]:
        after = {"after": info["endCursor"]} if ids else {}
        page = await read("totalCount nodes { id } pageInfo { hasNextPage endCursor }", first=2, **after)
        ids, info = ids + [each["id"] for each in page["nodes"]], page["pageInfo"]
    assert page["totalCount"] == len(ids)
    return ids


async def listed(api, field, **arguments):
    return await walk(lambda selection, **place: api.get(field, selection, orderBy=NATURAL, **arguments, **place))


async def children(api, order="NATURAL", **when):
    async def read(selection, **place):
        arguments = literal({"orderBy": Name(order), **place})[1:-1]
        return (await api.get("archiveUnit", f"children({arguments}) {{ {selection} }}", id="top", **when))["children"]

    return await walk(read)


@pytest.fixture(scope="module")
async def plan(site):
    return await archive_with(site.api, placed("top"), placed("other"), *siblings("top", "other"))


async def test_roots_come_in_natural_order_when_asked_and_by_title_otherwise(api):
    api = await archive_with(api, *siblings())
    assert await listed(api, "topArchiveUnits") == await listed(api, "archiveUnits") == IDS
    assert await ids_of(api, "topArchiveUnits") == await ids_of(api, orderBy=Name("NAME")) != IDS


async def test_children_come_in_natural_order_when_asked_and_by_id_otherwise(plan):
    assert await children(plan) == await listed(plan, "archiveUnits", filter={"parentId": "top"}) == IDS
    last = await plan.get("archiveUnits", "nodes { id }", filter={"parentId": "top"}, orderBy=NATURAL, last=3)
    assert [each["id"] for each in last["nodes"]] == IDS[-3:]
    both = "nodes { natural: children(orderBy: NATURAL) { nodes { id } } plain: children { nodes { id } } }"
    tops = (await plan.get("topArchiveUnits", both))["nodes"]
    found = [{name: [each["id"] for each in page["nodes"]] for name, page in top.items()} for top in tops]
    assert found == [{"natural": IDS, "plain": sorted(IDS)}] * 2


@pytest.mark.parametrize("order", ["NATURAL", "NAME", "NAME_DESC", "IDENTIFIER_DESC", "LAST_UPDATE"])
async def test_history_sorts_children_as_the_database_does(plan, order):
    assert await children(plan, order, asOf=now()) == await children(plan, order)


async def test_a_unit_moves_with_its_code_and_the_past_keeps_its_order(api):
    codes = {"d": "1", "c": "2", "b": "10", "a": "11"}
    api = await archive_with(api, placed("top"), *(coded(key, code, "top") for key, code in codes.items()))
    then = now()
    accepted(await api.update_unit("d", {"FilePlanPosition": ["100"]}))
    accepted(await api.mutate("deleteArchiveUnit", id="c"))
    accepted(await api.create_units(coded("e", "3", "top")))
    assert (await children(api), await children(api, asOf=then)) == (list("ebad"), list("dcba"))
    shown = [await api.get("archiveUnit", "filePlanPosition", id=key) for key in ("d", "top")]
    assert shown == [{"filePlanPosition": "100"}, {"filePlanPosition": None}]


async def test_hidden_children_stay_out_of_the_order(api):
    units = [coded(f"u{rank}", str(rank), "top", rules=OPEN if rank % 4 == 0 else CLOSED) for rank in range(1, 14)]
    room = {"EveryOriginatingAgency": True, "RuleCategoryToFilter": ["AccessRule"]}
    api = await archive_with(api, placed("top", rules=OPEN), *units, contracts={"ROOM": room})
    reader = api.through("ROOM")
    assert await children(reader) == await children(reader, asOf=now()) == ["u4", "u8", "u12"]


async def test_other_lists_and_other_cursors_are_refused(plan):
    assert await plan.codes("{ agencies(orderBy: NATURAL) { totalCount } }") == {"BAD_USER_INPUT"}
    by_title = (await plan.get("topArchiveUnits", "pageInfo { endCursor }"))["pageInfo"]["endCursor"]
    query = f'{{ topArchiveUnits(orderBy: NATURAL, after: "{by_title}") {{ totalCount }} }}'
    assert await plan.codes(query) == {"BAD_USER_INPUT"}


async def test_units_of_format_3_take_their_place_at_the_next_start(emptied, tmp_path):
    url = await emptied("alone")
    async with served(url, tmp_path) as site:
        api = await archive_with(site.api, *siblings())
        assert (await site.mongo["Unit"].update_many({}, {"$unset": {PLACE: 1}})).modified_count == len(IDS)
        await site.mongo["Identity"].update_one({}, {"$set": {"Format": 3}})
        marker = site.folder / "FORMAT"
    marker.write_bytes(marker.read_bytes().replace(b'"Format":4', b'"Format":3'))
    async with served(url, tmp_path) as site:
        assert await listed(site.api.on(api.tenant).through(api.contract), "topArchiveUnits") == IDS
        assert b'"Format":4' in marker.read_bytes()
        await site.assert_sound()


async def test_restored_units_have_their_place(alone, restored):
    api = await archive_with(alone.api, *siblings())
    async with restored() as site:
        assert await listed(site.api.on(api.tenant).through(api.contract), "topArchiveUnits") == IDS
