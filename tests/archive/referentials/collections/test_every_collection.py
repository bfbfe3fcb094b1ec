"""One suite, run over every referential."""

import asyncio
import contextlib
import json
from dataclasses import dataclass, field

import pytest

from archive.referentials.catalogue import REFERENTIALS
from models.vocabulary import Collection
from tests.harness.api import Name, accepted, faults, literal
from tests.harness.inside import served

TRICKY = '=SUM(A1) « é », "guillemets"; virgule,\nseconde ligne'


@dataclass(frozen=True)
class Case:
    collection: str
    one: str
    many: str
    extra: dict = field(default_factory=dict)
    key: str = "identifier"
    name: str = "name"
    text: str = "description"
    """A field that holds free text and can be changed."""
    required: str = "name"

    def record(self, key, name=None):
        return {self.text: TRICKY, self.key: key, self.name: name or f"Nom {key}"} | self.extra

    def mutation(self, verb):
        noun = self.many if verb == "create" else self.one
        return verb + noun[0].upper() + noun[1:]

    @property
    def referential(self):
        return REFERENTIALS[self.collection]

    @property
    def ours(self):
        return {self.key: {"startsWith": "T"}} | ({"origin": Name("EXTERNAL")} if self.one == "ontologyTerm" else {})


_VERSIONS = [{"usageName": Name("Thumbnail"), "initialVersion": False, "intermediaryVersion": Name("NONE")}]
_ARK = {
    "persistentIdentifierPolicyType": Name("ARK"),
    "persistentIdentifierUnit": True,
    "persistentIdentifierAuthority": "12345",
    "persistentIdentifierUsages": _VERSIONS,
}
CASES = [
    Case(
        "ACCESS_CONTRACTS",
        "accessContract",
        "accessContracts",
        {"dataObjectVersion": [Name("Thumbnail")], "status": Name("ACTIVE"), "everyOriginatingAgency": True},
    ),
    Case("AGENCIES", "agency", "agencies"),
    Case(
        "ARCHIVE_UNIT_PROFILES",
        "archiveUnitProfile",
        "archiveUnitProfiles",
        {"controlSchema": '{"properties": {"Title": {}}}'},
    ),
    Case(
        "CONTEXTS",
        "context",
        "contexts",
        {"securityProfile": "admin-security-profile", "enableControl": True, "permissions": [{"tenant": 2}]},
        text="name",
    ),
    Case(
        "FILE_FORMATS",
        "fileFormat",
        "fileFormats",
        {"versionPronom": "1", "createdDate": "2020-01-01", "extension": ["a"]},
        key="puid",
        text="comment",
    ),
    Case(
        "FILE_RULES",
        "fileRule",
        "fileRules",
        {"ruleType": Name("HoldRule")},
        "ruleId",
        "ruleValue",
        "ruleDescription",
        "ruleValue",
    ),
    Case(
        "INGEST_CONTRACTS",
        "ingestContract",
        "ingestContracts",
        {"signaturePolicy": {"signedDocument": Name("FORBIDDEN")}},
    ),
    Case(
        "MANAGEMENT_CONTRACTS",
        "managementContract",
        "managementContracts",
        {"storage": {"unitStrategy": "cold"}, "persistentIdentifierPolicy": [_ARK]},
    ),
    Case("ONTOLOGY", "ontologyTerm", "ontologyTerms", {"type": Name("TEXT")}, name="shortName", required="identifier"),
    Case("PROFILES", "profile", "profiles", {"format": Name("RNG")}),
    Case("SECURITY_PROFILES", "securityProfile", "securityProfiles", {"permissions": ["agencies:read"]}, text="name"),
]


def test_the_suite_covers_every_collection():
    assert {case.collection for case in CASES} == set(Collection)


@pytest.fixture(params=CASES, ids=lambda case: case.one)
def case(request):
    return request.param


@pytest.fixture
def home(case, request):
    """Where the collection is written: a new tenant, or the admin tenant of a new database."""
    is_platform = case.referential.document.scope == "platform"
    return request.getfixturevalue("alone").api.admin if is_platform else request.getfixturevalue("api")


async def create(api, case, *records, **arguments):
    return await api.mutate(
        case.mutation("create"), f"records {{ id version {case.key} }}", inputs=list(records), **arguments
    )


async def keys(api, case, **arguments):
    page = await api.get(case.many, f"nodes {{ {case.key} }}", filter=case.ours, **arguments)
    return [node[case.key] for node in page["nodes"]]


async def test_a_record_is_created_updated_and_kept_in_every_version(home, case):
    dry = accepted(await create(home, case, case.record("T1"), dryRun=True))
    assert (dry["operationId"], await keys(home, case)) == (None, [])

    created = accepted(await create(home, case, case.record("T1")))
    assert created["code"] == f"{case.referential.import_event.name}.OK"
    assert [(len(record["id"]), record["version"]) for record in created["records"]] == [(36, 0)]

    async def update(**arguments):
        return await home.mutate(
            case.mutation("update"), "records { version }", patch={case.text: "Autre"}, **{case.key: "T1"} | arguments
        )

    assert accepted(await update(expectedVersion=0))["records"] == [{"version": 1}]
    assert accepted(await update())["records"] == [{"version": 1}]
    assert faults(await update(expectedVersion=0), "reason") == ["VERSION_CONFLICT"]
    assert faults(await update(**{case.key: "absent"}), "reason") == ["NOT_FOUND"]
    versions = [await home.get(case.one, case.text, **{case.key: "T1"}, version=version) for version in (0, None, 2)]
    assert versions == [{case.text: case.record("T1")[case.text]}, {case.text: "Autre"}, None]


