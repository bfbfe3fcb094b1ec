"""SEDA 2.4, which is newer than Vitam: it is read wherever 2.3 is, with a warning."""

import json

import pytest

from archive.profiles.drafts.drafting import Sources, drafted
from tests.harness.api import accepted, as_file, faults, notice
from tests.harness.manifests import data_object, group, manifest, tag, tags, unit
from tests.harness.outlines import TERMS, draft, in_a_unit

CAUTION = "SEDA 2.4 is read here, but Vitam may refuse it: Vitam 7 takes only 2.1, 2.2, 2.3"
DRAFT = """query($table: FileInput) { draftArchiveProfile(table: $table, sedaVersion: "2.4") {
    grammar errors { message } warnings { message } } }"""


@pytest.fixture(scope="module")
async def archive(site):
    api = await site.api.new_tenant()
    await api.load("AGENCIES", "Identifier,Name\nAG,Un")
    await api.load("INGEST_CONTRACTS", [notice("IC")])
    return api


def film(version="2.4", start="00:01:30.5", duration="PT2M", more=""):
    streams = tags(ContainerInfo=tags(BitRate=900, Duration=duration), VideoStream=tags(PixelWidth=720), AudioStream="")
    file = data_object("o", more=tag("Metadata", tag("Video", tag("VideoMetadata", streams))))
    reel = tag("PhysicalDataObject", tags(PhysicalId="B1", OtherMetadata=""), id="reel")
    content = tags(CreditLine="Studio", Segments=tag("Segment", tags(SegmentTitle="Début", StartTime=start))) + more
    return manifest(unit("u", content=content, group="g"), objects=group("g", file, reel), version=version)


async def test_a_film_is_registered_with_one_warning_and_the_same_json_as_in_2_3(archive):
    results = [
        accepted(await archive.transfer("registerTransfer", film(version), "rootUnitIds")) for version in ("2.4", "2.3")
    ]
    [(code, message)] = faults(results[0], "code", "message", kind="warnings")
    assert (code, message.endswith(CAUTION)) == ("CHECK_SEDA.UNSUPPORTED_SEDA_VERSION.WARNING", True)
    assert "CreditLine" in faults(results[1], "field", kind="warnings")
    new, old = [
        (await archive.get("archiveUnit", "metadata", id=each["rootUnitIds"][0]))["metadata"] for each in results
    ]
    assert (new, new["CreditLine"]) == (old, ["Studio"])
    assert new["Segments"] == [{"Segment": [{"SegmentTitle": ["Début"], "StartTime": ["00:01:30.5"]}]}]


@pytest.mark.parametrize(
    ("slip", "field"),
    [({"start": "1:30"}, "StartTime"), ({"start": "00:61:00"}, "StartTime"), ({"duration": "2 min"}, "Duration")],
)
async def test_the_values_that_it_adds_are_checked(archive, slip, field):
    assert faults(await archive.transfer("checkTransfer", film(**slip)), "field") == [field]


async def test_an_extension_is_not_said_to_be_taken_by_vitam(archive):
    result = accepted(await archive.transfer("checkTransfer", film(more=tags(Bobine="3"))))
    [message] = [each["message"] for each in result["warnings"] if each["field"] == "Bobine"]
    assert "SEDA 2.4 as published does not allow this" in message


async def test_a_profile_is_drafted_attached_outlined_and_sampled_with_the_warning(archive):
    table = "Path,Required\nMention de crédit,yes\nStartTime,yes\nVideo.VideoMetadata.ContainerInfo.Duration,yes"
    made = await archive.ask(DRAFT, table=as_file(table))
    accepted(await archive.load("PROFILES", notice("FILM", Format="RNG")))
    accepted(await archive.load("INGEST_CONTRACTS", [notice("IC-FILM", ArchiveProfiles=["FILM"])]))
    assert made["errors"] == []
    attached = accepted(await archive.attach("FILM", made["grammar"]))
    outline = (await archive.get("profile", "outline { sedaVersion exact remarks }", identifier="FILM"))["outline"]
    assert outline == {"sedaVersion": "2.4", "exact": True, "remarks": [CAUTION]}
    selection = "sampleManifest { ok text warnings { message } }"
    sample = (await archive.get("ingestContract", selection, identifier="IC-FILM"))["sampleManifest"]
    assert sample["ok"] and all(f"<{name}>" in sample["text"] for name in ("CreditLine", "StartTime", "Duration"))
    for result in (made, attached, sample):
        assert [each["message"].endswith(CAUTION) for each in result["warnings"]] == [True]


def test_a_sample_gives_a_draft_in_its_version():
    made = draft(samples=[film().encode()])
    assert (made["SedaVersion"], [each["Message"].endswith(CAUTION) for each in made["Warnings"]]) == ("2.4", [True])


def test_a_draft_names_the_version_that_has_a_field_and_the_form_of_a_playing_time():
    [too_new] = draft(outline=in_a_unit("Content", " CreditLine"), version="2.3")["Errors"]
    assert "SEDA 2.4 has it" in too_new["Message"]
    [misspelt] = draft(table=b"Path,Values\nStartTime,90", version="2.4")["Errors"]
    assert "a playing time such as" in misspelt["Message"]


@pytest.mark.parametrize("version", ["2.2", "2.4"])
def test_a_field_of_the_archives_own_stays_so_though_2_4_has_its_name_elsewhere(version):
    terms = TERMS | {"Duration": {"Identifier": "Duration", "Type": "KEYWORD"}}
    entries = drafted(Sources(table=b"Path\nDuration", version=version), terms, "en")["Entries"]
    names = [each["name"] for each in entries]
    assert names[names.index("Duration") - 1] == "Title"


async def test_a_unit_profile_holds_a_new_field_once_the_ontology_has_it(alone):
    admin = alone.api.admin
    term = {"Identifier": "CreditLine", "Type": "TEXT", "Origin": "EXTERNAL", "Collections": ["Unit"]}
    accepted(await admin.load("ONTOLOGY", [term], keep=True))
    await admin.load("AGENCIES", "Identifier,Name\nAG,Un")
    await admin.load("INGEST_CONTRACTS", [notice("IC")])
    schema = {"properties": {"CreditLine": {"type": "array", "items": {"type": "string"}}}, "required": ["CreditLine"]}
    accepted(await admin.load("ARCHIVE_UNIT_PROFILES", [notice("FILM", ControlSchema=json.dumps(schema))]))
    units = unit("a", profile="FILM", content=tags(CreditLine="Studio")), unit("b", profile="FILM")
    assert faults(await admin.transfer("checkTransfer", manifest(*units, version="2.4")), "unit") == ["b"]
