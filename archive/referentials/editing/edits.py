"""Creating, importing, updating and deleting the records of any referential. All four end in `save`."""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from archive.core import limits
from archive.core.problems import NOWHERE, Malformed, Place, Report, ranks_of, too_many
from archive.core.rights.caller import Caller
from archive.core.runtime.jobs import in_thread, in_thread_if_large, stoppable
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.results import Receipt, Results
from archive.core.writes.staging import Write, WriteStep
from archive.core.writes.transaction import perform
from archive.formats.files.one_tenant import of_one_tenant
from archive.formats.shapes.shape import RawRecord
from archive.referentials.catalogue import REFERENTIALS, uses_of
from archive.referentials.declaration import DATES, Batch, Draft, Referential
from archive.referentials.editing.impact import consequences
from archive.referentials.validation.identifiers import assign_identifiers
from archive.referentials.validation.names import check_names
from archive.referentials.validation.other_collection import check_collection
from archive.referentials.validation.references import check_references
from archive.referentials.validation.required import check_required
from archive.referentials.validation.usage import check_usage
from models.operation import Reason
from models.values.message import Message, quoted
from models.vocabulary import Row

Entry = tuple[Place, Row]


async def import_file(
    caller: Caller,
    referential: Referential,
    file: Callable[[], bytes],
    *,
    keep_absent: bool = False,
    update: bool = False,
    dry_run: bool = False,
) -> Receipt:
    """`file` gives the content, or raises Malformed. With `update`, a record that exists is changed, not refused."""
    report = Report(referential.import_event)
    entries = await in_thread(read_entries, referential, file, report)
    if not entries and report.ok:
        report.warn(Reason.IGNORED_INPUT, Message("the file holds no record, so nothing changes"))
    # A row, or an identifier, that could not be read is no proof that its record was left out.
    key_field = referential.document.key_field
    every_row_read = all(problem["Reason"] != Reason.MALFORMED_FILE for problem in report.errors) and all(
        isinstance(given.get(key_field), str) for _, given in entries
    )

    async def step(write: Write) -> Results:
        if referential.whole_list and entries:
            return await save(await matched(write, referential, entries, keep_absent or not every_row_read))
        if update:
            return await save(replace(await matched(write, referential, entries, keep_absent=True), stored=None))
        return await save(await _new_records(write, referential, entries))

    return await _perform(caller, referential, step, report, dry_run)


async def create(
    caller: Caller, referential: Referential, records: Iterable[Mapping[str, Any]], *, dry_run: bool = False
) -> Receipt:
    report = Report(referential.import_event)
    entries = await in_thread_if_large(
        _read, referential, lambda: ((Place(rank), each) for rank, each in enumerate(records)), report
    )

    async def step(write: Write) -> Results:
        return await save(await _new_records(write, referential, entries))

    return await _perform(caller, referential, step, report, dry_run)


async def update(
    caller: Caller,
    referential: Referential,
    key: str,
    patch: Mapping[str, Any],
    *,
    version: int | None = None,
    dry_run: bool = False,
) -> Receipt:
    report = Report(referential.update_event)
    given = await in_thread_if_large(referential.shape.read, patch, report, NOWHERE)

    async def step(write: Write) -> Results | None:
        before = write.expect(await write.store.get(referential.document, key), referential.noun, key, version)
        if before is None:
            return None
        return await save(Batch(write, referential, [_draft(referential, NOWHERE, given, before)]))

    return await _perform(caller, referential, step, report, dry_run)


async def update_each(
    caller: Caller, referential: Referential, keys: Sequence[str], patch: Mapping[str, Any], *, dry_run: bool = False
) -> Receipt:
    """The same change to several records, in one write. A problem's index is that of its key."""
    report = Report(referential.update_event)
    given = await in_thread_if_large(referential.shape.read, patch, report, NOWHERE)
    if len(keys) > limits.RECORDS:
        report.refuse(too_many())
    ranks = ranks_of(keys[: limits.RECORDS])

    async def step(write: Write) -> Results:
        stored, batch = await write.store.by_key(referential.document, ranks), Batch(write, referential)
        async for key, rank in sharing_the_loop(sorted(ranks.items(), key=lambda pair: pair[1])):
            at = Place(rank, argument="identifiers")
            if key in stored:
                batch.drafts.append(_draft(referential, at, copy.copy(given), stored[key]))
            else:
                message = Message(
                    "there is no {noun} {identifier}{hint}", noun=referential.noun, identifier=quoted(key), hint=""
                )
                write.report.error(Reason.NOT_FOUND, message, at)
        return await save(batch)

    return await _perform(caller, referential, step, report, dry_run)


async def delete(
    caller: Caller, referential: Referential, key: str, *, version: int | None = None, dry_run: bool = False
) -> Receipt:
    assert referential.delete_event, f"a {referential.noun} is never deleted"

    async def step(write: Write) -> Results | None:
        row = write.expect(await write.store.get(referential.document, key), referential.noun, key, version)
        if row is None:
            return None
        if referential.is_built_in(row):
            refuse_removal(write.report, referential, key)
            return None
        await save(Batch(write, referential, removed=[row]))
        return {"Records": [row] if caller.may_read(referential) else []}

    return await _perform(caller, referential, step, Report(referential.delete_event), dry_run)


