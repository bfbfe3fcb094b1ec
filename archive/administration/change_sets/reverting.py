"""Undoing an operation on referentials, a change of units' metadata or an import of units, as a new operation."""

import dataclasses
from collections.abc import AsyncIterator, Sequence
from typing import cast

from archive.administration.change_sets.configuration import APPLY
from archive.administration.change_sets.parts import (
    AFTER_UNITS,
    BEFORE_UNITS,
    OF_A_TENANT,
    part_of,
    require_permissions,
    tell_left,
    write_permissions,
)
from archive.core.problems import NOWHERE, About, Event, Place
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import require_writing
from archive.core.rights.record_kinds import MAY_ELIMINATE, UNITS, Resource
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.results import Receipt, Results
from archive.core.writes.staging import Allowances, Write, differs
from archive.core.writes.transaction import perform
from archive.formats.seda.management_rules import without_end_dates
from archive.holdings.unit_tables.table_import import IMPORT
from archive.holdings.unit_tables.undoing import undo_import
from archive.holdings.units.unit_edits import UPDATE, UPDATE_PERMISSION, stage_metadata
from archive.referentials.catalogue import VERSIONED, uses_of
from archive.referentials.declaration import Batch, Draft, Referential
from archive.referentials.editing import edits
from archive.referentials.editing.edits import refuse_removal
from archive.referentials.editing.impact import consequences
from archive.referentials.validation.usage import users_of
from models.archive_unit import ArchiveUnit, UnitRow
from models.change import Change, ChangeKind, ChangeRow, orders_of
from models.operation import CONFIGURATION, Operation, OperationRow, Reason
from models.values.defaults import defaults_of
from models.values.message import Message, Remedy, advising, quoted
from models.vocabulary import VERSION, Row, Status

_REVERT = Event("REVERT_OPERATION")
_OF_METADATA = (UPDATE.event.name, _REVERT.name)
"""The operations on units that change nothing but their metadata."""


async def revert(caller: Caller, identifier: str, *, dry_run: bool = False) -> Receipt:
    operation = await caller.view.store.get(Operation, identifier)
    collection = operation["Collection"] if operation else ""
    own, is_whole = VERSIONED.get(collection), collection == CONFIGURATION
    if isinstance(own, Referential) or is_whole:
        # A revert that finds nothing to change is still a write: it is journaled, and has a backup file.
        caller.require(*write_permissions([own] if isinstance(own, Referential) else OF_A_TENANT))
    is_of_metadata = own is UNITS and operation is not None and operation["Type"] in _OF_METADATA
    is_of_a_table = operation is not None and operation["Type"] == IMPORT.event.name
    if is_of_metadata or is_of_a_table:
        caller.require(MAY_ELIMINATE if is_of_a_table else UPDATE_PERMISSION)
        await require_writing(caller, management=False)
    if isinstance(own, Referential):
        intent = own.intent(_REVERT)
    else:
        intent = dataclasses.replace(UPDATE if is_of_metadata or is_of_a_table else APPLY, event=_REVERT)

    async def step(write: Write) -> Results | None:
        if not operation:
            message = Message("the journal of this tenant has no operation {identifier}", identifier=quoted(identifier))
            write.report.error(Reason.NOT_FOUND, message, field="id")
        elif "Position" not in operation:
            write.report.error(
                Reason.NOT_ALLOWED, Message("this operation was refused, so it changed nothing"), field="id"
            )
        elif is_whole or isinstance(own, Referential):
            write.settings = write.settings | {"IdentifierModes": {}}  # A record comes back under its own identifier.
            write.allowances = Allowances(takes_inactive_profiles=True)  # As the configuration that is undone did.
            await _stage(write, operation, [own] if isinstance(own, Referential) else None)
        elif is_of_metadata:
            await _stage(write, operation, None)
        elif is_of_a_table:
            await undo_import(
                write,
                [
                    each["Identifier"]
                    async for each in _changes_of(write, operation)
                    if each["Kind"] == ChangeKind.CREATED
                ],
            )
        else:
            message = Message(
                "only an operation on referentials, a change of units' metadata or the import of a table of units "
                "can be reverted"
            )
            write.report.error(Reason.NOT_ALLOWED, message, field="id")
        require_permissions(caller, write.commit.changes)
        write.see_staged()
        return await consequences(write)

    return await perform(caller, intent, step, dry_run=dry_run, rehearse=True)


def _changes_of(write: Write, operation: OperationRow) -> AsyncIterator[ChangeRow]:
    return write.store.stream(Change, {"Order": orders_of(operation["Position"]), "Operation": operation["_id"]})


async def _stage(write: Write, operation: OperationRow, alone: list[Referential] | None) -> None:
    changes: dict[Resource, list[ChangeRow]] = {}
    async for change in _changes_of(write, operation):
        changes.setdefault(VERSIONED[change["Collection"]], []).append(change)
    for resource in (each for each in changes if each is not UNITS):
        write.caller.require(resource.list_permission)
    batches = await _restore(write, alone or BEFORE_UNITS, changes)
    if not alone:  # Otherwise only end dates moved, and they follow their rule back.
        await _restore_units(write, changes.get(UNITS, ()))
        batches += await _restore(write, AFTER_UNITS, changes)
    for batch in (each for each in batches if each.removed and write.report.ok):
        with part_of(write, _REVERT) as part:
            removed = batch.removed if alone else await _unnamed(part, batch)
            await edits.save(Batch(part, batch.referential, removed=removed))


