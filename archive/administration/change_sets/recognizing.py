"""Telling from its content what a file holds, so that nobody has to say."""

import contextlib
import re
from collections.abc import Callable, Iterable
from enum import StrEnum

from archive.core.problems import Malformed
from archive.formats.files import zipped
from archive.formats.files.contract_tables import read_contract_records
from archive.formats.files.json_text import parse_json
from archive.formats.files.table import TITLE_LINES
from archive.formats.files.table_records import read_table_records
from archive.formats.files.text import decode_lines
from archive.formats.files.workbook import first_rows, is_workbook
from archive.formats.files.xml import root_tag
from archive.holdings.unit_tables.labelled_paths import Vocabulary, folded
from archive.referentials.catalogue import REFERENTIALS
from archive.referentials.declaration import Referential
from models.vocabulary import Collection, Row


class FileKind(StrEnum):
    RECORDS = "RECORDS"
    UNIT_TABLE = "UNIT_TABLE"
    CONFIGURATION = "CONFIGURATION"
    TRANSFER = "TRANSFER"
    ARCHIVE_PROFILE = "ARCHIVE_PROFILE"
    PROFILE_TABLE = "PROFILE_TABLE"
    UNKNOWN = "UNKNOWN"


_Guess = tuple[FileKind, Collection | None]
_UNKNOWN: _Guess = FileKind.UNKNOWN, None
_BY_ROOT: dict[str, _Guess] = {
    "ArchiveTransfer": (FileKind.TRANSFER, None),
    "grammar": (FileKind.ARCHIVE_PROFILE, None),
    "schema": (FileKind.ARCHIVE_PROFILE, None),
    "FFSignatureFile": (FileKind.RECORDS, Collection.FILE_FORMATS),
}
_OF_A_TREE = {folded(each) for each in ("ID", "ParentID", "Parent", "File", "ParentFile", "N°", "Niveau")}
_OF_A_PROFILE = (
    {folded(each) for each in ("Path", "Champ", "Field")},
    {folded(each) for each in ("Required", "Obligatoire", "Présence")},
)
_FILLED_IN = {"Identifier", "CreationDate", "ControlSchema", "VersionPronom", "CreatedDate"}
"""A stored record always has these, but a file need not give them."""
_MOST_RECORDS = 200


def recognize(file: Callable[[], bytes]) -> Row:
    """Its `Kind`; and for records, their `Collection` if only one fits best. A guess refuses nothing."""
    try:
        kind, collection = _guess(file())
    except Malformed:
        kind, collection = _UNKNOWN
    return {"Kind": kind, "Collection": collection}


def _guess(content: bytes) -> _Guess:
    if zipped.is_zip(content):
        with zipped.opened(content) as archive:
            names = archive.namelist()
        if is_workbook(names):
            return _of_table([cell for cell in cells if isinstance(cell, str)] for cells in first_rows(content))
        is_transfer = any(re.search(r"manifest[^/]*\.xml$", name, re.IGNORECASE) for name in names)
        return FileKind.TRANSFER if is_transfer else FileKind.CONFIGURATION, None
    if content.startswith((b"\x1f\x8b", b"BZh")) or content[257:262] == b"ustar":
        return FileKind.TRANSFER, None
    with contextlib.suppress(Malformed):
        return _BY_ROOT.get(root_tag(content).rpartition("}")[2], _UNKNOWN)
    try:
        text = decode_lines(content)
    except Malformed:
        text = content.decode("latin-1")  # Its header may still tell, and its import will say what is wrong.
    if text.lstrip()[:1] in ("[", "{"):
        return _of_json(parse_json(text))
    lines = text[:200_000].splitlines()[:TITLE_LINES]
    return _of_table([cell.strip(' "') for cell in line.split(separator)] for line in lines for separator in ",;\t|")


def _of_json(value: object) -> _Guess:
    records = value[:_MOST_RECORDS] if isinstance(value, list) else [value]
    keys = list({key for record in records if isinstance(record, dict) for key in record})
    return _best({(FileKind.RECORDS, each.collection): _fit(each, keys) for each in REFERENTIALS.values()})


def _of_table(lines: Iterable[list[str]]) -> _Guess:
    """By the first line that is a header."""
    tabled = [each for each in REFERENTIALS.values() if each.read_file in (read_table_records, read_contract_records)]
    vocabulary, otherwise = Vocabulary({}), _UNKNOWN
    for titles in lines:
        words = {folded(title[:100]) for title in titles[:1_000]}
        if all(words & each for each in _OF_A_PROFILE):
            return FileKind.PROFILE_TABLE, None
        fits: dict[_Guess, int] = {(FileKind.RECORDS, each.collection): _fit(each, titles) for each in tabled}
        fields = {vocabulary.name_of(re.sub(r"^Content\.|\.\d+$", "", title[:100])) for title in titles[:1_000]}
        if "Title" in fields and words & _OF_A_TREE:
            return FileKind.UNIT_TABLE, None
        if "Title" in fields:
            otherwise = FileKind.UNIT_TABLE, None  # A flat list of units, unless this line is only a caption.
        if max(fits.values()) > 1:
            return _best(fits, is_table=True)
    return otherwise


def _fit(referential: Referential, keys: list[str]) -> int:
    """How many of the keys are its fields; none if they lack one that it needs."""
    shape = referential.shape
    known = {name for key in keys if (name := shape.name_for(key))}
    return len(known) if known.issuperset(set(shape.required) - _FILLED_IN) else 0


def _best(fits: dict[_Guess, int], *, is_table: bool = False) -> _Guess:
    most = max(fits.values())
    best = [guess for guess, fit in fits.items() if fit == most]
    if is_table and (agencies := (FileKind.RECORDS, Collection.AGENCIES)) in best:
        return agencies  # An identifier, a name and a description fit contracts too, whose tables have a status.
    return _UNKNOWN if not most else best[0] if len(best) == 1 else (FileKind.RECORDS, None)
