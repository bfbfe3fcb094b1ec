"""Giving a unit other parents. The units below it come along, and get no new version."""

import dataclasses
from collections.abc import Iterator, Sequence

from archive.core import limits
from archive.core.problems import NOWHERE, About, Event, Place, too_many
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import access_contract, require_writing
from archive.core.rights.record_kinds import UNITS
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.results import ImpactRow, Receipt, Results, impact
from archive.core.writes.size import units_to_write
from archive.core.writes.staging import BeyondContract, UnitChange, Write
from archive.core.writes.transaction import perform
from archive.holdings.protection.unit_sight import opens_unit, unit_test
from archive.holdings.register.following import agencies_among, count_attachments
from archive.holdings.register.ledger import Register
from archive.holdings.retention.disposal import Disposal, under_holds
from archive.holdings.retention.inheritance import InForce
from archive.holdings.retention.lineage import Lineage
from archive.holdings.units.tree import ancestors_under, kinds_out_of_order, too_many_above
from archive.holdings.units.unit_edits import UPDATE, addressed
from archive.referentials.collections.access_contracts import ACCESS_CONTRACTS
from archive.referentials.collections.file_rules import FILE_RULES
from models.access_contract import AccessContract
from models.archive_unit import ANCESTORS, ATTACHED_TO, REGISTER_ENTRY, ArchiveUnit, UnitRow
from models.operation import Reason
from models.values.message import Message, joined, quoted
from models.vocabulary import Status

_MOVE = dataclasses.replace(UPDATE, event=Event("RECLASSIFICATION"))
_MOST_NAMED = 10


async def move(caller: Caller, identifier: str, parent_ids: Sequence[str], *, dry_run: bool = False) -> Receipt:
    """`parent_ids` replace the unit's parents. With none, it becomes a root."""
    await require_writing(caller, management=True)
    parents = list(dict.fromkeys(parent_ids))

    async def step(write: Write) -> Results | None:
        unit = await addressed(write, identifier, None)
        if unit is None:
            return None
        if parents == unit["ParentIds"]:
            return {"Records": [unit] if caller.may_read(UNITS) else []}
        if len(parents) > limits.ANCESTORS:
            too_many_above(write.report, NOWHERE)
            return None
        wanted = unit | {"ParentIds": parents}
        lineage = await Lineage.today(write.store).load([unit, wanted])
        before, after = (Disposal(each, lineage.of_parents(each), write.date[:10]) for each in (unit, wanted))
        await _check(write, unit, parents, lineage, before)
        if not write.report.ok or not (moved := await _stage(write, unit, wanted, lineage)):
            return None
        impacts = [*_rules_gained_and_lost(before.rules, after.rules), *_change_of_status(identifier, before, after)]
        impacts += await _contracts_that_change(write, (unit, before.rules), (moved, after.rules))
        return {"Records": [moved], "Impact": impacts} if caller.may_read(UNITS) else {}

    intent = dataclasses.replace(_MOVE, subject=identifier[: limits.IDENTIFIER_LENGTH])
    return await perform(caller, intent, step, dry_run=dry_run)


async def _check(write: Write, unit: UnitRow, parents: list[str], lineage: Lineage, disposal: Disposal) -> None:
    """A link is made or cut only to a parent that the caller is shown."""
    report, identifier, old = write.report, unit["Identifier"], unit["ParentIds"]
    stored = {key: row for key in (*old, *parents) if (row := lineage.rows[key])}
    is_shown = await unit_test(await access_contract(write.caller), write.store, stored.values())
    for key in (key for key in parents if key not in old):
        if key not in stored or not is_shown(stored[key]):
            message = Message("there is no archive unit {key}", key=quoted(key))
            report.error(Reason.UNKNOWN_REFERENCE, message, field="parentIds")
        elif identifier in (key, *stored[key][ANCESTORS]):
            message = Message("unit {identifier} would lie above itself", identifier=quoted(identifier))
            report.error(Reason.INVALID_VALUE, message, field="parentIds")
        elif disorder := kinds_out_of_order(unit["Kind"], stored[key]["Kind"]):
            report.error(Reason.NOT_ALLOWED, disorder, field="parentIds")
    for key in (key for key in old if key not in parents and key in stored and not is_shown(stored[key])):
        message = Message("your access contract does not show its parent {key}, so keep that one", key=quoted(key))
        report.error(Reason.NOT_ALLOWED, message, field="parentIds")
    if holds := [hold for hold in disposal.holds if hold.prevents_rearrangement]:
        message = Message("unit {key} cannot be moved, since {why}", key=quoted(identifier), why=under_holds(holds))
        at = Place(about=About.stored_unit(unit))
        report.error(Reason.NOT_ALLOWED, message, at, code=_MOVE.event.failure("BLOCKED_BY_HOLD_RULE"))


