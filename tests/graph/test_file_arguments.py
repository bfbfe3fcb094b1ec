"""Every field of the schema that takes a file."""

import graphql
import pytest

from tests.harness.api import ROOT, Name, notice

SCHEMA = graphql.build_schema((ROOT / "schema.graphql").read_text())
FILE_ARGUMENTS = {
    (kind, name, argument)
    for kind, root in (("query", SCHEMA.query_type), ("mutation", SCHEMA.mutation_type))
    for name, field in root.fields.items()
    for argument, declared in field.args.items()
    if graphql.get_named_type(declared.type).name == "FileInput"
}
BROKEN, READABLE = {"base64": "?"}, {"text": "<a/>"}
OTHER_ARGUMENTS = {
    "attachProfileFile": {"identifier": "P"},
    "checkManifestUnits": {"controlSchema": "{}"},
    "createProfileWithFile": {"input": {"name": "n", "description": "d", "format": Name("RNG")}},
    "importFile": {"collection": Name("AGENCIES")},
    "importUnitTable": {"kind": Name("FILING_UNIT")},
    "tryArchiveProfile": {"grammar": READABLE, "manifest": READABLE},
    "updateProfileWithFile": {"identifier": "P", "patch": {}},
}


@pytest.mark.parametrize(("kind", "name", "argument"), sorted(FILE_ARGUMENTS))
async def test_a_file_that_is_not_base64_is_a_problem_and_no_crash(api, kind, name, argument):
    await api.load("PROFILES", notice("P", Format="RNG"))
    arguments = OTHER_ARGUMENTS.get(name, {}) | {argument: BROKEN}
    if name == "recognizeFile":
        assert await api.get(name, "kind", **arguments) == {"kind": "UNKNOWN"}
        return
    result = await (
        api.get(name, "errors { message }", **arguments) if kind == "query" else api.mutate(name, **arguments)
    )
    assert ["not valid base64" in each["message"] for each in result["errors"]] == [True]
