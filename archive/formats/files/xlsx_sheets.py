"""The sheets of an Excel workbook (.xlsx)."""

import datetime
import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from archive.core.problems import Malformed
from archive.core.runtime.jobs import stop_if_abandoned, stoppable
from archive.formats.files import sheets, zipped
from archive.formats.files.sheets import Merge, Sheet, SheetRow
from archive.formats.files.table import Unreadable
from archive.formats.files.xml import parse_xml
from models.values.message import Message

WORKBOOK_PART = "xl/workbook.xml"
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref\s*=\s*["']([^"'<]+)""")
_PLAIN_NUMBER = re.compile(r"(0+|#,##0)(\.0+)?")
_ESCAPES = re.compile("(?:_x[0-9A-Fa-f]{4}_)+")

# They tell of styles and extensions that would be lost on saving, which is never done here.
warnings.filterwarnings("ignore", module=r"openpyxl\..*")


def xlsx_sheets(archive: zipfile.ZipFile) -> Iterator[Sheet]:
    content, has_formulas = _unpacked(archive)
    with zipfile.ZipFile(io.BytesIO(content)) as plain:
        parts = _parts_by_title(plain)
        twins = {sheet.title: sheet for sheet in _worksheets(content, results=False)} if has_formulas else {}
        for sheet in _worksheets(content, results=True):
            merges = _merges(plain.read(parts[sheet.title]))
            yield Sheet(sheet.title, sheet.sheet_state == "visible", _rows(sheet, twins.get(sheet.title), merges))


def _unpacked(archive: zipfile.ZipFile) -> tuple[bytes, bool]:
    """The same workbook with its parts checked and stored plain, and whether any cell holds a formula."""
    plain, has_formulas = io.BytesIO(), False
    with zipfile.ZipFile(plain, "w") as copy:
        for name, member in {member.filename: member for member in archive.infolist()}.items():
            part = zipped.read_member(archive, member)
            if b"<!DOCTYPE" in part.replace(b"\0", b""):
                raise Malformed(Message("the workbook declares XML entities, which are never expanded"))
            has_formulas |= name.startswith("xl/worksheets/") and bool(_FORMULA.search(part))
            copy.writestr(name, _with_escapes_kept(part) if name.lower().endswith("sharedstrings.xml") else part)
    return plain.getvalue(), has_formulas


def _with_escapes_kept(strings: bytes) -> bytes:
    """openpyxl deletes each `x005F_` of a shared string, so the same text is spelt in a way that it leaves alone."""
    return strings.replace(b"_x005F_", b"_x005f_").replace(b"x005F_", b"_x0078_005F_")


class _Stoppable(io.BytesIO):
    """openpyxl's loops are its own, but they all read from here."""

    def read(self, size: int | None = -1, /) -> bytes:
        stop_if_abandoned()
        return super().read(size)


def _worksheets(content: bytes, *, results: bool) -> list[Any]:
    import openpyxl  # Not at the top: it is slow to import, and most processes never meet a workbook.

    return list(
        openpyxl.load_workbook(_Stoppable(content), read_only=True, data_only=results, keep_links=False).worksheets
    )


def _parts_by_title(archive: zipfile.ZipFile) -> dict[str | None, str]:
    links = parse_xml(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {
        sheet.get("name"): targets[key][1:] if targets[key].startswith("/") else f"xl/{targets[key]}"
        for sheet in parse_xml(archive.read(WORKBOOK_PART)).iterfind("{*}sheets/{*}sheet")
        for name, key in sheet.items()
        if name.endswith("}id") and key in targets
    }


def _merges(part: bytes) -> dict[int, list[Merge]]:
    """By their first row. openpyxl gives them only with a whole sheet in memory."""
    from openpyxl.utils import range_boundaries

    merges = defaultdict(list)
    for found in stoppable(_MERGE.finditer(part) if b"mergeCell" in part else ()):
        left, top, right, bottom = range_boundaries(found[1].decode())
        left, top = left or 1, top or 1  # A range of whole rows or columns has no such bounds.
        merges[top].append(Merge(left - 1, (right or 2**14) - left + 1, (bottom or sheets.LAST_ROW) - top + 1))
    return merges


def _all_rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs declare a smaller range than they fill.
    yield from sheet.iter_rows()


def _rows(sheet: Any, formulas: Any, merges: Mapping[int, list[Merge]]) -> Iterator[SheetRow]:
    """`formulas` is the same sheet with its formulas in place of their results, if it may have some."""
    twins = _all_rows(formulas) if formulas else None
    for number, row in enumerate(_all_rows(sheet), 1):
        if number > sheets.LAST_ROW:
            raise sheets.too_many_rows()
        cells = {rank: text for rank, cell in enumerate(row) if cell.value is not None and (text := _text(cell))}
        for rank, twin in enumerate(next(twins) if twins else ()):
            if twin.data_type == "f" and row[rank].value is None and row[rank].data_type == "n":
                cells[rank] = sheets.NO_RESULT
        if cells or number in merges:
            yield SheetRow(number, cells, merges.get(number, ()))


def _text(cell: Any) -> str | Unreadable:
    value = cell.value
    if cell.data_type == "e":
        return sheets.error_cell(value)
    if isinstance(value, str):
        return _ESCAPES.sub(_unescaped, value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return sheets.date_cell(value)
    if isinstance(value, bool):
        return str(value).lower()
    if abs(value) >= sheets.ROUNDED_FROM:
        return sheets.ROUNDED
    shown: str = cell.number_format
    if shown in ("General", "@") or (value == int(value) and _PLAIN_NUMBER.fullmatch(shown)):
        # A code such as 00042 is stored as 42, with a format that shows the zeros.
        return str(int(value) if value == int(value) else value).zfill(len(shown) if set(shown) == {"0"} else 0)
    return sheets.disguised_number(value)


def _unescaped(found: re.Match[str]) -> str:
    """Each `_xHHHH_` is a unit of UTF-16. Half a character is left as it was written."""
    try:
        return bytes.fromhex(re.sub("[_x]", "", found[0])).decode("utf-16-be")
    except UnicodeDecodeError:
        return found[0]
