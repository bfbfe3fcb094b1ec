"""`checkTransfer`: every code, from our own manifests."""

import asyncio

import pytest

from archive.holdings.transfers import intake
from tests.harness.api import EXAMPLES, accepted, faults, notice
from tests.harness.manifests import data_object, group, link, manifest, stored_unit, tag, tags, unit, zipped
from tests.harness.processes import eventually

AGENT, CONTRACT, RELATION = (f"CHECK_HEADER.CHECK_{step}" for step in ("AGENT", "CONTRACT_INGEST", "IC_AP_RELATION"))
PROFILE, MANIFEST = "CHECK_HEADER.CHECK_ARCHIVEPROFILE", "CHECK_DATAOBJECTPACKAGE.CHECK_MANIFEST"
VERSION, UNIT_PROFILE, RULES = f"{MANIFEST}_DATAOBJECT_VERSION", "CHECK_ARCHIVE_UNIT_PROFILE", "UNITS_RULES_COMPUTE"
NOT_SEDA = "CHECK_SEDA.NOT_XSD_VALID"
ORPHAN = "CHECK_DATAOBJECTPACKAGE.CHECK_CONSISTENCY.CHECK_CONSISTENCY_ORPHAN_OBJECT"
XSD = """<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:s="fr:gouv:culture:archivesdefrance:seda:v2.2"
    targetNamespace="fr:gouv:culture:archivesdefrance:seda:v2.2" elementFormDefault="qualified">
  <element name="ArchiveTransfer"/>
  <element name="Title">
    <simpleType><restriction base="string"><maxLength value="5"/></restriction></simpleType>
  </element>
</schema>"""


@pytest.fixture(scope="module")
async def archive(site):
    api = await site.api.new_tenant()
    await api.load("AGENCIES", "Identifier,Name\nAG,Un")
    await api.load(
        "FILE_RULES",
        "RuleId,RuleType,RuleValue,RuleDuration,RuleMeasurement\nACC,AccessRule,a,5,YEAR\nHOL,HoldRule,b,,\nHOL5,HoldRule,c,5,YEAR",
    )
    await api.load(
        "PROFILES",
        [
            notice("XSD", Format="XSD"),
            notice("RNG", Format="RNG"),
            notice("BARE", Format="RNG"),
            notice("OFF", Format="XSD", Status="INACTIVE"),
        ],
    )
    for name, content in (
        ("XSD", XSD),
        ("OFF", XSD),
        ("RNG", (EXAMPLES / "demo" / "dossiers_agents.rng").read_bytes()),
    ):
        accepted(await api.attach(name, content))
    tagged = {"required": ["Tag"], "properties": {"NombreEnfants": {"items": {"type": "integer"}}}}
    await api.load(
        "ARCHIVE_UNIT_PROFILES",
        [
            notice("TAGGED", ControlSchema=tagged),
            notice("EMPTY", ControlSchema=""),
            notice("OFF", ControlSchema=tagged, Status="INACTIVE"),
        ],
    )
    await api.load(
        "MANAGEMENT_CONTRACTS", [notice("OFF", Status="INACTIVE"), notice("COLD", Storage={"UnitStrategy": "cold"})]
    )
    accepted(await api.create_units(*({"id": name, "metadata": {"Tag": [name]}} for name in ("plan", "other"))))
    contracts = {
        "IC": {},
        "OFF": {"Status": "INACTIVE"},
        "MC-OFF": {"ManagementContractId": "OFF"},
        "MC-COLD": {"ManagementContractId": "COLD"},
        "LISTING": {"ArchiveProfiles": ["XSD", "OFF"]},
        "OTHER-LIST": {"ArchiveProfiles": ["RNG"]},
        "PDF": {"EveryFormatType": False, "FormatType": ["fmt/18"], "MasterMandatory": False},
        "ALONE": {"CheckParentLink": "UNAUTHORIZED"},
        "ATTACHED": {"CheckParentLink": "REQUIRED", "CheckParentId": ["plan"]},
    }
    await api.load("INGEST_CONTRACTS", [notice(name, **terms) for name, terms in contracts.items()])
    return api


def holding(*objects, **options):
    return manifest(unit("u", group="g"), objects=group("g", *objects), **options)


def ruled(category="AccessRule", **children):
    return manifest(unit("u", management=tag(category, tags(**children))))


