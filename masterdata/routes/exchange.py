"""What all routes share: reading who calls, and saying no."""

import asyncio
import contextlib
from collections.abc import Mapping
from typing import Any

import orjson
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from archive.administration.api_keys import KEY_PREFIX
from archive.core import limits
from archive.core.languages import preferred, translate
from archive.core.rights.caller import Caller, Credentials, UnknownKey, authenticate, digest_of
from archive.core.runtime.admission import RETRY_SECONDS
from graph.engine.errors import explain
from masterdata.monitoring import logs, metrics
from masterdata.monitoring.observed import LOG_FIELDS
from masterdata.sign_in.tokens import Tokens

JSON = "application/json"
RETRY_LATER = {"Retry-After": str(RETRY_SECONDS)}
_STATUSES = {
    "UNAUTHENTICATED": 401,
    "FORBIDDEN": 403,
    "NOT_FOUND": 404,
    "METHOD_NOT_ALLOWED": 405,
    "LIMIT_EXCEEDED": 413,
    "UNSUPPORTED_MEDIA_TYPE": 415,
    "BUSY": 429,
    "INTERNAL_ERROR": 500,
    "UNAVAILABLE": 503,
}
_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    405: {"Allow": "GET, POST"},
    429: RETRY_LATER,
    503: {"Retry-After": "2"},
}
_DRAIN_SECONDS = 5


def headers_of(scope: Scope) -> dict[str, str]:
    try:
        return {name.decode(): value.decode() for name, value in scope["headers"]}
    except UnicodeDecodeError:
        return {name.decode("latin-1"): _header_text(value) for name, value in scope["headers"]}


def _header_text(value: bytes) -> str:
    """Identifiers may have accents, which browsers send as Latin-1 and most other clients as UTF-8."""
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")


def _secret_in(headers: Mapping[str, str]) -> str | None:
    scheme, _, secret = headers.get("authorization", "").strip().partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else None


def language_in(headers: Mapping[str, str]) -> str:
    return preferred(headers.get("accept-language", ""))


def credentials_in(headers: Mapping[str, str]) -> Credentials:
    return Credentials(
        None if (secret := _secret_in(headers)) is None else digest_of(secret),
        headers.get("x-tenant-id", "").strip(),
        headers.get("x-access-contract-id"),
        logs.request_id.get(),
        headers.get("x-context-id"),
        language=language_in(headers),
    )


async def caller_of(scope: Scope, headers: Mapping[str, str]) -> Caller:
    """Keys are tried first, so that none depends on the sign-in provider or is ever sent to it."""
    base, credentials = scope["state"]["base"], credentials_in(headers)
    tokens: Tokens | None = scope["state"]["tokens"]
    credentials.person = tokens.remembered(credentials.key_digest or "") if tokens else None
    try:
        caller = await authenticate(base, credentials)
    except UnknownKey:
        if not tokens or (secret := _secret_in(headers) or "").startswith(KEY_PREFIX):
            raise
        credentials.person = await tokens.verify(secret, digest_of(secret))
        caller = await authenticate(base, credentials)
    scope[LOG_FIELDS].update(actor=caller.owner, context=caller.context["Identifier"], tenant=caller.view.tenant)
    return caller


def json_response(content: Any, status: int = 200, media_type: str = JSON) -> Response:
    return Response(orjson.dumps(content), status, media_type=f"{media_type}; charset=utf-8")


class Refusal(Response):
    """An exception as a GraphQL-shaped answer."""

    def __init__(self, fault: Exception, media_type: str = JSON, *, unread: Request | None = None) -> None:
        """`unread` is the request, if its body may still be on its way."""
        code, message = explain(fault, logs.request_id.get())
        metrics.ERRORS.labels(code).inc()
        status = _STATUSES.get(code, 400)
        super().__init__(None, status, _HEADERS.get(status), f"{media_type}; charset=utf-8")
        self._code, self._message, self._unread = code, message, unread

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        message = translate(self._message, language_in(headers_of(scope)))
        self.body = orjson.dumps({"errors": [{"message": message, "extensions": {"code": self._code}}]})
        self.headers["Content-Length"] = str(len(self.body))
        await send({"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers})
        await send({"type": "http.response.body", "body": self.body, "more_body": True})
        if self._unread is not None and "expect" not in self._unread.headers:
            await _drain(receive)
        await send({"type": "http.response.body"})


async def _drain(receive: Receive) -> None:
    """Many clients read no answer until they have sent all; closing on them would show a broken pipe instead."""
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_DRAIN_SECONDS):
            dropped = 0
            while dropped < 4 * limits.FILE_BYTES and (message := await receive()).get("more_body"):
                dropped += len(message["body"])
