"""The values of objects, the dates of events, links between units, and the words for a refused format."""

import pytest

from tests.harness.api import accepted, faults, notice
from tests.harness.manifests import data_object, group, link, manifest, tag, tags, unit

CHECK_MANIFEST = "CHECK_DATAOBJECTPACKAGE.CHECK_MANIFEST.KO"


@pytest.fixture(scope="module")
async def archive(site):
    api = await site.api.new_tenant()
    await api.load("AGENCIES", "Identifier,Name\nAG,Un")
    await api.load("INGEST_CONTRACTS", [notice("IC"), notice("PDF", EveryFormatType=False, FormatType=["fmt/18"])])
    return api


def with_object(more="", contract="IC", **declared):
    return manifest(
        unit("u", group="g"), objects=group("g", data_object("o", more=more, **declared)), contract=contract
    )


@pytest.mark.parametrize(
    ("more", "field"),
    [
        (tag("FileInfo", tags(Filename="&lt;b&gt;a&lt;/b&gt;.pdf")), "Filename"),
        (tag("OtherMetadata", tag("Scan", tags(LastModified="hier"))), "LastModified"),
        (tag("OtherMetadata", tag("Scan", tags(Note="&lt;script&gt;"))), "Note"),
    ],
)
async def test_an_objects_values_are_typed_and_free_of_markup(archive, more, field):
    result = await archive.transfer("checkTransfer", with_object(more))
    assert faults(result, "code", "field", "unit", "line") == [("CHECK_OBJECT_GROUP_SCHEMA.KO", field, "u", 2)]


async def test_sound_values_of_an_object_pass(archive):
    more = tag("FileInfo", tags(Filename="a &lt; b.pdf", LastModified="2024-01-31T09:30:00"))
    accepted(await archive.transfer("checkTransfer", with_object(more)))


@pytest.mark.parametrize(
    ("date", "is_refused"),
    [("2020-01-31T09:30:00", False), ("2020", False), ("2999-01-31T09:30:00+02:00", True), ("2999-01-31", True)],
)
async def test_an_event_cannot_be_in_the_future(archive, date, is_refused):
    logbook = tag("LogBook", tag("Event", tags(EventDateTime=date)))
    result = await archive.transfer("checkTransfer", manifest(unit("u", management=logbook)))
    assert faults(result, "code", "field") == [(CHECK_MANIFEST, "EventDateTime")] * is_refused


async def test_a_link_to_a_link_leads_to_the_unit(archive):
    content = manifest(unit("a", link("l1", "l2")), unit("b", link("l2", "l3")), unit("c", link("l3", "d")), unit("d"))
    roots = accepted(await archive.transfer("registerTransfer", content, "rootUnitIds"))["rootUnitIds"]
    listed = await archive.ask("{ archiveUnits { nodes { parentIds } } }")
    assert [sorted(each["parentIds"]) for each in listed["nodes"] if each["parentIds"]] == [sorted(roots)]
    assert len(roots) == 3


@pytest.mark.parametrize(
    ("units", "cause"),
    [
        ([unit("a", link("l", " b ")), unit("b")], "the spaces around"),
        ([unit("a", link("l", "l"))], "leads to no unit"),
    ],
)
async def test_a_link_that_vitam_cannot_follow_is_refused(archive, units, cause):
    [(code, message)] = faults(await archive.transfer("checkTransfer", manifest(*units)), "code", "message")
    assert (code, cause in message) == (CHECK_MANIFEST, True), message


async def test_a_refused_format_is_named_with_those_that_are_accepted(archive):
    [message] = faults(await archive.transfer("checkTransfer", with_object(contract="PDF", puid="fmt/43")), "message")
    assert message.endswith('does not accept "fmt/43" (JPEG 1.01); it accepts "fmt/18" (PDF 1.4)')


async def test_a_caller_who_may_read_neither_is_told_no_name_and_no_list(archive):
    sender = await archive.new_caller("ingests:create")
    [message] = faults(await sender.transfer("checkTransfer", with_object(contract="PDF", puid="fmt/43")), "message")
    assert message.endswith('does not accept "fmt/43"')