BY_TAG = tag("UpdateOperation", tag("ArchiveUnitIdentifierKey", tags(MetadataName="Tag", MetadataValue="plan")))
POINTER = tag("DataObjectReference", tags(DataObjectReferenceId="o"))
SOUND = {
    **{f"SEDA {version}": manifest(version=version) for version in ("2.1", "2.2", "2.3")},
    "ZIP": zipped({"manifest.xml": manifest(), "content/": ""}),
    "UTF-16": manifest(unit("é")).encode("utf-16"),
    "prefixes": manifest().replace("</", "\0").replace("<", "<s:").replace("\0", "</s:").replace("xmlns", "xmlns:s"),
    "XSD profile": manifest(contract="LISTING", profile="XSD"),
    "physical master": holding(data_object("o", kind="Physical")),
    "no master needed": holding(data_object("o", "Thumbnail_2"), data_object("p", kind="Physical"), contract="PDF"),
    "attached by id": manifest(stored_unit("s", "plan", unit("u")), contract="ATTACHED"),
    "attached by metadata": manifest(unit("s", unit("u"), management=BY_TAG), contract="ATTACHED"),
    "same day": manifest(unit("u", content=tags(StartDate="2020-01-01T10:00:00", EndDate="2020-01-01"))),
    "rule that no root takes": manifest(
        unit("u", management=tag("AccessRule", tags(PreventInheritance="true"))),
        shared=tag("AccessRule", tags(Rule="absent")),
    ),
}
FAULTY = [
    (f"{AGENT}.EMPTY_REQUIRED_FIELD", manifest(agency=None)),
    (f"{AGENT}.UNKNOWN", manifest(agency=" AG")),
    (f"{AGENT}.UNKNOWN", manifest(submitter="absent")),
    (f"{CONTRACT}.CONTRACT_NOT_IN_MANIFEST", manifest(contract="")),
    (f"{CONTRACT}.CONTRACT_UNKNOWN", manifest(contract="absent")),
    (f"{CONTRACT}.CONTRACT_INACTIVE", manifest(contract="OFF")),
    (f"{CONTRACT}.MANAGEMENT_CONTRACT_INACTIVE", manifest(contract="MC-OFF")),
    (f"{RELATION}.UNKNOWN", manifest(contract="LISTING", profile="absent")),
    (f"{RELATION}.INACTIVE", manifest(contract="LISTING", profile="OFF")),
    (f"{RELATION}.DIFF", manifest(contract="LISTING")),
    (f"{RELATION}.DIFF", manifest(contract="OTHER-LIST", profile="XSD")),
    (PROFILE, manifest(profile="absent")),
    (PROFILE, manifest(profile="BARE")),
    (PROFILE, manifest(profile="RNG")),
    (PROFILE, manifest(unit("u", title="Trop long"), profile="XSD")),
    (f"{VERSION}.INVALID_DATAOBJECTVERSION", holding(data_object("o", "Original"))),
    (f"{VERSION}.INVALID_DATAOBJECTVERSION", holding(data_object("o", "BinaryMaster_un"))),
    (
        f"{VERSION}.BDO_DATAOBJECTIONVERSION_PHYSICALMASTER",
        holding(data_object("o"), data_object("p", "PhysicalMaster")),
    ),
    (f"{VERSION}.PDO_DATAOBJECTIONVERSION_BINARYMASTER", holding(data_object("o", "BinaryMaster", kind="Physical"))),
    (f"{MANIFEST}.MASTER_MANDATORY_REQUIRED", holding(data_object("o", "Thumbnail"))),
    ("OG_OBJECTS_FORMAT_CHECK.REJECTED_FORMAT", holding(data_object("o", puid="fmt/43"), contract="PDF")),
    ("OG_OBJECTS_FORMAT_CHECK.REJECTED_FORMAT", holding(data_object("o", puid=None), contract="PDF")),
    ("CHECK_UNIT_SCHEMA", manifest(unit("u", content=tags(SentDate="2020")))),
    ("CHECK_UNIT_SCHEMA", manifest(unit("u", profile="TAGGED", content=tags(Tag="a", NombreEnfants="deux")))),
    ("CHECK_UNIT_SCHEMA.CONSISTENCY", manifest(unit("u", content=tags(StartDate="2020-01-02", EndDate="2020-01-01")))),
    ("CHECK_UNIT_SCHEMA.INVALID_UNIT", manifest(unit("u", title=""))),
    ("CHECK_UNIT_SCHEMA.INVALID_UNIT", ruled(Rule="ACC", StartDate="9000-01-01")),
    ("CHECK_UNIT_SCHEMA.INVALID_UNIT", manifest(unit("u", title=None))),
    ("CHECK_UNIT_SCHEMA", manifest(unit("u", title="&lt;b&gt;Titre&lt;/b&gt;"))),
    (NOT_SEDA, ruled(Rule="ACC", StartDate="hier")),
    (NOT_SEDA, manifest().replace("Item", "Pièce")),
    (f"{UNIT_PROFILE}.NOT_FOUND", manifest(unit("u", profile="absent"))),
    (f"{UNIT_PROFILE}.INACTIVE_STATUS", manifest(unit("u", profile="OFF"))),
    (f"{UNIT_PROFILE}.EMPTY_CONTROL_SCHEMA", manifest(unit("u", profile="EMPTY"))),
    (f"{UNIT_PROFILE}.NOT_AU_JSON_VALID", manifest(unit("u", profile="TAGGED"))),
    (RULES, ruled(RefNonRuleId="absent")),
    (f"{RULES}.REF_INCONSISTENCY", ruled(RefNonRuleId="HOL")),
    (f"{RULES}.UNKNOWN", manifest(shared=tag("AccessRule", tags(Rule="absent")))),
    (f"{RULES}.CONSISTENCY", ruled(Rule="HOL")),
    (f"{RULES}.CONSISTENCY", ruled("HoldRule", Rule="HOL5", HoldEndDate="2030-01-01")),
    (f"{RULES}.CONSISTENCY", ruled("HoldRule", Rule="HOL", StartDate="2030-01-02", HoldEndDate="2030-01-01")),
    (NOT_SEDA, manifest(unit("u", link("l", "absent")))),
    (NOT_SEDA, manifest(unit("u", group="absent"))),
    (MANIFEST, manifest(unit("u", group="u"))),
    (f"{MANIFEST}.UNKNOWN_REFERENCE", manifest(stored_unit("s", "absent"))),
    (f"{MANIFEST}.CHECK_MANIFEST_LOOP", manifest(unit("a", unit("b", link("l", "a"))))),
    (f"{MANIFEST}.NOT_ALLOWED", manifest(stored_unit("s", "plan"), contract="ALONE")),
    (f"{MANIFEST}.UNKNOWN_REFERENCE", manifest(stored_unit("s", "other"), contract="ATTACHED")),
    (f"{MANIFEST}.EMPTY_REQUIRED_FIELD", manifest(contract="ATTACHED")),
    (f"{CONTRACT}.CONTRACT_UNKNOWN", manifest(stored_unit("s", "absent"), contract="absent")),
    (f"{MANIFEST}.EXISTING_OG_NOT_DECLARED", manifest(unit("u", POINTER), objects=group("g", data_object("o")))),
    (MANIFEST, holding(data_object("o"), data_object("p", "BinaryMaster_1"))),
    (f"{MANIFEST}.EXPECTED_MANDATORY_VERSION_1", holding(data_object("o", "BinaryMaster_2"))),
    (ORPHAN, manifest(objects=group("g", data_object("o")))),
    (ORPHAN, manifest(unit("u", group="o"), objects=data_object("o"))),
    (f"{VERSION}.INVALIDE_ALGO", holding(data_object("o", algorithm="SHA-224"))),
    (f"{VERSION}.EMPTY_REQUIRED_FIELD", holding(tag("PhysicalDataObject", id="o"))),
    (f"{MANIFEST}_OBJECTNUMBER", holding(data_object("o", uri="content/a b.pdf"))),
    (f"{MANIFEST}_OBJECTNUMBER.INVALID_URI", holding(data_object("o", uri="content/é.pdf"))),
    ("CHECK_DIGEST.INVALID", holding(data_object("o")).replace("cf83", "CF83")),
    (
        f"{MANIFEST}.ARCHIVEUNIT_REFERENCES_MULTIPLE_OBJECTGROUP",
        manifest(unit("u", POINTER, group="p"), objects=data_object("o") + data_object("p")),
    ),
    (NOT_SEDA, manifest(unit("u"), unit("u"))),
    (NOT_SEDA, holding(data_object("o", size="1 Mo"))),
    (NOT_SEDA, manifest().replace("ArchiveTransfer", "ArchiveDelivery")),
    ("CHECK_SEDA.UNSUPPORTED_SEDA_VERSION", manifest(version="2.0")),
    ("CHECK_SEDA.NOT_XML_FILE", manifest()[:-5]),
    ("CHECK_SEDA.NOT_XML_FILE", '<!DOCTYPE a [<!ENTITY b "c">]>' + manifest()),
    ("CHECK_TRANSFER.LIMIT_EXCEEDED", manifest(unit("u", content="<a>" * 30 + "b" + "</a>" * 30))),
    ("CHECK_TRANSFER.LIMIT_EXCEEDED", manifest(unit("u", content="<a>" * 300 + "</a>" * 300))),
]


