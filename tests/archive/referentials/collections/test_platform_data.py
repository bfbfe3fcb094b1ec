"""Formats, the ontology, contexts and security profiles."""

import pytest

from tests.harness.api import EXAMPLES, Name, accepted, faults, notice

FORMATS = (EXAMPLES / "demo" / "file_formats.xml").read_text()


def term(identifier, kind="TEXT", **fields):
    return {"Identifier": identifier, "Type": kind, "Origin": "EXTERNAL"} | fields


@pytest.fixture
def admin(alone):
    return alone.api.admin


async def test_formats_have_their_priorities_as_puids_and_are_found_by_extension_or_type(demo):
    pdf = await demo.get(
        "fileFormat", "formatVersion hasPriorityOver { puid outrankedBy { nodes { puid } } }", puid="fmt/354"
    )
    assert pdf == {
        "formatVersion": "1b",
        "hasPriorityOver": [{"puid": "fmt/18", "outrankedBy": {"nodes": [{"puid": "fmt/354"}]}}],
    }
    found = [
        await demo.get("fileFormats", "nodes { mimeType }", filter=wanted)
        for wanted in ({"extension": ".JPEG"}, {"mimeType": "Text/XML"})
    ]
    assert [page["nodes"] for page in found] == [
        [{"mimeType": "image/jpeg"}],
        [{"mimeType": "application/xml; text/xml"}],
    ]


async def test_a_new_release_keeps_our_own_fields_and_warns_of_a_lost_format_in_use(admin):
    await admin.load("FILE_FORMATS", FORMATS)
    assert len((await admin.load("FILE_FORMATS", FORMATS))["unchanged"]) == 6
    ours = {"group": "Bureautique", "comment": "À migrer", "alert": True}
    accepted(await admin.mutate("updateFileFormat", puid="fmt/18", patch=ours))
    await admin.on(3).load("INGEST_CONTRACTS", notice("IC", EveryFormatType=False, FormatType=["fmt/43"]))
    result = await admin.load("FILE_FORMATS", FORMATS.replace('Version="0"', 'Version="2"').replace("fmt/43", "fmt/44"))
    assert (result["deleted"], faults(result, "reason", kind="warnings")) == (["fmt/43"], ["IN_USE"])
    assert await admin.get("fileFormat", "group comment alert versionPronom", puid="fmt/18") == ours | {
        "versionPronom": "2"
    }
    accepted(await admin.on(3).mutate("updateIngestContract", identifier="IC", patch={"name": "Toujours modifiable"}))
    older = await admin.load("FILE_FORMATS", FORMATS.replace("2000-01-01", "1999-01-01"))
    assert faults(older, "reason", kind="warnings") == ["VERSION_CONFLICT"]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("FormatID>1<", "FormatID>99<", ("UNKNOWN_REFERENCE", 10)),
        ('ID="3"', 'ID="2"', ("MALFORMED_FILE", 12)),
        ("fmt/101", "fmt/18", ("IDENTIFIER_DUPLICATION", 12)),
        (' Name="XML"', "", ("EMPTY_REQUIRED_FIELD", 12)),
        ("FFSignatureFile", "Other", ("MALFORMED_FILE", 3)),
        (' Version="0"', "", ("MALFORMED_FILE", 3)),
    ],
)
async def test_a_faulty_signature_file_is_refused_at_its_line(demo, old, new, expected):
    assert faults(
        await demo.admin.try_import("FILE_FORMATS", FORMATS.replace(old, new), dry=True), "reason", "line"
    ) == [expected]


async def test_the_ontology_keeps_built_in_terms_and_those_in_use_on_any_tenant(admin):
    await admin.load("ONTOLOGY", [term("Couleur"), term("Forme")])
    await admin.on(4).load("ARCHIVE_UNIT_PROFILES", notice("P", ControlSchema={"properties": {"Couleur": {}}}))
    refused = await admin.try_import("ONTOLOGY", term("Forme"))
    assert faults(refused, "code") == ["STP_IMPORT_ONTOLOGIES_DELETE_USED_ONTOLOGY.KO"]
    assert (await admin.load("ONTOLOGY", term("Couleur")))["deleted"] == ["Forme"]
    assert faults(await admin.mutate("deleteOntologyTerm", identifier="Title"), "reason") == ["NOT_ALLOWED"]
    accepted(await admin.mutate("updateOntologyTerm", identifier="Couleur", patch={"type": Name("KEYWORD")}))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (term("NombreEnfants", "TEXT"), "UPDATE_INVALID_TYPE"),
        (term("Matricule", "DATE"), "UPDATE_INVALID_TYPE"),
        (term("_a"), "INVALID_PARAMETER"),
        (term("a b"), "INVALID_PARAMETER"),
        (term("title"), "IDENTIFIER_ALREADY_IN_ONTOLOGY"),
        (term("EventType"), "IDENTIFIER_ALREADY_IN_ONTOLOGY"),
        (term("Matricule", None), "MISSING_INFORMATION"),
    ],
)
async def test_each_fault_of_a_term_has_vitams_code(demo, given, cause):
    assert faults(await demo.admin.try_import("ONTOLOGY", given, keep=True, dry=True), "code") == [
        f"STP_IMPORT_ONTOLOGIES_{cause}.KO"
    ]


