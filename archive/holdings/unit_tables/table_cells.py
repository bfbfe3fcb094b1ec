"""From the cells of one row of a table to a unit's metadata."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from archive.core.problems import Place, Report
from archive.formats.files.table import items_in
from archive.formats.files.table_row import TableRow
from archive.formats.seda.unit_shape import EXTERNAL
from archive.formats.shapes.dates import read_timestamp
from archive.formats.shapes.values import read_boolean, trimmed
from archive.holdings.unit_tables.labelled_paths import folded
from archive.holdings.unit_tables.table_columns import ALGORITHM, ATTRIBUTES, IN_LANGUAGES, Column, Path
from models.archive_unit import Metadata
from models.ontology import TermType
from models.operation import Reason
from models.values.message import Message, message_of, quoted
from models.vocabulary import Row

_OTHER_WORDS = {
    "Keep": "Conserver/Conservation/C/Verser/Versement/V",
    "Destroy": "Détruire/Destruction/Éliminer/Élimination/D/E",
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
_SORTING = {folded(word) for word in ("T", "Tri", "Trier", "Échantillonnage")}
_DAY_FIRST = re.compile(r"\d\d?[-/.]\d\d?[-/.](\d{2,})")
_TIME_AFTER_A_SPACE = re.compile(r"(\d{4}-\d\d-\d\d) +(\d\d?):(\d\d)(:\d\d)?(\S*)")
_WHOLE_NUMBER = re.compile(r"(-?[0-9]+)[.,]0{1,2}")
"""With three zeros, the sign may part the thousands."""
_ALGORITHM = re.compile(r"""algorithm\s*=\s*["']?([\w-]+)["']?""")
_DAY_OF_A_YEAR: dict[Path, str] = {("StartDate",): "01-01", ("EndDate",): "12-31"}
"""A finding aid gives a unit's dates as years. A rule's start is never guessed."""
_LANGUAGE = re.compile(r"""xml:lang\s*=\s*["']?([\w-]+)["']?""")


def type_of(column: Column, term_types: Mapping[str, str]) -> str | None:
    name = next(step for step in reversed(column.path) if isinstance(step, str))
    return term_types.get(name) or column.part.term_type


def metadata_of(
    cells: Mapping[str, Any], columns: Mapping[str, Column], term_types: Mapping[str, str], report: Report, at: Place
) -> Row:
    """A value that cannot be made to suit its field stays as it is, for the checks of a unit to tell."""
    row = cells if isinstance(cells, TableRow) else TableRow(cells)
    found: dict[Any, Any] = {}
    in_languages: dict[Path, str] = {}
    for name in row:
        if (column := columns.get(name)) is None or not row.peek(name):
            continue
        if column.path[0] in IN_LANGUAGES:
            in_languages[column.path] = name
            continue
        term_type = type_of(column, term_types)
        try:
            for rank, text in enumerate(_items(row.take(name), column, term_type)):
                value = _value(trimmed(text), column, term_type)
                _put(found, (*column.path[:-1], rank) if column.is_list else column.path, value)
        except ValueError as error:
            report.error(Reason.INVALID_VALUE, message_of(error), at, name)
    metadata: Metadata = _with_lists(_texts_by_language(row, in_languages, report, at) | found)
    return metadata


def _texts_by_language(row: TableRow, names: Mapping[Path, str], report: Report, at: Place) -> dict[Any, Any]:
    """Titles and descriptions. `names` has the column of each, and that of its attributes."""
    found: dict[Any, Any] = {}
    for path, name in sorted(each for each in names.items() if each[0][-1] != ATTRIBUTES):
        of_attributes = names.get((*path, ATTRIBUTES), "")
        language = _LANGUAGE.search(attributes := row.peek(of_attributes))
        if language and language[0] == attributes:
            row.take(of_attributes)
        try:
            _put(found, (f"{path[0]}_", language[1]) if language else path[:1], row.take(name))
        except ValueError as error:
            report.error(Reason.INVALID_VALUE, message_of(error), at, str(path[0]))
    return found


def _items(cell: str, column: Column, term_type: str | None) -> list[str]:
    """In a text field of the user's own, a bar between spaces is punctuation."""
    is_running_text = column.part is EXTERNAL and term_type in (None, TermType.TEXT) and " | " in cell
    return items_in(cell) or [] if column.is_list and not is_running_text else [cell]


def value_meant(text: str, choices: Iterable[str]) -> str:
    """The value of one of SEDA's lists that a cell stands for, in any case or in French. Else the cell itself."""
    by_word = {folded(each): each for each in choices}
    meant = _VALUES_BY_WORD.get(folded(text), text)
    return by_word.get(folded(text)) or by_word.get(folded(meant), text)


def _value(text: str, column: Column, term_type: str | None) -> object:
    if column.path[-1] == "FinalAction" and folded(text) in _SORTING:
        raise ValueError(
            Message(
                "{text} stands for sorting, and SEDA has no such final action; write Keep, and give Destroy to the "
                "units that are left out once they are sorted",
                text=quoted(text),
            )
        )
    if choices := column.part.values:
        return value_meant(text, choices)
    if column.path[-1] == ALGORITHM and (attribute := _ALGORITHM.fullmatch(text)):
        return attribute[1]
    if column.path in _DAY_OF_A_YEAR and re.fullmatch("[0-9]{4}", text):
        return f"{text}-{_DAY_OF_A_YEAR[column.path]}"
    match term_type:
        case TermType.BOOLEAN:
            return read_boolean(text)
        case TermType.DATE:
            return _date(text)
        case TermType.LONG if whole := _WHOLE_NUMBER.fullmatch(text):
            return whole[1]
        case TermType.DOUBLE:
            return text.replace(",", ".")
    return text


def _date(text: str) -> str:
    if found := _TIME_AFTER_A_SPACE.fullmatch(text):
        day, hour, minute, second, zone = found.groups()
        return f"{day}T{hour:0>2}:{minute}{second or ':00'}{zone}".removesuffix("T00:00:00")
    if not (found := _DAY_FIRST.match(text)):
        return text
    if len(found[1]) == 2:
        raise ValueError(Message("{text} does not say its century; write the year with four digits", text=quoted(text)))
    return read_timestamp(text)[:19].removesuffix("T00:00:00")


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
