"""The console's page and files. Its source is in `console/`, and is built with the package."""

import secrets
import string
from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, PlainTextResponse, Response

from archive.formats.pages.rendering import render
from masterdata.sign_in.tokens import Tokens

_HERE = Path(__file__).parent
BUILT = _HERE / "static"
_POLICY = (
    "default-src 'none'; script-src {scripts}; style-src 'self' 'nonce-{nonce}'; font-src 'self'; img-src 'self'; "
    "connect-src {origins}; base-uri 'self'; form-action 'none'; frame-ancestors 'none'"
)


async def page(request: Request) -> Response:
    """The same at every view's address. Its base is relative, so it needs to know no prefix."""
    tokens: Tokens | None = request.state.tokens
    provider = await tokens.provider.origins() if tokens and tokens.provider.public_client else ()
    nonce, is_built = secrets.token_urlsafe(), (BUILT / "index.html").exists()
    base = "../" * request.path_params["view"].count("/") or "./"
    scripts, origins = "'self'" if is_built else f"'nonce-{nonce}'", " ".join(["'self'", *sorted(provider)])
    headers = {
        "Content-Security-Policy": _POLICY.format(scripts=scripts, nonce=nonce, origins=origins),
        "Referrer-Policy": "no-referrer",
        "Cache-Control": "no-store",
    }
    if is_built:  # The bundler wrote this page, which is served as it is but for these two values.
        content = string.Template((BUILT / "index.html").read_text(encoding="utf-8")).substitute(base=base, nonce=nonce)
    else:
        content = render("masterdata/pages/console/not_built.html", base=base, nonce=nonce)
    return HTMLResponse(content, headers=headers)


def asset(request: Request) -> Response:
    """Each has the digest of its content in its name."""
    for file in BUILT.glob("assets/*"):
        if file.name == request.path_params["name"]:
            return FileResponse(file, headers={"Cache-Control": "public, max-age=31536000, immutable"})
    return PlainTextResponse("Not Found", 404)
