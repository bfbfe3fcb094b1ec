"""Filters and searches as MongoDB queries. A caller's text is only ever compared, never run as a pattern."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass

from models.base_document import KEYS, Listed, Stored
from models.values.defaults import defaults_of
from models.values.words import sort_key, sort_prefix
from models.vocabulary import Query

NOTHING: Query = {"_id": {"$in": []}}
"""The condition that no row meets."""
_LAST_CHARACTER = "\U0010ffff"


@dataclass(frozen=True)
class Text:
    """A text passes every test that is given: equal to one, among several, or beginning with one."""

    eq: str | None = None
    one_of: list[str] | None = None
    starts_with: str | None = None


@dataclass(frozen=True)
class Period:
    """A date is within every bound that is given. Each is named as its MongoDB operator."""

    gt: str | None = None
    gte: str | None = None
    lt: str | None = None
    lte: str | None = None


@dataclass(frozen=True)
class Every:
    """A list has each of these items."""

    items: tuple[object, ...]


@dataclass(frozen=True)
class Empty:
    """A list is empty or, if `holds` is false, is not.

    It names its field itself, because criteria are keyed by field and another may bear on the same list.
    """

    field: str
    holds: bool


@dataclass(frozen=True)
class AnyOf:
    """A row meets at least one of these sets of criteria."""

    branches: list[Mapping[str, "Criterion"]]


@dataclass(frozen=True)
class Not:
    """A row does not meet this set of criteria."""

    branch: Mapping[str, "Criterion"]


Criterion = Text | Period | Every | Empty | AnyOf | Not | str | int | bool
"""What is asked of a field. A plain value asks for equality."""


def all_of(*conditions: Query | None) -> Query:
    """The condition that a row meets if it meets all of these. Empty ones are left out."""
    kept = [condition for condition in conditions if condition]
    if len(kept) > 1:
        return {"$and": kept}
    return kept[0] if kept else {}


def values_asked_of(field: str, criteria: Mapping[str, Criterion]) -> Iterator[str]:
    """The texts that a field is asked to equal, in any branch."""
    for name, criterion in criteria.items():
        if isinstance(criterion, AnyOf | Not):
            for branch in criterion.branches if isinstance(criterion, AnyOf) else [criterion.branch]:
                yield from values_asked_of(field, branch)
        elif name == field and isinstance(criterion, str):
            yield criterion


def never_equal(field: str, values: Container[object], criteria: Mapping[str, Criterion]) -> dict[str, Criterion]:
    """The same criteria, as if no row had any of these values in that field."""

    def rewritten(name: str, criterion: Criterion) -> Criterion:
        if isinstance(criterion, AnyOf):
            return AnyOf([never_equal(field, values, branch) for branch in criterion.branches])
        if isinstance(criterion, Not):
            return Not(never_equal(field, values, criterion.branch))
        return Text(one_of=[]) if name == field and criterion in values else criterion

    return {name: rewritten(name, criterion) for name, criterion in criteria.items()}


def query(document: type[Stored], criteria: Mapping[str, Criterion]) -> Query:
    """The MongoDB condition for criteria, which are keyed by field and must all be met.

    A row that was stored before its document had a field matches as the field's default would.
    """
    conditions: list[Query] = []
    defaults = defaults_of(document)
    for field, criterion in criteria.items():
        on_field = _conditions(document, field, criterion)
        if field in defaults and field not in document.in_every_row and _is_met_by(criterion, defaults[field]):
            conditions.append({"$or": [all_of(*on_field), {field: {"$exists": False}}]})
        else:
            conditions += on_field
    return all_of(*conditions)


def _conditions(document: type[Stored], field: str, criterion: Criterion) -> list[Query]:
    """The MongoDB conditions that together mean one criterion."""
    match criterion:
        case Text():
            conditions = _text_conditions(field, criterion)
            if issubclass(document, Listed) and field == document.name_field:
                # Names have no index of their own, so the query is also narrowed through the index that sorts them.
                conditions += _text_conditions(f"{KEYS}.name", _on_sort_keys(criterion))
            return conditions
        case Period():
            return [{field: {f"${operator}": bound}} for operator, bound in vars(criterion).items() if bound]
        case AnyOf():
            branches = [query(document, branch) for branch in criterion.branches]
            return [{"$or": branches} if branches else NOTHING]
        case Not():
            return [{"$nor": [query(document, criterion.branch)]}]
        case Empty():
            operator = "$eq" if criterion.holds else "$ne"
            return [{criterion.field: {operator: []}}]
        case Every():
            return [{field: {"$eq": item}} for item in criterion.items]
        case _:
            return [{field: {"$eq": criterion}}]


def _is_met_by(criterion: Criterion, default: object) -> bool:
    """Whether a field's default meets a criterion. It can meet only a `Text`, or a plain value."""
    if not isinstance(criterion, Text) or not isinstance(default, str):
        return criterion == default
    is_equal = criterion.eq is None or default == criterion.eq
    is_listed = criterion.one_of is None or default in criterion.one_of
    return is_equal and is_listed and default.startswith(criterion.starts_with or "")


def starting(prefix: str) -> Query:
    """The test for texts that begin with `prefix`. It is a range, which an index serves, and not a pattern."""
    return {"$gte": prefix, "$lte": prefix + _LAST_CHARACTER}


def _text_conditions(field: str, text: Text) -> list[Query]:
    tests: list[Query] = []
    if text.eq is not None:
        tests.append({"$eq": text.eq})
    if text.one_of is not None:
        tests.append({"$in": text.one_of})
    if text.starts_with is not None:
        tests.append(starting(text.starts_with))
    return [{field: test} for test in tests]


def _on_sort_keys(name: Text) -> Text:
    """The criterion that the sort key of a name meets whenever the name meets this one."""
    return Text(
        eq=None if name.eq is None else sort_key(name.eq),
        one_of=None if name.one_of is None else [sort_key(each) for each in name.one_of],
        starts_with=None if name.starts_with is None else sort_prefix(name.starts_with),
    )
