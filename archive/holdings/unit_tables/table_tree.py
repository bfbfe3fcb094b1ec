"""The tree of a table of units: by a column of parents, by the paths of files, or by outline numbers."""

import posixpath
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from archive.core.problems import Report
from archive.formats.files.table import items_in
from archive.formats.files.table_row import TableRow
from archive.formats.shapes.values import trimmed
from archive.holdings.unit_tables.table_columns import FILE, ID, PARENT_FILE, PARENT_ID, SHELF_MARK
from archive.holdings.unit_tables.table_headers import CODE, CODE_FIELD, SERIES
from archive.holdings.units.tree import NewUnit, parents_first
from models.operation import Reason
from models.values.message import Message, quoted

_TOP_FOLDER = "."
_WITHOUT_MEANING = re.compile(r"(ID)?[0-9]+|[a-z2-7]{36}", re.IGNORECASE)
"""A line's number, or a GUID."""
_LEVELS = ("Fonds", "Subfonds", "Class", "Series", "Subseries", "RecordGrp", "SubGrp", "File", "Item")
_NUMBER_WITH_COMMA = re.compile(r"[0-9]+,[0-9]+")
"""As a French spreadsheet saves 1.2."""


class UnitLine(NamedTuple):
    unit: NewUnit
    cells: TableRow


_ParentsOf = Callable[[UnitLine], list[str]]


def link(lines: Sequence[UnitLine], report: Report) -> None:
    """Give each unit its parents."""
    header = lines[0].cells
    above = next((name for name in (SERIES, PARENT_ID, PARENT_FILE) if name in header), None)
    own = _column_of_keys(lines, above)
    if above and not own:
        missing = FILE if above == PARENT_FILE else ID
        report.error(
            Reason.MALFORMED_FILE, Message("the header lacks the column {missing}", missing=missing), field=above
        )
    elif own:
        by_key = _by_key(lines, own, report)
        parents_of = _named_in(above, own, by_key) if above else _implied_by(own, by_key)
        _give_parents(lines, parents_of, by_key, own, above or own, report)
    _account_for_ids(lines)
    if report.ok and not any(line.unit.parents for line in lines) and _looks_like_a_tree(lines):
        message = Message(
            "every unit is a root, although the table looks like a tree; number its lines as 1, 1.1, 1.2, or add the "
            "columns ID and ParentID"
        )
        report.warn(Reason.NOT_CONFORMING, message)


def _column_of_keys(lines: Sequence[UnitLine], above: str | None) -> str | None:
    """The column by which a line is named as a parent. Without a column of parents, one whose values nest."""
    header = lines[0].cells
    if above is None:
        numbered = (name for name in (CODE, ID) if _is_outline(lines, name))
        return FILE if FILE in header else next(numbered, ID if ID in header else None)
    candidates = {SERIES: (CODE,), PARENT_ID: (ID, CODE, SHELF_MARK), PARENT_FILE: (FILE,)}[above]
    return next((name for name in candidates if name in header), None)


def _key(text: str, column: str) -> str:
    if column == FILE and text:
        return posixpath.normpath(text.replace("\\", "/"))
    return text.replace(",", ".") if _NUMBER_WITH_COMMA.fullmatch(text) else text


def _by_key(lines: Sequence[UnitLine], own: str, report: Report) -> dict[str, NewUnit]:
    by_key: dict[str, NewUnit] = {}
    for unit, cells in lines:
        if (key := _key(cells.peek(own), own)) and (first := by_key.setdefault(key, unit)) is not unit:
            message = Message("{key} is already that of line {line}", key=quoted(key), line=first.at.line)
            report.error(Reason.IDENTIFIER_DUPLICATION, message, unit.at, own)
    return by_key


def _named_in(above: str, own: str, known: Mapping[str, NewUnit]) -> _ParentsOf:
    def parents_of(line: UnitLine) -> list[str]:
        text = line.cells.take(above)
        if (key := _key(text, own)) in known:
            return [key]
        return list(dict.fromkeys(_key(trimmed(item), own) for item in items_in(text) or ()))

    return parents_of


