"""What must hold behind a proxy: compression only for those who ask, and redirects that keep the public address."""

import re
from urllib.parse import quote

from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

_GZIP = re.compile(rb"(?:^|,)\s*gzip\s*(?:,|$|;\s*q=(?!0(?:\.0*)?\s*(?:,|$)))")
_PREFIX = re.compile(r"(/[\w~%@+-][\w.~%@+-]*)+/?", re.ASCII)


class Compressed:
    """Starlette's middleware would take `gzip;q=0` for a yes, and costs those who do not ask too."""

    def __init__(self, app: ASGIApp) -> None:
        self._plain, self._compressed = app, GZipMiddleware(app, minimum_size=1_024, compresslevel=4)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        accepted = dict(scope.get("headers", ())).get(b"accept-encoding")
        await (self._compressed if accepted and _GZIP.search(accepted) else self._plain)(scope, receive, send)


def redirect(request: Request, target: str) -> Response:
    """To a path of this application. It names no scheme or host, and is relative unless the prefix is known."""
    root = request.scope.get("root_path", "")
    prefix = request.headers.get("x-forwarded-prefix") or quote(root)
    depth = request.scope["path"].removeprefix(root).count("/") - 1
    start = f"{prefix.rstrip('/')}/" if _PREFIX.fullmatch(prefix) else "../" * depth
    query = request.scope["query_string"].decode("latin-1")
    return RedirectResponse(start + quote(target) + (f"?{query}" if query else ""))
