"""From the cells of one row of a table to a unit's metadata."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from archive.core.problems import Place, Report
from archive.formats.files.table import items_in
from archive.formats.shapes.dates import read_timestamp
from archive.formats.shapes.shape import FAULTY
from archive.formats.shapes.values import is_absent, read_boolean, trimmed
from archive.holdings.unit_tables.labelled_paths import folded
from archive.holdings.unit_tables.table_columns import ATTRIBUTES, IN_LANGUAGES, Column, Path
from models.archive_unit import Metadata
from models.ontology import TermType
from models.operation import Reason
from models.values.message import Message, message_of
from models.vocabulary import Row

_OTHER_WORDS = {
    "Keep": "Conserver/Conservation/C",
    "Destroy": "Détruire/Destruction/Éliminer/Élimination/D",
    "Subfonds": "Sous-fonds",
    "Class": "Classe",
    "Series": "Série",
    "Subseries": "Sous-série",
    "RecordGrp": "Groupe de documents/Record group",
    "SubGrp": "Sous-groupe de documents/Subgroup",
    "File": "Dossier",
    "Item": "Pièce",
    "OtherLevel": "Autre niveau",
}
"""For the values of SEDA's lists."""
_VALUES_BY_WORD = {folded(word): value for value, words in _OTHER_WORDS.items() for word in words.split("/")}
_DAY_FIRST = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d")
_DAY_OF_A_YEAR: dict[Path, str] = {("StartDate",): "01-01", ("EndDate",): "12-31"}
"""A finding aid gives a unit's dates as years. A rule's start is never guessed."""
_LANGUAGE = re.compile(r"""xml:lang\s*=\s*["']?([\w-]+)""")


def type_of(column: Column, term_types: Mapping[str, str]) -> str | None:
    name = next(step for step in reversed(column.path) if isinstance(step, str))
    return term_types.get(name) or column.part.term_type


def metadata_of(
    cells: Mapping[str, Any], columns: Mapping[str, Column], term_types: Mapping[str, str], report: Report, at: Place
) -> Row:
    """A value that cannot be made to suit its field stays as it is, for the checks of a unit to tell."""
    found: dict[Any, Any] = {}
    texts: dict[Path, str] = {}
    for name, cell in cells.items():
        if (column := columns.get(name)) is None or cell is FAULTY or is_absent(cell):
            continue
        if column.path[0] in IN_LANGUAGES:
            texts[column.path] = trimmed(cell)
            continue
        try:
            for rank, text in enumerate((items_in(cell) or ()) if column.is_list else [cell]):
                value = _value(trimmed(text), column, type_of(column, term_types))
                _put(found, (*column.path[:-1], rank) if column.is_list else column.path, value)
        except ValueError as error:
            report.error(Reason.INVALID_VALUE, message_of(error), at, name)
    in_languages: dict[Any, Any] = {}
    for path, text in sorted((path, text) for path, text in texts.items() if path[-1] != ATTRIBUTES):
        language = _LANGUAGE.search(texts.get((*path, ATTRIBUTES), ""))
        try:
            _put(in_languages, (f"{path[0]}_", language[1]) if language else path[:1], text)
        except ValueError as error:
            report.error(Reason.INVALID_VALUE, message_of(error), at, str(path[0]))
    metadata: Metadata = _with_lists(in_languages | found)
    return metadata


def value_meant(text: str, choices: Iterable[str]) -> str:
    """The value of one of SEDA's lists that a cell stands for, in any case or in French. Else the cell itself."""
    by_word = {folded(each): each for each in choices}
    return by_word.get(folded(text)) or _VALUES_BY_WORD.get(folded(text), text)


def _value(text: str, column: Column, term_type: str | None) -> object:
    if choices := column.part.values:
        return value_meant(text, choices)
    if term_type == TermType.BOOLEAN:
        return read_boolean(text)
    if column.path in _DAY_OF_A_YEAR and re.fullmatch("[0-9]{4}", text):
        return f"{text}-{_DAY_OF_A_YEAR[column.path]}"
    if term_type == TermType.DATE and _DAY_FIRST.match(text):
        return read_timestamp(text)[:19].removesuffix("T00:00:00")
    return text.replace(",", ".") if term_type == TermType.DOUBLE else text


def _put(block: dict[Any, Any], path: Path, value: object) -> None:
    """Lists are dicts by rank for now. Raises ValueError if the place is taken."""
    holder: Any = block
    for step in path[:-1]:
        holder = holder.setdefault(step, {}) if isinstance(holder, dict) else None
    if not isinstance(holder, dict) or path[-1] in holder:
        raise ValueError(Message("given twice, with two values; keep one"))
    holder[path[-1]] = value


def _with_lists(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    if value and all(isinstance(key, int) for key in value):
        return [_with_lists(value[rank]) for rank in sorted(value)]
    return {name: _with_lists(each) for name, each in value.items()}
