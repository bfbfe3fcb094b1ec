"""The columns of a table of units: from a title, as Resip or an archivist writes it, to a place in a unit's JSON."""

import functools
import itertools
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from pydantic import Field

from archive.core.problems import Place, Report
from archive.formats.seda.management_rules import CATEGORIES
from archive.formats.seda.unit_shape import EXTERNAL, UNIT, Part
from archive.formats.shapes.shape import Shape
from archive.holdings.unit_tables.labelled_paths import Vocabulary, folded, home_of
from archive.holdings.unit_tables.table_headers import ATTRIBUTES as ATTRIBUTES
from archive.holdings.unit_tables.table_headers import CODE_FIELD, Named, retitled
from models.archive_unit import MANAGEMENT, PROFILE
from models.base_document import Block
from models.operation import Reason
from models.values.message import Message, quoted
from models.values.term_labels import LABELS

ID, PARENT_ID, FILE, PARENT_FILE, OBJECT_FILES = "ID", "ParentID", "File", "ParentFile", "ObjectFiles"
SHELF_MARK = "ArchivalAgencyArchiveUnitIdentifier.0"
"""The name of the column `Cote`, by which a table that has no ids may name its parents."""
ALGORITHM = "Algorithm"
"""That of a signature's digest. Resip has it in the column of the digest's attributes."""
IN_LANGUAGES = ("Title", "Description")
"""These may be repeated, with a language in the column of their attributes."""

_OF_THE_TREE = {
    ID: ("Identifiant", "Identifier", "Numéro", "Number", "N°", "legacyId"),
    PARENT_ID: (
        *("Parent", "ID du parent", "ID parent", "Identifiant du parent", "Identifiant parent", "Numéro du parent"),
        *("Parent identifier", "Placée sous", "Lies under", "Cote parente", "Cote du parent"),
        *("Code parent", "Code du parent", "N° parent", "N° du parent"),
    ),
    FILE: ("Chemin", "Path", "Fichier"),
    PARENT_FILE: ("Fichier parent",),
    OBJECT_FILES: (),
}
_TREE_COLUMNS = {folded(title): name for name, others in _OF_THE_TREE.items() for title in (name, *others)}
_OTHER_TITLES = {
    **dict.fromkeys(map(folded, ("Niveau", "Level", "levelOfDescription")), "DescriptionLevel"),
    folded("scopeAndContent"): "Description",
}
"""Those in camel case are AtoM's."""
_OF_RULES = ("management", MANAGEMENT)
_PREFIXES = ("content", *_OF_RULES)
_RUNNING_TEXT = ("TextContent", "CustodialHistoryItem")
"""These may be repeated, but a bar in their cell is part of the text."""
_WITHOUT_ONE_HOME = ("Rule", "Rules", "Inheritance", "PreventInheritance", "PreventRulesId")
"""Every category has these, so a title must say which."""
_MAIN_MEMBERS = ("Rule", "FullName", "KeywordContent", "CustodialHistoryItem", "Identifier", "MessageDigest", "Value")
"""A title that names a block, such as `Auteur`, stands for the first of these that the block has."""
_LONGEST_TITLE = 300
_MOST_STEPS = 20

Path = tuple[str | int, ...]


class _Step(NamedTuple):
    name: str
    rank: int | None = None


class Column(NamedTuple):
    path: Path
    part: Part
    is_list: bool = False
    """Whether a cell may hold several values between bars: the field repeats, and the title gives no rank."""


class _Usual(Block):
    """The columns that the message for a missing header names."""

    id: str | None = Field(None, alias="ID")
    parent_id: str | None = Field(None, alias="ParentID")
    title: str
    description_level: str | None = None


