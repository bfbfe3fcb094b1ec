"""Records from a table, whichever way it was saved."""

from collections.abc import Iterator

from referentials.declaration import RawRecord
from referentials.files.csv_lines import read_csv_lines
from referentials.files.table import read_rows
from referentials.files.text import decode_lines
from referentials.files.workbook import read_workbook_lines
from referentials.files.zipped import is_zip
from referentials.problems import Report
from referentials.validation.shape import Shape


def read_table_records(content: bytes, shape: Shape, report: Report) -> Iterator[RawRecord]:
    lines = read_workbook_lines(content, shape) if is_zip(content) else read_csv_lines(decode_lines(content), shape)
    return read_rows(lines, shape, report)
