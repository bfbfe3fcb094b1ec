"""Reading a record against its document class: known keys, types, enums, defaults and required fields."""

import copy
import functools
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import orjson
from pydantic import AliasChoices, BaseModel
from pydantic.fields import FieldInfo

from archive.core.languages.labels import labels_of
from archive.core.problems import Place, Report
from archive.formats.shapes import values
from archive.formats.shapes.dates import read_timestamp
from archive.formats.shapes.field_hints import field_hint
from models.archive_unit_profile import SchemaText
from models.file_rule import UNLIMITED, Duration
from models.operation import Reason
from models.values.defaults import defaults_of
from models.values.message import Message, message_of, quoted
from models.values.words import words
from models.vocabulary import TENANT, Key, Row, Timestamp

RawRecord = tuple[Place, Mapping[str, Any]]

_READERS: dict[Any, Callable[[Any], Any]] = {
    str: values.read_text,
    bool: values.read_boolean,
    int: values.read_whole_number,
    Key: values.read_key,
    Timestamp: read_timestamp,
    Duration: values.read_duration,
    SchemaText: values.read_schema_text,
}

TENANT_TITLES = (TENANT, "#tenant")
"""What Vitam's database, and its API, call the tenant of a record."""

FAULTY: Any = object()
"""Stands for a value whose fault was reported, so that it is not also reported as missing."""


def spelling(key: str) -> str:
    """What is left of a key or a column's title once case, spaces and the star of a required one are set aside."""
    return "".join(values.trimmed(key).split()).lower().removesuffix("*")


_OTHER_LABELS = {
    # What people write, besides the labels that forms show.
    "Identifier": "Code",
    "Name": "Nom/Libellé/Nom du service/Service",
    "CreationDate": "Date de création/Date création/Créé le",
    "ActivationDate": "Date d'activation/Date activation/Activé le",
    "DeactivationDate": "Date de désactivation/Date désactivation/Désactivé le",
    "RuleId": "Code/Identifiant de la règle",
    "RuleValue": "Nom/Libellé",
    "RuleType": "Type/Type de règle",
    "RuleMeasurement": "Unité/Mesure/Unité de mesure",
    "YEAR": "An/Ans/Année/Year",
    "MONTH": "Month",
    "DAY": "Jour/Day",
    "AccessRule": "Délai de communicabilité",
    "AppraisalRule": "DUA",
    "StorageRule": "DUC",
    "ACTIVE": "Active",
    "INACTIVE": "Inactive",
    UNLIMITED: "Illimitée/Illimité",
}


def _folded(text: str) -> str:
    return "".join(words(text))


def _labels(name: str) -> list[str]:
    return [_folded(each) for each in (*labels_of(name), *_OTHER_LABELS.get(name, "").split("/")) if each]


def _values_by_label(kind: Any) -> dict[str, str]:
    is_choice = isinstance(kind, type) and issubclass(kind, StrEnum)
    choices = [str(each) for each in kind] if is_choice else [UNLIMITED] if kind is Duration else []
    return {label: choice for choice in choices for label in _labels(choice)}


@dataclass(frozen=True, slots=True)
class _Field:
    name: str
    read: "Callable[[Any], Any] | Shape"
    is_list: bool
    may_be_blank: bool
    by_label: Mapping[str, str]
    """If it has a list of values, each by what a table may call it."""


