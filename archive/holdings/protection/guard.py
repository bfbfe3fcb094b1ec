"""The guard of the write path, for archive units and the register.

It runs after every step, in dry runs too, so no write has to remember it. It holds each staged change to the caller's
permissions and access contract, and so too what those changes loosen below them (`effects.py`). It withholds each
problem that is about a unit which the caller is not shown.
A write that must go further says so with `Write.reaching`, and `_EXCEPTIONS` says how far each `BeyondContract` goes.
"""

from collections.abc import Callable
from typing import NamedTuple

from archive.core.problems import Denied
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import (
    access_contract,
    contract_for_adding,
    contract_for_loosening,
    opens_agency,
    require_writing,
    shown_units,
)
from archive.core.rights.record_kinds import MAY_ELIMINATE, MAY_INGEST, MAY_RECLASSIFY, MAY_UPDATE_UNITS, UNITS
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.results import ImpactRow
from archive.core.writes.staging import BeyondContract, GuardedChange, Write, differs
from archive.formats.seda.management_rules import without_end_dates
from archive.holdings.protection.effects import effects_of
from archive.holdings.protection.loosened import (
    refuse_beyond_the_contract,
    refuse_for_lack_of_a_contract,
    warn_of_loosening,
)
from archive.holdings.protection.unit_sight import unit_test
from models.access_contract import AccessContractRow
from models.accession_register import TOTALS
from models.archive_unit import HELD_OBJECTS, MANAGEMENT, PROFILE, ArchiveUnit, UnitRow
from models.operation import Reason
from models.values.message import Message, quoted
from models.vocabulary import Row


class _Need(NamedTuple):
    """What one change asks of its caller."""

    permission: str
    is_addition: bool = False
    """Only a controlled context has to name an access contract in order to add."""
    is_management: bool = False
    """Whether a contract with WritingRestrictedDesc forbids it."""


_NEED_OF_COUNTER = {
    "ingested": _Need(MAY_INGEST, is_addition=True),
    "attached": _Need(MAY_RECLASSIFY, is_addition=True),
    "deleted": _Need(MAY_ELIMINATE, is_management=True),
    "detached": _Need(MAY_RECLASSIFY, is_management=True),
}


async def apply_guard(write: Write, addressed_unit: str | None) -> list[ImpactRow]:
    """Raise Denied for a right that the caller lacks; report an error for a record outside their access contract.

    Return what the receipt's `Impact` gains.
    """
    is_limited = not write.caller.full_access or bool(write.caller.credentials.access_contract)
    if is_limited:
        await _check_changes(write)
    impacts = await _check_effects(write) if write.report.ok else []
    if is_limited:
        await _withhold_units(write, addressed_unit)
    return impacts


async def _check_effects(write: Write) -> list[ImpactRow]:
    """No `BeyondContract` covers a loosening."""
    if not any(write.unit_changes()):
        return []
    try:
        contract, lacks_contract = await contract_for_loosening(write.caller), False
    except Denied:  # That matters only if something loosens.
        contract, lacks_contract = None, True
    effects = await effects_of(write, contract)
    if contract and effects.go_beyond_the_contract:
        refuse_beyond_the_contract(write, effects, contract)
    elif lacks_contract and effects.loosened:
        refuse_for_lack_of_a_contract(write)
    return warn_of_loosening(write, effects) if write.report.ok else []


async def _withhold_units(write: Write, addressed_unit: str | None) -> None:
    """To be told of a unit takes the right to list units, or to read the one that the caller named."""
    caller = write.caller
    is_shown = await shown_units(caller, write.report.stored_units(), write.stored)

    def may_be_told_of(unit: UnitRow) -> bool:
        is_addressed = unit["Identifier"] == addressed_unit
        is_permitted = caller.may_read(UNITS) if is_addressed else caller.may_list(UNITS)
        return is_permitted and is_shown is not None and is_shown(unit)

    write.report.withhold_units(may_be_told_of)


async def _check_changes(write: Write) -> None:
    contracts: dict[_Need, AccessContractRow | None] = {}
    is_within: Callable[[GuardedChange], bool] | None = None
    async for change in sharing_the_loop(write.guarded_changes):
        if change.reach and (exception := _EXCEPTIONS[change.reach]).covers(change):
            if exception.permission:
                write.caller.require(exception.permission)
            continue
        for need in _needs_of(change):
            if need not in contracts:
                contracts[need] = await _contract_for(write.caller, need)
            if contract := contracts[need]:  # If there is one, it is the same for every need.
                is_within = is_within or await _test_of_changes(write, contract)
                if not is_within(change):
                    _refuse(write, change, contract)
                    break