async def test_a_refusal_gives_every_problem_and_stores_only_its_journal_entry(home, case):
    accepted(await create(home, case, case.record("T1")))
    records = [
        case.record("T2"),
        case.record("T1", "Autre"),
        case.record("T3") | {case.required: " "},
        case.record("T2", "Encore"),
    ]
    refused = await create(home, case, *records)
    assert faults(refused, "index", "reason") == [
        (1, "IDENTIFIER_DUPLICATION"),
        (2, "EMPTY_REQUIRED_FIELD"),
        (3, "IDENTIFIER_DUPLICATION"),
    ]
    assert (refused["ok"], refused["code"], refused["records"]) == (False, refused["errors"][0]["code"], [])
    assert await keys(home, case) == ["T1"]
    entry = await home.get(
        "operation", "outcome code collection backup { fileName } changes { totalCount }", id=refused["operationId"]
    )
    assert entry == {
        "outcome": "KO",
        "code": refused["code"],
        "collection": case.collection,
        "backup": None,
        "changes": {"totalCount": 0},
    }


async def test_pages_follow_each_order_both_ways(home, case):
    names = {"T1": "Zèbre", "T2": "école", "T3": "Eau", "T4": "Œuvre", "T5": "étable"}
    accepted(await create(home, case, *(case.record(key, name) for key, name in names.items())))
    orders = {"IDENTIFIER": "12345", "NAME": "32541", "NAME_DESC": "14523", "LAST_UPDATE_DESC": "54321"}

    async def page_through(order, size, cursor, edge, more):
        query = f"""query($order: Order!, $cursor: String) {{
            {case.many}(filter: {literal(case.ours)}, orderBy: $order, {size}: 2, {cursor}: $cursor) {{
                totalCount nodes {{ {case.key} }} pageInfo {{ {edge} {more} }} }} }}"""
        pages, info = [], {edge: None, more: True}
        while info[more]:
            page = await home.ask(query, order=order, cursor=info[edge])
            assert page["totalCount"] == 5
            pages.append("".join(node[case.key][1] for node in page["nodes"]))
            info = page["pageInfo"]
        assert (len(pages), "".join(pages if size == "first" else pages[::-1])) == (3, orders[order])

    ways = ("first", "after", "endCursor", "hasNextPage"), ("last", "before", "startCursor", "hasPreviousPage")
    await asyncio.gather(*(page_through(order, *way) for order in orders for way in ways))
    assert await keys(home, case, search="ECO") == ["T2"]
    assert await keys(home, case, search="oeu t4") == ["T4"]


async def test_another_tenant_sees_platform_data_only_and_writes_none_of_it(home, case):
    accepted(await create(home, case, case.record("T1")))
    other = await home.new_tenant()
    update = f'mutation {{ {case.mutation("update")}({case.key}: "T1", patch: {{}}) {{ errors {{ reason }} }} }}'
    if case.referential.document.scope == "platform":
        assert await keys(other, case) == ["T1"]
        assert await other.codes(update) == {"FORBIDDEN"}
        return
    assert await keys(other, case) == []
    for moment in ({}, {"version": 0}, {"asOf": "2999-01-01"}):
        assert await home.get(case.one, "version", **{case.key: "T1"}, **moment) == {"version": 0}
        assert await other.get(case.one, "version", **{case.key: "T1"}, **moment) is None
    assert faults(await other.ask(update), "reason") == ["NOT_FOUND"]
    assert "T1" not in (await other.export(case.collection)).text
    accepted(await create(other, case, case.record("T1")))


async def test_an_export_imports_again_to_the_same_records(home, case, emptied, tmp_path):
    assert (await home.load(case.collection, (await home.export(case.collection)).content))["created"] == []
    accepted(await create(home, case, case.record("T1", "'+33"), case.record("T2")))
    exported = (await home.export(case.collection)).content
    if case.referential.whole_list:
        again = await home.load(case.collection, (await home.export(case.collection, format="json")).content)
        assert (again["unchanged"].count("T1"), again["created"] + again["updated"] + again["deleted"]) == (1, [])
    async with contextlib.AsyncExitStack() as stack:
        if case.referential.document.scope == "platform":
            elsewhere = (await stack.enter_async_context(served(await emptied("other"), tmp_path / "other"))).api.admin
        else:
            elsewhere = await home.new_tenant()
        imported = await elsewhere.load(case.collection, exported)
        assert (imported["created"], imported["warnings"]) == (["T1", "T2"], [])
        assert ours((await elsewhere.export(case.collection)).content) == ours(exported)
        assert await elsewhere.get(case.one, f"{case.name} {case.text}", **{case.key: "T1"}) == {
            case.text: TRICKY,
            case.name: "'+33",
        }


def ours(exported):
    """Without the built-in records, which each database dates for itself."""
    if not exported.startswith(b"["):
        return exported
    return [record for record in json.loads(exported) if {"T1", "T2"} & {record.get("Identifier"), record.get("PUID")}]


@pytest.mark.parametrize("case", [case for case in CASES if case.referential.delete_event], ids=lambda case: case.one)
async def test_a_deleted_record_stays_in_history(home, case):
    accepted(await create(home, case, case.record("T1")))
    assert faults(await home.mutate(case.mutation("delete"), **{case.key: "T1"}, expectedVersion=3), "reason") == [
        "VERSION_CONFLICT"
    ]
    accepted(await home.mutate(case.mutation("delete"), **{case.key: "T1"}))
    assert await home.get(case.one, "version", **{case.key: "T1"}) is None
    old = await home.get(case.one, "history { nodes { kind } }", **{case.key: "T1"}, version=0)
    assert old["history"]["nodes"] == [{"kind": "DELETED"}, {"kind": "CREATED"}]
