"""What a form needs of a refusal: each problem at its input."""

import pytest

from tests.harness.api import Name, accepted, notice

NEW = {"name": "a", "description": "b"}
CASES = {
    "list item": (
        "createIngestContracts",
        {"inputs": [NEW, NEW | {"name": "c", "archiveProfiles": ["P", " absent"]}]},
        ["inputs.1.archiveProfiles.1"],
    ),
    "missing field": ("createIngestContracts", {"inputs": [{"name": "a"}]}, ["inputs.0.description"]),
    "bad date among others": (
        "createIngestContracts",
        {"inputs": [NEW | {"activationDate": "31/02/2020", "managementContractId": "absent"}]},
        ["inputs.0.activationDate", "inputs.0.managementContractId"],
    ),
    "patch": ("updateProfile", {"identifier": "P", "patch": {"name": " "}}, ["patch.name"]),
    "address": ("updateFileRule", {"ruleId": "absent", "patch": {}}, ["ruleId"]),
    "deletion": ("deleteAgency", {"identifier": "absent"}, ["identifier"]),
    "version": ("updateProfile", {"identifier": "P", "patch": {}, "expectedVersion": 7}, ["expectedVersion"]),
    "file": ("importFile", {"collection": Name("AGENCIES"), "file": {"text": "Identifier,Name\nA,"}}, ["file"]),
    "metadata": (
        "createArchiveUnits",
        {"inputs": [{"parentIds": ["absent"], "metadata": {"_mgt": {"AccessRule": {"Rules": [{"Rule": "x"}]}}}}]},
        ["inputs.0.parentIds.0", "inputs.0.metadata._mgt.AccessRule.Rules.0.Rule"],
    ),
    "register": (
        "recordAccession",
        {
            "input": {
                "operationId": "o",
                "originatingAgency": "A",
                "archivalAgreement": "a",
                "endDate": "?",
                "counts": {"objects": -1},
            }
        },
        ["input.endDate", "input.counts.objects", "input.originatingAgency", "input.archivalAgreement"],
    ),
    "block": (
        "createContexts",
        {
            "inputs": [
                {
                    "name": "a",
                    "securityProfile": "?",
                    "permissions": [{"tenant": 0, "accessContracts": ["AC-000001", "x"]}],
                }
            ]
        },
        ["inputs.0.securityProfile", "inputs.0.permissions.0.accessContracts.1"],
    ),
    "arguments": ("issueApiKey", {"context": "absent", "expiresAt": "demain"}, ["context", "expiresAt"]),
}


@pytest.fixture(scope="module")
async def tenant(site):
    api = await site.api.new_tenant()
    await api.load("PROFILES", notice("P", Format="RNG"))
    return api


@pytest.mark.parametrize(("name", "arguments", "paths"), CASES.values(), ids=CASES)
async def test_each_problem_has_its_path_in_the_arguments(tenant, name, arguments, paths):
    api = tenant.admin if name in ("createContexts", "issueApiKey") else tenant
    result = await api.mutate(name, "at: errors { path } operation { errors { path } }", **arguments)
    assert [".".join(each["path"]) for each in result["at"]] == paths
    assert result["operation"]["errors"][0] == {"path": None}


async def test_a_check_gives_paths_too(tenant):
    verdicts = await tenant.get("checkArchiveUnits", "errors { path }", units=[{}, {"Tag": ["a"], "StartDate": "hier"}])
    assert verdicts == [{"errors": []}, {"errors": [{"path": ["units", "1", "StartDate"]}]}]


async def test_a_bad_date_in_a_variable_is_a_problem_of_a_write_and_still_an_error_of_a_read(tenant):
    write = """mutation($date: DateTime) {
        updateProfile(identifier: "P", patch: {activationDate: $date, name: " "}) { errors { field } } }"""
    assert await tenant.ask(write, date="hier") == {"errors": [{"field": "ActivationDate"}, {"field": "Name"}]}
    assert await tenant.codes('{ profile(identifier: "P", asOf: "hier") { name } }') == {"BAD_REQUEST"}
    read = 'query($date: DateTime) { profile(identifier: "P", asOf: $date) { name } }'
    assert await tenant.codes(read, date="hier") == {"BAD_REQUEST"}


async def test_a_deactivation_before_the_activation_is_a_warning_unless_it_was_activated_again(api):
    dates = {"identifier": "A", "activationDate": "2025-01-01", "deactivationDate": "2024-01-01"}
    created = await api.mutate("createAccessContracts", "at: warnings { path }", inputs=[NEW | dates])
    assert accepted(created)["at"] == [{"path": ["inputs", "0", "deactivationDate"]}]
    for patch in (
        {"name": "c"},
        {"status": Name("ACTIVE"), "activationDate": "2026-01-01", "everyOriginatingAgency": True},
    ):
        assert accepted(await api.mutate("updateAccessContract", identifier="A", patch=patch))["warnings"] == []


