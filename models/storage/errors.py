"""What MongoDB's errors mean to us."""

from pymongo.errors import (
    BulkWriteError,
    ConnectionFailure,
    DocumentTooLarge,
    OperationFailure,
    PyMongoError,
    WTimeoutError,
)

_TOO_LARGE = 10334
_TOO_LARGE_FOR_CACHE = 388
_OUT_OF_DISK = 14031
_CONFLICTS = (112, 365)  # WriteConflict, TemporarilyUnavailable


def is_outage(error: BaseException) -> bool:
    """Whether the database is out of reach, as opposed to a fault of ours."""
    if isinstance(error, ConnectionFailure | TimeoutError | WTimeoutError):
        return True
    return isinstance(error, PyMongoError) and error.has_error_label("TransientTransactionError")


def is_oversized(error: BaseException) -> bool:
    """Whether a query held more than MongoDB takes in one command."""
    return isinstance(error, DocumentTooLarge) or (isinstance(error, OperationFailure) and error.code == _TOO_LARGE)


def codes_of(error: BaseException) -> set[int]:
    """MongoDB's codes for it, and for each refused document if it is the error of a batch."""
    if not isinstance(error, OperationFailure):
        return set()
    return {error.code or 0, *(each["code"] for each in (error.details or {}).get("writeErrors", ()))}


def is_disk_full(error: BaseException) -> bool:
    return _OUT_OF_DISK in codes_of(error) or (isinstance(error, OperationFailure) and "No space left" in _said(error))


def _said(error: OperationFailure) -> str:
    details = error.details or {}
    return " ".join(each.get("errmsg", "") for each in (details, *details.get("writeErrors", ())))


def without_records(error: BaseException) -> BaseException:
    """For the log. The error of a batch quotes the whole document that was refused."""
    if not isinstance(error, BulkWriteError):
        return error
    return OperationFailure(f"{_said(error)} (codes {sorted(codes_of(error))})").with_traceback(error.__traceback__)


def exceeds_cache(error: BaseException) -> bool:
    return _TOO_LARGE_FOR_CACHE in codes_of(error)


def is_conflict(error: BaseException) -> bool:
    return not codes_of(error).isdisjoint(_CONFLICTS)
