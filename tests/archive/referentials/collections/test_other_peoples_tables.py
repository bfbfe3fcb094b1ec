"""Referentials as other people write them: nothing is lost, merged or refused for an ordinary spelling."""

import datetime
import json

import pytest

from archive.formats.files.csv_lines import write_csv_lines
from tests.harness.api import Name, accepted, faults, notice
from tests.harness.configurations import apply
from tests.harness.workbooks import workbook

RULE = {"RuleId": "R", "RuleType": "AppraisalRule", "RuleValue": "Paie"}
CONTRACTS = ["INGEST_CONTRACTS", "ACCESS_CONTRACTS", "MANAGEMENT_CONTRACTS"]


def rows_of(records):
    return [list(records[0]), *(list(each.values()) for each in records)]


def as_csv(*records):
    return write_csv_lines(rows_of(records)).decode()


def as_workbook(*records):
    return workbook(rows_of(records))


def as_json(*records):
    return json.dumps(records, indent=0)


FORMS = [as_csv, as_workbook, as_json]


async def stored(api, collection):
    return (await api.export(collection, format="json")).json()


async def lengths(api):
    return [(each["RuleDuration"], each["RuleMeasurement"]) for each in await stored(api, "FILE_RULES")]


DURATIONS = {
    "5 ans": ("5", "YEAR"),
    "18\u00a0mois": ("18", "MONTH"),
    "P10Y": ("10", "YEAR"),
    "1 an et 6 mois": ("18", "MONTH"),
    "2 semaines": ("14", "DAY"),
    "illimitée": ("unlimited", "YEAR"),
    "unlimited": ("unlimited", "YEAR"),
}
SCHEDULE = [RULE | {"RuleId": f"R{rank}", "RuleDuration": text} for rank, text in enumerate(DURATIONS)]


@pytest.mark.parametrize("form", FORMS)
async def test_a_duration_in_a_file_may_name_its_unit(api, form):
    await api.load("FILE_RULES", form(*SCHEDULE))
    assert await lengths(api) == list(DURATIONS.values())
    assert len((await api.load("FILE_RULES", form(*SCHEDULE)))["unchanged"]) == len(SCHEDULE)


async def test_a_duration_in_a_configuration_may_name_its_unit(api):
    accepted(await apply(api, {"file_rules.csv": as_csv(*SCHEDULE)}))
    assert await lengths(api) == list(DURATIONS.values())


async def test_a_duration_in_a_mutation_brings_its_unit_and_moves_end_dates(api):
    rule = {"ruleId": "R", "ruleType": Name("AppraisalRule"), "ruleValue": "Paie", "ruleDuration": "P10Y"}
    accepted(await api.mutate("createFileRules", inputs=[rule]))
    assert await lengths(api) == [("10", "YEAR")]
    cited = {"AppraisalRule": {"Rules": [{"Rule": "R", "StartDate": "2000-01-01"}], "FinalAction": "Keep"}}
    metadata = {"Title": "Paie", "DescriptionLevel": "File", "#management": cited}
    accepted(await api.create_units({"id": "u", "metadata": metadata}))
    accepted(await api.mutate("updateFileRule", ruleId="R", patch={"ruleDuration": "18 mois"}))
    assert await lengths(api) == [("18", "MONTH")]
    unit = await api.get("archiveUnit", "metadata", id="u")
    assert unit["metadata"]["#management"]["AppraisalRule"]["Rules"][0]["EndDate"] == "2001-07-01"


