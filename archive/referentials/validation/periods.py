"""A record's dates that contradict each other, or its Status. They get a warning, when a write brings that about."""

from datetime import datetime, timedelta

from archive.referentials.declaration import Batch, Draft
from models.operation import Reason
from models.values.clock import timestamp
from models.values.message import Message
from models.vocabulary import Status

_AHEAD_OF_UTC = timedelta(hours=14)
"""The furthest time zone. A day without a zone is stored as midnight in UTC, so its author's today may lie ahead."""
_MIDNIGHT = "T00:00:00.000"


def check_periods(batch: Batch, draft: Draft) -> None:
    """Once the server has stamped its own."""
    if "Status" in draft.row:
        _check_order(batch, draft)
        _check_activation(batch, draft)
        _check_deactivation(batch, draft)
    if "ToDate" in draft.row:
        _check_existence(batch, draft)


def _warn(batch: Batch, draft: Draft, field: str, message: Message) -> None:
    batch.report.warn(Reason.INVALID_VALUE, message, draft.at, field)


def _is_after_today(date: str, now: str) -> bool:
    """Today is the day in UTC, or one that has begun in some other time zone."""
    return date[:10] > now[:10] and date > timestamp(datetime.fromisoformat(now) + _AHEAD_OF_UTC)


def _check_order(batch: Batch, draft: Draft) -> None:
    """A record that was deactivated, then activated again, rightly has its dates in that order."""
    names = "ActivationDate", "DeactivationDate"
    start, end = map(draft.row.get, names)
    if not (start and end and end < start):
        return
    if draft.row["Status"] == Status.ACTIVE:
        is_explained = end <= batch.write.date and not draft.changes("DeactivationDate")  # Activated again.
    else:
        is_explained = end == start[:10] + _MIDNIGHT  # Deactivated on the same day, which was given without a time.
    typed = [name for name in names if isinstance(draft.given.get(name), str) and draft.changes(name)]
    if typed and not is_explained:
        message = Message(
            "the DeactivationDate, {end}, is before the ActivationDate, {start}", end=end[:10], start=start[:10]
        )
        _warn(batch, draft, typed[-1], message)


def _check_activation(batch: Batch, draft: Draft) -> None:
    start = draft.row.get("ActivationDate")
    is_new = draft.changes("ActivationDate") or draft.changes("Status")
    if not (start and is_new and _is_after_today(start, batch.write.date)):
        return
    if draft.row["Status"] == Status.ACTIVE:
        message = Message(
            "nothing acts on this date: the record is ACTIVE now, and does not wait for {day}; keep it INACTIVE until "
            "then",
            day=start[:10],
        )
    else:
        message = Message(
            "nothing acts on this date: the record stays INACTIVE after {day}, until someone activates it",
            day=start[:10],
        )
    _warn(batch, draft, "ActivationDate", message)


def _check_deactivation(batch: Batch, draft: Draft) -> None:
    end, now = draft.row.get("DeactivationDate"), batch.write.date
    if not (end and (draft.changes("DeactivationDate") or draft.changes("Status"))):
        return
    is_active = draft.row["Status"] == Status.ACTIVE
    # A date that has passed misleads as much as one to come, unless the record was activated again since.
    if is_active and (end > now or end > draft.row.get("ActivationDate", "")):
        message = Message(
            "nothing acts on this date: the record stays ACTIVE after {day}, until someone deactivates it", day=end[:10]
        )
    elif not is_active and _is_after_today(end, now):
        message = Message(
            "nothing acts on this date: the record is INACTIVE now, and does not wait for {day}", day=end[:10]
        )
    else:
        return
    _warn(batch, draft, "DeactivationDate", message)


def _check_existence(batch: Batch, draft: Draft) -> None:
    """That of an agency."""
    start, end = draft.row.get("FromDate", "")[:10], draft.row["ToDate"][:10]
    if end < start and (draft.changes("FromDate") or draft.changes("ToDate")):
        _warn(batch, draft, "ToDate", Message("{end} is before the FromDate, {start}", end=end, start=start))
