"""The filing and holding units of a configuration."""

from collections.abc import Sequence
from typing import NamedTuple

from archive.core import limits
from archive.core.problems import About, Malformed, Report, too_many
from archive.core.rights.perimeter import access_contract, contract_for_adding
from archive.core.runtime.jobs import stoppable
from archive.core.writes.staging import Write
from archive.formats.files.json_records import read_json_records
from archive.formats.shapes.shape import FAULTY, report_missing, shape_of
from archive.holdings.protection.unit_sight import unit_test
from archive.holdings.units import unit_edits
from archive.holdings.units.tree import NewUnit
from models.archive_unit import ArchiveUnit, UnitKind
from models.base_document import Block
from models.operation import Reason
from models.values.message import Message
from models.vocabulary import Key, Row


class _Place(Block):
    identifier: Key
    kind: UnitKind
    parent_ids: list[Key] = []
    originating_agency: Key | None = None


class PlanUnit(NamedTuple):
    unit: NewUnit
    place: Row


def read_plan_units(content: bytes, tenant: int, report: Report) -> list[PlanUnit]:
    shape, units = shape_of(_Place), list[PlanUnit]()
    try:
        for at, record in stoppable(read_json_records(content, shape, report)):
            if len(units) == limits.RECORDS:
                raise too_many(Message("units"))
            given = shape.read({name: record[name] for name in record if name != "Metadata"}, report, at)
            for name in (missing := [name for name in shape.required if given.get(name) is None]):
                report_missing(report, at, name)
            if given.get("Kind") == UnitKind.INGEST:
                report.error(
                    Reason.NOT_ALLOWED, Message("a configuration holds filing and holding units only"), at, "Kind"
                )
            elif not missing and FAULTY not in given.values():
                place = shape.merge(None, given)
                unit = unit_edits.read_unit(place | {"Metadata": record.get("Metadata")}, at, tenant, report)
                units.append(PlanUnit(unit, place))
    except Malformed as fault:
        report.refuse(fault, About())
    return units


async def stage_plan_units(write: Write, units: Sequence[PlanUnit]) -> None:
    caller, contract = write.caller, await access_contract(write.caller)
    stored = await write.store.by_key(ArchiveUnit, [each.unit.identifier for each in units])
    is_shown = await unit_test(contract, write.stored, stored.values())
    new, changes = [], []
    for unit, place in units:
        # One that comes twice, or that the access contract hides, is refused as a new one whose id is taken.
        row = stored.pop(unit.identifier, None)
        if row is None or not is_shown(row):
            new.append(unit)
            continue
        for name in (name for name in ("Kind", "ParentIds", "OriginatingAgency") if place.get(name) != row.get(name)):
            write.report.error(
                Reason.NOT_ALLOWED, Message("a stored unit keeps its kind, parents and agency"), unit.at, name
            )
        changes.append((unit.at, row, unit.metadata))
    await unit_edits.stage_metadata(write, changes)
    if new:
        typed, descriptions = await unit_edits.typed(write.store, new, write.allowances.units_as_stored)
        allowed = await contract_for_adding(caller, management=unit_edits.is_managed(typed))
        await unit_edits.stage_new(write, typed, descriptions, allowed)