async def test_a_context_is_read_in_the_spelling_of_either_era(admin):
    await admin.load("SECURITY_PROFILES", {"Name": "Lecture", "Permissions": ["agencies:read"]})
    await admin.load(
        "CONTEXTS", '{"Name": "a", "Status": true, "SecurityProfile": "Lecture", "Permissions": [{"_tenant": 2},],}'
    )
    context = await admin.get(
        "context",
        "status securityProfileIdentifier permissions { tenant accessContracts { name } }",
        identifier="CT-000001",
    )
    assert context == {
        "status": "ACTIVE",
        "securityProfileIdentifier": "SEC_PROFILE-000001",
        "permissions": [{"tenant": 2, "accessContracts": []}],
    }
    assert faults(await admin.mutate("deleteSecurityProfile", identifier="SEC_PROFILE-000001"), "reason") == ["IN_USE"]


@pytest.mark.parametrize(
    ("fields", "middle"),
    [
        ({"SecurityProfile": "absent"}, "SECURITY_PROFILE_NOT_FOUND"),
        ({"Permissions": [{"tenant": 99}]}, "UNKNOWN_VALUE"),
        ({"Permissions": [{"AccessContracts": []}]}, "UNKNOWN_VALUE"),
        ({"Permissions": [{"tenant": 2, "IngestContracts": ["IC-000001"]}]}, "UNKNOWN_VALUE"),
        ({"Permissions": [{"tenant": 2}, {"tenant": 2}]}, "INVALID_VALUE"),
    ],
)
async def test_each_fault_of_a_context_has_vitams_code(demo, fields, middle):
    refused = await demo.admin.try_import(
        "CONTEXTS", {"Name": "a", "SecurityProfile": "admin-security-profile"} | fields, dry=True
    )
    assert faults(refused, "code") == [f"STP_IMPORT_CONTEXT.{middle}.KO"]


async def test_an_unknown_permission_is_dropped_with_the_nearest_name(demo):
    profile = {"name": "a", "permissions": ["Agencies:READ", "agency:read", "securityprofiles:create"]}
    result = await demo.admin.mutate("createSecurityProfiles", "records { permissions }", inputs=[profile], dryRun=True)
    assert result["records"] == [{"permissions": ["agencies:read", "securityprofiles:create"]}]
    assert result["warnings"][0]["message"].endswith('the nearest known name is "agencies:read"')
    assert not (
        await demo.admin.mutate("createSecurityProfiles", inputs=[profile | {"fullAccess": True}], dryRun=True)
    )["ok"]


@pytest.mark.parametrize(
    ("mutation", "arguments"),
    [
        ("updateContext", {"patch": {"status": Name("INACTIVE")}}),
        ("updateContext", {"patch": {"enableControl": True}}),
        ("updateContext", {"patch": {"securityProfile": "SEC_PROFILE-000001"}}),
        ("deleteContext", {}),
        ("updateSecurityProfile", {"patch": {"fullAccess": None}}),
        ("deleteSecurityProfile", {}),
    ],
)
async def test_the_admin_records_cannot_be_weakened_or_deleted(demo, mutation, arguments):
    identifier = "admin-context" if mutation.endswith("Context") else "admin-security-profile"
    assert faults(await demo.admin.mutate(mutation, identifier=identifier, **arguments), "reason") == ["NOT_ALLOWED"]


async def test_a_context_is_deleted_only_once_it_has_no_live_key(api):
    caller = await api.new_caller()
    context = await caller.context()
    assert faults(await api.admin.mutate("deleteContext", identifier=context), "reason") == ["IN_USE"]
    await caller.revoke()
    accepted(await api.admin.mutate("deleteContext", identifier=context))


async def test_a_new_database_has_ten_tenants_and_one_is_the_admin(admin):
    assert await admin.get("tenants", "id isAdmin") == [{"id": number, "isAdmin": number == 1} for number in range(10)]
    assert faults(await admin.mutate("configureTenant", id=-1), "reason") == ["INVALID_VALUE"]
