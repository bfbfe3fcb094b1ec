"""`draftControlSchema`."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from archive.core.problems import Report
from archive.formats.files.field_list import read_field_list
from archive.profiles.unit_profiles.drafting import DRAFT
from tests.harness.api import EXAMPLES, PROBLEM, accepted, as_file, faults, notice
from tests.harness.manifests import manifest, tags, unit
from tests.harness.seeded import cases

QUERY = f"""query($fields: [FieldRule!]! = [], $samples: [JSON!]! = [], $closed: Boolean! = false) {{
    draftControlSchema(fields: $fields, samples: $samples, closed: $closed) {{ controlSchema errors {PROBLEM} }} }}"""
TRY = "query($units: [JSON!]!, $schema: String) { checkArchiveUnits(units: $units, controlSchema: $schema) { ok } }"


async def drafted(api, **arguments):
    draft = await api.ask(QUERY, **arguments)
    assert draft["errors"] == []
    return draft["controlSchema"]


async def accepts(api, schema, *units):
    return [verdict["ok"] for verdict in await api.ask(TRY, units=units, schema=schema)]


async def test_the_staff_file_must_keep_its_one_number_and_its_fifty_year_rule(api):
    await api.load("FILE_RULES", (EXAMPLES / "demo" / "file_rules.csv").read_bytes())
    fields = read_field_list((EXAMPLES / "unit_profiles" / "staff_file.csv").read_bytes(), Report(DRAFT))
    await api.load(
        "ARCHIVE_UNIT_PROFILES", notice("STAFF", ControlSchema=await drafted(api, fields=[rule for _, rule in fields]))
    )
    staff_file = {
        "ArchiveUnitProfile": "STAFF",
        "Title": "Dossier 004211",
        "Agent": [{"BirthName": "NOM", "FirstName": "Prénom", "BirthDate": "1960-04-12"}],
        "Matricule": ["004211"],
        "#management": {"AccessRule": {"Rules": [{"Rule": "ACC-00003", "StartDate": "2024-09-30"}]}},
    }
    accepted(await api.create_units({"id": "u", "metadata": staff_file}))
    accepted(await api.update_unit("u", {"NombreEnfants": [2], "Decoration": ["Argent", "Vermeil"]}))
    for patch, field in (
        ({"Matricule": None}, "Matricule"),
        ({"Matricule": ["004211", "004212"]}, "Matricule"),
        ({"#management": {"AccessRule": None}}, "#management.AccessRule"),
        ({"#management": {"AccessRule": {"Rules": [{"Rule": "ACC-00001"}]}}}, "#management.AccessRule.Rules.0.Rule"),
    ):
        assert faults(await api.update_unit("u", patch), "reason", "field") == [("NOT_CONFORMING", field)]


async def test_the_letter_requires_what_all_three_applications_record(api):
    letters = json.loads((EXAMPLES / "unit_profiles" / "letters.json").read_text())
    schema = await drafted(api, samples=letters)
    assert json.loads(schema)["required"] == ["Title", "ReceivedDate", "Writer"]
    await api.load("ARCHIVE_UNIT_PROFILES", notice("LETTER", ControlSchema=schema))
    accepted(await api.create_units({"id": "u", "metadata": letters[0] | {"ArchiveUnitProfile": "LETTER"}}))
    accepted(await api.update_unit("u", {"Addressee": None}))
    for patch, field in (({"ReceivedDate": None}, "ReceivedDate"), ({"Writer": []}, "Writer")):
        assert faults(await api.update_unit("u", patch), "reason", "field") == [("NOT_CONFORMING", field)]


@pytest.mark.parametrize(
    ("rule", "good", "bad"),
    [
        ({"path": "Tag"}, {"Tag": ["a", "b"]}, {"Tag": "a"}),
        ({"path": "Tag", "repeatable": False}, {"Tag": ["a"]}, {"Tag": ["a", "b"]}),
        ({"path": "Tag", "required": True}, {"Tag": ["a"]}, {"Tag": []}),
        ({"path": "Title", "repeatable": True}, {"Title": "a"}, {"Title": ["a"]}),
        ({"path": "SentDate"}, {"SentDate": "2020-01-01T10:00:00"}, {"SentDate": "hier"}),
        ({"path": "NombreEnfants", "values": ["1", "2"]}, {"NombreEnfants": [2]}, {"NombreEnfants": ["2"]}),
        ({"path": "Writer", "required": True}, {"Writer": [{}]}, {}),
        (
            {"path": "Writer.BirthPlace.City", "required": True},
            {"Writer": [{"BirthPlace": {"City": "a"}}]},
            {"Writer": [{}]},
        ),
        (
            {"path": "Carriere.Grade", "pattern": "^A"},
            {"Carriere": [{"Grade": ["A1"]}]},
            {"Carriere": [{"Grade": ["B"]}]},
        ),
        ({"path": "Title_", "required": True}, {"Title_": {"fr": "a"}}, {"Title": "a"}),
        (
            {"path": "#management.NeedAuthorization", "values": ["true"]},
            {},
            {"#management": {"NeedAuthorization": False}},
        ),
    ],
    ids=str,
)
async def test_a_field_is_shaped_as_transfers_shape_it_and_typed_by_the_ontology(demo, rule, good, bad):
    schema = await drafted(demo, fields=[rule])
    assert await accepts(demo, schema, good, bad) == [True, False]
    assert (await demo.load("ARCHIVE_UNIT_PROFILES", notice("P", ControlSchema=schema), dry=True))["warnings"] == []


async def test_a_closed_schema_still_lets_a_unit_declare_it(demo):
    schema = await drafted(demo, fields=[{"path": "Title"}], closed=True)
    assert await accepts(demo, schema, {"Title": "a", "ArchiveUnitProfile": "P", "_mgt": {}, "_v": 1}, {"Tag": []}) == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "at least one field"),
        ({"fields": [{"path": "Titel"}]}, 'nearest known name is "Title"'),
        ({"fields": [{"path": "Writer.BirthNam"}]}, 'nearest known name is "BirthName"'),
        ({"fields": [{"path": "Title.Tag"}]}, "Title has no"),
        ({"fields": [{"path": "Management.AccessRule.Rules.Rule"}]}, "starts with #management"),
        ({"fields": [{"path": "Writer."}]}, "not a path"),
        ({"fields": [{"path": "Tag"}] * 2}, "listed twice"),
        ({"fields": [{"path": "Writer", "values": ["a"]}]}, "holds other fields"),
        ({"fields": [{"path": "Tag", "pattern": "("}]}, "regex"),
        ({"fields": [{"path": "NombreEnfants", "values": ["deux"]}]}, "not a whole number"),
        ({"fields": [{"path": "Title", "required": True}], "samples": [{}]}, "the fields that you listed"),
    ],
)
async def test_no_schema_is_drafted_from_a_faulty_list(demo, arguments, cause):
    draft = await demo.ask(QUERY, **arguments)
    assert (draft["controlSchema"], [cause in message for message in faults(draft, "message")]) == (None, [True]), draft


names = st.sampled_from(
    [
        "Title",
        "Title_",
        "Tag",
        "Writer",
        "SentDate",
        "NombreEnfants",
        "Inconnu",
        "a.b(",
        "a.Title",
        "id",
        "_mgt",
        "#management",
        "AccessRule",
        "Rules",
        "EndDate",
    ]
)
scalars = st.sampled_from(["", "a", "2020-01-01", 1, 2.5, True, None])
values = st.recursive(
    scalars, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(names, inner, max_size=3), max_leaves=6
)


@pytest.mark.seeded
@settings(max_examples=cases(150))
@given(st.lists(st.dictionaries(names, values, max_size=4), min_size=1, max_size=3), st.booleans())
async def test_a_draft_always_imports_and_accepts_its_own_samples(site, samples, closed):
    schema = await drafted(site.api, samples=samples, closed=closed)
    await site.api.load("ARCHIVE_UNIT_PROFILES", notice("P", ControlSchema=schema), dry=True)
    assert all(await accepts(site.api, schema, *samples))


async def test_a_draft_is_tried_on_the_units_of_a_manifest(api):
    content = manifest(unit("a", content=tags(Description="d")), unit("b", title="Sans description"), contract="none")
    selection, file = "checked failing errors { unit unitTitle field line }", as_file(content)
    found = await api.get("checkManifestUnits", selection, manifest=file, controlSchema='{"required": ["Description"]}')
    problem = {"unit": "b", "unitTitle": "Sans description", "field": "Description", "line": 3}
    assert found == {"checked": 2, "failing": 1, "errors": [problem]}
    broken = await api.get("checkManifestUnits", selection, manifest=file, controlSchema="{")
    assert (broken["checked"], faults(broken, "field")) == (0, ["controlSchema"])
