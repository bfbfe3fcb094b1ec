"""The outermost layer: each request gets an id, a log line and a measure, and each answer its default headers."""

import functools
import logging
import random
import re
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from masterdata.monitoring import logs, metrics

LOG_FIELDS = "masterdata.log"
"""The key of the scope under which a route adds to its request's log line."""

_ROUTES = ("graphql", "export", "health", "metrics", "explorer", "console", "sign-in")
_PLAIN_ID = re.compile(rb"[\w.-]{1,64}")

log = logging.getLogger("masterdata.request")
_durations = functools.cache(metrics.REQUESTS.labels)


class Observed:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        given = dict(scope["headers"]).get(b"x-request-id")
        identifier = given if given and _PLAIN_ID.fullmatch(given) else b"%032x" % random.getrandbits(128)
        token = logs.request_id.set(identifier.decode())
        fields = scope[LOG_FIELDS] = {}
        status, started = 500 if scope["type"] == "http" else 101, time.perf_counter()

        async def noting(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = message["headers"] = [
                    *message["headers"],
                    (b"x-request-id", identifier),
                    (b"x-content-type-options", b"nosniff"),
                ]
                # A cache knows an answer by its address alone, and would give it to a caller with other rights or none.
                if b"cache-control" not in dict(headers):
                    headers.append((b"cache-control", b"no-store"))
            await send(message)

        try:
            await self._app(scope, receive, noting)
        finally:
            seconds = time.perf_counter() - started
            # The route and not the path, which holds whatever a caller typed.
            route = scope["path"][1:].partition("/")[0]
            route = f"/{route}" if route in _ROUTES else "other"
            if scope["type"] == "http":
                _durations(route, status).observe(seconds)
            level = logging.DEBUG if route == "/health" and status == 200 else logging.INFO
            fields |= {
                "method": scope.get("method", "WEBSOCKET"),
                "route": route,
                "status": status,
                "ms": round(seconds * 1000, 1),
            }
            if log.isEnabledFor(level):
                log.handle(logs.RequestLine(level, fields))
            logs.request_id.reset(token)
