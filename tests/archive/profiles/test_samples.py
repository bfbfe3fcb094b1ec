"""A contract's sample manifest, the warnings of an attachment, and a producer's kit."""

import io
import re
import zipfile

import pytest
from lxml import html

from archive.holdings.transfers.package import read_package
from archive.profiles.samples.examples import matching
from archive.profiles.samples.specimens import SPECIMENS
from tests.harness.api import Name, accepted, faults, notice
from tests.harness.manifests import tag, tags, zipped
from tests.harness.outlines import ANYTHING, draft, element, grammar_with, in_a_unit, unit_pattern

SCHEMA = {
    "required": ["Writer", "Tag", "Status", "#management"],
    "definitions": {"code": {"type": "string", "pattern": "^[a-z]{2}/\\d{3,}$"}},
    "properties": {
        "Tag": {"type": "array", "minItems": 2, "items": {"$ref": "#/definitions/code"}},
        "Status": {"enum": ["Signé"]},
        "Writer": {"items": {"required": ["Corpname"], "properties": {"Corpname": {"minLength": 12}}}},
        "#management": {
            "required": ["AccessRule"],
            "properties": {
                "AccessRule": {
                    "required": ["Rules"],
                    "properties": {"Rules": {"items": {"properties": {"Rule": {"enum": ["SECRET"]}}}}},
                }
            },
        },
    },
}
NAMES_IT = element("ArchiveUnitProfile", tags(value="LETTER"))
OPEN_LETTER = element(
    "ArchiveUnit",
    '<attribute name="id"/>',
    NAMES_IT,
    tag("optional", element("Management", ANYTHING)),
    element("Content", ANYTHING),
)


@pytest.fixture
async def archive(api):
    await api.load("AGENCIES", "Identifier,Name\nAG,Un\nZZ,Deux")
    await api.load(
        "FILE_RULES",
        "RuleId,RuleType,RuleValue,RuleDuration,RuleMeasurement\nACC,AccessRule,a,1,YEAR\nSECRET,AccessRule,<b>Secret</b>,50,YEAR",
    )
    await api.load("ARCHIVE_UNIT_PROFILES", notice("LETTER", ControlSchema=SCHEMA))
    await api.load("PROFILES", notice("PR", Format="RNG"))
    await api.load("INGEST_CONTRACTS", [notice("IC", ArchiveProfiles=["PR"]), notice("BARE")])
    return api


async def sample(api, contract="IC", arguments=""):
    selection = f"sampleManifest{arguments} {{ text ok errors {{ message }} warnings {{ message }} }}"
    found = (await api.get("ingestContract", selection, identifier=contract))["sampleManifest"]
    if found["text"]:
        assert (await api.transfer("checkTransfer", found["text"]))["ok"] == found["ok"]
    return found


