import json

import pytest

from tests.harness.api import accepted, faults, notice

IMPORT = "IMPORT_ARCHIVEUNITPROFILE"
TEXT = {"type": "string"}


async def try_schema(api, schema):
    return await api.try_import("ARCHIVE_UNIT_PROFILES", notice("P", ControlSchema=schema))


def having(**properties):
    return {"properties": properties}


@pytest.mark.parametrize(
    ("schema", "fields"),
    [
        ("", []),
        ("{}", []),
        (having(Title=TEXT, Tag={"type": "array", "items": TEXT}), ["Title", "Tag"]),
        (having(Writer={"items": having(FirstName=TEXT)}, Title_={"patternProperties": {".*": TEXT}}), ["FirstName"]),
        (
            {"properties": {"#management": having(AccessRule=having(Rules={"items": having(Rule=TEXT)})), "_up": {}}},
            ["Rule", "_up"],
        ),
        (
            having(Writer={"$ref": "#/definitions/a"})
            | {"definitions": {"a": having(BirthName=TEXT, Writer={"$ref": "#/definitions/a"})}},
            ["BirthName"],
        ),
        (
            {"allOf": [having(Title=TEXT)], "anyOf": [having(Tag={"oneOf": [TEXT, {"type": "array", "items": TEXT}]})]},
            ["Title", "Tag"],
        ),
        (
            {"id": "http://example.org/a", "definitions": {"t": TEXT}}
            | having(Gps={"id": "b"} | having(GpsLatitude={"$ref": "#/definitions/t"})),
            ["GpsLatitude"],
        ),
    ],
)
async def test_fields_are_the_leaves_of_the_schema(api, schema, fields):
    assert accepted(await try_schema(api, schema))["warnings"] == []
    assert await api.get("archiveUnitProfile", "fields", identifier="P") == {"fields": fields}


def doubling(levels):
    definitions = {str(level): {"allOf": [{"$ref": f"#/definitions/{level + 1}"}] * 2} for level in range(levels)}
    return {"definitions": definitions | {str(levels): {}}}


@pytest.mark.parametrize(
    ("schema", "cause"),
    [
        ("{", "it is not JSON"),
        ("[]", "must be a JSON object"),
        (having(Title={"type": "texte"}), "at properties/Title/type"),
        ({"required": "Title"}, "at required"),
        (having(Title={"pattern": "("}), "regex"),
        (having(Title={"$ref": "https://example.invalid/schema.json"}), "nothing is fetched"),
        (having(Title={"$ref": "#/definitions/absent"}), "points to no schema"),
        ({"allOf": [{"$ref": "#"}]}, "loop"),
        (doubling(30), "multiply"),
        ({"extra": {"type": 3}} | having(Title={"$ref": "#/extra"}), "at type"),
    ],
)
async def test_an_invalid_schema_is_refused_with_its_cause(api, schema, cause):
    [(code, message)] = faults(await try_schema(api, schema), "code", "message")
    assert (code, cause in message) == (f"{IMPORT}.INVALID_JSON_SCHEMA.KO", True), message


async def test_the_schema_key_is_required_and_a_description_is_advised(api):
    refused = await api.try_import("ARCHIVE_UNIT_PROFILES", {"Name": "a"})
    assert (refused["code"], faults(refused, "field", kind="warnings")) == (
        f"{IMPORT}.EMPTY_REQUIRED_FIELD.KO",
        ["Description"],
    )


async def test_a_field_that_the_ontology_lacks_is_an_error_only_where_vitam_would_see_it(api):
    [(code, message)] = faults(await try_schema(api, having(Titel=TEXT)), "code", "message")
    assert (code, message.endswith('the nearest known name is "Title"')) == (f"{IMPORT}.KO", True)
    result = accepted(
        await try_schema(api, {"allOf": [having(Titel={})]} | having(Title={"type": "integer", "const": 1}))
    )
    assert faults(result, "reason", kind="warnings") == ["IGNORED_INPUT", "INVALID_VALUE", "UNKNOWN_REFERENCE"]


async def test_sedas_containers_and_latest_leaves_are_known_names(api):
    schema = having(Title_={"type": "object"}, Gps={"type": "object"}, Writer={"type": "array"})
    schema["properties"] |= having(SigningInformation=having(SignedDocumentReferenceId={}))["properties"]
    assert accepted(await try_schema(api, schema | {"required": ["Title_", "Gps"]}))["warnings"] == []


@pytest.mark.parametrize(
    ("schema", "cause"),
    [
        ({"required": ["Titel"]}, 'no term "Titel"'),
        (having(Tag=TEXT), "a transfer gives a list"),
        (having(Title={"type": "array"}), "a transfer gives a single value"),
        (having(DescriptionLevel={"enum": ["Item", "Dossier"]}), 'can never be "Dossier"'),
        (
            having(**{"#management": having(AccessRule=having(Rules={"items": having(Rule={"enum": ["absent"]})}))}),
            '"absent"',
        ),
        (having(Title={"$ref": "#/definitions/a", "maxLength": 3}) | {"definitions": {"a": TEXT}}, "beside $ref"),
        ({"required": ["Title"], "additionalProperties": False}, "additionalProperties forbids it"),
    ],
    ids=["required", "scalar", "list", "value", "rule", "ref", "closed"],
)
async def test_what_no_unit_could_satisfy_or_what_checks_nothing_is_a_warning(api, schema, cause):
    [message] = faults(accepted(await try_schema(api, schema)), "message", kind="warnings")
    assert cause in message


async def test_a_schema_is_frozen_while_a_unit_declares_its_profile(api):
    async def patch(**fields):
        return await api.mutate("updateArchiveUnitProfile", "records { inUse fields }", identifier="P", patch=fields)

    accepted(await try_schema(api, having(Title=TEXT)))
    accepted(await api.create_units({"id": "u", "metadata": {"ArchiveUnitProfile": "P"}}))
    other = json.dumps(having(Tag={}))
    assert faults(await patch(controlSchema=other), "reason", "code") == [("IN_USE", "UPDATE_ARCHIVEUNITPROFILE.KO")]
    assert (await patch(name="Autre"))["records"] == [{"inUse": True, "fields": ["Title"]}]
    accepted(await api.update_unit("u", {"ArchiveUnitProfile": None}))
    assert (await patch(controlSchema=other))["records"] == [{"inUse": False, "fields": ["Tag"]}]
