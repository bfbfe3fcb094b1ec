"""The one write path. Every mutation calls `perform`, which waits for its turn and makes attempts until one holds.

`attempt.py` has one attempt: lock, check, store, back up, commit. This module has what surrounds it: dry runs, the
queue, retries, and the journal entry of a write that stored nothing.
"""

import asyncio
import contextlib
import logging
import time

from pymongo.errors import ConnectionFailure, PyMongoError
from pymongo.read_concern import ReadConcern

from archive.core.problems import Denied, Report
from archive.core.rights.caller import Caller
from archive.core.runtime.jobs import within_time_limit
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.attempt import Attempt, Ending, NotOurTurn, WriteRequest
from archive.core.writes.previews import digest_of_staged
from archive.core.writes.repeats import AlreadyAnswered, keep_receipt, require_first_time
from archive.core.writes.results import Receipt, Results
from archive.core.writes.staging import Intent, Write, WriteStep
from archive.core.writes.turns import Waiting
from models.change import ChangeKind
from models.operation import Operation, OperationRow, Outcome, Reason
from models.storage.database import DURABLE, Unusable
from models.storage.errors import exceeds_cache, is_conflict, is_outage
from models.values.clock import now
from models.values.message import Message, Remedy, advising
from models.vocabulary import PLATFORM, Row

DRY_RUN = "_dryRun"
"""The key that marks the records of a dry run. It holds the run's id."""

_FEW_CHANGES = 100
"""A write of more changes than this may be too large for MongoDB's cache."""
_MOST_CACHE_CONFLICTS = 2

log = logging.getLogger("masterdata.write")


class NothingToDo(Exception):
    """Raised by a step to end its write without a journal entry."""


async def perform(
    caller: Caller,
    intent: Intent,
    step: WriteStep,
    *,
    dry_run: bool = False,
    report: Report | None = None,
    rehearse: bool = False,
) -> Receipt:
    """Run `step` while no other write of its tenant runs, store what it staged, and return the receipt.

    On success, the receipt holds what the step returned. `report` holds the problems that were found while reading the
    input.

    With `rehearse`, a dry run comes first. That does the step's `in_process` work before the lock is taken, and lets a
    key or a context that the write shuts out stop working at once.
    """
    request = WriteRequest(caller, intent, step, report or Report(intent.event))
    try:
        await require_first_time(caller)
        if dry_run:
            return await _receipt_of_dry_run(request)
        shut_out = await _rights_shut_out_by(request) if rehearse else []
        async with caller.base.database.suspensions.announcing(shut_out, caller.base.jobs.turn_seconds):
            return await _in_its_turn(request)
    except AlreadyAnswered as first:
        return first.receipt


async def _dry_run(request: WriteRequest, *, is_guarded: bool = True) -> tuple[Write, Results]:
    """Run the step on a snapshot, which shows what a write would have met. It takes no lock, and stores nothing."""
    async with request.caller.base.database.client.start_session() as session:
        await session.start_transaction(ReadConcern("snapshot"))
        return await request.run_step(session, now(), is_guarded=is_guarded)


async def _receipt_of_dry_run(request: WriteRequest) -> Receipt:
    write, results = await within_time_limit(_dry_run(request))
    if write.report.ok and (preview := request.caller.credentials.preview):
        results["PreviewDigest"] = await digest_of_staged(write, preview)
    if write.report.ok and "Records" in results:
        results["Records"] = [{**row, DRY_RUN: request.id} async for row in sharing_the_loop(results["Records"])]
    return Ending(write.report, None, results).receipt()


async def _rights_shut_out_by(request: WriteRequest) -> list[Row]:
    """Rehearse the write, and return the keys and contexts that it will revoke or deactivate."""
    write, _ = await within_time_limit(_dry_run(request, is_guarded=False))
    if not write.report.ok:
        return []
    updated = (change["Record"] for change in write.commit.changes if change["Kind"] == ChangeKind.UPDATED)
    return [row for row in updated if request.intent.document.shuts_out(row)]


async def _in_its_turn(request: WriteRequest) -> Receipt:
    """Make the write. A time-out or a caller who leaves cancels it, but only until it holds the lock."""
    writing = asyncio.ensure_future(_write_and_journal(request))
    seconds = request.caller.base.jobs.turn_seconds
    message = Message(
        "Other writes kept this one waiting for {seconds:g} seconds, so it was not made. Send it again.",
        seconds=seconds,
    )
    locked_or_ended: list[asyncio.Future[None] | asyncio.Future[Receipt]] = [writing, request.has_lock]
    try:
        waiting = asyncio.wait(locked_or_ended, return_when=asyncio.FIRST_COMPLETED)
        await within_time_limit(waiting, (seconds, Denied(message, "UNAVAILABLE")))
    except (Denied, asyncio.CancelledError) as interruption:
        if not request.has_lock.done():
            writing.cancel()
            request.has_lock.cancel()
            raise
        if isinstance(interruption, asyncio.CancelledError):
            raise
    # Shielded: a caller who hangs up must not leave a commit without its backup file.
    return await asyncio.shield(writing)