async def _stage(write: Write, unit: UnitRow, wanted: UnitRow, lineage: Lineage) -> UnitRow | None:
    """Stage the unit, the ancestors of those below it, and the register. Return the unit's new row."""
    below = await units_to_write(write.store, {ANCESTORS: unit["Identifier"]})
    if len(below) > limits.RECORDS:
        write.report.refuse(too_many(Message("units")))
        return None
    below.sort(key=lambda each: len(each[ANCESTORS]))  # Parents first.
    await lineage.load(below)
    rows = {key: row for key, row in lineage.rows.items() if row}
    changes: list[UnitChange] = []
    async for stored, placed in sharing_the_loop([(unit, wanted), *((each, each) for each in below)]):
        rows[stored["Identifier"]] = new = _in_its_new_place(stored, placed, rows)
        if len(new[ANCESTORS]) > limits.ANCESTORS:
            too_many_above(write.report, NOWHERE)
            return None
        changes.append(UnitChange(stored, new))
        if stored is not unit:
            write.follow_ancestor(stored, new)
    register = Register(write.reaching(BeyondContract.REGISTER_OF_A_MOVED_UNIT))
    await count_attachments(register, changes)
    await register.close()
    return write.update(ArchiveUnit, unit, rows[unit["Identifier"]])


def _in_its_new_place(stored: UnitRow, placed: UnitRow, rows: dict[str, UnitRow]) -> UnitRow:
    """It is attached to the agencies that it comes under, and stays so for those that are still above it."""
    new = placed.copy()
    new.pop(ATTACHED_TO, None)
    new[ANCESTORS] = ancestors_under(placed["ParentIds"], rows)
    if REGISTER_ENTRY in stored:
        was_under, is_under = (agencies_among(each[ANCESTORS], rows) for each in (stored, new))
        attached = (is_under - was_under) | is_under.intersection(stored.get(ATTACHED_TO) or ())
        if attached := attached - {stored.get("OriginatingAgency", "")}:
            new[ATTACHED_TO] = sorted(attached)
    return new


def _rules_gained_and_lost(before: InForce, after: InForce) -> Iterator[ImpactRow]:
    """A rule that only comes from another declarer, with the same end, is neither."""
    old, new = (
        {(rule.rule_id, rule.end or "") for each in side.values() for rule in each.rules} for side in (before, after)
    )

    def in_words(rules: list[tuple[str, str]]) -> Message:
        return joined(
            Message("{rule} (until {day})", rule=quoted(key), day=end)
            if end
            else Message("{rule} (without end)", rule=quoted(key))
            for key, end in rules[:_MOST_NAMED]
        )

    if gained := sorted(new - old):
        message = Message("rules that the unit gains: {rules}", rules=in_words(gained))
        yield impact(FILE_RULES, len(gained), [key for key, _ in gained], message)
    if lost := sorted(old - new):
        message = Message("rules that the unit loses: {rules}", rules=in_words(lost))
        yield impact(FILE_RULES, len(lost), [key for key, _ in lost], message)


def _change_of_status(identifier: str, before: Disposal, after: Disposal) -> Iterator[ImpactRow]:
    if before.status != after.status:
        message = Message("its disposal goes from {old} to {new}", old=before.status, new=after.status)
        yield impact(UNITS, 1, [identifier], message)


async def _contracts_that_change(
    write: Write, before: tuple[UnitRow, InForce], after: tuple[UnitRow, InForce]
) -> list[ImpactRow]:
    if not write.caller.may_list(ACCESS_CONTRACTS):
        return []
    contracts = await write.store.find(AccessContract, {"Status": Status.ACTIVE.value})
    old, new = [
        {each["Identifier"] async for each in sharing_the_loop(contracts) if opens_unit(each, *state)}
        for state in (before, after)
    ]
    starting, stopping = sorted(new - old), sorted(old - new)
    told = [
        (starting, Message("access contracts that start showing it: {count:,}", count=len(starting))),
        (stopping, Message("access contracts that stop showing it: {count:,}", count=len(stopping))),
    ]
    return [impact(ACCESS_CONTRACTS, len(keys), keys, message) for keys, message in told if keys]
