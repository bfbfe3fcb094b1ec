"""Tables, from CSV or a workbook: finding the header, and making a record of each row below it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from archive.core.problems import Malformed, Place, Report
from archive.formats.files.formulas import unescape
from archive.formats.shapes.shape import FAULTY, RawRecord, Shape, spelling
from archive.formats.shapes.values import is_absent
from models.operation import Reason
from models.values.message import Message, quoted, together

TITLE_LINES = 50
"""How far down the header is looked for."""
_COLUMNS_NAMED = 3


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no text to trust."""

    cause: Message
    date: str | None = None
    """For a cell that holds a date, that date: it can be trusted in a column of dates."""


Cells = list[str] | list[str | Unreadable]
Line = tuple[int, Cells]


def known_columns(cells: Cells, shape: Shape) -> set[str]:
    return {name for title in titles_in(cells, shape) if (name := shape.name_for(title))}


def titles_in(header: Cells, shape: Shape) -> list[str]:
    """Empty for a cell that holds no text."""
    return shape.retitled([cell if isinstance(cell, str) else "" for cell in header])


def is_header(cells: Cells, shape: Shape) -> bool:
    known = known_columns(cells, shape)
    return len(known) >= min(2, len(shape.required)) and known.issuperset(shape.in_every_header)


def no_header(shape: Shape) -> Malformed:
    first = together(Message('"{column}"', column=name) for name in list(shape.fields)[:_COLUMNS_NAMED])
    return Malformed(Message("no header was found; a line must name the columns, such as {first}", first=first), 1)


def read_rows(lines: Iterable[Line], shape: Shape, report: Report) -> Iterator[RawRecord]:
    rows = ((number, cells) for number, cells in lines if not all(map(is_absent, cells)))
    above: list[Line] = []
    for header_line, header in rows:
        if is_header(header, shape) or len(above) > TITLE_LINES:
            break
        above.append((header_line, header))
    else:
        if not above:
            return
        raise no_header(shape)
    if not is_header(header, shape):
        raise no_header(shape)
    columns = _columns(header, header_line, shape, report)
    width = max(rank for rank, title in enumerate(header, 1) if not is_absent(title))
    for number, cells in above:
        _report_above(cells, columns, shape, report, Place(line=number))
    titles = [spelling(title) if isinstance(title, str) else "" for title in header]
    lists = {name for name, field in shape.fields.items() if field.is_list} - shape.blocks
    for index, (number, cells) in enumerate(rows):
        at = Place(index, number)
        if stray := _stray_cell(cells, header):
            message = Message(
                "{stray} is under no column title; a cell that holds the separator needs double quotes",
                stray=quoted(stray),
            )
            report.error(Reason.MALFORMED_FILE, message, at)
        elif len(cells) < width:
            report.error(
                Reason.MALFORMED_FILE,
                Message("{count} of the {width} cells are there; one is missing", count=len(cells), width=width),
                at,
            )
        elif isinstance(cells[0], str) and spelling(cells[0]) == titles[0] and _repeats(cells, titles):
            report.warn(Reason.IGNORED_INPUT, Message("this line repeats the header, so it is not read"), at)
        else:
            yield (
                at,
                {name: _value(cells[rank], name in lists, shape, report, at, name) for rank, name in columns.items()},
            )


def _report_above(cells: Cells, columns: dict[int, str], shape: Shape, report: Report, at: Place) -> None:
    """Most often it is a title. But a sheet that was sorted with its header has records up there."""
    filled = {name: cells[rank] for rank, name in columns.items() if rank < len(cells) and not is_absent(cells[rank])}
    has_a_records_cells = len(cells) > max(columns) and len(filled) >= 2 and filled.keys() >= set(shape.required)
    if has_a_records_cells and " " not in str(filled[shape.required[0]]).strip():
        message = Message("this looks like a record, but it is above the header; move or remove it")
        report.error(Reason.MALFORMED_FILE, message, at)
    else:
        report.warn(Reason.IGNORED_INPUT, Message("this line is above the header, so it is not read"), at)


def _stray_cell(cells: Cells, header: Cells) -> str | None:
    for rank, cell in enumerate(cells):
        if (rank >= len(header) or is_absent(header[rank])) and not is_absent(cell):
            return cell if isinstance(cell, str) else cell.cause
    return None


def _repeats(cells: Cells, titles: list[str]) -> bool:
    return all(isinstance(cell, str) and spelling(cell) == title for cell, title in zip(cells, titles, strict=False))


def _columns(header: Cells, line: int, shape: Shape, report: Report) -> dict[int, str]:
    columns: dict[int, str] = {}
    titles = titles_in(header, shape)
    spelt_out = {shape.name_for(title) for title in titles if shape.is_a_name(title)}
    for rank, title in enumerate(titles):
        if isinstance(cell := header[rank], Unreadable):
            message = Message(
                "the title of column {rank} cannot be read, so that column is ignored: {cause}",
                rank=rank + 1,
                cause=cell.cause,
            )
            report.warn(Reason.IGNORED_INPUT, message, Place(line=line))
        if is_absent(title):
            continue
        name = shape.name_for(title)
        if name in spelt_out and not shape.is_a_name(title):
            name = None  # A column of the user's own, whose title happens to be a label.
        if name is None:
            shape.ignore(title.strip(), report, Place(line=line))
            if shape.is_the_tenant(title):
                columns[rank] = spelling(title)  # For `of_one_tenant`, which takes it out of each record.
        elif name in columns.values():
            raise Malformed(Message("two columns are titled {name}; keep one", name=name), line)
        else:
            columns[rank] = name
    if missing := [name for name in shape.required if name not in columns.values()]:
        raise Malformed(Message("the header lacks the column {missing}", missing=together(missing)), line)
    return columns


def _value(cell: str | Unreadable, is_list: bool, shape: Shape, report: Report, at: Place, name: str) -> object:
    if isinstance(cell, str):
        if not is_list:
            return shape.value_for(name, unescape(cell))
        return [shape.value_for(name, item) for item in items_in(unescape(cell)) or ()] or None
    if cell.date and shape.holds_dates(name):
        return cell.date
    report.error(Reason.INVALID_VALUE, cell.cause, at, name)
    return FAULTY


def items_in(cell: str) -> list[str] | None:
    """Those of a list, which are between bars."""
    return [item.replace("\\|", "|") for item in re.split(r"(?<!\\)\|", cell) if not is_absent(item)] or None


def cell_text(value: object) -> str:
    """A list is joined by bars. One inside an item gets a backslash."""
    if isinstance(value, list):
        return "|".join(item.replace("|", "\\|") + " " * item.endswith("\\") for item in value)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