async def kit(api, contract="IC"):
    answer = await api.export("kit", contract=contract)
    assert answer.status_code == 200, answer.text
    with zipfile.ZipFile(io.BytesIO(answer.content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


async def test_a_sample_follows_the_unit_profile_that_its_archive_profile_names(archive):
    assert accepted(await archive.attach("PR", grammar_with(OPEN_LETTER)))["warnings"] == []
    found = await sample(archive, arguments='(originatingAgency: "ZZ")')
    assert (found["ok"], found["errors"]) == (True, [])
    assert all(
        each in found["text"] for each in ("<Rule>SECRET<", "<Status>Signé<", "<OriginatingAgencyIdentifier>ZZ<")
    )
    accepted(await archive.transfer("registerTransfer", found["text"]))


async def test_a_sample_without_a_profile_follows_the_contracts_terms(archive):
    accepted(await archive.create_units({"id": "plan", "kind": Name("FILING_UNIT"), "metadata": {"Title": "Plan"}}))
    await archive.load("INGEST_CONTRACTS", notice("UNDER", CheckParentLink="REQUIRED", CheckParentId=["plan"]))
    plain, attached = await sample(archive, "BARE"), await sample(archive, "UNDER")
    assert (plain["ok"], attached["errors"], "<SystemId>plan<" in attached["text"]) == (True, [], True)
    assert "BinaryDataObject" in plain["text"] and "BinaryDataObject" in attached["text"]


async def test_what_cannot_be_met_is_said(archive):
    assert "has no file attached yet" in (await sample(archive))["errors"][0]["message"]
    assert (
        "not one that the ingest contract lists"
        in (await sample(archive, "BARE", '(profile: "PR")'))["errors"][0]["message"]
    )
    assert 'no agency "NO"' in (await sample(archive, "BARE", '(originatingAgency: "NO")'))["errors"][0]["message"]


def _unfolding():
    def level(rank):
        return tag("define", unit_pattern(after=f'<ref name="u{rank + 1}"/>' * 2 * (rank < 30)), name=f"u{rank}")

    return grammar_with('<ref name="u0"/>', defines="".join(map(level, range(31))))


CONTRADICTIONS = {
    "SEDA": (grammar_with(unit_pattern(element("SentDate"), element("Tag"))), "out of order"),
    "its contract": (grammar_with(unit_pattern(), contract=tags(value="BARE")), 'wants "BARE" here, and not "IC"'),
    "a unit profile": (grammar_with(unit_pattern(before=NAMES_IT)), 'archive unit profile "LETTER"'),
    "the rules": (
        grammar_with(
            unit_pattern(before=element("Management", element("ReuseRule", element("Rule", tags(value="ACC")))))
        ),
        "is not of the category",
    ),
    "itself": (
        grammar_with('<ref name="u"/>', defines=tag("define", unit_pattern(after='<ref name="u"/>'), name="u")),
        "without end",
    ),
    "the limits": (_unfolding(), "more than 10,000 elements"),
}


@pytest.mark.parametrize("name", CONTRADICTIONS)
async def test_a_contradiction_is_found_on_attaching_and_by_the_sample(archive, name):
    grammar, cause = CONTRADICTIONS[name]
    for dry_run in (True, False):
        assert cause in " ".join(
            faults(accepted(await archive.attach("PR", grammar, dryRun=dry_run)), "message", kind="warnings")
        )
    found = await sample(archive)
    assert (found["ok"], cause in " ".join(faults(found, "message"))) == (False, True), found


async def test_an_optional_kind_of_unit_that_can_never_pass_is_a_warning(archive):
    grammar = grammar_with(unit_pattern(after=tag("zeroOrMore", unit_pattern(before=NAMES_IT))))
    assert "a fuller sample is refused" in accepted(await archive.attach("PR", grammar))["warnings"][0]["message"]
    found = await sample(archive)
    assert (found["ok"], "LETTER" in found["warnings"][0]["message"]) == (True, True)


async def test_a_sound_profile_gets_no_warning_from_an_empty_tenant(api):
    await api.load("PROFILES", notice("PR", Format="RNG"))
    grammar = draft(outline=in_a_unit("Management!", " AccessRule!", "  Rule!"))["Grammar"]
    assert accepted(await api.attach("PR", grammar))["warnings"] == []


@pytest.mark.parametrize(
    "pattern",
    [
        "^[0-9]{6}$",
        r"^(FR|BE)-\d{2,4}(/[a-z]+)?$",
        r"[^a-z0-9]{3}\.x+",
        r"^\w+@\w+\.(?:fr|org)$",
        "(a|b)*?c{2}",
        r"^\s?\$[\d.]+$",
    ],
)
def test_an_example_matches_its_pattern(pattern):
    assert all(re.search(pattern, each) for each in matching(pattern) or [None])


def test_each_specimen_is_identified_as_its_format():
    files = {f"content/{rank}.{each.extension}": each.content for rank, each in enumerate(SPECIMENS.values())}
    assert [each.format for each in read_package(zipped(files | {"manifest.xml": ""})).files[1:]] == list(SPECIMENS)


@pytest.mark.with_demo
async def test_each_active_contract_of_the_demo_gives_a_kit_whose_packages_pass(alone):
    contracts = await alone.api.get(
        "ingestContracts", "nodes { identifier archiveProfileIdentifiers }", filter={"status": Name("ACTIVE")}
    )
    for contract in contracts["nodes"]:
        files = await kit(alone.api, contract["identifier"])
        packages = [content for name, content in files.items() if name.endswith(".zip")]
        assert len(packages) == max(len(contract["archiveProfileIdentifiers"]), 1), files["index.html"]
        for package in packages:
            verdict = accepted(await alone.api.transfer("checkTransfer", package, "objects filesChecked"))
            assert (verdict["warnings"], verdict["objects"], verdict["filesChecked"]) == ([], 1, True)
        assert set(html.fromstring(files["index.html"]).xpath("//a/@href")) == files.keys() - {"index.html"}


async def test_a_kit_says_what_is_demanded_and_holds_only_what_its_caller_may_read(archive):
    grammar = grammar_with(OPEN_LETTER)
    accepted(await archive.attach("PR", grammar))
    files = await kit(archive.sending(Accept_Language="fr"))
    page = html.fromstring(files["index.html"])
    assert list(files) == [
        "index.html",
        "profiles/PR.rng",
        "samples/PR.zip",
        "samples/PR.xml",
        "unit_profiles/LETTER.json",
    ]
    assert (files["profiles/PR.rng"], page.get("lang"), page.xpath("//td/b[.='Secret']")) == (
        grammar.encode(),
        "fr",
        [],
    )
    said = ("<b>Secret</b>", "50 ans", "Nom de l’organisme", "Signé")
    assert [each for each in said if each not in page.text_content()] == []

    reader, depositor = await archive.new_callers(
        [["ingestcontracts:read"], ["ingestcontracts:read", "ingests:create", "profiles:read", "profiles:id:read"]]
    )
    assert list(little := await kit(reader)) == ["index.html"] and b"Nom de PR" not in little["index.html"]
    more = await kit(depositor)
    assert list(more) == ["index.html", "profiles/PR.rng"] and not re.search(
        b"Nom de LETTER|50 years|AG\\b", more["index.html"]
    )
    assert await reader.codes("{ ingestContracts { nodes { sampleManifest { ok } } } }") == {"FORBIDDEN"}
    assert (await (await archive.new_caller("agencies:read")).export("kit", contract="IC")).status_code == 403
    assert [(await archive.export("kit", **each)).status_code for each in ({"contract": "NO"}, {})] == [404, 400]
