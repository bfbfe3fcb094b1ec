"""Creating and updating archive units."""

import dataclasses
from collections.abc import Container, Sequence
from typing import Any, cast

from archive.core import limits
from archive.core.problems import About, Event, Place, Report, too_many
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import contract_for_adding, require_writing, visible
from archive.core.rights.record_kinds import MAY_UPDATE_UNITS, UNITS
from archive.core.runtime.jobs import in_thread, in_thread_if_large, stoppable
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.results import Receipt, Results
from archive.core.writes.staging import Intent, Write, differs
from archive.core.writes.transaction import perform
from archive.formats.seda.management_rules import without_end_dates
from archive.formats.shapes.free_json import is_too_deep
from archive.formats.shapes.values import is_absent, read_key
from archive.holdings.protection.unit_sight import unit_test
from archive.holdings.units.checker import UnitChecker
from archive.holdings.units.description import Description, describe, unit_term_types
from archive.holdings.units.given_metadata import read_metadata
from archive.holdings.units.tree import NewUnit, described, kinds_out_of_order, parents_first, stage_units
from archive.referentials.validation.references import warn_of_absence
from models.access_contract import AccessContractRow
from models.agency import Agency
from models.archive_unit import DECLARED_PROFILE, MANAGEMENT, PROFILE, ArchiveUnit, Metadata, UnitRow
from models.operation import Reason
from models.storage.criteria import all_of
from models.storage.store import Store
from models.values.guid import GuidType, new_guid
from models.values.message import Message, message_of, quoted
from models.vocabulary import Row

CREATE, UPDATE = (
    Intent(ArchiveUnit, Event(f"{action}_ARCHIVE_UNIT"), "BACKUP_ARCHIVE_UNIT", ArchiveUnit.sequence)
    for action in ("CREATE", "UPDATE")
)
UPDATE_PERMISSION = MAY_UPDATE_UNITS


async def create(caller: Caller, inputs: Sequence[Row], *, dry_run: bool = False) -> Receipt:
    """Each input has `Kind`, `ParentIds` and `Metadata`, and perhaps `Identifier` and `OriginatingAgency`."""
    report = Report(CREATE.event)
    if len(inputs) > limits.RECORDS:
        report.refuse(too_many(Message("units")))
        inputs = []
    units = await in_thread_if_large(
        lambda: [read_unit(given, Place(rank), caller.tenant, report) for rank, given in stoppable(enumerate(inputs))]
    )
    units, descriptions = await typed(caller.view.store, units)
    contract = await contract_for_adding(caller, management=is_managed(units))
    checker = await UnitChecker.load(caller.view.store, [unit.metadata for unit in units])  # Before the lock.

    async def step(write: Write) -> Results | None:
        return await stage_new(write, units, descriptions, contract, await checker.refreshed(write.store))

    return await perform(caller, CREATE, step, dry_run=dry_run, report=report)


async def typed(
    store: Store, units: Sequence[NewUnit], taken_as_they_are: Container[str] = ()
) -> tuple[list[NewUnit], list[Description]]:
    """New units with the values that the ontology's types give them, and what is wrong with each description."""
    term_types = await unit_term_types(store)

    def description_of(unit: NewUnit) -> Description:
        return describe(unit.metadata, term_types, unit.metadata if unit.identifier in taken_as_they_are else None)

    def type_all() -> tuple[list[NewUnit], list[Description]]:
        descriptions = [description_of(unit) for unit in stoppable(units)]
        pairs = zip(units, descriptions, strict=True)
        return [dataclasses.replace(unit, metadata=each.metadata) for unit, each in pairs], descriptions

    return await (in_thread if len(units) > 1 else in_thread_if_large)(type_all)


def is_managed(units: Sequence[NewUnit]) -> bool:
    return any(unit.metadata.get(name) for unit in units for name in (PROFILE, MANAGEMENT))


