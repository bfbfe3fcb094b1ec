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


def today() -> str:
    """In UTC, such as 2024-01-31."""
    return datetime.now(UTC).date().isoformat()


def latest_plausible() -> Timestamp:
    """Servers' clocks differ by less than this. A later date comes from a clock that was wrong."""
    return timestamp(datetime.now(UTC) + timedelta(minutes=1))


def now_after(earlier: str, moment: Timestamp | None = None) -> Timestamp:
    """Later than a plausible `earlier` even if clocks disagree, so that dates order writes as their commits do."""
    if earlier > latest_plausible():
        return moment or now()
    return max(moment or now(), timestamp(datetime.fromisoformat(earlier) + timedelta(milliseconds=1)))