def _implied_by(own: str, known: Mapping[str, NewUnit]) -> _ParentsOf:
    def folder_of(line: UnitLine) -> list[str]:
        """The nearest that has a line."""
        path = _key(line.cells.peek(FILE), FILE)
        while (folder := posixpath.dirname(path).rstrip("/")) and folder not in known:
            path = folder
        if not folder and path and _TOP_FOLDER in known:
            return [_TOP_FOLDER]
        return [folder] if folder else []

    if own == FILE:
        return folder_of
    numbers = _outline_numbers(known)
    by_number = {number: key for key, number in numbers.items()}
    if not _nest(by_number):
        return lambda line: []
    least_depth = min(number.count(".") for number in by_number)

    def number_above(line: UnitLine) -> list[str]:
        """A part of a plan may begin at 2.1. Below that, a number that is lacking is an error, and not a root."""
        number = numbers.get(_key(line.cells.peek(own), own), "")
        if number.count(".") <= least_depth:
            return []
        above = number.rpartition(".")[0]
        return [by_number.get(above, above)]

    return number_above


def _give_parents(
    lines: Sequence[UnitLine],
    parents_of: _ParentsOf,
    by_key: Mapping[str, NewUnit],
    own: str,
    blamed: str,
    report: Report,
) -> None:
    for line in lines:
        for key in parents_of(line):
            if key not in by_key:
                column = own.removesuffix(".0")
                message = Message("no line of this table has the {column} {key}", column=column, key=quoted(key))
                report.error(Reason.UNKNOWN_REFERENCE, message, line.unit.at, blamed)
            elif by_key[key] is not line.unit:  # A root may name itself.
                line.unit.parents.append(by_key[key].identifier)
    for unit in parents_first([line.unit for line in lines])[1]:
        report.error(Reason.INVALID_VALUE, Message("following its parents leads back to this line"), unit.at, blamed)
        unit.parents.clear()


def _outline_numbers(codes: Collection[str]) -> dict[str, str]:
    """By each code. `2.` stands for 2, and so does `2.0` unless another line has that number."""
    numbers = {code: code.rstrip(".") for code in codes if code}
    taken = set(numbers.values())
    return {
        code: number if number.removesuffix(".0") in taken else number.removesuffix(".0")
        for code, number in numbers.items()
    }


def _nest(numbers: Collection[str]) -> bool:
    return any(number.rpartition(".")[0] in numbers for number in numbers)


def _is_outline(lines: Sequence[UnitLine], column: str) -> bool:
    return _nest(set(_outline_numbers({_key(line.cells.peek(column), column) for line in lines}).values()))


def _account_for_ids(lines: Sequence[UnitLine]) -> None:
    """Outline numbers are a plan's codes, and are kept. Other ids only make the tree, and are told if they say more."""
    are_codes = CODE not in lines[0].cells and _is_outline(lines, ID)
    for unit, cells in lines:
        if are_codes and cells.peek(ID):
            unit.metadata[CODE_FIELD] = [cells.take(ID)]
        elif _WITHOUT_MEANING.fullmatch(cells.peek(ID)):
            cells.take(ID)


def _looks_like_a_tree(lines: Sequence[UnitLine]) -> bool:
    """Its levels go down from one line to the next, or some codes begin with another."""
    levels = [line.unit.metadata.get("DescriptionLevel") for line in lines]
    depths = [_LEVELS.index(level) for level in levels if level in _LEVELS]
    if any(later > depths[0] for later in depths[1:]):
        return True
    for column in (ID, CODE, SHELF_MARK):
        codes = {line.cells.peek(column) for line in lines} - {""}
        if any(beginning in codes for code in codes for beginning in _beginnings(code)):
            return True
    return False


def _beginnings(code: str) -> Iterator[str]:
    """Up to each separator, and to each change between letters and digits: 12W3 begins with 12W, but not with 1."""
    for part in list(re.finditer(r"[0-9]+|[^\W\d_]+", code[:100]))[:-1]:
        yield code[: part.end()]
