"""No link, count, journal entry, history, export or message shows what could not be asked for directly."""

import pytest
from graphql import get_named_type

from archive.core.rights.permissions import PERMISSIONS
from archive.referentials.catalogue import VERSIONED
from graph.schema import build_schema
from tests.harness.api import faults, notice

SCHEMA = build_schema()._schema
RESOURCES = {resource.document.__name__: resource for resource in VERSIONED.values()}
LISTS = {
    get_named_type(field.type).name.removesuffix("Connection"): name
    for name, field in SCHEMA.query_type.fields.items()
    if "first" in field.args
}
LINKS = [
    (source, name, target)
    for source in RESOURCES.keys() & LISTS.keys() - {"ApiKey"}
    for name, field in SCHEMA.type_map[source].fields.items()
    if (target := get_named_type(field.type).name.removesuffix("Connection")) in RESOURCES and target != source
]


@pytest.fixture(scope="module")
async def all_but(site):
    """For each kind of record, a caller of the demo tenant who may do anything but read it."""
    granted = [PERMISSIONS - {each.list_permission, each.read_permission} for each in RESOURCES.values()]
    callers = await site.api.new_callers(granted)
    return {name: caller.through("AC-000001") for name, caller in zip(RESOURCES, callers, strict=True)}


@pytest.mark.parametrize(("source", "link", "target"), sorted(LINKS))
async def test_a_link_needs_the_permission_of_its_target(demo, all_but, source, link, target):
    query = f"{{ {LISTS[source]}(first: 2) {{ nodes {{ {link} {{ __typename }} }} }} }}"
    # First as an administrator, so that the targets are in memory for the fast path.
    assert await demo.codes(query) == set()
    assert await all_but[target].codes(query) == {"FORBIDDEN"}


async def test_a_profiles_file_needs_its_own_permission(demo):
    caller = await demo.new_caller("profiles:id:read:json")
    assert await caller.codes('{ profile(identifier: "PR-000001") { file { size } } }') == {"FORBIDDEN"}


async def test_a_context_leads_only_to_contracts_of_tenants_that_the_caller_may_use(api):
    query = (
        '{ context(identifier: "CT-000001") { permissions { ingestContracts { tenant archiveProfiles { tenant } } } } }'
    )
    await api.load("INGEST_CONTRACTS", notice("IC-000001"))
    await api.get("ingestContract", "name", identifier="IC-000001")
    assert (await api.ask(query))["permissions"] == [
        {"ingestContracts": [{"tenant": 0, "archiveProfiles": [{"tenant": 0}]}]}
    ]
    controlled = await api.new_caller(full_access=True, rights=[{"tenant": api.tenant}])
    assert await controlled.codes(query) == {"FORBIDDEN"}
    assert await controlled.get("tenants", "id") == [{"id": api.tenant}]
    assert await controlled.codes("{ contexts { nodes { apiKeys { totalCount } } } }") == {"FORBIDDEN"}
    assert await controlled.codes("{ contexts { nodes { history { nodes { operation { code } } } } } }") == {
        "FORBIDDEN"
    }
    assert not {"ApiKey", "Tenant"} & {change["recordType"] for change in (await controlled.feed("recordType"))[0]}


async def test_platform_data_leads_back_to_the_callers_tenant_only(api):
    assert await api.get("fileFormat", "ingestContracts { totalCount }", puid="fmt/18") == {
        "ingestContracts": {"totalCount": 0}
    }
    assert await api.get("ontologyTerm", "archiveUnitProfiles { totalCount }", identifier="Matricule") == {
        "archiveUnitProfiles": {"totalCount": 0}
    }


async def test_a_message_names_no_record_of_a_tenant_that_the_caller_may_not_use(demo):
    controlled = await demo.admin.new_caller(full_access=True, rights=[{"tenant": 1}])
    messages = [
        faults(await caller.mutate("deleteOntologyTerm", identifier="Matricule"), "message")[0]
        for caller in (demo.admin, controlled)
    ]
    assert ["AUP-DOSSIER-AGENT" in message for message in messages] == [True, False]
    probe = {
        "Name": "a",
        "SecurityProfile": "admin-security-profile",
        "Permissions": [{"tenant": 0, "IngestContracts": ["absent"]}],
    }
    assert faults(await controlled.try_import("CONTEXTS", probe, dry=True), "reason") == ["NOT_ALLOWED"]


async def test_writing_gives_no_right_to_read(api):
    await api.load("AGENCIES", "Identifier,Name\nSECRET-1,Un\nSECRET-2,Deux")
    await api.load("ACCESS_CONTRACTS", notice("SECRET-3", OriginatingAgencies=["SECRET-1"]))
    writer = await api.new_caller("agencies:create")
    result = await writer.mutate("updateAgency", "records { name } operation { code }", identifier="SECRET-2", patch={})
    assert (result["ok"], result["records"], result["operation"]) == (True, [], None)
    answers = [
        await writer.try_import("AGENCIES", f"Identifier,Name\n{row}", keep=keep, dry=True)
        for row, keep in (("A,Un", True), ("A,Trois", False))
    ]
    assert [faults(answer, "reason") for answer in answers] == [["NAME_DUPLICATION"], ["IN_USE"]]
    assert "SECRET" not in str(answers)
    assert (await writer.load("AGENCIES", "Identifier,Name\nSECRET-1,Un", dry=True))["deleted"] == []
    assert await writer.codes(
        'mutation { createAgencies(inputs: {identifier: "A", name: "b"}) { records { history { totalCount } } } }'
    ) == {"FORBIDDEN"}
    assert (await writer.export("AGENCIES")).status_code == 403


async def test_the_journal_and_the_feed_hide_records_that_the_reader_may_not_list(api):
    for _ in range(2):
        await api.try_import("PROFILES", notice("SECRET", Format="RNG"))
    query = "{ operations { nodes { errors { reason message } changes { totalCount nodes { identifier } } } } }"
    auditor, archivist = (
        await api.new_caller("logbookoperations:read"),
        await api.new_caller("logbookoperations:read", "profiles:read"),
    )
    assert [str(await caller.ask(query)).count("SECRET") for caller in (auditor, archivist)] == [0, 2]
    assert [node["changes"]["totalCount"] for node in (await auditor.ask(query))["nodes"]] == [0, 0]
    assert [(await caller.feed())[0] for caller in (auditor, archivist)] == [
        [],
        [{"kind": "CREATED", "identifier": "SECRET"}],
    ]
