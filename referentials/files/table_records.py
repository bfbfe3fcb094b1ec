"""Records from a table, whichever way it was saved."""

import re
from collections.abc import Iterator

from referentials.files.csv_lines import read_csv_lines
from referentials.files.json_records import read_json_records
from referentials.files.table import read_rows
from referentials.files.text import decode_lines
from referentials.files.workbook import read_workbook_lines
from referentials.files.zipped import is_zip
from referentials.problems import Report
from referentials.shapes.shape import RawRecord, Shape

_JSON = re.compile(r'\s*(\[\s*[{\]]|\{\s*")')


def read_table_records(content: bytes, shape: Shape, report: Report) -> Iterator[RawRecord]:
    """The JSON that an export can give is read too."""
    if is_zip(content):
        return read_rows(read_workbook_lines(content, shape), shape, report)
    text = decode_lines(content)
    return (
        read_json_records(content, shape, report)
        if _JSON.match(text)
        else read_rows(read_csv_lines(text, shape), shape, report)
    )
