"""Each cell of a workbook ends in a field or in a problem, and our own workbooks hold what they were given."""

import datetime
import io
import zipfile

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from archive.formats.files import sheets
from archive.formats.files.csv_lines import write_csv_lines
from archive.formats.files.formulas import unescape
from archive.formats.files.workbook import read_workbook_lines, write_workbook
from archive.referentials.collections.agencies import AGENCIES
from tests.harness.api import accepted, as_file, faults
from tests.harness.manifests import zipped
from tests.harness.rules import archive_with, citing, placed
from tests.harness.workbooks import open_document, text_cell, workbook

HEADER = ["Identifier", "Name", "Description"]
COVERED = "<table:covered-table-cell/>"


def merging(*ranges):
    """Unlike `merge_cells`, it keeps the values that the merged cells hide."""
    return lambda sheet: [sheet.merged_cells.add(each) for each in ranges]


def spanning(text, columns=1, rows=1):
    return text_cell(text, f'table:number-columns-spanned="{columns}" table:number-rows-spanned="{rows}"')


def number(value, shown, kind="float"):
    return text_cell(shown, f'office:value-type="{kind}" office:value="{value}"')


def repeated(cells, times):
    return f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'


def lines(content):
    return read_workbook_lines(content, AGENCIES.shape)


def told(result):
    return " ".join(each["message"] for each in result["errors"] + result["warnings"])


async def opened(api, name, **options):
    return openpyxl.load_workbook(io.BytesIO((await api.export(name, format="xlsx", **options)).content))


MERGED = {
    "xlsx": workbook(
        [["Name"], [], HEADER, ["A", "Un", "Commun"], ["B", "Deux"], [], ["C", "Trois"]],
        prepare=merging("A1:C2", "C4:C6", "A5:A6"),
    ),
    "ods": open_document(
        [
            *([spanning("Name", 3, 2)], [COVERED], HEADER, ["A", "Un", spanning("Commun", rows=3)]),
            *([spanning("B", rows=2), "Deux", COVERED], [COVERED], ["C", "Trois"]),
        ]
    ),
}


@pytest.mark.parametrize("form", MERGED)
async def test_a_merged_cell_counts_for_each_of_its_rows_and_no_other(api, form):
    assert faults(await api.load("AGENCIES", MERGED[form]), "line", kind="warnings") == [1]  # Its title.
    exported = (await api.export("agencies")).text.splitlines()
    assert exported[1:] == ["A,Un,Commun", "B,Deux,Commun", "C,Trois,"]


async def test_a_header_that_is_merged_downwards_is_no_value(api):
    content = workbook([HEADER, ["A"]], prepare=merging("B1:B2"))
    assert faults(await api.try_import("AGENCIES", content), "field") == ["Name"]


async def test_a_value_that_a_merged_cell_hides_is_refused(api):
    content = workbook([HEADER, ["A", "Un", "x"], ["B", "Deux", "x"], ["C", "Trois", "y"]], prepare=merging("C2:C4"))
    result = await api.try_import("AGENCIES", content)
    assert faults(result, "line") == [4] and "hides another value" in told(result)


@pytest.mark.parametrize("write", [workbook, open_document])
async def test_what_is_not_read_is_told(api, write):
    gap = [""] * 70
    result = await api.load("AGENCIES", write([["Notes"]], [HEADER, ["A", "Un"], ["B", "Deux", *gap, "loin"]], [[""]]))
    assert sorted(result["created"]) == ["A", "B"] and len(result["warnings"]) == 2
    assert 'the sheet "Sheet1" has no header' in told(result) and "first 64 columns" in told(result)
    assert "under no column title" in told(await api.try_import("AGENCIES", write([HEADER, ["A", "Un", "", "x"]])))
    lost = await api.try_import("AGENCIES", write([["Identifier", "Name", *gap, "Description"], ["A", "Un"]]))
    assert not lost["ok"] and "Description is past the 64" in told(lost)


ODS_CELLS = {
    number(42, "00042"): "00042",
    number(1200, "1\u202f200,00"): "1200",
    number(-1.5, "-1,5"): "-1.5",
    '<table:table-cell office:value-type="float" office:value="7"/>': "7",
    text_cell("VRAI", 'office:value-type="boolean" office:boolean-value="true"'): "true",
    "<table:table-cell><office:annotation><text:p>note</text:p></office:annotation>"
    '<text:p>a <text:s text:c="2"/><text:span>b<text:tab/></text:span>c</text:p><text:p>d</text:p>'
    "</table:table-cell>": "a   b\tc\nd",
}


@pytest.mark.parametrize(("cell", "text"), ODS_CELLS.items(), ids=ODS_CELLS.values())
def test_a_cell_of_an_ods_is_read_as_it_is_shown(cell, text):
    assert lines(open_document([HEADER, ["A", cell]]))[1] == (2, ["A", text, ""])


def test_empty_rows_and_cells_of_an_ods_count_however_often_they_repeat():
    empty = '<table:table-cell table:number-columns-repeated="999999999"/>'
    twice = text_cell("A", 'table:number-columns-repeated="2"')
    content = open_document([HEADER, repeated(empty, 5), repeated(twice + empty, 2), repeated(empty, 10**12)])
    assert lines(content)[1:] == [(7, ["A", "A", ""]), (8, ["A", "A", ""])]


