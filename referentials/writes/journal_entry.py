"""What the journal says of a write."""

import orjson

from models.operation import Outcome, Reason
from models.values.message import Message
from models.vocabulary import TENANT, VERSION, Row
from referentials import limits
from referentials.problems import Report, problem_row, without_values
from referentials.rights.caller import Caller
from referentials.writes.staging import Intent


def journal_entry(caller: Caller, intent: Intent, identifier: str, report: Report, outcome: Outcome, date: str) -> Row:
    event, backup = intent.event.name, intent.backup_event
    is_stored = outcome in (Outcome.OK, Outcome.WARNING)
    code = f"{event}.FATAL" if outcome is Outcome.FATAL else report.code
    result = {"Type": event, "Outcome": outcome.value, "Code": code, "Date": date}
    events = [result]
    if is_stored or code == f"{backup}.KO":
        saved = Outcome.OK if report.ok else Outcome.KO
        events.insert(0, {"Type": backup, "Outcome": saved.value, "Code": f"{backup}.{saved}", "Date": date})
    errors, warnings = ([_as_kept(each, is_stored) for each in found] for found in (report.errors, report.warnings))
    optional = {"RequestId": caller.credentials.request_id, "Subject": intent.subject}
    return {
        "_id": identifier,
        TENANT: caller.tenant,
        VERSION: 0,
        **result,
        "Collection": intent.record_type,
        "Context": caller.context["Identifier"],
        "Actor": caller.actor,
        "Events": events,
        "Errors": errors if is_stored else _first_of(errors, limits.REFUSAL_BYTES * 3 // 4),
        "Warnings": warnings if is_stored else _first_of(warnings, limits.REFUSAL_BYTES // 4),
        **{name: value for name, value in optional.items() if value},
    }


def _as_kept(problem: Row, is_stored: bool) -> Row:
    """A unit that did not get an id can never be erased, so the journal keeps none of its values."""
    if "IsNew" not in problem:
        return problem
    if is_stored and problem["About"]:
        return {name: value for name, value in problem.items() if name != "IsNew"}
    return without_values(problem)


def _first_of(problems: list[Row], room: int) -> list[Row]:
    """A refusal costs its caller nothing, so it may not fill the journal and the backup. The first always stays."""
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
