"""A configuration that is applied makes the tenant the same, or says what it left."""

import functools
import json

import pytest

from models.archive_unit import ArchiveUnit
from models.ingest_contract import IngestContract
from tests.harness.api import EXAMPLES, Name, accepted, faults, notice
from tests.harness.configurations import RNG, apply, exported

GRAMMAR = "profiles/P.rng"


def warnings(result):
    return faults(accepted(result), "message", kind="warnings")


async def filing_unit(api, **fields):
    metadata = {"Title": "Plan", "DescriptionLevel": "Series"} | fields.pop("metadata", {})
    accepted(await api.create_units({"id": "plan", "kind": "FILING_UNIT", "metadata": metadata, **fields}))


@pytest.fixture
async def files(api):
    await api.load("PROFILES", notice("P", Format="RNG"))
    accepted(await api.attach("P", RNG))
    return await exported(api)


async def test_a_field_that_no_agency_has_any_more_is_emptied(api):
    other = await api.new_tenant()
    for places in (["Lille"], []):
        await api.load("AGENCIES", [{"Identifier": "A", "Name": "a", "Places": places}])
        assert accepted(await apply(other, await exported(api)))["changeCount"] == 1
        assert ((await other.get("agency", "places", identifier="A"))["places"] or []) == places
        assert accepted(await apply(api, await exported(api)))["changeCount"] == 0


async def test_a_grammar_or_a_collection_that_the_folder_lacks_is_said_to_stay(api, files):
    await filing_unit(api)
    assert warnings(await apply(api, {"profiles.json": files["profiles.json"]})) == [
        'there is no "profiles/P.rng", so archive profile "P" keeps its file',
        'there is no "units.json", so the records that it would hold stay as they are',
    ]
    assert '"profiles.json"' in warnings(await apply(api, {"agencies.csv": "Identifier,Name"}))[0]


@pytest.mark.parametrize(
    "respelled",
    [lambda name: name.replace("/", "\\"), lambda name: "top\\" + name.replace("/", "\\"), lambda name: f"./{name}"],
)
async def test_a_zip_is_read_however_its_paths_are_spelled(api, files, respelled):
    litter = dict.fromkeys(("profiles/desktop.ini", "Thumbs.db", "profiles/.DS_Store"), "a")
    other = await api.new_tenant()
    assert warnings(await apply(other, {respelled(name): each for name, each in (files | litter).items()})) == []
    assert await exported(other) == files


async def test_a_stray_file_among_the_grammars_is_only_a_warning(api, files):
    [warning] = warnings(await apply(api, files | {"profiles/notes.txt": "a"}))
    assert '"profiles/notes.txt" is no part of a configuration' in warning


async def test_the_line_ends_that_git_gives_change_nothing(api, files):
    with_crlf = {name: content.replace(b"\n", b"\r\n") for name, content in files.items()}
    other = await api.new_tenant()
    accepted(await apply(other, with_crlf))
    assert [accepted(await apply(*pair))["changeCount"] for pair in ((api, with_crlf), (other, files))] == [0, 0]
    assert accepted(await apply(api, with_crlf | {GRAMMAR: RNG + b"<!-- a -->"}))["changeCount"] == 1


async def inactive_profile(api, _):
    await api.load("ARCHIVE_UNIT_PROFILES", notice("AUP", ControlSchema={"required": ["Title"]}))
    await filing_unit(api, metadata={"ArchiveUnitProfile": "AUP"})
    accepted(await api.mutate("updateArchiveUnitProfile", identifier="AUP", patch={"status": Name("INACTIVE")}))


def stored_earlier(**metadata):
    async def prepare(api, store):
        await filing_unit(api)
        row = await store.get(ArchiveUnit, "plan")
        await store.replace(ArchiveUnit, [row | {"Metadata": row["Metadata"] | metadata}])

    return prepare


async def stored_under(parent_kind, kind, api, store):
    """As earlier releases allowed, whatever the two kinds."""
    accepted(await api.create_units({"id": "above", "kind": "FILING_UNIT", "metadata": {}}))
    await filing_unit(api, parentIds=["above"])
    kinds = {"above": parent_kind, "plan": kind}
    await store.replace(
        ArchiveUnit, [row | {"Kind": kinds[row["Identifier"]]} for row in await store.find(ArchiveUnit)]
    )


async def naming_transferred_units(api, store):
    await stored_under("INGEST", "FILING_UNIT", api, store)
    await api.load("ACCESS_CONTRACTS", notice("AC", EveryOriginatingAgency=True, ExcludedRootUnits=["above"]))


async def format_that_left_pronom(api, store):
    await api.load("INGEST_CONTRACTS", notice("IC", EveryFormatType=False, FormatType=["fmt/18"]))
    await store.replace(IngestContract, [await store.get(IngestContract, "IC") | {"FormatType": ["fmt/0"]}])


async def lenient_tenant(api, _):
    await api.configure(strict=False)
    await api.load("AGENCIES", "Identifier,Name\nA,Twin\nB,Twin")
    await api.load("INGEST_CONTRACTS", {"Identifier": "IC", "Name": "a"})


CARRIED_OVER = {
    "an inactive profile": inactive_profile,
    "one tag": stored_earlier(Tag="single"),
    "an untyped date": stored_earlier(StartDate="2020/01/31", EndDate="hier"),
    "an escape": stored_earlier(Title="a\x1b"),
    "transferred units": naming_transferred_units,
    "a holding node under a plan": functools.partial(stored_under, "FILING_UNIT", "HOLDING_UNIT"),
    "a format": format_that_left_pronom,
    "a lenient tenant": lenient_tenant,
}


async def test_whatever_exports_applies_to_an_empty_tenant(alone):
    await alone.api.admin.load("FILE_FORMATS", (EXAMPLES / "demo" / "file_formats.xml").read_bytes())
    for case, prepare in CARRIED_OVER.items():
        api, other = await alone.api.new_tenant(), await alone.api.new_tenant()
        await prepare(api, alone.base.database.store(api.tenant))
        files = await exported(api)
        if prepare is not inactive_profile:
            unexplained = {name: each for name, each in files.items() if name != "carried_over.json"}
            assert not (await apply(other, unexplained))["ok"], case
        assert bool(warnings(await apply(other, files))) == (prepare is not inactive_profile), case
        assert await exported(other) == files, case
        assert [accepted(await apply(each, files))["changeCount"] for each in (api, other)] == [0, 0], case


async def test_a_unit_must_still_follow_its_inactive_profile(api):
    await inactive_profile(api, None)
    files = await exported(api)
    files["units.json"] = files["units.json"].replace(b'"Title"', b'"Description"')
    assert faults(await apply(await api.new_tenant(), files), "field") == ["Title"]


@pytest.mark.parametrize("text", ["a\x00b", "a\x1b[0m", "a\x85"])
async def test_a_units_text_is_printable_however_it_comes(api, text):
    await filing_unit(api)
    record = {"Identifier": "new", "Kind": "FILING_UNIT", "Metadata": {"Title": text}}
    for result, field in (
        (await apply(api, {"units.json": json.dumps([record])}), "Title"),
        (await api.create_units({"metadata": {"Tag": ["sound", text]}}), "Tag.1"),
        (await api.update_unit("plan", {"Title": text}), "Title"),
    ):
        assert faults(result, "field") == [field]
        assert "holds the unprintable character" in result["errors"][0]["message"]
    accepted(await api.update_unit("plan", {"Description": "Two\nlines\tand a tab"}))