@pytest.mark.parametrize("content", SOUND.values(), ids=SOUND)
async def test_a_sound_manifest_passes(archive, content):
    result = accepted(await archive.transfer("checkTransfer", content))
    assert (result["code"], result["units"], result["operationId"]) == ("CHECK_TRANSFER.OK", 1, None)
    # Attaching is an extension of Vitam's to the standard.
    expected = [(f"{NOT_SEDA}.WARNING", "UpdateOperation")] * ("UpdateOperation" in str(content))
    expected += [("OBJECTS_LIST_EMPTY.WARNING", None)] * (not result["objects"])
    assert faults(result, "code", "field", kind="warnings") == expected


@pytest.mark.parametrize(("code", "content"), FAULTY, ids=[code for code, _ in FAULTY])
async def test_each_fault_has_vitams_code_and_a_line(archive, code, content):
    result = await archive.transfer("checkTransfer", content)
    assert set(faults(result, "code")) == {f"{code}.KO"}
    assert all(faults(result, "line"))


async def test_every_fault_is_told_at_once_with_its_line_and_unit(demo):
    accepted(await demo.transfer("checkTransfer", (EXAMPLES / "transfers" / "good.xml").read_bytes()))
    content = (EXAMPLES / "transfers" / "faulty.xml").read_text()
    lines = content.splitlines()
    found = [
        (lines[line - 1].strip().partition(">")[0][1:], name)
        for line, name in faults(await demo.transfer("checkTransfer", content), "line", "unit")
    ]
    assert found == [
        ("CreatedDate", "piece-1"),
        ("OriginatingAgencyIdentifier", None),
        ("FormatId", "piece-1"),
        ("Matricule", "dossier-1"),
        ("Rule", "dossier-1"),
    ]


