"""Instants in their stored form."""

from datetime import UTC, datetime, timedelta

from models.vocabulary import Timestamp


def timestamp(moment: datetime) -> Timestamp:
    """A moment without a zone is taken as UTC."""
    if moment.tzinfo is not None:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return Timestamp(moment.isoformat(timespec="milliseconds"))


def now() -> Timestamp:
    return timestamp(datetime.now(UTC))


def now_after(earlier: str) -> Timestamp:
    """Later than `earlier` even if clocks disagree, so that dates order writes as their commits do."""
    return max(now(), timestamp(datetime.fromisoformat(earlier) + timedelta(milliseconds=1)))
