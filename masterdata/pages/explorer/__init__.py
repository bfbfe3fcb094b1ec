"""The explorer: GraphiQL with example tabs, served from the package."""

import functools
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import orjson
from starlette.responses import HTMLResponse, Response
from starlette.staticfiles import StaticFiles

from archive.formats.pages.rendering import render
from masterdata.sign_in.tokens import Tokens

_HERE = Path(__file__).parent
VENDOR = _HERE / "static" / "vendor"
_CDN = "https://cdn.jsdelivr.net"


class _Asset(NamedTuple):
    url: str
    integrity: str
    is_style: bool


class _Revalidated(StaticFiles):
    """They need no key, so a browser may keep them. Their names do not change with their content, so it asks first."""

    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        response.headers["Cache-Control"] = "no-cache"
        return response


def files() -> StaticFiles:
    return _Revalidated(directory=_HERE / "static")


def tabs() -> list[dict[str, object]]:
    """An example that says "admin tenant" in its opening comment is sent there."""
    queries = [path.read_text(encoding="utf-8") for path in sorted((_HERE / "tabs").glob("*.graphql"))]
    return [{"query": query, "admin": bool(re.match("(#.*\n)*#.*admin tenant", query))} for query in queries]


async def page_for(tokens: Tokens | None) -> HTMLResponse:
    if tokens is None or not (client := tokens.provider.public_client):
        return page()
    return page(client, await tokens.provider.origins())


def page(client: object = None, origins: Iterable[str] = ()) -> HTMLResponse:
    """`client` is what the page signs people in with, at these origins."""
    content, policy = _page(VENDOR, orjson.dumps(client).decode())
    policy += f"; connect-src 'self' {' '.join(sorted(origins))}".rstrip()
    return HTMLResponse(content, headers={"Content-Security-Policy": policy, "Referrer-Policy": "no-referrer"})


@functools.cache
def _page(vendor: Path, client: str) -> tuple[str, str]:
    assets = orjson.loads((_HERE / "assets.json").read_bytes())
    is_local = all((vendor / asset["name"]).exists() for asset in assets)
    linked = []
    for asset in assets:
        url = f"explorer/vendor/{asset['name']}" if is_local else f"{_CDN}/npm/{asset['package']}/{asset['path']}"
        linked.append(_Asset(url, asset["integrity"], is_style=asset["name"].endswith(".css")))
    content = render(
        "masterdata/pages/explorer/page.html", assets=linked, tabs=orjson.dumps(tabs()).decode(), client=client
    )
    sources = "'self'" if is_local else f"'self' {_CDN}"
    return (
        content,
        f"default-src 'self' data:; script-src {sources}; style-src {sources} 'unsafe-inline'; frame-ancestors 'none'",
    )
