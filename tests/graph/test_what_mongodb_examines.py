"""A small answer costs MongoDB no more among many records than among few, whatever the filter and the order.

Each list is filled with copies of one of the demo's records. One of them, in the middle, is rare in every way.
"""

import copy
import re

import graphql
import pytest

from models.archive_unit import ANCESTORS, CITED_RULES, DECLARED_PROFILE
from models.change import Change, change_order
from models.storage.database import DOCUMENTS
from tests.harness.api import ROOT, Name, literal
from tests.harness.profiler import profiled

pytestmark = [pytest.mark.slow, pytest.mark.with_demo]

SCHEMA = graphql.build_schema((ROOT / "schema.graphql").read_text())
FEW, MANY = 400, 4_000
OLD, NEW = "2001-01-01T00:00:00.000", "2020-01-01T00:00:00.000"


def text(field, common="common", rare="rare"):
    """A filter: its field, then for most records and for the rare one, what is stored and what is asked."""
    return field, (common, common), (rare, rare)


def item(field):
    return field, (["common"], "common"), (["rare"], "rare")


def choice(field, common, rare):
    return field, (common, Name(common)), (rare, Name(rare))


def date(field):
    return field, (OLD, {"lt": "2010-01-01"}), (NEW, {"gt": "2010-01-01"})


def start(field):
    """Each copy adds its rank to a text that ends in a space."""
    return field, ("k common ", {"startsWith": "k c"}), ("k rare ", {"startsWith": "k r"})


NAMED = {"identifier": start("Identifier"), "name": start("Name"), "lastUpdate": date("LastUpdate")}
NOTICE = NAMED | {"status": choice("Status", "ACTIVE", "INACTIVE")}
OF_UNITS = {
    "id": start("Identifier"),
    "kind": choice("Kind", "INGEST", "FILING_UNIT"),
    "parentId": item("ParentIds"),
    "ancestorId": item(ANCESTORS),
    "originatingAgency": text("OriginatingAgency"),
    "archiveUnitProfile": text(DECLARED_PROFILE),
    "rule": item(CITED_RULES),
    "lastUpdate": date("LastUpdate"),
    "metadata": (
        "Metadata",
        ({"Title": "k common ", "Tag": ["all"]}, [{"path": "Tag", "eq": "all"}]),
        ({"Title": "k rare ", "Tag": ["all", "one"]}, [{"path": "Tag", "eq": "all"}, {"path": "Tag", "eq": "one"}]),
    ),
    "isRoot": ("_id", ("common ", False), ("rare ", True)),
}
LISTS = {
    "agencies": ("Agencies", NAMED),
    "ingestContracts": (
        "IngestContract",
        NOTICE
        | {"archiveProfile": item("ArchiveProfiles"), "managementContract": text("ManagementContractId")}
        | {"formatType": item("FormatType"), "linkParentId": text("LinkParentId")},
    ),
    "accessContracts": (
        "AccessContract",
        NOTICE
        | {"originatingAgency": item("OriginatingAgencies"), "rootUnit": item("RootUnits")}
        | {"writingPermission": text("WritingPermission", False, True)},
    ),
    "managementContracts": ("ManagementContract", NOTICE),
    "profiles": ("Profile", NOTICE | {"format": choice("Format", "RNG", "XSD")}),
    "archiveUnitProfiles": ("ArchiveUnitProfile", NOTICE | {"field": item("Fields")}),
    "fileRules": (
        "FileRules",
        {"ruleId": start("RuleId"), "ruleValue": start("RuleValue"), "updateDate": date("UpdateDate")}
        | {"ruleType": choice("RuleType", "AccessRule", "HoldRule")},
    ),
    "archiveUnits": ("Unit", OF_UNITS),
    "operations": (
        "Operation",
        {"type": text("Type"), "outcome": choice("Outcome", "OK", "KO"), "contextIdentifier": text("Context")}
        | {"requestId": text("RequestId"), "date": date("Date")}
        | {"collection": ("Collection", ("Agencies", Name("AGENCIES")), ("Profile", Name("PROFILES")))}
        | {"actorId": ("Actor", *(({"Kind": "KEY", "Id": each}, each) for each in ("common", "rare")))},
    ),
    "accessionRegisterSummaries": (
        "AccessionRegisterSummary",
        {"originatingAgency": ("OriginatingAgency", ("k common ", "k common 00001"), ("k rare ", "k rare 00000"))}
        | {"creationDate": date("CreationDate"), "lastUpdate": date("LastUpdate")},
    ),
    "accessionRegisterDetails": (
        "AccessionRegisterDetail",
        {"originatingAgency": text("OriginatingAgency"), "submissionAgency": text("SubmissionAgency")}
        | {"archivalAgreement": text("ArchivalAgreement"), "symbolic": text("Symbolic", False, True)}
        | {"startDate": date("StartDate"), "lastUpdate": date("LastUpdate")}
        | {"opi": ("Opi", ("k common ", "k common 00001"), ("k rare ", "k rare 00000"))}
        | {"status": choice("Status", "STORED_AND_COMPLETED", "UNSTORED")},
    ),
}


def numbered(value, rank):
    if isinstance(value, dict):
        return {name: numbered(each, rank) for name, each in value.items()}
    return f"{value}{rank:05}" if isinstance(value, str) and value.endswith(" ") else value


