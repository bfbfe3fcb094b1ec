"""How the fast path hands its work over to the executor: by raising `NeedsExecutor`, with a subclass for each reason.

Any other exception there is a fault. The executor answers then too, so only the log shows it.
"""

import logging
import traceback

from cachetools import TTLCache

from models.storage.errors import without_records

_QUIET_SECONDS = 60
_MOST_FAULTS_REMEMBERED = 100

log = logging.getLogger("masterdata.fast_path")
_logged_lately: TTLCache[object, bool] = TTLCache(_MOST_FAULTS_REMEMBERED, _QUIET_SECONDS)


class NeedsExecutor(Exception):
    """The fast path cannot give this answer. The executor is to do the same work again."""


class NotCompiled(NeedsExecutor):
    """The query selects a field that has no reader, such as one that asks MongoDB for each record."""


class NotInMemory(NeedsExecutor):
    """A linked record is not in memory. The executor loads such records in batches."""


class OddValue(NeedsExecutor):
    """A value does not fit the type of its field. The executor converts it, or reports it at its place."""


class Refused(NeedsExecutor):
    """A variable, a right, a limit or the database stands in the way. The executor words the error."""


class TooLongToRead(NeedsExecutor):
    """The fast path would hold the event loop for too long. The executor can pause."""


def log_fault(fault: Exception) -> None:
    """Log an exception that no reader meant to raise. It may come back for every row, so once a minute at most."""
    *_, (frame, line) = traceback.walk_tb(fault.__traceback__)
    origin = (type(fault), frame.f_code.co_filename, line)
    if origin not in _logged_lately:
        _logged_lately[origin] = True
        log.error("the fast path failed, and the executor answers instead", exc_info=without_records(fault))
