"""A subscriber's rights over time: checking them again, and sleeping no longer than they last."""

import asyncio
import time
from datetime import UTC, datetime

from archive.core.rights.caller import Caller, authenticate
from archive.core.runtime.listeners import AT_A_TIME, News
from archive.core.runtime.process_state import OpenedBase
from models.api_key import SECRET_DIGEST, ApiKey
from models.storage.errors import is_outage
from models.storage.shared_reads import SharedReads

_Verdict = Caller | BaseException


async def checked_again(caller: Caller) -> Caller:
    """The caller with its rights and its view as they are now. Raises what a new request would.

    The subscribers of all keys pass here a few at a time, so that other requests are served while thousands wake.
    """
    verdict = await _CHECKS.ask(caller.base, caller)
    if isinstance(verdict, BaseException):
        raise verdict
    verdict.require_tenant()
    return verdict


async def _authenticate_each(base: OpenedBase, callers: list[Caller]) -> list[_Verdict]:
    """A refusal is its caller's alone. An outage is raised, which fails those who are still queued too."""
    verdicts = await asyncio.gather(*(authenticate(base, each.credentials) for each in callers), return_exceptions=True)
    for verdict in verdicts:
        if isinstance(verdict, BaseException) and is_outage(verdict):
            raise verdict
    return verdicts


_CHECKS = SharedReads(_authenticate_each, largest=AT_A_TIME)


async def sleep_until(news: News, caller: Caller) -> None:
    """Or until the caller's key or token expires, which no write announces."""
    expiry = await _expiry_of(caller)
    task = asyncio.current_task()
    if task and task.cancelling():
        # In Python 3.11, the driver loses a cancellation that comes with its answer. This subscriber has left.
        raise asyncio.CancelledError
    await news.wait(None if expiry is None else expiry - time.time())


async def _expiry_of(caller: Caller) -> float | None:
    """In seconds since 1970. None for a key that never expires."""
    credentials = caller.credentials
    if credentials.person:
        return credentials.person.expiry
    key = await caller.view.get(ApiKey, credentials.key_digest or "", SECRET_DIGEST)
    if key is None or "ExpiresAt" not in key:
        return None
    return datetime.fromisoformat(key["ExpiresAt"]).replace(tzinfo=UTC).timestamp()
