"""The conditions that filters are made of."""

from typing import Any

import strawberry

from graph.parts.fields import as_row, given
from graph.parts.scalars import DateTime
from models.storage.criteria import Criterion, Every, Period, Text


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


def as_criteria(filter_input: Any) -> dict[str, Criterion]:
    criteria: dict[str, Criterion] = {}
    for key, value in as_row(filter_input).items() if filter_input else ():
        if isinstance(value, dict):
            criteria[key] = Text(**value) if value.keys() <= vars(Text()).keys() else Period(**value)
        elif isinstance(value, list):
            criteria[key] = Every(tuple(value))
        elif value is not None:
            criteria[key] = value
    return criteria