@pytest.mark.parametrize(
    ("duration", "unit", "field", "cause"),
    [
        ("18 mois", "YEAR", "RuleMeasurement", "YEAR contradicts the duration, which is 18 MONTH"),
        ("1000 ans", "", "RuleDuration", "over the limit"),
        ("1,5 an", "", "RuleDuration", "is not a duration"),
        ("1 mois et 10 jours", "", "RuleDuration", "is not a duration"),
        ("5 ans après clôture", "ans", "RuleDuration", "is not a duration"),
    ],
)
async def test_a_duration_is_not_guessed(api, duration, unit, field, cause):
    table = as_csv(RULE | {"RuleDuration": duration, "RuleMeasurement": unit})
    [(blamed, message)] = faults(await api.try_import("FILE_RULES", table), "field", "message")
    assert (blamed, cause in message) == (field, True), message


@pytest.mark.parametrize("form", FORMS)
async def test_a_duration_may_repeat_its_unit_or_have_a_zero_decimal(api, form):
    written = {"A": "3 mois", "B": 3.0, "C": "3.0"}
    rules = [RULE | {"RuleId": key, "RuleDuration": each, "RuleMeasurement": "MONTH"} for key, each in written.items()]
    await api.load("FILE_RULES", form(*rules))
    assert await lengths(api) == [("3", "MONTH")] * 3


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("collection", "key"), [("INGEST_CONTRACTS", "_tenant"), ("AGENCIES", "#Tenant")])
async def test_records_of_several_tenants_are_not_merged(api, form, collection, key):
    records = [notice(f"T{rank}", **{key: tenant}) for rank, tenant in enumerate((0, "", 3, 0, 4))]
    [(reason, message)] = faults(await api.try_import(collection, form(*records)), "reason", "message")
    assert reason == "NOT_ALLOWED"
    assert all(part in message for part in ("3 tenants", '"0"', '"3"', '"4"', "a file for each")), message
    assert await stored(api, collection) == []


async def test_a_configuration_does_not_merge_tenants(api):
    records = [notice("A", _tenant={"$numberInt": "2"}), notice("B", _tenant=3)]
    assert faults(await apply(api, {"ingest_contracts.json": as_json(*records)}), "reason") == ["NOT_ALLOWED"]


async def test_the_records_of_one_tenant_go_to_any_and_a_table_is_warned_once(api):
    result = await api.load("INGEST_CONTRACTS", as_csv(notice("A", _tenant="2"), notice("B", _tenant="2.0")))
    assert (result["created"], faults(result, "line", "field", kind="warnings")) == (["A", "B"], [(1, "_tenant")])


async def test_date_columns_are_read_under_french_titles_and_from_a_workbooks_dates(api):
    dates = {
        "Date de création": datetime.date(2019, 3, 4),
        "Date d’activation": datetime.datetime(2020, 1, 2, 8, 30),
        "Date de désactivation": "2021-01-01 10:00:00",
    }
    result = await api.load("INGEST_CONTRACTS", as_workbook(notice("A", Status="INACTIVE", **dates)))
    [contract] = await stored(api, "INGEST_CONTRACTS")
    assert result["warnings"] == []
    assert [contract[name][:16] for name in ("CreationDate", "ActivationDate", "DeactivationDate")] == [
        "2019-03-04T00:00",
        "2020-01-02T08:30",
        "2021-01-01T10:00",
    ]


async def test_an_agencys_date_cell_is_read_but_a_time_alone_is_no_date(api):
    agency = {"Identifier": "A", "Name": "Un"}
    await api.load("AGENCIES", as_workbook(agency | {"FromDate": datetime.date(1990, 3, 1)}))
    assert (await stored(api, "AGENCIES"))[0]["FromDate"][:10] == "1990-03-01"
    refused = await api.try_import("AGENCIES", as_workbook(agency | {"FromDate": datetime.time(10)}))
    assert faults(refused, "field") == ["FromDate"]


