"""Lists and links: what they match, and what they cost the database."""

import pytest

from tests.harness.api import Name, accepted, notice
from tests.harness.inside import COMMANDS


async def names(api, **arguments):
    return [node["name"] for node in (await api.get("agencies", "nodes { name }", **arguments))["nodes"]]


async def load_agencies(api, *titles):
    accepted(
        await api.mutate(
            "createAgencies", inputs=[{"identifier": f"A{rank}", "name": name} for rank, name in enumerate(titles)]
        )
    )


async def test_names_sort_as_in_a_french_dictionary(api):
    ordered = ["cote", "côte", "coté", "côté", "Cote d’Or", "cotes", "Éa", "eb", "Œil", "of"]
    await load_agencies(api, *reversed(ordered))
    assert await names(api, orderBy=Name("NAME")) == ordered


async def test_filter_and_search_text_is_never_a_pattern_or_an_operator(api):
    await load_agencies(api, "a.c", "abc", ".*", "$ne", "L’École (privée)")
    assert await names(api, filter={"name": {"startsWith": "a."}}) == ["a.c"]
    assert await names(api, filter={"name": {"startsWith": ".*"}}) == [".*"]
    assert await names(api, filter={"name": {"eq": "$ne"}}) == ["$ne"]
    assert await names(api, filter={"name": {"oneOf": ["abc", "ABC"]}, "identifier": {"startsWith": "A"}}) == ["abc"]
    assert (
        await names(api, filter={"name": {"oneOf": []}})
        == await names(api, search=".*")
        == await names(api, search="cole")
        == []
    )
    assert await names(api, search="(PRIV eco") == ["L’École (privée)"]


async def test_a_date_filter_bounds_the_last_update(api):
    await load_agencies(api, "a", "b")
    [changed] = (await api.mutate("updateAgency", "records { lastUpdate }", identifier="A1", patch={"name": "c"}))[
        "records"
    ]
    assert await names(api, filter={"lastUpdate": {"gte": changed["lastUpdate"]}}) == ["c"]
    assert await names(api, filter={"lastUpdate": {"lt": changed["lastUpdate"], "gt": "01/01/2000"}}) == ["a"]


async def test_a_cursor_keeps_its_place_when_records_come_and_go(api):
    await load_agencies(api, "b", "d", "f", "h")
    edges = (await api.get("agencies", "edges { cursor }", orderBy=Name("NAME")))["edges"]
    accepted(await api.mutate("deleteAgency", identifier="A1"))
    accepted(await api.mutate("createAgencies", inputs=[{"identifier": "B", "name": "a"}]))
    assert await names(api, orderBy=Name("NAME"), after=edges[1]["cursor"]) == ["f", "h"]
    assert await names(api, orderBy=Name("NAME"), after=edges[0]["cursor"], before=edges[3]["cursor"]) == ["f"]
    assert await api.codes(f'{{ agencies(after: "{edges[1]["cursor"]}") {{ totalCount }} }}') == {"BAD_USER_INPUT"}


@pytest.mark.parametrize(
    "arguments", ["first: -1", "first: 1001", "first: 1, last: 1", 'after: "?"', 'after: "e30"', 'before: "é"']
)
async def test_a_page_that_cannot_be_served_gets_a_clear_error(demo, arguments):
    assert await demo.codes(f"{{ agencies({arguments}) {{ totalCount }} }}") == {"BAD_USER_INPUT"}


async def test_the_number_of_database_queries_does_not_grow_with_the_page(api, monkeypatch):
    # A query that has to pause loads its links slice by slice. Whether this one does must not depend on the machine.
    monkeypatch.setattr("archive.core.runtime.pacing._FIRST_SLICE_SECONDS", 60)

    async def queries(size):
        tenant = await api.new_tenant()
        await tenant.load("PROFILES", [notice(f"P{rank:03}", Format="RNG") for rank in range(size + 1)])
        await tenant.load(
            "INGEST_CONTRACTS",
            [notice(f"C{rank:03}", ArchiveProfiles=[f"P{rank:03}", f"P{rank + 1:03}"]) for rank in range(size)],
        )
        await tenant.get("viewer", "fullAccess")
        back = "ingestContracts(first: 1) { totalCount nodes { identifier } }"
        with COMMANDS.watched() as commands:
            page = await tenant.get(
                "ingestContracts",
                f"nodes {{ archiveProfiles {{ {back} history(first: 1) {{ totalCount }} }} }}",
                first=size,
            )
        assert page["nodes"][1]["archiveProfiles"][0]["ingestContracts"] == {
            "totalCount": 2,
            "nodes": [{"identifier": "C000"}],
        }
        return len(commands)

    assert await queries(3) == await queries(300) == 8