async def stage_new(
    write: Write,
    units: Sequence[NewUnit],
    descriptions: Sequence[Description],
    contract: AccessContractRow | None,
    checker: UnitChecker | None = None,
) -> Results | None:
    """Check new units, as `typed` gives them, and stage them. `contract` is the one that must show their parents."""
    stored = await _check_links(write, units, contract)
    if checker:
        checker = await checker.advising(write.caller, write.store)
    else:
        checker = await _checker_for(write, [unit.metadata for unit in units])
    async for unit, description in sharing_the_loop(zip(units, descriptions, strict=True)):
        description.tell(write.report, unit.at, checker.faults(unit.metadata))
    await _check_kinds(write, units, stored)
    ordered, looping = parents_first(units)
    for unit in looping:
        write.report.error(
            Reason.INVALID_VALUE,
            Message("unit {identifier} would lie above itself", identifier=quoted(unit.identifier)),
            unit.at,
            "parentIds",
        )
    if not write.report.ok:
        return None
    rows = await stage_units(write, ordered, stored, checker.rules)
    return {"Records": [rows[unit.identifier] for unit in units if unit.identifier in rows]}


async def _checker_for(write: Write, units: Sequence[Metadata]) -> UnitChecker:
    checker = await UnitChecker.load(
        write.store, units, takes_inactive_profiles=write.allowances.takes_inactive_profiles
    )
    return await checker.advising(write.caller, write.store)


def read_unit(given: Row, at: Place, tenant: int, report: Report) -> NewUnit:
    guid = new_guid(GuidType.UNIT, tenant)
    identifier, fields = guid, {"Kind": given["Kind"], "_id": guid}
    try:
        identifier = guid if is_absent(given.get("Identifier")) else read_key(given["Identifier"])
    except ValueError as error:
        report.error(Reason.INVALID_VALUE, message_of(error), at, "id")
    at = dataclasses.replace(at, about=About.new_unit(given["Metadata"], identifier))
    if given.get("OriginatingAgency"):
        fields["OriginatingAgency"] = given["OriginatingAgency"]
    return NewUnit(
        identifier,
        at,
        read_metadata(given["Metadata"], report, at) or {},
        list(dict.fromkeys(given["ParentIds"])),
        fields,
    )


async def _check_links(
    write: Write, units: Sequence[NewUnit], contract: AccessContractRow | None
) -> dict[str, UnitRow]:
    """Return the stored parents. One that the contract does not show is like one that does not exist."""
    identifiers = {unit.identifier for unit in units}
    taken = await write.store.present(ArchiveUnit, "Identifier", identifiers)
    stored = await write.store.by_key(ArchiveUnit, {key for unit in units for key in unit.parents} - identifiers)
    is_shown = await unit_test(contract, write.store, stored.values())
    hidden = {key for key, row in stored.items() if not is_shown(row)}
    stored = {key: row for key, row in stored.items() if key not in hidden}
    agencies = await write.store.present(
        Agency, "Identifier", filter(None, (unit.fields.get("OriginatingAgency") for unit in units))
    )
    # Transfers may lie under an id that was not stored; their ancestors would miss the parents that it now gets.
    adopting = await write.store.present(
        ArchiveUnit, "ParentIds", {unit.identifier for unit in units if unit.parents} - taken
    )
    async for unit in sharing_the_loop(units):
        if unit.identifier in adopting:
            message = Message(
                "stored units already lie under {identifier}, so it can only be created as a root",
                identifier=quoted(unit.identifier),
            )
            write.report.error(Reason.NOT_ALLOWED, message, unit.at, "parentIds")
        if unit.identifier in taken:
            write.report.error(
                Reason.IDENTIFIER_DUPLICATION,
                Message("another unit has the id {identifier}", identifier=quoted(unit.identifier)),
                unit.at,
                "id",
            )
        taken.add(unit.identifier)
        for key in (key for key in unit.parents if key not in identifiers and key not in stored):
            if write.allowances.may_be_absent(UNITS, key) and key not in hidden:
                warn_of_absence(write.report, UNITS, key, unit.at, "parentIds")
            else:
                message = Message("there is no archive unit {key}", key=quoted(key))
                write.report.error(Reason.UNKNOWN_REFERENCE, message, unit.at, "parentIds")
        if (agency := unit.fields.get("OriginatingAgency")) and agency not in agencies:
            write.report.error(
                Reason.UNKNOWN_REFERENCE,
                Message("there is no agency {agency}", agency=quoted(agency)),
                unit.at,
                "originatingAgency",
            )
    return stored


