"""Units as Resip reads them: it makes each line into SEDA's XML, element by element in the order of the columns."""

import re
from collections.abc import AsyncIterator, Sequence
from typing import NamedTuple

from archive.administration.exports.exporting import Export
from archive.administration.exports.plain_csv import formula_fault, plain_lines
from archive.administration.exports.refusals import Faults
from archive.core.runtime.jobs import in_thread
from archive.formats.files.table import cell_text
from archive.formats.seda.slots import Model, model_of
from archive.holdings.unit_tables.unit_table import unit_table
from models.storage.store import Store
from models.values.message import Message
from models.vocabulary import Query

# Resip wants `File` though no unit has one. It reads these in any case, and Excel takes a file that starts with
# `ID;P` for SYLK.
_TREE = ("Id", "ParentId", "File")
_FIRST_FIELD = 2
"""In the plain table, the fields follow the id and the parents."""
_SEPARATOR = ";"
_SEDA_VERSION = "2.2"
"""As Vitam extends it, it has the elements of every version."""
_READABLE_TITLE = re.compile(r"(?:Content|Management)(?:\.[A-Za-z_][\w-]*+(?:\.\d++)?)++", re.ASCII)
_STEP = re.compile(r"([^.]+)(?:\.(\d+)(?![^.]))?", re.ASCII)
_UNKNOWN_TO_RESIP = "Management.ClassificationRule.ClassificationAudience"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_AS_IN_XML = {
    # A unit's JSON has blocks where the XML has a text and an attribute: the end of a title, its new end, its cell.
    ".Masterdata.Value": (".Masterdata", "{}"),
    ".SignedObjectDigest.MessageDigest": (".SignedObjectDigest", "{}"),
    ".SignedObjectDigest.Algorithm": (".SignedObjectDigest.attr", 'algorithm="{}"'),
}


class _Column(NamedTuple):
    title: str
    source: int
    """Its place in the plain table."""
    template: str

    @property
    def is_readable(self) -> bool:
        return self.title != _UNKNOWN_TO_RESIP and bool(_READABLE_TITLE.fullmatch(self.title))


async def resip_table(store: Store, _: Export, where: Query) -> AsyncIterator[bytes]:
    """The refusal, if any, comes after the last part."""
    faults, plain = Faults("Resip"), unit_table(store, where)
    [titles] = await anext(plain)
    columns = [_column(str(titles[source]), source) for source in range(_FIRST_FIELD, len(titles))]
    columns.sort(key=lambda column: _place_in_seda(column.title))

    def lines(rows: Sequence[Sequence[object]]) -> bytes:
        return plain_lines((_cells(row, columns, faults) for row in rows), _SEPARATOR).encode()

    yield plain_lines([[*_TREE, *(column.title for column in columns)]], _SEPARATOR).encode()
    async for batch in plain:
        yield await in_thread(lines, batch)
    faults.refuse_if_any()


def _column(title: str, source: int) -> _Column:
    for ending, (new_ending, template) in _AS_IN_XML.items():
        if title.startswith("Content.Signature.") and title.endswith(ending):
            return _Column(title.removesuffix(ending) + new_ending, source, template)
    return _Column(title, source, "{}")


def _place_in_seda(title: str) -> tuple[bool, list[tuple[int, str, int, int]]]:
    """`Content` first. A rule and its dates share a rank in SEDA, so each rule's columns stay together."""
    block, _, path = title.partition(".")
    model: Model | None = model_of("management" if block == "Management" else "content", _SEDA_VERSION)
    place = []
    for name, number in _STEP.findall(path):
        if model and name in model.slots:
            # SEDA 2.3 has SigningInformation where the earlier versions have Signature.
            rank = model.rank_of("Signature" if name == "SigningInformation" else name)
            place.append((rank, "", int(number or 0), list(model.slots).index(name)))
        else:
            place.append((model.rank_of(name) if model else 0, name, int(number or 0), 0))
        model = model.of_child(name) if model else None
    return block != "Content", place


def _cells(row: Sequence[object], columns: list[_Column], faults: Faults) -> list[str]:
    unit, parents = str(row[0]), row[1]
    assert isinstance(parents, list)
    if len(parents) > 1:
        faults.add(unit, "ParentId", Message("it has {count} parents, and Resip keeps one", count=len(parents)))
    if cause := _text_fault(unit):
        faults.add(unit, "Id", cause)
    cells = [unit, parents[0] if parents else "", ""]
    for column in columns:
        text = cell_text(row[column.source])
        if text and (cause := _text_fault(text) if column.is_readable else Message("Resip has no column for it")):
            faults.add(unit, column.title, cause)
        cells.append(text and column.template.format(text))
    return cells


def _text_fault(text: str) -> Message | None:
    return Message("it holds a character that XML cannot") if _NOT_IN_XML.search(text) else formula_fault(text)