async def test_a_record_is_served_from_memory_until_it_changes(api):
    await load_agencies(api, "a")
    await api.get("agency", "name", identifier="A0")
    with COMMANDS.watched() as commands:
        assert await api.get("agency", "name", identifier="A0") == {"name": "a"}
    assert [command["find"] for command in commands] == ["Revision"]
    accepted(await api.mutate("updateAgency", identifier="A0", patch={"name": "b"}))
    assert await api.get("agency", "name", identifier="A0") == {"name": "b"}


async def test_a_filtered_page_and_its_total_take_one_read_and_only_that_list_is_counted(api):
    await load_agencies(api, "a", "b1", "b2")
    query = """query($name: String) {
        counted: agencies(filter: {name: {startsWith: $name}}, first: 1) { totalCount nodes { identifier } }
        other: agencies(filter: {name: {eq: "a"}}) { nodes { identifier } }
    }"""
    await api.post(query, name="b")  # The first run compiles it, and brings its rows to memory.
    with COMMANDS.watched() as commands:
        answer = await api.post(query, name="b")
    assert answer["data"]["counted"] == {"totalCount": 2, "nodes": [{"identifier": "A1"}]}
    assert len(commands) <= 3  # The revision, then two reads at once.
    assert str(commands).count("$sum") == 1

    alone = '{ agencies(filter: {name: {startsWith: "b"}}, first: 1) { totalCount nodes { identifier } } }'
    await api.post(alone)
    with COMMANDS.watched() as commands:
        await api.post(alone)
    assert len(commands) == 2


async def test_late_pages_searches_and_links_are_served_by_indexes(api, site):
    await api.load("PROFILES", [notice("P", Format="RNG")])
    await api.load(
        "INGEST_CONTRACTS", [notice(f"C{rank:04}", ArchiveProfiles=["P"] * (rank % 200 == 0)) for rank in range(2000)]
    )
    cursors = {}
    for order in ("IDENTIFIER", "NAME", "LAST_UPDATE", "LAST_UPDATE_DESC"):
        cursors[order] = (await api.get("ingestContracts", "pageInfo { endCursor }", first=1000, orderBy=Name(order)))[
            "pageInfo"
        ]["endCursor"]
    with COMMANDS.watched() as commands:
        for order, cursor in cursors.items():
            await api.get("ingestContracts", "nodes { name }", first=10, orderBy=Name(order), after=cursor)
        await api.get("ingestContracts", "nodes { history { nodes { kind } } }", search="pour c1999 test")
        await api.get("ingestContracts", "nodes { name }", filter={"name": {"eq": "Nom de C1999"}})
        await api.get("profile", "ingestContracts { nodes { name } }", identifier="P")
        await api.get("changes", "nodes { kind }", first=10)
    reads = [each for each in commands if each.get("find", each.get("aggregate")) in ("IngestContract", "Change")]
    reads = [each for each in reads if "$sum" not in str(each)]  # A search first counts its words, up to a bound.
    assert len(reads) >= 9
    for command in reads:
        names = ("find", "aggregate", "filter", "sort", "limit", "pipeline", "cursor")
        query = {key: command[key] for key in names if key in command}
        plan = await site.mongo.command("explain", query, verbosity="executionStats")
        statistics = plan.get("executionStats") or plan["stages"][0]["$cursor"]["executionStats"]
        assert max(statistics["totalKeysExamined"], statistics["totalDocsExamined"]) < 50, query
