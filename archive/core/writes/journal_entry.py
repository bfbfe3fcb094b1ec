"""What the journal says of a write."""

import orjson

from archive.core import limits
from archive.core.problems import Report, problem_row, without_values
from archive.core.rights.caller import Caller
from archive.core.writes.staging import Intent
from models.operation import Outcome, Reason
from models.values.message import Message
from models.vocabulary import TENANT, VERSION, Row


def journal_entry(caller: Caller, intent: Intent, identifier: str, report: Report, outcome: Outcome, date: str) -> Row:
    """The `Operation` row of a write. If the write is stored, its position and backup file are added later."""
    is_stored = outcome in (Outcome.OK, Outcome.WARNING)
    code = f"{intent.event.name}.FATAL" if outcome is Outcome.FATAL else report.code
    last_step = {"Type": intent.event.name, "Outcome": outcome.value, "Code": code, "Date": date}
    reached_backup = is_stored or code == f"{intent.backup_event}.KO"
    errors = [_as_kept(each, is_stored) for each in report.errors]
    warnings = [_as_kept(each, is_stored) for each in report.warnings]
    optional = {"RequestId": caller.credentials.request_id, "Subject": intent.subject}
    return {
        "_id": identifier,
        TENANT: caller.tenant,
        VERSION: 0,
        **last_step,
        "Collection": intent.record_type,
        "Context": caller.context["Identifier"],
        "Actor": caller.actor,
        "Events": [_backup_step(intent, is_stored, date), last_step] if reached_backup else [last_step],
        "Errors": errors if is_stored else _first_of(errors, limits.REFUSAL_BYTES * 3 // 4),
        "Warnings": warnings if is_stored else _first_of(warnings, limits.REFUSAL_BYTES // 4),
        **{name: value for name, value in optional.items() if value},
    }


def _backup_step(intent: Intent, has_succeeded: bool, date: str) -> Row:
    outcome = Outcome.OK if has_succeeded else Outcome.KO
    return {
        "Type": intent.backup_event,
        "Outcome": outcome.value,
        "Code": f"{intent.backup_event}.{outcome}",
        "Date": date,
    }


def _as_kept(problem: Row, is_stored: bool) -> Row:
    """A problem as the journal keeps it. A unit that got no id can never be erased, so none of its values is kept."""
    if "IsNew" not in problem:
        return problem
    if is_stored and problem["About"]:
        return {name: value for name, value in problem.items() if name != "IsNew"}
    return without_values(problem)


def _first_of(problems: list[Row], room: int) -> list[Row]:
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
