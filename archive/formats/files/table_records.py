"""Records from a table, whichever way it was saved."""

import re
from collections.abc import Iterator

from archive.core.problems import Report
from archive.formats.files.csv_lines import read_csv_lines
from archive.formats.files.json_records import read_json_records
from archive.formats.files.table import read_rows
from archive.formats.files.text import decode_lines
from archive.formats.files.workbook import read_workbook_lines
from archive.formats.files.zipped import is_zip
from archive.formats.shapes.shape import RawRecord, Shape

_JSON = re.compile(r'\s*(\[\s*[{\]]|\{\s*")')


def read_table_records(content: bytes, shape: Shape, report: Report) -> Iterator[RawRecord]:
    """The JSON that an export can give is read too."""
    if is_zip(content):
        return read_rows(read_workbook_lines(content, shape, report=report), shape, report)
    text = decode_lines(content)
    return (
        read_json_records(content, shape, report)
        if _JSON.match(text)
        else read_rows(read_csv_lines(text, shape), shape, report)
    )
