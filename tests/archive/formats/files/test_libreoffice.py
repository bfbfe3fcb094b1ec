"""LibreOffice itself writes workbooks that import, and opens ours."""

import csv
import datetime
import io
import shutil

import pytest

from archive.administration.exports.exporting import DUE, EXPORTS, JOURNAL
from tests.harness.api import Name, accepted, as_file
from tests.harness.rules import archive_with
from tests.harness.workbooks import saved_by_libreoffice, workbook

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("soffice"), reason="It needs LibreOffice.")]

PLAN = [
    ["Plan de classement"],
    ["Titre", "Description", "Date de début", "DUA", "Sort final"],
    ["Délibérations", "Deux  espaces\net _x005F_x000D_", datetime.date(2020, 1, 31), "APP", "Conserver"],
    [42, '=""', datetime.datetime(2021, 2, 3, 4, 5, 6)],
    ['="Arr"&"êtés"', 1.5],
]


def dress(sheet):
    if sheet["A1"].value == "Brouillon":
        sheet.sheet_state = "hidden"
        return
    for cells in ("A1:E1", "D3:D4", "E3:E4"):
        sheet.merge_cells(cells)
    sheet["A4"].number_format = "00000"


@pytest.mark.parametrize("ending", ["ods", "xlsx"])
async def test_what_libreoffice_saves_imports(site, tmp_path, ending):
    (tmp_path / "plan.xlsx").write_bytes(workbook(PLAN, [["Brouillon"], ["Titre"], ["x"]], prepare=dress))
    (tmp_path / "error.xlsx").write_bytes(workbook([["Identifier", "Name"], ["A", "=1/0"]]))
    plan, error = saved_by_libreoffice([tmp_path / "plan.xlsx", tmp_path / "error.xlsx"], ending, tmp_path)
    api = await archive_with(site.api)
    result = accepted(await api.mutate("importUnitTable", file=as_file(plan.read_bytes()), kind=Name("FILING_UNIT")))
    assert any('"Sheet2" is hidden' in each["message"] for each in result["warnings"])
    nodes = (await api.get("archiveUnits", "nodes { title metadata }"))["nodes"]
    units = {each["title"]: each["metadata"] for each in nodes}
    assert {title: (unit.get("Description"), unit.get("StartDate")) for title, unit in units.items()} == {
        "Délibérations": ("Deux  espaces\net _x000D_", "2020-01-31"),
        "00042": (None, "2021-02-03T04:05:06"),
        "Arrêtés": ("1.5", None),
    }
    assert units["00042"]["#management"]["AppraisalRule"]["FinalAction"] == "Keep"
    assert not units["Arrêtés"].get("#management")
    [problem] = (await api.try_import("AGENCIES", error.read_bytes(), dry=True))["errors"]
    assert "#DIV/0!" in problem["message"]


def as_shown(cell):
    """What a workbook shows of a cell of our CSV: a timestamp to the second."""
    try:
        return str(datetime.datetime.fromisoformat(cell))[:19] if cell[10:11] == "T" else cell
    except ValueError:
        return cell


async def test_libreoffice_shows_in_each_of_our_workbooks_what_the_csv_holds(demo, api, tmp_path):
    await api.load("AGENCIES", [{"Identifier": "007", "Name": "a_x000D_b", "Description": "2020-01-01"}])
    await api.create_units({"id": "a\ufffeb", "metadata": {"Title": "t"}})
    tables = [name for name, each in EXPORTS.items() if each.in_format("xlsx")]
    asked = [(demo, name, {}) for name in tables] + [(demo, DUE, {"date": "2200-01-01"})]
    asked += [(api, "agencies", {}), (api, JOURNAL, {})]
    files, expected = [], []
    for rank, (caller, name, options) in enumerate(asked):
        files.append(tmp_path / f"{name}{rank}.xlsx")
        files[-1].write_bytes((await caller.export(name, format="xlsx", **options)).content)
        text = (await caller.export(name, format="excel-csv", **options)).content.decode("utf-8-sig")
        expected.append([list(map(as_shown, row)) for row in csv.reader(io.StringIO(text))])
    for file, rows in zip(saved_by_libreoffice(files, "csv", tmp_path), expected, strict=True):
        assert len(rows) > 1 and list(csv.reader(io.StringIO(file.read_text()))) == rows, file.name