class UnitColumns(Shape):
    """Tells `files/table.py` the name of each column, and remembers where its values go."""

    def __init__(self, short_names: Mapping[str, str | None]) -> None:
        """`short_names` has each term of the ontology."""
        super().__init__(_Usual)
        self.in_every_header = ("Title",)
        self._vocabulary = Vocabulary(short_names)
        self.by_name: dict[str, Column] = {}

    def retitled(self, titles: list[str]) -> list[str]:
        named = (self.column(title) for title in titles if len(title) <= _LONGEST_TITLE)
        return retitled(titles, has_codes=any(column and column.path[0] == CODE_FIELD for column in named))

    def name_for(self, key: str) -> str | None:
        if isinstance(key, Named):
            return str(key)
        if len(key) > _LONGEST_TITLE:
            return None
        if of_the_tree := _TREE_COLUMNS.get(folded(key)):
            return of_the_tree
        if (column := self.column(key)) is None:
            return None
        name = ".".join(map(str, column.path))
        name = name.removesuffix(".0") if column.path[0] in IN_LANGUAGES else name
        self.by_name[name] = column
        return name

    def ignore(self, key: str, report: Report, at: Place, prefix: str = "") -> None:
        if key.lower().endswith(f".{ATTRIBUTES}"):
            message = Message(
                "a unit keeps no attribute but the language of a title or a description, so it is ignored"
            )
        elif fault := self._misspelt_rule(key[:_LONGEST_TITLE]):
            report.error(Reason.INVALID_VALUE, fault, at, key)
            return
        else:
            message = Message("unknown field, ignored{hint}", hint=self._vocabulary.hint(key.rpartition(".")[2]))
        report.warn(Reason.IGNORED_INPUT, message, at, key)

    def _misspelt_rule(self, title: str) -> Message | None:
        """To go on without such a column could destroy a unit, or open it, too soon."""
        steps = [step for step in _words_of(title) if not step.isdecimal()] or [""]
        is_under_management = steps[0].lower() in _OF_RULES
        steps = steps[is_under_management:] or steps
        if not is_under_management and self._vocabulary.nearest(steps[0]) not in (*CATEGORIES, "FinalAction"):
            return None
        unknown = next((step for step in steps if not self._vocabulary.name_of(step)), steps[-1])
        return Message(
            "a unit's rules have no such field as {name}; mend the title, or remove the column{hint}",
            name=quoted(unknown),
            hint=self._vocabulary.hint(unknown) if self._vocabulary.nearest(unknown) not in (None, unknown) else "",
        )

    def warn_of_new_names(self, names: Iterable[str], report: Report) -> None:
        """`Content.Titel` is stored under that name, which is seldom what was meant."""
        for name in names:
            if (column := self.by_name.get(name)) and column.part is EXTERNAL:
                last = next(step for step in reversed(column.path) if isinstance(step, str))
                if not self._vocabulary.has_term(last):
                    message = Message(
                        "neither SEDA nor the ontology has the name {name}, so it is stored as a new field{hint}",
                        name=quoted(last),
                        hint=self._vocabulary.hint(last),
                    )
                    report.warn(Reason.UNKNOWN_REFERENCE, message, field=name)

    def column(self, title: str) -> Column | None:
        first, *rest = words = _words_of(title)
        is_exact = first.lower() in _PREFIXES and bool(rest)
        if (steps := _ranked(rest if is_exact else words)) is None:
            return None
        if not is_exact and (steps := self._from_the_top(steps)) is None:
            return None
        is_in_a_language = steps[0].name.lower() in (name.lower() for name in IN_LANGUAGES)
        column = _in_a_language(steps) if is_in_a_language else _walked(steps)
        is_misplaced = first.lower() in _OF_RULES and column and column.path[0] not in (MANAGEMENT, PROFILE)
        return None if is_misplaced else column

    def _from_the_top(self, steps: list[_Step]) -> list[_Step] | None:
        """With SEDA's names for labels, and with the blocks that lie above the first."""
        if len(steps) == 1 and (of_a_rule := _titles_of_rule_fields().get(folded(steps[0].name))):
            return [_Step(of_a_rule[0]), _Step(of_a_rule[1], steps[0].rank)]
        first = _OTHER_TITLES.get(folded(steps[0].name)) or self._vocabulary.name_of(steps[0].name)
        if first is None or first in _WITHOUT_ONE_HOME:
            return None
        above = ("AppraisalRule",) if first == "FinalAction" else home_of(first)[:-1]
        rest = [step._replace(name=self._vocabulary.name_of(step.name) or step.name) for step in steps[1:]]
        return [*(_Step(name) for name in above if name != MANAGEMENT), _Step(first, steps[0].rank), *rest]