class Shape:
    def __init__(self, model: type[BaseModel]) -> None:
        self.fields: dict[str, _Field] = {}
        self.required: list[str] = []
        self.required_in_files: tuple[str, ...] = getattr(model, "required_in_files", ())
        self.in_every_header: tuple[str, ...] = ()
        """In a table, a line that lacks one of these columns is not the header."""
        self._spellings: dict[str, _Field] = {}
        self._labelled: dict[str, _Field] = {}
        self._defaults = defaults_of(model)
        self._owned = {"#id", "#tenant", "#version"}
        self._labels_of_owned: set[str] = set()
        for attribute, info in model.model_fields.items():
            if attribute != "revision_id":
                self._add(info.alias or attribute, info)
        self._blank = orjson.dumps({name: self._defaults[name] for name in self.fields if name in self._defaults})

    def _add(self, name: str, info: FieldInfo) -> None:
        if info.frozen:
            self._owned.add(spelling(name))
            self._labels_of_owned.update(_labels(name))
            return
        kind: Any = info.annotation
        if typing.get_origin(kind) in (typing.Union, types.UnionType):
            kind = typing.get_args(kind)[0]
        is_list = typing.get_origin(kind) is list
        kind = typing.get_args(kind)[0] if is_list else kind
        read = _READERS.get(kind) or (values.choice_reader(kind) if issubclass(kind, StrEnum) else shape_of(kind))
        self.fields[name] = field = _Field(name, read, is_list, kind is SchemaText, _values_by_label(kind))
        self._labelled |= dict.fromkeys(_labels(name), field)
        aliases = info.validation_alias.choices if isinstance(info.validation_alias, AliasChoices) else [name]
        self._spellings |= {spelling(str(alias)): field for alias in aliases}
        if info.is_required():
            self.required.append(name)

    @property
    def blocks(self) -> set[str]:
        return {name for name, field in self.fields.items() if isinstance(field.read, Shape)}

    def with_fields_of(self, other: "Shape") -> "Shape":
        both = copy.copy(self)
        both.fields, both._spellings = self.fields | other.fields, self._spellings | other._spellings
        return both

    def name_for(self, key: str) -> str | None:
        """The field that a table's title stands for: by its name, or else by a label in French or English."""
        field = self._spellings.get(spelling(key)) or (self._labelled.get(_folded(key)) if len(key) < 100 else None)
        return field.name if field else None

    def retitled(self, titles: list[str]) -> list[str]:
        """The titles of a header, as `name_for` is to get them: the meaning of one may depend on the others."""
        return titles

    def is_a_name(self, key: str) -> bool:
        """Whether `name_for` knows it other than as a label."""
        return spelling(key) in self._spellings or _folded(key) not in self._labelled

    def is_the_tenant(self, key: str) -> bool:
        """Whether this key, or title, says which tenant a stored record was of. That is never a field."""
        return TENANT in self._owned and spelling(key) in TENANT_TITLES

    def holds_dates(self, name: str) -> bool:
        return name in self.fields and self.fields[name].read is read_timestamp

    def value_for(self, name: str, cell: str) -> str:
        """The value that a table's cell stands for, if it is a label. Else the cell itself."""
        by_label = self.fields[name].by_label if name in self.fields else None
        return by_label.get(_folded(cell), cell) if by_label else cell

    def ignore(self, key: str, report: Report, at: Place, prefix: str = "") -> None:
        if spelling(key) in self._owned or _folded(key[:100]) in self._labels_of_owned:
            message = Message("the server sets this field, so your value is ignored")
        else:
            labels = tuple((label, field.name) for label, field in self._labelled.items())
            message = Message("unknown field, ignored{hint}", hint=field_hint(key, tuple(self.fields), labels))
        report.warn(Reason.IGNORED_INPUT, message, at, prefix + key)

    def read(self, record: Mapping[str, Any], report: Report, at: Place, prefix: str = "") -> Row:
        """The fields that `record` gives: None for one left empty, FAULTY for one that is wrong."""
        given: Row = {}
        for key, value in record.items():
            field = self.fields.get(key) or self._spellings.get(spelling(key))
            if field is None:
                self.ignore(key, report, at, prefix)
                continue
            if value is None or (values.is_absent(value) and not field.may_be_blank):
                found = None
            elif value is FAULTY:
                found = FAULTY
            elif field.is_list:
                found = _read_list(field, value, report, at, prefix + field.name)
            else:
                found = _read_one(field, value, report, at, prefix + field.name)
            if given.setdefault(field.name, found) != found:
                report.error(
                    Reason.INVALID_VALUE, Message("given twice, with two values; keep one"), at, prefix + field.name
                )
                given[field.name] = FAULTY
        return given

    def defaults(self) -> Row:
        row: Row = orjson.loads(self._blank)
        return row

    def merge(self, stored: Row | None, given: Row) -> Row:
        """`given` over `stored`. An emptied field goes back to its default."""
        row = self.defaults() if stored is None else stored.copy()
        for name, value in given.items():
            if value is None:
                row.pop(name, None)
                if name in self._defaults:
                    row[name] = self._defaults[name]
            elif value is not FAULTY:
                row[name] = value
        return row


shape_of: Callable[[type[BaseModel]], Shape] = functools.cache(Shape)


def report_missing(report: Report, at: Place, field: str) -> None:
    report.error(Reason.EMPTY_REQUIRED_FIELD, Message("a value is required"), at, field)


def _read_list(field: _Field, value: Any, report: Report, at: Place, path: str) -> Any:
    items = [item for item in (value if isinstance(value, list) else [value]) if not values.is_absent(item)]
    if isinstance(field.read, Shape):
        found = [_read_one(field, item, report, at, f"{path}.{rank}") for rank, item in enumerate(items)]
    else:
        found = list({_read_one(field, item, report, at, path): None for item in items})
    # The sound items stay, so that the references among them are checked too.
    return [item for item in found if item is not FAULTY] or (FAULTY if found else [])


def _read_one(field: _Field, value: Any, report: Report, at: Place, path: str) -> Any:
    if not isinstance(field.read, Shape):
        try:
            return field.read(value)
        except ValueError as error:
            report.error(Reason.INVALID_VALUE, message_of(error), at, path)
            return FAULTY
    if not isinstance(value, dict):
        report.error(
            Reason.INVALID_VALUE, Message("{value} is not a block between braces", value=quoted(value)), at, path
        )
        return FAULTY
    given = field.read.read(value, report, at, f"{path}.")
    required = (*field.read.required, *(field.read.required_in_files if at.line else ()))
    missing = [name for name in required if given.get(name) is None]
    for name in missing:
        report_missing(report, at, f"{path}.{name}")
    return FAULTY if missing or FAULTY in given.values() else field.read.merge(None, given)
