"""Vitam's JSON import files: a list of records, or one alone."""

from collections.abc import Iterator

from archive.core import limits
from archive.core.problems import Malformed, Place, Report
from archive.formats.files.json_text import items, without_trailing_commas
from archive.formats.files.text import decode_lines
from archive.formats.shapes.shape import RawRecord, Shape
from models.operation import Reason
from models.values.message import Message, quoted


def read_json_records(content: bytes, shape: Shape, report: Report) -> Iterator[RawRecord]:
    text = without_trailing_commas(decode_lines(content))
    if not text.strip():
        return
    if not text.lstrip().startswith(("[", "{")):
        raise Malformed(
            Message(
                "a JSON file is expected, which starts with [ or {{, not with {text}", text=quoted(text.lstrip()[:20])
            ),
            1,
        )
    line, counted = 1, 0
    for index, (value, start, end) in enumerate(items(text)):
        line, counted = line + text.count("\n", counted, start), start
        at = Place(index, line, source=(text, start, end))
        if isinstance(value, dict):
            yield at, value
        else:
            report.error(
                Reason.MALFORMED_FILE,
                Message("a record is a block between braces, not {value}", value=quoted(value)),
                at,
            )
            if index >= limits.PROBLEMS:
                return