@functools.cache
def _titles_of_rule_fields() -> dict[str, tuple[str, str]]:
    """`Date de début de la DUA`, `Access rule start date`..."""
    titles: dict[str, tuple[str, str]] = {}
    for category, field in itertools.product(CATEGORIES, ("StartDate", "FinalAction", "PreventInheritance")):
        for of_category, of_field in itertools.product(LABELS[category].every, LABELS[field].every):
            ways = [f"{of_field} {link} {of_category}" for link in ("", "de la", "du", "de", "of the")]
            titles |= dict.fromkeys(map(folded, (*ways, f"{of_category} {of_field}")), (category, field))
    return titles


def _words_of(title: str) -> list[str]:
    return [each.strip(" *\u00a0") for each in re.split(r"[.›>]", title)]


def _ranked(words: list[str]) -> list[_Step] | None:
    """A number is the rank of the name before it."""
    steps: list[_Step] = []
    for word in words:
        if not re.fullmatch(r"[0-9]{1,6}", word):
            steps.append(_Step(word))
        elif steps and steps[-1].rank is None:
            steps[-1] = steps[-1]._replace(rank=int(word))
        else:
            return None
    return steps if all(words) and len(steps) <= _MOST_STEPS else None


def _in_a_language(steps: list[_Step]) -> Column | None:
    (name, rank), *rest = steps
    if [step.name.lower() for step in rest] not in ([], [ATTRIBUTES]):
        return None
    text = name.capitalize(), rank or 0
    return Column((*text, ATTRIBUTES) if rest else text, Part())


def _member(part: Part, name: str) -> str | None:
    """By its name in JSON or in SEDA, in any case."""
    wanted = name.lower()
    found = (key for key, each in (part.members or {}).items() if wanted in (key.lower(), each.element.lower()))
    return name if name in (part.members or {}) else next(found, None)


def _way_to(part: Part, step: _Step) -> list[_Step]:
    """The JSON has blocks that SEDA lacks: `#management`, and a category's `Rules` and `Inheritance`."""
    if own := _member(part, step.name):
        return [step._replace(name=own)]
    for name in (MANAGEMENT, "Rules", "Inheritance"):
        block = (part.members or {}).get(name)
        if block and (inner := _member(block, step.name)):
            return [_Step(name, step.rank), _Step(inner)] if block.is_array else [_Step(name), _Step(inner, step.rank)]
    return []


def _walked(steps: list[_Step]) -> Column | None:
    path: list[str | int] = []
    part, last, waiting = UNIT, steps[-1], list(steps)
    while waiting:
        step = waiting.pop(0)
        if step.name.lower() == ATTRIBUTES and ALGORITHM in (part.members or {}):
            step = _Step(ALGORITHM)
        way = _way_to(part, step)
        is_open = part is EXTERNAL or (part.members is not None and MANAGEMENT not in path)
        if not way and (not is_open or step.name.lower() == ATTRIBUTES or step.name[0] in "#_"):
            return None
        for last in way or [step]:
            part = (part.members or {}).get(last.name, EXTERNAL)
            if last.rank and not part.is_array:
                return None
            path += [last.name, last.rank or 0] if part.is_array else [last.name]
        if not waiting and part.members is not None:
            if not (main := next((name for name in _MAIN_MEMBERS if _way_to(part, _Step(name))), None)):
                return None
            waiting.append(_Step(main))
    return Column(tuple(path), part, part.is_array and last.rank is None and last.name not in _RUNNING_TEXT)
