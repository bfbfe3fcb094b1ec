"""Creating a filing plan or a holding tree from a table."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from archive.core.problems import Event, Malformed, Report
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import contract_for_adding, may_browse, visible
from archive.core.rights.record_kinds import UNITS
from archive.core.runtime.jobs import in_thread
from archive.core.writes.results import Receipt, Results
from archive.core.writes.staging import Write
from archive.core.writes.transaction import perform
from archive.holdings.protection.unit_sight import unit_test
from archive.holdings.unit_tables.table_columns import ID
from archive.holdings.unit_tables.table_reading import read_unit_table
from archive.holdings.units import unit_edits
from archive.holdings.units.checker import UnitChecker
from archive.holdings.units.tree import NewUnit, kinds_out_of_order
from archive.referentials.editing.impact import consequences
from archive.referentials.reads.terms import terms_of
from models.access_contract import AccessContractRow
from models.agency import Agency
from models.archive_unit import MANAGEMENT, VALUES, ArchiveUnit, UnitKind, value_key
from models.operation import Reason
from models.storage.criteria import all_of
from models.values.message import Message, quoted
from models.vocabulary import Query, Row, RuleType

IMPORT = dataclasses.replace(unit_edits.CREATE, event=Event("IMPORT_UNIT_TABLE"))
_ROOTS_COMPARED, _IDS_COMPARED = 100, 1_000


class Destination(NamedTuple):
    """What a table does not say of its units."""

    kind: UnitKind | None
    """By default, archives if the parent is of that kind, and otherwise a filing plan."""
    parent_id: str | None = None
    agency: str | None = None
    """By default, the parent's."""


async def import_table(caller: Caller, file: Callable[[], bytes], to: Destination, *, dry_run: bool = False) -> Receipt:
    """Every unit is new, and gets a GUID: the table's ids only make its tree."""
    report, store = Report(IMPORT.event), caller.view.store
    terms = [term for term in (await terms_of(caller)).values() if "Unit" in term["Collections"]]
    of_every_unit = {"Kind": UnitKind.FILING_UNIT.value}  # Until the parent is read, under the lock.
    try:
        units, by_own_id = await in_thread(lambda: read_unit_table(file(), terms, of_every_unit, caller.tenant, report))
    except Malformed as fault:
        report.refuse(fault)
        units, by_own_id = [], {}
    report.about_new_units()
    if not to.parent_id:
        await _refuse_an_export(caller, by_own_id, report)
    roots = [unit for unit in units if not unit.parents]
    if to.parent_id:
        for root in roots:
            root.parents.append(to.parent_id)
    units, descriptions = await unit_edits.typed(store, units)
    contract = await contract_for_adding(caller, management=unit_edits.is_managed(units))
    checker = await UnitChecker.load(store, [unit.metadata for unit in units])  # Before the lock.

    async def step(write: Write) -> Results | None:
        if (fields := await _of_every_unit(write, to, contract)) is None:
            return None
        for unit in units:
            unit.fields = {"_id": unit.identifier, **fields}
        _warn_of_the_agency(units, fields, write.report)
        await unit_edits.stage_new(write, units, descriptions, contract, await checker.refreshed(write.store))
        await _warn_of_namesakes(write, roots[:_ROOTS_COMPARED], to)
        return await consequences(write)

    return await perform(caller, IMPORT, step, dry_run=dry_run, report=report)


async def _refuse_an_export(caller: Caller, by_own_id: Mapping[str, NewUnit], report: Report) -> None:
    """Someone who edits an export of these units, and imports it, expects an update. They would get each unit twice."""
    if not by_own_id or not may_browse(caller, UNITS):
        return
    ids = {"Identifier": {"$in": list(by_own_id)[:_IDS_COMPARED]}}
    for stored in await caller.view.store.find(ArchiveUnit, all_of(ids, await visible(caller, UNITS))):
        line = by_own_id[stored["Identifier"]]
        if ArchiveUnit.name_of(stored) == ArchiveUnit.name_of({"Metadata": line.metadata}):
            message = Message(
                "this unit is stored already, and a table only creates units, so it would be there twice; keep only "
                "the new lines, or choose a unit under which to copy them"
            )
            report.error(Reason.IDENTIFIER_DUPLICATION, message, line.at, ID)
            return


async def _of_every_unit(write: Write, to: Destination, contract: AccessContractRow | None) -> Row | None:
    """Their kind and their agency. None if an argument is wrong, which is told once, and not on every line."""
    kind, agency = to.kind or UnitKind.FILING_UNIT, to.agency
    faults: list[tuple[Reason, Message, str]] = []
    if to.agency and not await write.store.get(Agency, to.agency):
        message = Message("there is no agency {agency}", agency=quoted(to.agency))
        faults.append((Reason.UNKNOWN_REFERENCE, message, "originatingAgency"))
    if to.parent_id:
        parent = await write.store.get(ArchiveUnit, to.parent_id)
        if parent is None or not (await unit_test(contract, write.store, [parent]))(parent):
            message = Message("there is no archive unit {key}", key=quoted(to.parent_id))
            faults.append((Reason.UNKNOWN_REFERENCE, message, "parentId"))
        elif to.kind and (disorder := kinds_out_of_order(to.kind, parent["Kind"])):
            faults.append((Reason.NOT_ALLOWED, disorder, "parentId"))
        else:
            kind = UnitKind.INGEST if parent["Kind"] == UnitKind.INGEST else kind
            agency = agency or parent.get("OriginatingAgency")
    for reason, message, field in faults:
        write.report.error(reason, message, field=field)
    return None if faults else {"Kind": kind.value} | ({"OriginatingAgency": agency} if agency else {})


def _warn_of_the_agency(units: Sequence[NewUnit], fields: Row, report: Report) -> None:
    has_agency, is_holding = "OriginatingAgency" in fields, fields["Kind"] == UnitKind.HOLDING_UNIT
    if not has_agency and any("OriginatingAgency" in unit.metadata for unit in units):
        message = Message(
            "this column only describes the units; for them to count as an agency's, choose it for the whole import"
        )
        report.warn(Reason.IGNORED_INPUT, message, field="OriginatingAgency")
    if not any(RuleType.AppraisalRule in unit.metadata.get(MANAGEMENT, ()) for unit in units):
        return
    if is_holding:
        message = Message("the appraisal rules of a holding tree make nothing due; import it as a filing plan")
        report.warn(Reason.NOT_CONFORMING, message, field="kind")
    elif not has_agency:
        message = Message("without an originating agency, these appraisal rules make nothing due; choose one")
        report.warn(Reason.NOT_CONFORMING, message, field="originatingAgency")


async def _warn_of_namesakes(write: Write, roots: Sequence[NewUnit], to: Destination) -> None:
    """A table that is imported twice makes its units twice."""
    by_title = {root.metadata["Title"]: root for root in roots if "Title" in root.metadata}
    if not by_title or not may_browse(write.caller, UNITS):
        return
    alike: Query = {VALUES: {"$in": [value_key("Title", title) for title in by_title]}, "ParentIds": to.parent_id or []}
    where = all_of(alike, await visible(write.caller, UNITS))
    for title in {
        ArchiveUnit.name_of(row) for row in await write.store.find(ArchiveUnit, where, limit=_ROOTS_COMPARED)
    }:
        if title in by_title:
            message = Message("a unit of this title is already at that place; was this table imported before?")
            write.report.warn(Reason.IDENTIFIER_DUPLICATION, message, by_title[title].at, "Title")
