"""The sheets of an OpenDocument workbook (.ods), a row at a time.

Its XML is read with lxml. Calamine gives neither its merged cells nor the text that a number shows, and odfdo and odfpy
hold the whole document in memory.
"""

import datetime
import itertools
import re
import zipfile
from collections.abc import Iterable, Iterator

from archive.core import limits
from archive.core.problems import Malformed
from archive.formats.files import sheets, zipped
from archive.formats.files.sheets import Merge, Sheet, SheetRow
from archive.formats.files.table import Unreadable
from archive.formats.files.xml import Element, ended_elements
from models.values.message import Message

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ROW, _SHEET_STYLE = f"{_TABLE}table-row", f"{_STYLE}table-properties"
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_PARAGRAPHS = (f"{_TEXT}p", f"{_TEXT}h")
_CHARACTERS = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_DIGIT_SEPARATORS = re.compile(r"[\s,.'’]")
_CONTENT, _MANIFEST = "content.xml", "META-INF/manifest.xml"


def is_open_document(names: Iterable[str]) -> bool:
    """From the names in a ZIP archive. It may be a text or a drawing, as well as a workbook."""
    return len({"mimetype", _CONTENT, _MANIFEST}.intersection(names)) > 1


def ods_sheets(archive: zipfile.ZipFile, width: int) -> Iterator[Sheet]:
    """A cell that is repeated past `width` columns is given only once there."""
    parts = {member.filename: member for member in archive.infolist()}
    if "mimetype" in parts and b".spreadsheet" not in zipped.read_member(archive, parts["mimetype"]):
        raise Malformed(Message("this document is not a spreadsheet; save the table as .ods, .xlsx or CSV"))
    if _MANIFEST in parts and b"encryption-data" in zipped.read_member(archive, parts[_MANIFEST]):
        raise Malformed(Message("the workbook has a password; save it again without one"))
    return _Reader(width).sheets(zipped.read_member(archive, parts[_CONTENT]))


class _Reader:
    def __init__(self, width: int) -> None:
        self._width = width
        self._hiding_styles: set[str | None] = set()
        self._spaces = 0
        """A run of spaces is stored as a count, so a small file could ask for any number of them."""

    def sheets(self, content: bytes) -> Iterator[Sheet]:
        by_table = itertools.groupby(self._row_elements(content), lambda row: next(row.iterancestors(f"{_TABLE}table")))
        for table, rows in by_table:
            is_visible = table.get(f"{_TABLE}style-name") not in self._hiding_styles
            yield Sheet(table.get(f"{_TABLE}name", ""), is_visible, self._rows(rows))

    def _row_elements(self, content: bytes) -> Iterator[Element]:
        """Each is dropped once it has been read. The styles of sheets come first, and are noted on the way."""
        try:
            for element in ended_elements(content, (_ROW, _SHEET_STYLE)):
                parent = next(element.iterancestors())
                if element.tag == _ROW:
                    yield element
                    element.clear()
                    while element.getprevious() is not None:
                        del parent[0]
                elif element.get(f"{_TABLE}display") == "false":
                    self._hiding_styles.add(parent.get(f"{_STYLE}name", ""))
        except Malformed as fault:  # Its line would be taken for a row of the sheet.
            raise ValueError(fault) from fault

    def _rows(self, elements: Iterable[Element]) -> Iterator[SheetRow]:
        number = 1
        for element in elements:
            after = number + _count(element.get(f"{_TABLE}number-rows-repeated"))
            cells, merges = self._cells(element)
            if cells or merges:
                if after - 1 > sheets.LAST_ROW:
                    raise sheets.too_many_rows()
                yield from (SheetRow(each, cells, merges) for each in range(number, after))
            number = after

    def _cells(self, row: Element) -> tuple[dict[int, str | Unreadable], list[Merge]]:
        cells: dict[int, str | Unreadable] = {}
        merges, column = [], 0
        for cell in row.iterchildren(*_CELLS):
            given = dict(cell.items())
            after = column + _count(given.get(f"{_TABLE}number-columns-repeated"))
            columns = range(column, min(after, max(column, self._width) + 1))
            if value := self._value(cell, given):
                cells.update(dict.fromkeys(columns, value))
            across, down = given.get(f"{_TABLE}number-columns-spanned"), given.get(f"{_TABLE}number-rows-spanned")
            if across or down:
                merges += [Merge(each, _count(across), _count(down)) for each in columns]
            column = after
        return cells, merges

    def _value(self, cell: Element, given: dict[str, str]) -> str | Unreadable:
        paragraphs = [self._text(each) for each in cell if each.tag in _PARAGRAPHS]
        shown = "\n".join(paragraphs)
        if given.get(_LIBREOFFICE_TYPE) == "error":
            return sheets.error_cell(shown)
        match given.get(f"{_OFFICE}value-type"):
            case "string":
                return given.get(f"{_OFFICE}string-value") or shown
            case "float" | "percentage" | "currency":
                return _number(float(given[f"{_OFFICE}value"]), shown)
            case "boolean":
                return given[f"{_OFFICE}boolean-value"]
            case "date":
                return _date(given[f"{_OFFICE}date-value"])
            case "time":
                return sheets.date_cell(shown)
        return sheets.NO_RESULT if f"{_TABLE}formula" in given and not paragraphs else shown

    def _text(self, element: Element) -> str:
        pieces = [element.text or ""]
        for child in element:
            if child.tag == f"{_TEXT}s":
                count = _count(child.get(f"{_TEXT}c"))
                self._spaces += count
                if self._spaces > limits.FILE_BYTES:
                    raise sheets.too_large()
                pieces.append(" " * count)
            elif str(child.tag).startswith(_TEXT):  # Not a comment, nor a drawing.
                pieces.append(_CHARACTERS.get(str(child.tag)) or self._text(child))
            pieces.append(child.tail or "")
        return "".join(pieces)


def _count(given: str | None) -> int:
    count = 1 if given is None else int(given)
    if count < 1:
        raise ValueError(given)
    return count


def _date(given: str) -> Unreadable:
    try:
        return sheets.date_cell(datetime.datetime.fromisoformat(given))
    except ValueError:  # A year before 1, or after 9999.
        return sheets.date_cell(given)


def _number(value: float, shown: str) -> str | Unreadable:
    """It is trusted if the cell shows that very number, in whichever language."""
    if abs(value) >= sheets.ROUNDED_FROM:
        return sheets.ROUNDED
    if not value.is_integer():
        return str(value) if shown.replace(",", ".") in ("", str(value)) else sheets.disguised_number(value)
    text = str(int(value))
    if shown == text.zfill(len(shown)):
        return shown  # A code such as 00042 is stored as 42, with a format that shows the zeros.
    digits = _DIGIT_SEPARATORS.sub("", shown)
    is_plain = digits.startswith(text) and not digits.removeprefix(text).strip("0")
    return text if is_plain or not shown else sheets.disguised_number(int(value))
