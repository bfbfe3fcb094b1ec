"""Agencies and rules: a file replaces the list."""

import pytest

from tests.harness.api import accepted, faults, notice
from tests.harness.workbooks import workbook

AGENCIES = "Identifier,Name,Description\n"
RULES = "RuleId,RuleType,RuleValue,RuleDescription,RuleDuration,RuleMeasurement\n"


def outcome(result):
    return [result[part] for part in ("created", "updated", "deleted", "unchanged")]


async def test_an_import_reports_what_it_creates_updates_deletes_and_leaves(api):
    await api.load("AGENCIES", AGENCIES + "A,Un,\nB,Deux,x\nC,Trois,")
    file = AGENCIES + "A,Un,\nB,Deux,\nD,Trois,"
    assert outcome(await api.load("AGENCIES", file.replace("Trois", "Quatre"), keep=True, dry=True)) == [
        ["D"],
        ["B"],
        [],
        ["A"],
    ]
    assert outcome(await api.load("AGENCIES", file)) == [["D"], ["B"], ["C"], ["A"]]
    assert (await api.get("agencies", "nodes { version description }"))["nodes"] == [
        {"version": version, "description": None} for version in (0, 1, 0)
    ]


async def test_two_agencies_may_swap_names_but_not_share_one(api):
    await api.load("AGENCIES", AGENCIES + "A,Un,\nB,Deux,")
    await api.load("AGENCIES", AGENCIES + "A,Deux,\nB,Un,")
    assert faults(await api.try_import("AGENCIES", AGENCIES + "C,Un,", keep=True), "reason") == ["NAME_DUPLICATION"]


async def test_a_column_that_the_file_lacks_keeps_its_values(api):
    await api.load("AGENCIES", AGENCIES + "A,Un,Gardée")
    await api.load("AGENCIES", "Identifier,Name\nA,Autre")
    assert await api.get("agency", "description", identifier="A") == {"description": "Gardée"}


@pytest.mark.parametrize("file", ["", AGENCIES, AGENCIES + ",,\n"])
async def test_a_file_without_records_changes_nothing_and_warns(api, file):
    await api.load("AGENCIES", AGENCIES + "A,Un,")
    result = await api.load("AGENCIES", file)
    assert (outcome(result), faults(result, "reason", kind="warnings")) == ([[]] * 4, ["IGNORED_INPUT"])


async def test_an_agency_in_use_is_not_removed_and_its_change_is_flagged(api):
    await api.load("AGENCIES", AGENCIES + "A,Un,\nB,Deux,\nC,Trois,")
    await api.load("ACCESS_CONTRACTS", notice("AC", OriginatingAgencies=["A"]))
    accepted(await api.create_units({"originatingAgency": "B", "metadata": {}}))
    refused = await api.try_import("AGENCIES", AGENCIES + "C,Trois,")
    assert faults(refused, "reason", "code") == [("IN_USE", "IMPORT_AGENCIES.DELETION.KO")] * 2
    assert 'access contract "AC" names it' in refused["errors"][0]["message"]
    assert faults(await api.mutate("deleteAgency", identifier="A"), "reason") == ["IN_USE"]
    changed = await api.load("AGENCIES", AGENCIES + "A,1,\nB,2,\nC,3,")
    assert faults(changed, "line", "code", kind="warnings") == [
        (2, "IMPORT_AGENCIES.USED_CONTRACT.WARNING"),
        (3, "IMPORT_AGENCIES.USED_AU.WARNING"),
    ]


@pytest.mark.parametrize(
    ("row", "field", "middle"),
    [
        ("R,Règle,a,,1,YEAR", "RuleType", "WRONG_RULETYPE_UNKNOW"),
        ("R,AccessRule,a,,1,DECADE", "RuleMeasurement", "WRONG_RULEMEASUREMENT"),
        ("R,AccessRule,a,,-1,YEAR", "RuleDuration", "WRONG_RULEDURATION"),
        ("R,AccessRule,a,,1.5,YEAR", "RuleDuration", "WRONG_RULEDURATION"),
        ("R,AccessRule,a,,15.000,DAY", "RuleDuration", "WRONG_RULEDURATION"),
        ("R,AccessRule,a,,1000,YEAR", "RuleDuration", "WRONG_TOTALDURATION"),
        ("R,AccessRule,a,,11989,MONTH", "RuleDuration", "WRONG_TOTALDURATION"),
        ("R,AccessRule,a,,5,", "RuleMeasurement", "NOT_CSV_FORMAT"),
        ("R,HoldRule,a,,,YEAR", "RuleDuration", "NOT_CSV_FORMAT"),
    ],
)
async def test_each_fault_of_a_rule_has_its_line_field_and_code(api, row, field, middle):
    refused = await api.try_import("FILE_RULES", f'{RULES}OK,HoldRule,a,"deux\nlignes",,\n{row}')
    assert faults(refused, "line", "field", "code") == [(4, field, f"STP_IMPORT_RULES_{middle}.KO")]


@pytest.mark.parametrize(
    ("length", "start", "end"),
    [
        ("1,MONTH", "2020-01-31", "2020-02-29"),
        ("1,YEAR", "29/02/2020", "2021-02-28"),
        ("0,YEAR", "2020-05-05", "2020-05-05"),
        ("366,DAY", "2020-01-01", "2021-01-01"),
        ("Unlimited,YEAR", "2020-01-01", None),
        (",", "2020-01-01", None),
    ],
)
async def test_a_rule_ends_one_calendar_step_after_its_start(api, length, start, end):
    await api.load("FILE_RULES", f"{RULES}R,HoldRule,a,,{length}")
    assert await api.get("fileRule", f'endDate(startDate: "{start}")', ruleId="R") == {"endDate": end}


async def test_an_end_past_the_calendar_is_a_clear_error(demo):
    assert await demo.codes('{ fileRule(ruleId: "ACC-00003") { endDate(startDate: "9990-01-01") } }') == {
        "BAD_USER_INPUT"
    }


async def test_a_cited_rule_keeps_its_type_and_moves_its_units_end_dates(api):
    await api.load("FILE_RULES", RULES + "R,AccessRule,a,,10,YEAR")
    management = {"AccessRule": {"Rules": [{"Rule": "R", "StartDate": "2000-01-01"}]}}
    accepted(await api.create_units({"id": "u", "metadata": {"#management": management}}))
    for rows in ("S,AccessRule,a,,10,YEAR", "R,ReuseRule,a,,10,YEAR"):
        assert faults(await api.try_import("FILE_RULES", RULES + rows), "reason", "code") == [
            ("IN_USE", "STP_IMPORT_RULES.KO")
        ]
    result = accepted(await api.mutate("updateFileRule", ruleId="R", patch={"ruleDuration": "25"}))
    assert faults(result, "reason", kind="warnings") == ["IN_USE"]
    unit = await api.get("archiveUnit", "version metadata", id="u")
    assert (unit["version"], unit["metadata"]["#management"]["AccessRule"]["Rules"][0]["EndDate"]) == (1, "2025-01-01")


@pytest.mark.parametrize("row", [["A", "Un", "#REF!"], ["#REF!", "Un", ""]])
async def test_an_unreadable_cell_is_not_taken_for_a_removal(api, row):
    await api.load("AGENCIES", AGENCIES + "A,Un,")
    await api.load("ACCESS_CONTRACTS", notice("AC", OriginatingAgencies=["A"]))
    assert "IN_USE" not in faults(
        await api.try_import("AGENCIES", workbook([AGENCIES.strip().split(","), row])), "reason"
    )