def _earlier(change: ChangeRow) -> Row:
    document = VERSIONED[change["Collection"]].document
    row = {name: value for name, value in (change["Record"] | change.get("Before", {})).items() if value is not None}
    return defaults_of(document).fill(row)


def _has_changed(change: ChangeRow, current: Row | None) -> bool:
    """One that was changed and then changed back has not, so that operations can be undone one after another."""
    if change["Kind"] == ChangeKind.DELETED or current is None:
        return bool(change["Kind"] == ChangeKind.DELETED) != (current is None)
    document = VERSIONED[change["Collection"]].document
    stamps = {name: current[name] for name in (VERSION, document.date_field)}
    return differs(defaults_of(document).fill(change["Record"]) | stamps, current)


def _conflict(write: Write, resource: Resource, key: str, at: Place = NOWHERE) -> None:
    write.report.error(
        Reason.VERSION_CONFLICT,
        Message("{noun} {key} has changed since that operation", noun=resource.noun, key=quoted(key)),
        at,
    )


async def _restore(
    write: Write, referentials: list[Referential], changes: dict[Resource, list[ChangeRow]]
) -> list[Batch]:
    batches = []
    for referential in (each for each in referentials if each in changes):
        with part_of(write, _REVERT) as part:
            batches.append(batch := Batch(part, referential))
            stored = await part.store.by_key(
                referential.document, [each["Identifier"] for each in changes[referential]]
            )
            async for change in sharing_the_loop(changes[referential]):
                if _has_changed(change, current := stored.get(change["Identifier"])):
                    _conflict(part, referential, change["Identifier"])
                else:
                    _undo(batch, change, current)
            if part.report.ok and write.report.ok:
                await edits.save(batch, remove_later=True)
    return batches


def _undo(batch: Batch, change: ChangeRow, current: Row | None) -> None:
    referential, subject = batch.referential, batch.referential.named(change["Identifier"])
    if current is None:
        batch.drafts.append(
            Draft(NOWHERE, {}, None, _earlier(change) | {VERSION: change[VERSION] + 1}, is_as_it_was=True)
        )
    elif change["Kind"] == ChangeKind.UPDATED:
        row = _earlier(change) | {name: current[name] for name in (VERSION, referential.document.date_field)}
        batch.drafts.append(Draft(NOWHERE, {}, current, row, is_as_it_was=True))
    elif referential.is_built_in(current):
        refuse_removal(batch.report, referential, change["Identifier"])
    elif referential.delete_event or referential.whole_list:
        batch.removed.append(current)
    else:
        batch.drafts.append(Draft(NOWHERE, {}, current, current | {"Status": Status.INACTIVE.value}))
        tell_left(batch.report, Message("{subject} can never be deleted, so it is left INACTIVE", subject=subject))


async def _restore_units(write: Write, changes: Sequence[ChangeRow]) -> None:
    with part_of(write, UPDATE.event) as part:
        stored = await part.store.by_key(ArchiveUnit, [each["Identifier"] for each in changes])
        wanted = []
        async for change in sharing_the_loop(changes):
            key = change["Identifier"]
            old, new = (without_end_dates(row["Metadata"]) for row in (_earlier(change), change["Record"]))
            at = Place(about=About.stored_unit(stored.get(key) or cast(UnitRow, change["Record"])))
            if change["Kind"] == ChangeKind.DELETED:
                message = Message("this operation deleted units, which cannot be undone; import their table again")
                part.report.error(Reason.NOT_ALLOWED, message, field="id")
                return
            if change["Kind"] == ChangeKind.CREATED:
                message = advising(
                    Message("{record} stays", record=UNITS.named(key)),
                    Remedy.DELETE_UNIT,
                    Message("deleteArchiveUnit removes it"),
                )
                part.report.warn(Reason.IGNORED_INPUT, message, at)
            elif differs(old, new) and (key not in stored or differs(new, without_end_dates(stored[key]["Metadata"]))):
                _conflict(part, UNITS, key, at)
            elif differs(old, new):
                wanted.append((Place(unit=key), stored[key], old))
        if part.report.ok and write.report.ok:
            await stage_metadata(part, wanted)


async def _unnamed(write: Write, batch: Batch) -> list[Row]:
    """The contracts and units that a configuration created outlive its undoing, and so must what they name."""
    document, noun = batch.referential.document, batch.referential.noun
    rows = {row[document.key_field]: row for row in batch.removed}
    for key, _, user in await users_of(write, document, uses_of(batch.referential), rows):
        if rows.pop(key, None):
            tell_left(
                write.report,
                Message("{noun} {key} stays, since {user} names it", noun=noun, key=quoted(key), user=user),
            )
    return list(rows.values())