async def test_a_forbidden_field_need_not_blank_the_answer(demo):
    caller = await demo.new_caller("ingestcontracts:read")
    query = "query {} {{ ingestContracts(first: 1) {{ nodes {{ identifier archiveProfiles {{ name }} }} }} }}"
    assert (await caller.post(query.format("")))["data"] is None
    answer = await caller.post(query.format("@experimental_disableErrorPropagation"))
    assert answer["data"]["ingestContracts"]["nodes"] == [{"identifier": "IC-000001", "archiveProfiles": None}]
    assert [error["path"] for error in answer["errors"]] == [["ingestContracts", "nodes", 0, "archiveProfiles"]]


async def test_each_offered_field_has_labels_and_can_be_drafted(demo):
    fields = await demo.get("unitFields", "path frenchLabels englishLabels type repeatable lists values")
    by_path = {field.pop("path"): field for field in fields}
    assert by_path["Matricule"]["repeatable"] and not by_path["Title"]["repeatable"]
    assert by_path["Agent.BirthDate"]["frenchLabels"] == ["Personne concernée", "Date de naissance"]
    assert by_path["#management.AccessRule.Rules.Rule"]["englishLabels"] == ["Access rule", "Management rule"]
    assert by_path["Writer.BirthPlace.City"]["lists"] == ["Writer"]
    assert "RecordGrp" in by_path["DescriptionLevel"]["values"]
    draft = await demo.get("draftControlSchema", "errors { message }", fields=[{"path": path} for path in by_path])
    assert draft == {"errors": []}


async def test_the_server_names_its_limit_and_its_permissions(api):
    server = await api.get("server", "requestBytes permissions")
    assert server == {
        "requestBytes": 64 * 2**20,
        "permissions": (await api.get("viewer", "permissions"))["permissions"],
    }


async def test_a_cause_is_the_message_without_its_place_in_either_language(api):
    for language, place in (("en", "line 2, Name: "), ("fr", "ligne 2, Intitulé (Name)\u00a0: ")):
        caller = api.sending(**{"Accept-Language": language})
        [problem] = (await caller.try_import("AGENCIES", "Identifier,Name\nA,", selection="errors { cause }"))["errors"]
        assert problem["cause"] and problem["message"] == place + problem["cause"]


async def test_a_key_is_looked_up_by_its_id(api):
    [key] = (await api.admin.mutate("issueApiKey", "records { id label }", context="admin-context", label="a"))[
        "records"
    ]
    assert await api.admin.get("apiKey", "id label", id=key["id"]) == key


async def test_the_viewer_learns_whether_their_access_contract_lets_them_write(api):
    await api.load("ACCESS_CONTRACTS", [notice("R"), notice("W", WritingPermission=True)])
    callers = (api, api.through("W"), api.through("R"), api.through("none"), await api.new_caller("units:read"))
    said = [(await each.get("viewer", "writingPermission"))["writingPermission"] for each in callers]
    assert said == [True, True, False, False, False]


@pytest.mark.parametrize(
    ("name", "arguments", "path"),
    [
        ("updateArchiveUnits", {"ids": ["u", "nobody"], "patch": {"Title": "a"}}, ["ids", "1"]),
        ("updateArchiveUnits", {"ids": ["u"], "patch": {"StartDate": "hier"}}, ["patch", "StartDate"]),
        ("eliminateArchiveUnits", {"ids": ["u", "u", "nobody"]}, ["ids", "2"]),
        ("eliminateArchiveUnits", {"ids": ["u"]}, ["ids", "0"]),
        ("updateAgencies", {"identifiers": ["A", "nobody"], "patch": {"description": "a"}}, ["identifiers", "1"]),
    ],
)
async def test_a_problem_with_one_of_a_list_of_ids_has_that_ones_path(api, name, arguments, path):
    await api.load("AGENCIES", "Identifier,Name\nA,Un")
    await api.create_units({"id": "u", "metadata": {"Title": "u", "DescriptionLevel": "File"}})
    paths = "errors { path } warnings { path }"
    result = await api.mutate(name, f"{paths} operation {{ {paths} }}", **arguments)
    assert [each["path"] for each in result["errors"] + result["warnings"]] == [path]
    assert result["operation"]["errors"] + result["operation"]["warnings"] == [{"path": None}]