@pytest.mark.parametrize(
    ("collection", "title", "ending"),
    [
        ("INGEST_CONTRACTS", "Date d'activaton", '"ActivationDate"'),
        ("INGEST_CONTRACTS", "Date de l'activation", "ignored"),
        ("INGEST_CONTRACTS", "Date de désactivaton", '"DeactivationDate"'),
        ("INGEST_CONTRACTS", "Date de fin d'activation", '"DeactivationDate"'),
        ("INGEST_CONTRACTS", "InactivationDate", "ignored"),
        ("INGEST_CONTRACTS", "Identifiants", '"Identifier"'),
        ("AGENCIES", "Début existence", '"FromDate"'),
        ("AGENCIES", "Téléphone", "ignored"),
    ],
)
async def test_a_hint_comes_from_labels_too_and_is_never_the_opposite_field(api, collection, title, ending):
    result = await api.load(collection, as_csv(notice("A", **{title: "x"})), dry=True)
    [message] = [text for field, text in faults(result, "field", "message", kind="warnings") if field == title]
    assert message.endswith(ending), message


async def test_a_date_that_only_the_server_sets_is_known_by_its_label(api):
    result = await api.load("FILE_RULES", as_csv(SCHEDULE[0] | {"Date de création": "01/02/2020"}))
    [message] = faults(result, "message", kind="warnings")
    assert "the server sets this field" in message


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("collection", CONTRACTS)
async def test_an_import_does_not_empty_the_dates_that_the_server_stamped(api, collection, form):
    record = notice("A", CreationDate=None, ActivationDate=None, DeactivationDate=None)
    for status in ("ACTIVE", "INACTIVE"):
        await api.load(collection, form(record | {"Status": status}), update=True)
        again = await api.load(collection, form(record | {"Status": status}), update=True)
        assert again["unchanged"] == ["A"]
    [contract] = await stored(api, collection)
    assert contract["CreationDate"] == contract["ActivationDate"] < contract["DeactivationDate"]


async def test_a_configuration_does_not_empty_them_either(api):
    files = {"ingest_contracts.json": as_json(notice("A", Status="ACTIVE", ActivationDate=""))}
    accepted(await apply(api, files))
    first = await stored(api, "INGEST_CONTRACTS")
    accepted(await apply(api, files))
    assert first[0]["ActivationDate"] and await stored(api, "INGEST_CONTRACTS") == first


def signing(policy, signed, role):
    return as_csv(notice("A", SignaturePolicy=json.dumps(policy), SignedDocument=signed, SigningRole=role))


@pytest.mark.parametrize(
    "table",
    [
        signing({"SignedDocument": "MANDATORY", "DeclaredSignature": True}, "", ""),
        signing({"DeclaredSignature": True}, "MANDATORY", ""),
        signing({"SignedDocument": "MANDATORY"}, "", "DeclaredSignature"),
        signing({"signeddocument": "mandatory", "DeclaredSignature": "oui"}, "MANDATORY", "DeclaredSignature"),
    ],
    ids=["columns empty", "document apart", "role apart", "both repeated"],
)
async def test_a_signature_policy_is_joined_with_its_columns(api, table):
    await api.load("INGEST_CONTRACTS", table)
    [contract] = await stored(api, "INGEST_CONTRACTS")
    assert contract["SignaturePolicy"] == {"SignedDocument": "MANDATORY", "DeclaredSignature": True}


@pytest.mark.parametrize(
    ("signed", "role", "field"), [("MANDATORY", "", "SignedDocument"), ("", "DeclaredSignature", "DeclaredSignature")]
)
async def test_a_signature_policy_that_its_columns_contradict_is_refused(api, signed, role, field):
    table = signing({"SignedDocument": "ALLOWED", "DeclaredSignature": False}, signed, role)
    assert faults(await api.try_import("INGEST_CONTRACTS", table), "field") == [f"SignaturePolicy.{field}"]


async def test_an_empty_column_of_roles_alone_leaves_a_stored_policy(api):
    await api.load("INGEST_CONTRACTS", notice("A", SignaturePolicy={"SignedDocument": "MANDATORY"}))
    assert (await api.load("INGEST_CONTRACTS", as_csv(notice("A", SigningRole="")), update=True))["unchanged"] == ["A"]