def _needs_of(change: GuardedChange) -> list[_Need]:
    if change.after is None:
        return [_Need(MAY_ELIMINATE, is_management=True)]
    if change.of_unit is None:
        # A change that moves no counter corrects an entry, which takes as much as a removal.
        return [_NEED_OF_COUNTER[counter] for counter in _moved_counters(change) or ["deleted"]]
    before, after = change.of_unit
    assert after is not None
    if before is None:
        is_managed = any(after["Metadata"].get(name) for name in (PROFILE, MANAGEMENT))
        return [_Need(MAY_INGEST, is_addition=True, is_management=is_managed)]
    if _place_of(before) != _place_of(after):
        needs = [_Need(MAY_RECLASSIFY, is_management=True)]
        if differs(before["Metadata"], after["Metadata"]):
            needs.append(_need_to_update(before, after))
        return needs
    return [_need_to_update(before, after)]


def _place_of(unit: UnitRow) -> tuple[str, list[str], str | None]:
    return unit["Kind"], unit["ParentIds"], unit.get("OriginatingAgency")


def _need_to_update(before: UnitRow, after: UnitRow) -> _Need:
    old, new = before["Metadata"], after["Metadata"]
    is_management = any(differs(old.get(name), new.get(name)) for name in (PROFILE, MANAGEMENT))
    return _Need(MAY_UPDATE_UNITS, is_management=is_management)


def _moved_counters(change: GuardedChange) -> list[str]:
    def figures(row: Row | None, counter: str) -> list[int]:
        return [row[total][counter] if row else 0 for total in TOTALS]

    return [name for name in _NEED_OF_COUNTER if figures(change.before, name) != figures(change.after, name)]


async def _contract_for(caller: Caller, need: _Need) -> AccessContractRow | None:
    """The access contract that such a change must lie within, or None if there is none. Raises Denied."""
    caller.require(need.permission)
    if need.is_addition:
        return await contract_for_adding(caller, management=need.is_management)
    await require_writing(caller, management=need.is_management)
    return await access_contract(caller)


async def _test_of_changes(write: Write, contract: AccessContractRow) -> Callable[[GuardedChange], bool]:
    """Whether the contract shows a record both before and after, so that nothing is moved into sight or out of it."""
    of_units = list(write.unit_changes())
    staged = {each.after["Identifier"]: each.after for each in of_units if each.after}
    was_shown = await unit_test(contract, write.stored, (each.before for each in of_units if each.before))
    is_shown = await unit_test(contract, write.stored, (each.after for each in of_units if each.after), staged)

    def is_within(change: GuardedChange) -> bool:
        if change.of_unit:
            before, after = change.of_unit
            return (before is None or was_shown(before)) and (after is None or is_shown(after))
        return all(opens_agency(contract, row["OriginatingAgency"]) for row in (change.before, change.after) if row)

    return is_within


def _refuse(write: Write, change: GuardedChange, contract: AccessContractRow) -> None:
    name = contract["Identifier"]
    if change.document is ArchiveUnit and change.before is None:
        # The caller described this unit, so its place in their input tells them nothing new.
        own = change.report.blank()
        message = Message("access contract {name} would not show a unit of this agency there", name=quoted(name))
        own.error(Reason.NOT_ALLOWED, message, change.at)
        write.report.absorb(own)
    else:
        message = Message("this would change archives that access contract {name} does not show", name=quoted(name))
        write.report.error(Reason.NOT_ALLOWED, message)


class _Exception(NamedTuple):
    """How far a `BeyondContract` goes. A change that it does not cover is checked like any other."""

    covers: Callable[[GuardedChange], bool]
    permission: str | None = None


def _changes_only(change: GuardedChange, field: str) -> bool:
    if change.before is None or change.after is None:
        return False
    return change.before | {field: None} == change.after | {field: None}


def _moves_only_end_dates(change: GuardedChange) -> bool:
    if change.before is None or change.after is None or not _changes_only(change, "Metadata"):
        return False
    return without_end_dates(change.before["Metadata"]) == without_end_dates(change.after["Metadata"])


def _brings_archives(change: GuardedChange) -> bool:
    if change.document is ArchiveUnit:
        return change.before is None or _changes_only(change, HELD_OBJECTS)
    return _moves_only(change, "ingested", "attached")


def _moves_only(change: GuardedChange, *counters: str) -> bool:
    """Whether it is a change of the register that moves some of these counters, and no other."""
    moved = [] if change.document is ArchiveUnit else _moved_counters(change)
    return bool(moved) and set(moved) <= set(counters)


_EXCEPTIONS = {
    BeyondContract.END_DATES_OF_A_RULE: _Exception(_moves_only_end_dates),
    BeyondContract.TRANSFER_UNDER_ITS_CONTRACT: _Exception(_brings_archives, MAY_INGEST),
    BeyondContract.REGISTER_OF_A_DELETED_UNIT: _Exception(
        lambda each: _moves_only(each, "deleted", "detached"), MAY_ELIMINATE
    ),
    BeyondContract.REGISTER_OF_A_MOVED_UNIT: _Exception(
        lambda each: _moves_only(each, "attached", "detached"), MAY_RECLASSIFY
    ),
}
