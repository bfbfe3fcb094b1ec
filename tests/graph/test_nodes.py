"""`nodeId`, `node`, a change's `record`, and the search across collections."""

import base64

import pytest

from graph.schema import build_schema
from tests.harness.api import Name, accepted, notice

SCHEMA = build_schema()._schema
LISTS = {
    name: field.type.of_type.name.removesuffix("Connection")
    for name, field in SCHEMA.query_type.fields.items()
    if {"filter", "after"} <= field.args.keys()
}
AGENCY = "nodeId ... on Agency { name }"


async def test_every_record_has_its_own_node_id_and_is_fetched_by_it(demo):
    assert set(LISTS.values()) == {each.name for each in SCHEMA.get_possible_types(SCHEMA.type_map["Node"])}
    seen = []
    for name, type_name in LISTS.items():
        api = demo.admin if name == "apiKeys" else demo
        nodes = (await api.get(name, "nodes { nodeId id }", first=2))["nodes"]
        assert nodes, name
        for node in nodes:
            found = await api.get("node", f"__typename nodeId ... on {type_name} {{ id }}", nodeId=node["nodeId"])
            assert found == node | {"__typename": type_name}
            seen.append(node["nodeId"])
    assert len(set(seen)) == len(seen)


async def test_the_past_and_a_dry_run_never_take_the_live_records_id(api):
    await api.load("AGENCIES", "Identifier,Name\nA b,Un")
    await api.load("ACCESS_CONTRACTS", notice("AC", OriginatingAgencies=["A b"]))
    then = (await api.get("accessContract", "lastUpdate", identifier="AC"))["lastUpdate"]

    async def rename(name, **options):
        result = await api.mutate(
            "updateAgency", f"records {{ {AGENCY} }}", identifier="A b", patch={"name": name}, **options
        )
        return accepted(result)["records"][0]

    live, dry, other_dry = await rename("Deux"), await rename("Trois", dryRun=True), await rename("Quatre", dryRun=True)
    assert await api.get("agency", AGENCY, identifier="A b") == live
    past = [
        await api.get("agency", AGENCY, identifier="A b", **when)
        for when in ({"version": 0}, {"version": 1}, {"asOf": then})
    ]
    linked = await api.get("accessContract", f"originatingAgencies {{ {AGENCY} }}", identifier="AC", asOf=then)
    assert linked["originatingAgencies"] == past[2:]
    assert len({each["nodeId"] for each in (live, dry, other_dry, *past)}) == 6
    assert [await api.get("node", AGENCY, nodeId=each["nodeId"]) for each in (live, dry, *past)] == [live, None, *past]


async def test_node_follows_the_rules_of_a_lookup(api, demo):
    await api.load("AGENCIES", "Identifier,Name\nFRAD999_DRH,Homonyme")
    own, foreign = [(await each.get("agency", "nodeId", identifier="FRAD999_DRH"))["nodeId"] for each in (api, demo)]
    assert (own != foreign, await api.get("node", "nodeId", nodeId=foreign)) == (True, None)
    query = "query($id: ID!) { node(nodeId: $id) { nodeId } }"
    assert await (await api.new_caller("agencies:id:read")).codes(query, id=own) == set()
    assert await (await api.new_caller("profiles:read")).codes(query, id=own) == {"FORBIDDEN"}
    assert await api.on(None).codes(query, id=own) == {"TENANT_REQUIRED"}
    key = (await api.admin.get("apiKeys", "nodes { nodeId }", first=1))["nodes"][0]["nodeId"]
    assert await api.codes(query, id=key) == {"FORBIDDEN"}

    await api.load("ACCESS_CONTRACTS", notice("NONE"))
    [unit] = accepted(await api.create_units({"metadata": {}}, selection="records { nodeId }"))["records"]
    assert await api.through("NONE").get("node", "nodeId", nodeId=unit["nodeId"]) is None


@pytest.mark.parametrize(
    "text", ["Agency", "Tenant 1  g 0", "Agency 0 v-1 g A", "Agency 0 @hier g A", "Agency 0 v٣ g A"]
)
async def test_what_is_no_node_id_is_said_to_be_none(demo, text):
    for given in (text, base64.urlsafe_b64encode(text.encode()).decode(), "é", ""):
        assert await demo.codes("query($id: ID!) { node(nodeId: $id) { nodeId } }", id=given) == {"BAD_USER_INPUT"}


async def test_a_later_record_of_the_same_identifier_is_another_node(api):
    ids = []
    for _ in range(2):
        await api.load("AGENCIES", "Identifier,Name\nA,Un")
        ids += accepted(await api.mutate("updateAgency", "records { nodeId }", identifier="A", patch={}))["records"]
        await api.load("AGENCIES", "Identifier,Name\nB,Deux") if len(ids) == 1 else None
    assert [await api.get("node", "nodeId", **each) for each in ids] == [None, ids[1]]


async def test_a_change_links_to_todays_record_and_not_to_its_namesake(api):
    for rows in ("A,Un\nB,Bis", "A,Deux", "A,Deux\nB,Autre"):
        await api.load("AGENCIES", f"Identifier,Name\n{rows}")
    changes, _ = await api.feed("record { ... on Agency { name } }", collections=[Name("AGENCIES")])
    assert [each["record"] and each["record"]["name"] for each in changes] == ["Deux", None, "Deux", None, "Autre"]


async def test_a_search_looks_in_all_that_the_caller_may_list_and_an_exact_identifier_comes_first(api):
    await api.load("AGENCIES", "Identifier,Name,Description\nA,Abattoirs,et zinguerie\nB,Zinguerie municipale,")
    await api.load("INGEST_CONTRACTS", notice("ZINGUERIE", Name="Travaux"))
    accepted(await api.create_units({"id": "u", "metadata": {"Title": "Devis de zinguerie"}}))

    async def found(caller, **options):
        hits = await caller.get(
            "search", "collection identifier name record { __typename }", text="zinguerie", **options
        )
        return [(hit["collection"], hit["identifier"], hit["name"], hit["record"]["__typename"]) for hit in hits]

    assert (everything := await found(api)) == [
        ("INGEST_CONTRACTS", "ZINGUERIE", "Travaux", "IngestContract"),
        (None, "u", "Devis de zinguerie", "ArchiveUnit"),
        ("AGENCIES", "B", "Zinguerie municipale", "Agency"),
        ("AGENCIES", "A", "Abattoirs", "Agency"),
    ]
    assert await found(api, first=1) == everything[:1]
    assert await found(await api.new_caller("agencies:read", "ingestcontracts:id:read", "units:read")) == everything[2:]
    assert await found(api.on(None)) == await api.get("search", "name", text=" ") == []


async def test_a_refused_dry_run_has_no_record(api):
    result = await api.mutate("deleteAgency", "records { nodeId }", identifier="absent", dryRun=True)
    assert (result["ok"], result["records"]) == (False, [])
