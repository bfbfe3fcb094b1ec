"""Filters and searches as MongoDB queries. A caller's text is only ever compared, never run as a pattern."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from models.base_document import KEYS, Listed, Stored
from models.values.defaults import defaults_of
from models.values.words import sort_key, sort_prefix
from models.vocabulary import Row

NOTHING: Row = {"_id": {"$in": []}}
_LAST_CHARACTER = "\U0010ffff"


@dataclass(frozen=True)
class Text:
    eq: str | None = None
    one_of: list[str] | None = None
    starts_with: str | None = None


@dataclass(frozen=True)
class Period:
    gt: str | None = None
    gte: str | None = None
    lt: str | None = None
    lte: str | None = None


@dataclass(frozen=True)
class Every:
    """For a list: it has each of these."""

    items: tuple[object, ...]


@dataclass(frozen=True)
class Empty:
    """Whether a list is. It names its own field, on which another criterion may bear too."""

    field: str
    holds: bool


@dataclass(frozen=True)
class AnyOf:
    branches: list[Mapping[str, "Criterion"]]


@dataclass(frozen=True)
class Not:
    branch: Mapping[str, "Criterion"]


Criterion = Text | Period | Every | Empty | AnyOf | Not | str | int | bool


def all_of(*conditions: Row | None) -> Row:
    kept = [condition for condition in conditions if condition]
    return {"$and": kept} if len(kept) > 1 else kept[0] if kept else {}


def query(document: type[Stored], criteria: Mapping[str, Criterion]) -> Row:
    """A row stored before its document had a field matches as its default would."""
    conditions: list[Row] = []
    defaults = defaults_of(document)
    for field, criterion in criteria.items():
        if isinstance(criterion, Text):
            tests = _text_conditions(field, criterion)
            if issubclass(document, Listed) and field == document.name_field:
                tests += _text_conditions(f"{KEYS}.name", _as_sort_keys(criterion))
        elif isinstance(criterion, Period):
            tests = [{field: {f"${name}": bound}} for name, bound in vars(criterion).items() if bound]
        elif isinstance(criterion, AnyOf):
            tests = [{"$or": [query(document, each) for each in criterion.branches]} if criterion.branches else NOTHING]
        elif isinstance(criterion, Not):
            tests = [{"$nor": [query(document, criterion.branch)]}]
        elif isinstance(criterion, Empty):
            tests = [{criterion.field: {"$eq" if criterion.holds else "$ne": []}}]
        elif isinstance(criterion, Every):
            tests = [{field: {"$eq": item}} for item in criterion.items]
        else:
            tests = [{field: {"$eq": criterion}}]
        if field in defaults and _admits(criterion, defaults[field]):
            tests = [{"$or": [all_of(*tests), {field: {"$exists": False}}]}]
        conditions += tests
    return all_of(*conditions)


def _admits(criterion: Criterion, value: Any) -> bool:
    if not isinstance(criterion, Text) or not isinstance(value, str):
        return bool(criterion == value)
    is_listed = criterion.one_of is None or value in criterion.one_of
    return criterion.eq in (None, value) and is_listed and value.startswith(criterion.starts_with or "")


def starting(prefix: str) -> Row:
    return {"$gte": prefix, "$lte": prefix + _LAST_CHARACTER}


def _text_conditions(field: str, text: Text) -> list[Row]:
    tests: list[Any] = []
    if text.eq is not None:
        tests.append({"$eq": text.eq})
    if text.one_of is not None:
        tests.append({"$in": text.one_of})
    if text.starts_with is not None:
        tests.append(starting(text.starts_with))
    return [{field: test} for test in tests]


def _as_sort_keys(name: Text) -> Text:
    """Names have no index of their own; this narrows a query on them through the index that sorts them."""
    return Text(
        None if name.eq is None else sort_key(name.eq),
        None if name.one_of is None else [sort_key(each) for each in name.one_of],
        None if name.starts_with is None else sort_prefix(name.starts_with),
    )