SPACES = '<table:table-cell><text:p><text:s text:c="99999999999"/></text:p></table:table-cell>'
REFUSED_ODS = {
    "shows something else": [["A", number(7, "AG-007")]],
    "holds 0.5": [["A", number(0.5, "50 %", "percentage")]],
    "holds 1.1": [["A", number(1.1, "1,10")]],
    "rounded": [["A", number(10**16, "1E+16")]],
    "made a date": [["A", text_cell("02/01/20", 'office:value-type="date" office:date-value="2020-01-02"')]],
    "no saved result": [["A", '<table:table-cell table:formula="of:=1"/>']],
    "more rows than": [repeated(text_cell("A"), 10**9)],
    "more than 100,000": [repeated(text_cell("A"), 10**6)],
    "expands to more": [repeated(text_cell("a" * 30_000, 'table:number-columns-repeated="99999"'), 1_000)],
    "256 MB": [["A", SPACES]],
    "damaged": [repeated(text_cell("A"), -1)],
    "workbook is damaged": ["<table:table-row>"],
}


@pytest.mark.parametrize("cause", REFUSED_ODS)
async def test_an_ods_is_refused_with_its_cause(api, cause):
    result = await api.try_import("AGENCIES", open_document([HEADER, *REFUSED_ODS[cause]]))
    assert not result["ok"] and cause in told(result)


async def test_an_open_document_is_named_for_what_it_is(api):
    assert "not a spreadsheet" in told(await api.try_import("AGENCIES", open_document(kind="text")))
    locked = zipped({"content.xml": "?", "META-INF/manifest.xml": "<manifest:encryption-data/>"})
    assert "password" in told(await api.try_import("AGENCIES", locked))
    query = "query($file: FileInput!) { checkTransfer(manifest: $file) { errors { message } warnings { message } } }"
    assert "OpenDocument" in told(await api.ask(query, file=as_file(open_document([HEADER]))))


@settings(max_examples=40)
@given(st.lists(st.sampled_from(["_x000D_", "_x005F_", "_x0041", "x005F_", *"_\ufffe\uffff\x01\r\n'=é"])).map("".join))
@example("_x0041\ufffe")
def test_any_text_is_written_and_read_back(text):
    [_, (_, cells)] = lines(write_workbook([HEADER, ["A", f"{text}z"]]))
    assert unescape(cells[1]) == f"{text}z"


def test_an_escape_in_a_shared_string_is_read_once():
    with zipfile.ZipFile(io.BytesIO(workbook([HEADER, ["A", "here"]]))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet2.xml"
    parts[sheet] = parts[sheet].replace(b't="inlineStr"><is><t>here</t></is>', b't="s"><v>0</v>')
    parts["xl/sharedStrings.xml"] = (
        '<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        "<si><t>a_x000D__x005F_x000D_ x005F_</t></si></sst>"
    )
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    override = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace(b"</Types>", override.encode())
    assert lines(zipped(parts))[1][1][1] == "a\r_x000D_ x005F_"


async def test_the_journal_is_a_workbook_whatever_characters_it_holds(api):
    assert not (await api.create_units({"id": "a\ufffeb", "metadata": {"Title": "t"}}))["ok"]
    sheet = (await opened(api, "operations"))["Journal"]
    assert isinstance(sheet["A2"].value, datetime.datetime) and sheet.column_dimensions["A"].width > 19
    assert "a_xFFFE_b" in sheet["D2"].value


def test_rows_past_the_last_of_a_sheet_go_on_to_another(monkeypatch):
    monkeypatch.setattr(sheets, "LAST_ROW", 3)
    book = openpyxl.load_workbook(io.BytesIO(write_workbook([["N"], *([n] for n in range(4))], "A/B")))
    assert {sheet.title: [row[0] for row in sheet.values] for sheet in book} == {
        "A B": ["N", 0, 1],
        "A B (2)": ["N", 2, 3],
    }


async def test_dates_are_dates_and_a_text_that_looks_like_one_is_not(site):
    dates = {"StartDate": "1850-01-02", "EndDate": "2001-02-03", "SentDate": "2001-02-03T04:05:06"}
    rules = citing("APP", "1950-06-07", final="Destroy")
    api = await archive_with(site.api, placed("a", rules=rules, Title="2020-01-01", **dates))
    units = dict(zip(*(await opened(api, "archive_units"))["Archive units"].values, strict=True))
    assert [units[f"Content.{name}"] for name in ("Title", *dates)] == [
        *("2020-01-01", "1850-01-02"),
        *(datetime.datetime(2001, 2, 3), datetime.datetime(2001, 2, 3, 4, 5, 6)),
    ]
    due = dict(zip(*(await opened(api, "disposal_analysis"))["Disposal"].values, strict=True))
    assert (due["Title"], due["Start of retention"]) == ("2020-01-01", datetime.datetime(1950, 6, 7))


@pytest.mark.parametrize("options", [{}, {"labels": "true"}])
async def test_the_date_of_a_contract_is_a_date_that_imports_again(api, options):
    contract = {"Identifier": "C", "Name": "n", "Description": "d", "ActivationDate": "2020-01-02T03:04:05.678"}
    await api.load("INGEST_CONTRACTS", [contract])
    content = (await api.export("ingest_contracts", format="xlsx", **options)).content
    [_, row] = openpyxl.load_workbook(io.BytesIO(content)).active.values
    assert datetime.datetime(2020, 1, 2, 3, 4, 5, 678_000) in row
    assert accepted(await api.try_import("INGEST_CONTRACTS", content, update=True))["updated"] == []


@pytest.mark.parametrize(
    ("row", "start"), [(["ID", "ID"], b'"ID";ID'), (["ID du parent"], b'"ID du parent"\r'), (["ID;"], b'"ID;"\r')]
)
def test_no_csv_begins_as_sylk_does(row, start):
    assert write_csv_lines([row], ";").startswith(start)


async def test_no_entry_of_the_journal_is_too_long_for_its_workbook(api):
    await api.load("AGENCIES", [{"Identifier": f"A{rank}", "Name": str(rank) + "\\" * 80} for rank in range(200)])
    assert (await api.export("operations", format="xlsx")).status_code == 200