def refuse_removal(report: Report, referential: Referential, key: str) -> None:
    report.error(
        Reason.NOT_ALLOWED,
        Message("{noun} {key} is built in, and is never removed", noun=referential.noun, key=quoted(key)),
    )


async def _perform(caller: Caller, referential: Referential, step: WriteStep, report: Report, dry_run: bool) -> Receipt:
    async def assessed(write: Write) -> Results:
        results: Results = await step(write) or {}
        return {**results, **await consequences(write)}

    intent, rehearse = referential.intent(report.event), referential.is_rehearsed
    return await perform(caller, intent, assessed, dry_run=dry_run, report=report, rehearse=rehearse)


def read_entries(referential: Referential, file: Callable[[], bytes] | bytes, report: Report) -> list[Entry]:
    def records() -> Iterable[RawRecord]:
        return referential.read_file(file() if callable(file) else file, referential.shape, report)

    entries = _read(referential, records, report)
    check_collection(referential, REFERENTIALS.values(), (given for _, given in entries), report)
    return entries


def _read(referential: Referential, records: Callable[[], Iterable[RawRecord]], report: Report) -> list[Entry]:
    entries: list[Entry] = []
    try:
        for at, record in stoppable(of_one_tenant(records(), referential.shape)):
            if len(entries) == limits.RECORDS:
                raise too_many()
            entries.append((at, referential.shape.read(record, report, at)))
    except Malformed as fault:
        report.refuse(fault)
        return []
    return entries


def _draft(referential: Referential, at: Place, given: Row, before: Row | None) -> Draft:
    return Draft(at, given, before, referential.shape.merge(before, given))


async def stage_one(write: Write, referential: Referential, given: Row, before: Row | None) -> Row | None:
    """A new record, or a change to `before`, as a part of another write. Give the row, unless it is refused."""
    draft = _draft(referential, NOWHERE, given, before)
    saved = await save(Batch(write, referential, [draft]))
    write.see_staged()
    return await write.store.get(referential.document, draft.row[referential.document.key_field]) if saved else None


async def _new_records(write: Write, referential: Referential, entries: list[Entry]) -> Batch:
    batch = Batch(
        write, referential, [_draft(referential, at, given, None) async for at, given in sharing_the_loop(entries)]
    )
    # An export holds the built-in records, and every database has them already: as they are, they pass.
    built_in = next((draft for draft in batch.drafts if referential.is_built_in(draft.row)), None)
    if built_in and not referential.whole_list:
        stored = await write.store.get(referential.document, built_in.row["Identifier"])
        compared = built_in.row.keys() - DATES - (set(referential.not_exported) - built_in.given.keys())
        if stored and all(stored.get(name) == built_in.row[name] for name in compared):
            built_in.before, built_in.row = stored, stored.copy()
    return batch


async def matched(
    write: Write, referential: Referential, entries: list[Entry], keep_absent: bool, *, whole_records: bool = False
) -> Batch:
    """Each entry over the stored record of its identifier, if there is one.

    A JSON record that lacks a field empties it. A table that lacks a column leaves it, unless `whole_records` is set.
    No file empties one of the dates that the server stamps: its author could not know them.
    """
    key_field = referential.document.key_field
    stored = {row[key_field]: row async for row in write.store.stream(referential.document)}
    kept = (*DATES, *referential.kept_by_import, *referential.not_exported)
    cleared = dict.fromkeys(name for name in referential.shape.fields if name not in kept)
    batch = Batch(write, referential, stored=stored)
    async for at, given in sharing_the_loop(entries):
        before = stored.get(given.get(key_field, ""))
        stated = {name: value for name, value in given.items() if value is not None or name not in DATES}
        draft = _draft(referential, at, cleared | stated if whole_records or at.source else stated, before)
        if whole_records and before:  # An export writes an empty list as no value, so that is no change.
            draft.row |= {name: [] for name in before.keys() - draft.row.keys() if before[name] == []}
        batch.drafts.append(draft)
    if not keep_absent:
        listed = {draft.row.get(key_field) for draft in batch.drafts}
        batch.removed = [row for key, row in stored.items() if key not in listed and not referential.is_built_in(row)]
    return batch


async def save(batch: Batch, *, remove_later: bool = False) -> Results:
    """With `remove_later`, the checks count on the removals, which the caller then saves in a batch of their own."""
    write, referential = batch.write, batch.referential
    document = referential.document
    await check_required(batch)
    await assign_identifiers(batch)
    await check_names(batch)
    await check_references(batch)
    if referential.own_rules:
        await referential.own_rules(batch)
    if remove_later:
        batch = replace(batch, removed=[])
    await check_usage(batch, uses_of(referential))
    if not write.report.ok:
        return {}

    may_read = write.caller.may_read(referential)
    records: list[Row] = []
    results: Results = {"Records": records, "Created": [], "Updated": [], "Unchanged": [], "Deleted": []}
    async for draft in sharing_the_loop(batch.drafts):
        if draft.before is None:
            row, alike = write.create(document, draft.row, draft.at), results["Created"]
        else:
            row = write.update(document, draft.before, draft.row, draft.at)
            alike = results["Unchanged"] if row is draft.before else results["Updated"]
        alike.append(row[document.key_field])
        if may_read or draft.before is None:
            records.append(row)
    async for row in sharing_the_loop(batch.removed):
        write.delete(document, row)
    if write.caller.may_list(referential):
        results["Deleted"] = [row[document.key_field] for row in batch.removed]
    return results
