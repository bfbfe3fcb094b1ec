"""CSV as spreadsheets save it."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator

from archive.core import limits
from archive.core.problems import Malformed
from archive.core.runtime.jobs import stoppable
from archive.formats.files.formulas import escape
from archive.formats.files.table import TITLE_LINES, Line, cell_text, known_columns
from archive.formats.shapes.shape import Shape
from models.values.message import Message

csv.field_size_limit(limits.FILE_BYTES)

_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=([^\w\n" ])"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_SPACE_AFTER_QUOTE = r'(?m)(^|{0}) *+("(?:[^"]++|"")*+") *+(?={0}|$)'


def read_csv_lines(text: str, shape: Shape) -> Iterator[Line]:
    if declared := _SEPARATOR_LINE.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text, shape)
    if '" ' in text:
        text = re.sub(_SPACE_AFTER_QUOTE.format(re.escape(separator)), r"\1\2", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    start = 1
    try:
        for cells in stoppable(reader):
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        raise Malformed(
            Message('a double quote is not closed, or text follows it; inside quotes, write "" for "'), start
        ) from None


def _separator(text: str, shape: Shape) -> str:
    """The one that splits some early line into the most column titles."""
    lines = [
        line[:10_000] for line in itertools.islice(filter(str.strip, io.StringIO(text[:1_000_000])), 4 * TITLE_LINES)
    ]

    def titles(separator: str) -> int:
        split = ([cell.strip(' \n"') for cell in line.split(separator)] for line in lines)
        return max((len(known_columns(cells, shape)) for cells in split), default=0)

    return max(_SEPARATORS, key=titles)


def write_csv_lines(rows: Iterable[Iterable[object]], separator: str = ",") -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([escape(cell_text(cell)) for cell in row] for row in rows)
    written = text.getvalue()
    if written.startswith("ID"):  # Excel takes such a file for SYLK, unless that cell is in quotes.
        written = re.sub(rf"[^{re.escape(separator)}\r]+", r'"\g<0>"', written, count=1)
    return written.encode()
