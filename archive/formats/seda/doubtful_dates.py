"""Dates of a unit that SEDA and Vitam accept, but that cannot have been meant. They get a warning, never a refusal."""

from collections.abc import Iterator
from typing import Any

from archive.formats.seda.management_rules import Fault, day_of, rule_fields
from archive.formats.seda.unit_shape import CONTENT, Part
from models.archive_unit import MANAGEMENT, Metadata
from models.operation import Reason
from models.values.message import Message


def doubtful_dates(metadata: Metadata) -> Iterator[Fault]:
    for category, rank, name, value in rule_fields(metadata):
        if fault := early_rule_date(category, rank, name, value):
            yield fault
    yield from deaths_before_births(metadata)


def early_rule_date(category: str, rank: int | None, name: str, value: object) -> Fault | None:
    """If this field is a date before the year 1000, such as 0024 for 2024.

    `rank` is that of its rule in the category, or None for a field of the category itself.
    """
    if not (isinstance(value, str) and value.startswith("0") and (day := day_of(value))):
        return None
    match name:
        case "StartDate":
            message = Message(
                "{day} is before the year 1000: the rule is counted from then, so it may have ended already; check "
                "the year",
                day=day,
            )
        case "HoldEndDate":
            message = Message(
                "{day} is before the year 1000: the hold has ended, and protects nothing; check the year", day=day
            )
        case "HoldReassessingDate" | "ClassificationReassessingDate":
            message = Message(
                "{day} is before the year 1000: the reassessment is long overdue; check the year", day=day
            )
        case _:
            return None
    field = name if rank is None else f"Rules.{rank}.{name}"
    return Fault(Reason.INVALID_VALUE, "", message, f"{MANAGEMENT}.{category}.{field}")


def _names_people(part: Part) -> bool:
    members = part.members or {}
    return "DeathDate" in members or any(map(_names_people, members.values()))


_NAMING_PEOPLE = frozenset(name for name, part in CONTENT.items() if _names_people(part))
"""Such as `Writer` and `Signature`. Most units have none, and are not searched."""


def deaths_before_births(metadata: Metadata) -> Iterator[Fault]:
    for name in sorted(_NAMING_PEOPLE.intersection(metadata)):
        yield from _deaths_before_births(metadata[name], name)


def _deaths_before_births(value: Any, path: str) -> Iterator[Fault]:
    if isinstance(value, list):
        for rank, item in enumerate(value):
            yield from _deaths_before_births(item, f"{path}.{rank}")
    elif isinstance(value, dict):
        birth, death = day_of(value.get("BirthDate")), day_of(value.get("DeathDate"))
        if birth and death and death < birth:
            message = Message("{death} is before the BirthDate, {birth}", death=death, birth=birth)
            yield Fault(Reason.INVALID_VALUE, "", message, f"{path}.DeathDate")
        for name, member in value.items():
            yield from _deaths_before_births(member, f"{path}.{name}")