async def fill(site, tenant, name, count):
    stored_name, filters = LISTS[name]
    document, database = DOCUMENTS[stored_name], site.base.database
    model = {key: each for key, each in (await database.store(0).first(document)).items() if key != "_message"}

    def row(rank, side):
        own = {field: numbered(sides[side][0], rank) for field, *sides in filters.values()}
        return copy.deepcopy(model) | own | {"_id": f"{tenant} {side} {rank}", "_tenant": tenant}

    rows = [row(rank, 0) for rank in range(count)]
    rows.insert(count // 2, row(0, 1))
    if name == "archiveUnits":
        rows.append(row(1, 1) | {"ParentIds": []})
    await database.store(tenant).insert(document, rows)


async def those_that_grow(site, apis, queries):
    """Each query must find something."""

    async def cost(api, query):
        page, count = await examined(api.ask(query))
        assert page["nodes"], query
        return count

    async with profiled(site) as examined:
        costs = {query: [await cost(api, query) for api in apis] for query in queries}
    return {query: (few, many) for query, (few, many) in costs.items() if many > 2 * few + 50}


def queries_of(name):
    """The common value goes first, so that MongoDB meets the rare one with a plan in mind that does not suit it."""
    field, (_, filters) = SCHEMA.query_type.fields[name], LISTS[name]
    assert set(filters) == set(field.args["filter"].type.fields) - {"or", "not"}
    asked = [f"filter: {literal({key: value})}" for key, (_, *sides) in filters.items() for _, value in sides]
    orders = [f"orderBy: {each}" for each in SCHEMA.type_map["Order"].values] if "orderBy" in field.args else [""]
    if name != "archiveUnits":
        orders = [each for each in orders if each != "orderBy: NATURAL"]
    if "search" in field.args:
        asked += ['search: "common"', 'search: "rare"', 'search: "k rare"']
    return [
        f"{{ {name}(first: 5, {each} {order}) {{ nodes {{ nodeId }} }} }}" for each in ("", *asked) for order in orders
    ]


@pytest.fixture(autouse=True)
def _without_upkeep(monkeypatch):
    """Its reads would be counted with those of a query."""
    monkeypatch.setattr("masterdata.app.start_upkeep", lambda base: [])


@pytest.fixture
async def tenants(alone):
    return [await alone.api.new_tenant() for _ in (FEW, MANY)]


@pytest.mark.parametrize("name", LISTS)
async def test_no_filter_and_no_order_reads_the_whole_list(alone, tenants, name):
    for api, count in zip(tenants, (FEW, MANY), strict=True):
        await fill(alone, api.tenant, name, count)
    queries = queries_of(name)
    if name == "archiveUnits":
        queries.append("{ topArchiveUnits(first: 5) { nodes { nodeId } } }")
        queries.append("{ topArchiveUnits(first: 5, orderBy: NATURAL) { nodes { nodeId } } }")
    assert await those_that_grow(alone, tenants, queries) == {}


async def test_many_children_that_come_late_in_the_natural_order_are_not_scanned_for(alone, tenants):
    for api, count in zip(tenants, (FEW, MANY), strict=True):
        await fill(alone, api.tenant, "archiveUnits", count)
        second_half = {"_tenant": api.tenant, "Identifier": {"$gte": f"k common {count // 2:05}", "$lt": "k rare"}}
        await alone.mongo["Unit"].update_many(second_half, {"$set": {"ParentIds": ["k rare 00001"]}})
    query = '{ archiveUnits(first: 5, filter: {parentId: "k rare 00001"}, orderBy: NATURAL) { nodes { nodeId } } }'
    assert await those_that_grow(alone, tenants, [query]) == {}


async def test_a_query_that_must_scan_is_seen_to(alone, tenants):
    for api, count in zip(tenants, (FEW, MANY), strict=True):
        await fill(alone, api.tenant, "agencies", count)
    query = '{ agencies(first: 5, filter: {not: {name: {startsWith: "k c"}}}) { nodes { nodeId } } }'
    assert list(await those_that_grow(alone, tenants, [query])) == [query]


async def test_the_feed_of_a_quiet_collection_does_not_read_that_of_the_others(alone, tenants):
    for api, count in zip(tenants, (FEW, MANY), strict=True):
        await api.load("AGENCIES", "Identifier,Name\n" + "\n".join(f"A{rank},{rank}" for rank in range(count)))
        store = alone.base.database.store(api.tenant)
        model = await store.first(Change, {"Collection": "Agencies"})
        orders = (change_order(int(model["Order"][:16], 16), count + rank) for rank in range(count))
        of_units = {"Collection": "Unit"}
        await store.insert(
            Change, [model | of_units | {"_id": f"{api.tenant}:{each}", "Order": each} for each in orders]
        )
        await api.load("FILE_RULES", "RuleId,RuleType,RuleValue\nH,HoldRule,Gel")
    asked = ("[FILE_RULES]", "[AGENCIES]", "[FILE_RULES, PROFILES]")
    queries = [f"{{ changes(first: 5, collections: {each}) {{ nodes {{ identifier }} }} }}" for each in asked]
    assert await those_that_grow(alone, tenants, queries) == {}


def test_each_list_is_tried_here_or_is_named_in_the_docs_as_one_that_scans():
    section = re.search(r"## Queries that scan\n(.*?)\n## ", (ROOT / "docs" / "operations.md").read_text(), re.DOTALL)[
        1
    ]
    lists = {name for name, field in SCHEMA.query_type.fields.items() if "filter" in field.args}
    assert [name for name in lists - set(LISTS) if f"`{name}`" not in section] == []
