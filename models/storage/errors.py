"""Telling MongoDB's errors apart: outages, conflicts, a full disk, and what is too large."""

from pymongo.errors import (
    BulkWriteError,
    ConnectionFailure,
    DocumentTooLarge,
    OperationFailure,
    PyMongoError,
    WTimeoutError,
)

# MongoDB's error codes.
_TOO_LARGE = 10334
_TOO_LARGE_FOR_CACHE = 388
_OUT_OF_DISK = 14031
_WRITE_CONFLICT = 112
_TEMPORARILY_UNAVAILABLE = 365


def is_outage(error: BaseException) -> bool:
    """Whether the database is out of reach, as opposed to a fault of ours."""
    if isinstance(error, ConnectionFailure | TimeoutError | WTimeoutError):
        return True
    return isinstance(error, PyMongoError) and error.has_error_label("TransientTransactionError")


def is_oversized(error: BaseException) -> bool:
    """Whether a query held more than MongoDB takes in one command."""
    return isinstance(error, DocumentTooLarge) or (isinstance(error, OperationFailure) and error.code == _TOO_LARGE)


def codes_of(error: BaseException) -> set[int]:
    """MongoDB's code for an error and, if it is the error of a batch, the code for each refused document."""
    if not isinstance(error, OperationFailure):
        return set()
    refusals = (error.details or {}).get("writeErrors", ())
    return {error.code or 0, *(refusal["code"] for refusal in refusals)}


def is_disk_full(error: BaseException) -> bool:
    """Whether the database has no disk space left. MongoDB says so by a code, or only in the system's words."""
    if _OUT_OF_DISK in codes_of(error):
        return True
    return isinstance(error, OperationFailure) and "No space left" in _messages_of(error)


def _messages_of(error: OperationFailure) -> str:
    """MongoDB's message for an error, followed by its message for each refused document."""
    details = error.details or {}
    return " ".join(each.get("errmsg", "") for each in (details, *details.get("writeErrors", ())))


def without_records(error: BaseException) -> BaseException:
    """The error in a form that may be logged. That of a batch quotes whole documents, so it is cut to its messages."""
    if not isinstance(error, BulkWriteError):
        return error
    summary = OperationFailure(f"{_messages_of(error)} (codes {sorted(codes_of(error))})")
    return summary.with_traceback(error.__traceback__)


def exceeds_cache(error: BaseException) -> bool:
    """Whether a transaction was too large for MongoDB's cache, which must hold all of it until it commits."""
    return _TOO_LARGE_FOR_CACHE in codes_of(error)


def is_conflict(error: BaseException) -> bool:
    """Whether MongoDB gave up a transaction because of other work, so that another try may succeed."""
    codes = codes_of(error)
    return _WRITE_CONFLICT in codes or _TEMPORARILY_UNAVAILABLE in codes