async def test_a_fault_against_the_archive_profile_names_its_unit(archive):
    result = await archive.transfer("checkTransfer", manifest(unit("a"), unit("b", title="Trop long"), profile="XSD"))
    assert faults(result, "line", "unit") == [(3, "b")]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
async def test_lines_stay_exact_in_a_long_file(archive, line_end):
    content = manifest("\n" * 70_000, unit("u", title="").replace("><", ">\n  <")).replace("\n", line_end)
    assert faults(await archive.transfer("checkTransfer", content), "line") == [70_005]


async def test_an_inactive_profile_that_vitam_lets_through_is_a_warning(archive):
    result = accepted(await archive.transfer("checkTransfer", holding(data_object("o"), profile="OFF")))
    assert faults(result, "reason", "field", kind="warnings") == [("INACTIVE_REFERENCE", "ArchivalProfile")]


async def test_a_controlled_context_uses_its_own_contracts_only(archive):
    caller = await archive.new_caller("ingests:create", rights=[{"tenant": archive.tenant, "IngestContracts": ["IC"]}])
    accepted(await caller.transfer("checkTransfer", manifest()))
    for contract in ("PDF", "OFF", "absent"):
        assert faults(await caller.transfer("checkTransfer", manifest(contract=contract)), "code") == [
            f"{CONTRACT}.CONTRACT_NOT_IN_CONTEXT.KO"
        ]


async def test_a_management_contract_whose_strategy_is_gone_is_invalid(archive, site, monkeypatch):
    monkeypatch.setattr(site.base, "storage_strategies", ["default"])
    assert (await archive.transfer("checkTransfer", manifest(contract="MC-COLD")))[
        "code"
    ] == f"{CONTRACT}.MANAGEMENT_CONTRACT_INVALID.KO"


