"""Placing new units in the tree, and making their rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from archive.core import limits
from archive.core.problems import Place, Report
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.staging import Write
from archive.formats.seda.management_rules import cited_rules, with_end_dates
from models.archive_unit import (
    ANCESTORS,
    CITED_RULES,
    DECLARED_PROFILE,
    PROFILE,
    ArchiveUnit,
    Metadata,
    UnitKind,
    UnitRow,
)
from models.operation import Reason
from models.values.message import Message
from models.vocabulary import Row


@dataclass(slots=True, eq=False)
class NewUnit:
    identifier: str
    at: Place
    metadata: Metadata
    parents: list[str] = field(default_factory=list)
    fields: Row = field(default_factory=dict)
    """What else its row holds: `Kind`, `OriginatingAgency`..."""


def parents_first(units: Sequence[NewUnit]) -> tuple[list[NewUnit], list[NewUnit]]:
    """The units in an order in which they can be stored, and one unit of each loop that prevents it."""
    by_identifier = {unit.identifier: unit for unit in units}
    placed: dict[str, bool] = {}
    ordered: list[NewUnit] = []
    looping: dict[str, NewUnit] = {}
    for start in units:
        path = [] if start.identifier in placed else [(start, iter(start.parents))]
        while path:
            unit, parents = path[-1]
            placed[unit.identifier] = False
            for parent in parents:
                if placed.get(parent) is False:
                    looping[parent] = by_identifier[parent]
                elif parent in by_identifier and parent not in placed:
                    path.append((by_identifier[parent], iter(by_identifier[parent].parents)))
                    break
            else:
                placed[unit.identifier] = True
                ordered.append(path.pop()[0])
    return ordered, list(looping.values())


def kinds_out_of_order(kind: str, parent_kind: str) -> Message | None:
    """A unit lies under its own kind, or under one that comes before it from the top."""
    from_the_top: list[str] = [UnitKind.HOLDING_UNIT, UnitKind.FILING_UNIT, UnitKind.INGEST]
    if from_the_top.index(parent_kind) <= from_the_top.index(kind):
        return None
    return Message(
        "a {kind} cannot be placed under a unit of the kind {parent_kind}", kind=kind, parent_kind=parent_kind
    )


def ancestors_under(parents: Sequence[str], rows: Mapping[str, UnitRow]) -> list[str]:
    """Those of a unit that has these parents. A parent that `rows` lacks has none itself."""
    above: list[str] = []
    for key in parents:
        above += [*rows[key][ANCESTORS], key] if key in rows else [key]
    return list(dict.fromkeys(above))


def too_many_above(report: Report, at: Place) -> None:
    message = Message("more than {limit:,} units lie above this one", limit=limits.ANCESTORS)
    report.error(Reason.LIMIT_EXCEEDED, message, at)


def described(metadata: Metadata, rules: Mapping[str, Row]) -> Row:
    """The fields of a unit's row that follow from its metadata."""
    fields = {"Metadata": with_end_dates(metadata, rules), CITED_RULES: cited_rules(metadata)}
    return fields | {DECLARED_PROFILE: metadata[PROFILE]} if PROFILE in metadata else fields


async def stage_units(
    write: Write, ordered: Sequence[NewUnit], stored: Mapping[str, UnitRow], rules: Mapping[str, Row]
) -> dict[str, UnitRow]:
    """`stored` holds the parents that are not among the new units."""
    rows = dict(stored)
    async for unit in sharing_the_loop(ordered):
        above = ancestors_under(unit.parents, rows)
        if len(above) > limits.ANCESTORS:
            too_many_above(write.report, unit.at)
            break
        place = {
            "Identifier": unit.identifier,
            "ParentIds": unit.parents,
            ANCESTORS: above,
            "CreationDate": write.date,
        }
        rows[unit.identifier] = write.create(
            ArchiveUnit, place | unit.fields | described(unit.metadata, rules), unit.at
        )
    return {key: row for key, row in rows.items() if key not in stored}