async def _check_kinds(write: Write, units: Sequence[NewUnit], stored_parents: dict[str, UnitRow]) -> None:
    """As in a move, no unit goes under one of a lower kind. A configuration may bring one that was stored so."""
    kinds = {unit.identifier: unit.fields["Kind"] for unit in units}
    kinds |= {key: row["Kind"] for key, row in stored_parents.items()}
    async for unit in sharing_the_loop(units):
        tell = write.report.warn if unit.identifier in write.allowances.units_as_stored else write.report.error
        for key in unit.parents:
            if key in kinds and (disorder := kinds_out_of_order(unit.fields["Kind"], kinds[key])):
                tell(Reason.NOT_ALLOWED, disorder, unit.at, "parentIds")


def merge_patch(target: Any, patch: Any) -> Any:
    """RFC 7386."""
    if not isinstance(patch, dict):
        return patch
    merged = dict(target) if isinstance(target, dict) else {}
    for name, value in patch.items():
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = merge_patch(merged.get(name), value)
    return merged


async def addressed(write: Write, identifier: str, version: int | None) -> UnitRow | None:
    """A unit outside the caller's access contract is not found, like one that does not exist."""
    where = all_of({"Identifier": identifier}, await visible(write.caller, UNITS))
    return write.expect(await write.store.first(ArchiveUnit, where), UNITS.noun, identifier, version)


async def update(
    caller: Caller, identifier: str, patch: Any, *, version: int | None = None, dry_run: bool = False
) -> Receipt:
    await require_writing(caller, management=False)

    async def step(write: Write) -> Results | None:
        unit = await addressed(write, identifier, version)
        if unit is None:
            return None
        at = Place(about=About.stored_unit(unit))
        after = await in_thread_if_large(patched, unit, patch, write.report, at)
        if after is None:
            return None
        rows = await stage_metadata(write, [(at, unit, after)], always=True)
        return {"Records": rows if caller.may_read(UNITS) else []}

    intent = dataclasses.replace(UPDATE, subject=identifier[: limits.IDENTIFIER_LENGTH])
    return await perform(caller, intent, step, dry_run=dry_run, rehearse=True)


def with_management_named(patch: Any) -> Any:
    """A patch may call the block of rules `_mgt`, as Vitam stores it."""
    if isinstance(patch, dict) and "_mgt" in patch and MANAGEMENT not in patch:
        return {MANAGEMENT if name == "_mgt" else name: value for name, value in patch.items()}
    return patch


def patched(unit: UnitRow, patch: Any, report: Report, at: Place) -> Metadata | None:
    """A unit's metadata after a merge patch, without end dates. None, and an error, if it cannot be read."""
    patch = with_management_named(patch)
    merged = patch if is_too_deep(patch) else merge_patch(without_end_dates(unit["Metadata"]), patch)
    return read_metadata(merged, report, at)


async def stage_metadata(
    write: Write, changes: Sequence[tuple[Place, UnitRow, Metadata]], *, always: bool = False
) -> list[UnitRow]:
    """Give stored units other metadata, which has no end dates. One that stays as it is is checked only if `always`."""
    term_types = await unit_term_types(write.store)

    def describe_changed() -> list[tuple[Place, UnitRow, Description]]:
        found = []
        for at, unit, after in stoppable(changes):
            before = without_end_dates(unit["Metadata"])
            if always or differs(before, after):
                is_taken_as_it_is = unit["Identifier"] in write.allowances.units_as_stored
                description = describe(after, term_types, after if is_taken_as_it_is else before)
                found.append((dataclasses.replace(at, about=About.stored_unit(unit)), unit, description))
        return found

    changing = await (in_thread if len(changes) > 1 else in_thread_if_large)(describe_changed)
    checker = await _checker_for(write, [new.metadata for _, _, new in changing])
    async for at, _, new in sharing_the_loop(changing):
        new.tell(write.report, at, checker.faults(new.metadata))
    rows = []
    if write.report.ok:
        async for at, unit, new in sharing_the_loop(changing):
            kept = {name: value for name, value in unit.items() if name != DECLARED_PROFILE}
            rows.append(
                write.update(ArchiveUnit, unit, cast(UnitRow, kept | described(new.metadata, checker.rules)), at)
            )
    return rows