async def test_only_the_contracts_usages_are_added_to_a_stored_units_objects(archive):
    registered = await archive.transfer(
        "registerTransfer", holding(data_object("o")), "records { archiveUnits { nodes { id } } }"
    )
    [stored] = accepted(registered)["records"][0]["archiveUnits"]["nodes"]
    content = manifest(stored_unit("s", stored["id"], group="g"), objects=group("g", data_object("o", "Thumbnail")))
    assert faults(await archive.transfer("checkTransfer", content), "code") == [f"{MANIFEST}.ATTACHMENT_OBJECTGROUP.KO"]


@pytest.mark.parametrize(
    ("content", "reasons"),
    [
        (holding(data_object("é", uri="content/e")).encode("cp1252"), ["MALFORMED_FILE"]),
        ('\n<?xml version="1.0"?>' + holding(data_object("o")), ["MALFORMED_FILE"]),
        (
            holding(data_object("o")).replace("</Title>", "</Title><Title>Second</Title>"),
            ["IGNORED_INPUT"],
        ),
    ],
    ids=["not UTF-8", "late declaration", "second title"],
)
async def test_what_vitam_would_refuse_earlier_or_lose_is_a_warning(archive, content, reasons):
    assert faults(accepted(await archive.transfer("checkTransfer", content)), "reason", kind="warnings") == reasons


async def test_an_inline_file_of_any_size_is_named_as_the_fault(archive):
    inline = tag("Attachment", "QUJD" * 3 * 2**20) + tag("MessageDigest", "0" * 32, algorithm="MD5")
    result = await archive.transfer("checkTransfer", holding(tag("BinaryDataObject", inline, id="o")))
    assert faults(result, "code", "field") == [(f"{VERSION}.EMPTY_REQUIRED_FIELD.KO", "Attachment")]


async def test_a_title_that_xml_lang_renamed_is_explained(archive):
    await archive.load("ARCHIVE_UNIT_PROFILES", notice("TITLED", ControlSchema={"required": ["Title"]}))
    content = manifest(unit("u", profile="TITLED")).replace("<Title>", '<Title xml:lang="fr">')
    [message] = faults(await archive.transfer("checkTransfer", content), "message")
    assert "with xml:lang, which makes it Title_" in message


async def test_an_element_outside_seda_is_a_warning_unless_the_ontology_has_it(archive):
    content = manifest(
        unit("u", content=tags(NombreEnfants=2, Inconnu="a"), group="g"), objects=group("g", data_object("o"))
    )
    assert faults(accepted(await archive.transfer("checkTransfer", content)), "field", kind="warnings") == ["Inconnu"]


@pytest.mark.parametrize("is_whole", [True, False])
async def test_a_large_manifest_is_read_to_its_end_only_once_it_is_checked(archive, monkeypatch, is_whole):
    events, check, read = [], intake._check_grammars, intake.read_manifest

    async def slow_check(*arguments):
        try:
            await asyncio.to_thread(eventually, lambda: events)
            await check(*arguments)
        finally:
            events.append("checked")

    def noted_reading(*arguments):
        events.append("begun")
        try:
            return read(*arguments)
        finally:
            events.append("ended")

    for name, value in {
        "_MOST_READ_MEANWHILE": 0,
        "_check_grammars": slow_check,
        "read_manifest": noted_reading,
    }.items():
        monkeypatch.setattr(intake, name, value)
    content = holding(data_object("o"))
    result = await archive.transfer("checkTransfer", content if is_whole else content[:-30])
    await asyncio.to_thread(eventually, lambda: "ended" in events)
    assert events == ["begun", "checked", "ended"]
    assert faults(result, "code") == ([] if is_whole else ["CHECK_SEDA.NOT_XML_FILE.KO"])


async def test_a_letter_that_straddles_two_parts_of_a_manifest_is_still_utf8(archive):
    content = holding(data_object("o")).replace("</Title>", "é" * 40_000 + "</Title>")
    for shifted in (content, content.replace("<Title>", "<Title>a")):
        assert faults(accepted(await archive.transfer("checkTransfer", shifted)), "reason", kind="warnings") == []
