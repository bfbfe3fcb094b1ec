"""What the journal says of a write."""

import orjson

from archive.core import limits
from archive.core.problems import Report, problem_row, without_values
from archive.core.rights.caller import Caller
from archive.core.writes.staging import Intent
from models.operation import OperationRow, Outcome, ProblemRow, Reason, StepRow
from models.values.message import Message
from models.vocabulary import TENANT, VERSION


def journal_entry(
    caller: Caller, intent: Intent, identifier: str, report: Report, outcome: Outcome, date: str
) -> OperationRow:
    """The `Operation` row of a write. If the write is stored, its position and backup file are added later."""
    is_stored = outcome in (Outcome.OK, Outcome.WARNING)
    code = f"{intent.event.name}.FATAL" if outcome is Outcome.FATAL else report.code
    last_step: StepRow = {"Type": intent.event.name, "Outcome": outcome.value, "Code": code, "Date": date}
    reached_backup = is_stored or code == f"{intent.backup_event}.KO"
    errors = [_as_kept(each, is_stored) for each in report.errors]
    warnings = [_as_kept(each, is_stored) for each in report.warnings]
    entry: OperationRow = {
        "_id": identifier,
        TENANT: caller.tenant,
        VERSION: 0,
        "Type": intent.event.name,
        "Outcome": outcome.value,
        "Code": code,
        "Date": date,
        "Collection": intent.record_type,
        "Context": caller.context["Identifier"],
        "Actor": caller.actor,
        "Events": [_backup_step(intent, is_stored, date), last_step] if reached_backup else [last_step],
        "Errors": errors if is_stored else _first_of(errors, limits.REFUSAL_BYTES * 3 // 4),
        "Warnings": warnings if is_stored else _first_of(warnings, limits.REFUSAL_BYTES // 4),
    }
    if caller.credentials.request_id:
        entry["RequestId"] = caller.credentials.request_id
    if intent.subject:
        entry["Subject"] = intent.subject
    return entry


def _backup_step(intent: Intent, has_succeeded: bool, date: str) -> StepRow:
    outcome = Outcome.OK if has_succeeded else Outcome.KO
    return {
        "Type": intent.backup_event,
        "Outcome": outcome.value,
        "Code": f"{intent.backup_event}.{outcome}",
        "Date": date,
    }


def _as_kept(problem: ProblemRow, is_stored: bool) -> ProblemRow:
    """A problem as the journal keeps it. A unit that got no id can never be erased, so none of its values is kept."""
    kept = problem.copy()
    kept.pop("Path", None)
    gets_no_id = kept.pop("IsNew", False) and not (is_stored and kept["About"])
    return without_values(kept) if gets_no_id else kept


def _first_of(problems: list[ProblemRow], room: int) -> list[ProblemRow]:
    """The problems that fit in `room` bytes, and at least one; then one that says how many were left out.

    A refusal costs its caller nothing, so it must not be able to fill the journal and the backup.
    """
    for rank, problem in enumerate(problems):
        room -= len(orjson.dumps(problem))
        if room < 0 and rank:
            message = Message(
                "the caller was told of {count:,} more, which the journal does not keep", count=len(problems) - rank
            )
            return [
                *problems[:rank],
                problem_row(Reason.LIMIT_EXCEEDED, problem["Code"], message),
            ]
    return problems