async def _write_and_journal(request: WriteRequest) -> Receipt:
    """Return the receipt. Whether the write is stored, refused or crashes, the journal gets an entry if it can."""
    base, queued_at = request.caller.base, time.monotonic()
    try:
        async with base.turn(request.scope, beside_tenants=request.is_of_rights):
            if base.last_outage > queued_at:
                raise TimeoutError("the write ahead of this one found no database")
            await _require_folder_not_ahead(request.caller)
            ending = await _attempt_until_it_holds(request)
    except (Denied, NothingToDo, AlreadyAnswered):
        raise
    except Exception as fault:
        await _note_crash(request, fault, queued_at)
        raise
    if not ending.report.ok:
        ending = await _note_refusal(request, ending)
    if ending.operation:
        base.on_operation(ending.operation)
    return ending.receipt()


async def _require_folder_not_ahead(caller: Caller) -> None:
    try:
        await caller.base.keeper.require_not_ahead()
    except Unusable as fault:
        log.error("%s", fault)
        message = Message(
            "The database is older than its backup folder, so nothing is written until an operator runs "
            "`masterdata restore` or moves the folder away. The server's log says more."
        )
        raise Denied(message, "UNAVAILABLE") from None


async def _attempt_until_it_holds(request: WriteRequest) -> Ending:
    """Try again while another process holds the lock, or MongoDB reports a fault that passes."""
    database = request.caller.base.database
    waiting = Waiting(database, is_platform=request.scope == PLATFORM, is_rights=request.is_of_rights)
    cache_conflicts = 0
    while True:
        attempt = Attempt(request)
        try:
            await waiting.before_try()
            async with database.client.start_session() as session:
                await session.start_transaction(ReadConcern("snapshot"), DURABLE)
                ending = await attempt.run(session)
            if ending.operation is None:
                await waiting.after_refusal()
            return ending
        except NotOurTurn:
            pass
        except PyMongoError as error:
            # Under the lock nobody else writes these documents, so a large write's conflict is the cache giving up.
            if attempt.rows_to_store > _FEW_CHANGES and is_conflict(error):
                cache_conflicts += 1
            if exceeds_cache(error) or cache_conflicts == _MOST_CACHE_CONFLICTS:
                return _too_large(request, attempt.rows_to_store)
            _require_worth_retrying(request, error, waiting.seconds)
        await waiting.pause()


def _require_worth_retrying(request: WriteRequest, error: PyMongoError, seconds_waited: float) -> None:
    if not (error.has_error_label("TransientTransactionError") or is_conflict(error)):
        raise error
    is_database_lost = isinstance(error, ConnectionFailure) and seconds_waited > 1
    # Before its first lock, `_in_its_turn` times the write. After it, nothing else would end the retries.
    is_overdue = request.has_lock.done() and seconds_waited > request.caller.base.jobs.turn_seconds
    if is_database_lost or is_overdue:
        raise TimeoutError("the write found no turn") from None


def _too_large(request: WriteRequest, count: int) -> Ending:
    statement = Message("these {count:,} changes are more than MongoDB can hold in one transaction", count=count)
    advice = Message(
        "send them in parts (a whole list with keepAbsent), or give MongoDB a larger cache "
        "(MASTERDATA_MONGO_CACHE_MB if embedded)"
    )
    report = request.input_report.blank()
    report.error(Reason.LIMIT_EXCEEDED, advising(statement, Remedy.SEND_IN_PARTS, advice))
    return Ending(report, None, {})


async def _note_crash(request: WriteRequest, fault: Exception, queued_at: float) -> None:
    """Journal a fault of ours. For an outage, tell the writes that queue behind this one, so that they fail at once."""
    base = request.caller.base
    if not is_outage(fault):
        with contextlib.suppress(PyMongoError):
            base.on_operation(await _journal_failure(request, Report(request.intent.event), Outcome.FATAL))
    elif base.last_outage <= queued_at:
        base.last_outage = time.monotonic()


async def _note_refusal(request: WriteRequest, refusal: Ending) -> Ending:
    """Journal it, and keep its receipt for a request that is sent again."""
    journaled = refusal._replace(operation=await _journal_failure(request, refusal.report, Outcome.KO))
    # A full disk is temporary, so a retry must not be given this refusal again.
    if all(problem["Reason"] != Reason.BACKUP_FAILED for problem in refusal.report.errors):
        await keep_receipt(request.caller, journaled.receipt())
    return journaled


async def _journal_failure(request: WriteRequest, report: Report, outcome: Outcome) -> OperationRow:
    """Store the entry of a write that stored nothing else, and copy it to the backup folder."""
    base, operation = request.caller.base, request.journal_entry(report, outcome, now())
    await base.database.store(request.tenant).insert(Operation, [operation])
    await asyncio.to_thread(base.backups.note_refusal, operation)
    return operation
