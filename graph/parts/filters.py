"""The conditions that filters are made of."""

from typing import Any, TypeVar

import strawberry

from graph.engine.request_context import RequestContext
from graph.parts.fields import as_row, given
from graph.parts.scalars import DateTime
from models.storage.criteria import AnyOf, Criterion, Every, Not, Period, Text
from models.vocabulary import Row

T = TypeVar("T", bound=type)

FILTER = "Conditions, all of which must hold."
_OR, _NOT = "or", "not"


@strawberry.input(description="Conditions on a text, all of which must hold. Case and accents count.")
class StringFilter:
    eq: str | None = given("eq", "Equals this.")
    one_of: list[str] | None = given("one_of", "Equals one of these.")
    starts_with: str | None = given("starts_with", "Starts with this.")


@strawberry.input(description="Bounds on an instant, all of which must hold.")
class DateFilter:
    gt: DateTime | None = given("gt", "After this.")
    gte: DateTime | None = given("gte", "At or after this.")
    lt: DateTime | None = given("lt", "Before this.")
    lte: DateTime | None = given("lte", "At or before this.")


def filter_input(cls: T) -> T:
    """The filter of a list: its own conditions, and `or` and `not`."""
    own: Any = cls
    own.__annotations__ = {**own.__annotations__, "or_": list[own] | None, "not_": own | None}
    own.or_ = given(_OR, "At least one of these holds.", name="or")
    own.not_ = given(_NOT, "This does not hold.", name="not")
    strawberry.input(own, description=FILTER)
    return cls


def as_criteria(filter_input: Any, context: RequestContext | None = None) -> dict[str, Criterion]:
    """Its branches count towards the limit of the request's `context`."""
    return _criteria(as_row(filter_input), context, 0) if filter_input else {}


def _criteria(row: Row, context: RequestContext | None, depth: int) -> dict[str, Criterion]:
    if depth and context:
        context.count_branch(depth)
    criteria: dict[str, Criterion] = {}
    for key, value in row.items():
        if value is None:
            continue
        if key == _OR:
            criteria[key] = AnyOf([_criteria(each, context, depth + 1) for each in value])
        elif key == _NOT:
            criteria[key] = Not(_criteria(value, context, depth + 1))
        elif isinstance(value, dict):
            criteria[key] = Text(**value) if value.keys() <= vars(Text()).keys() else Period(**value)
        else:
            criteria[key] = Every(tuple(value)) if isinstance(value, list) else value
    return criteria
