"""The Starlette application."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from prometheus_client import CONTENT_TYPE_LATEST
from starlette.applications import Starlette
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route, WebSocketRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from archive.administration.opening import open_base
from archive.administration.upkeep import start_upkeep, stop_upkeep
from archive.core.rights.record_kinds import FULL_ACCESS
from archive.core.runtime.process_state import OpenedBase
from graph.engine.pipeline import Engine
from masterdata.monitoring import metrics
from masterdata.monitoring.observed import Observed
from masterdata.pages import console, explorer
from masterdata.routes.exchange import Refusal, caller_of, headers_of, json_response
from masterdata.routes.export import export_collection
from masterdata.routes.graphql_http import GraphQLEndpoint
from masterdata.routes.graphql_ws import WebSocketEndpoint
from masterdata.routes.proxies import Compressed, redirect
from masterdata.settings import Settings
from masterdata.sign_in.provider import Provider
from masterdata.sign_in.tokens import Tokens
from models.storage.database import Database
from models.storage.errors import is_outage
from models.values.message import Message

Opener = Callable[[Database, Path, Sequence[str]], Awaitable[OpenedBase]]

_THREADS = 32


async def _to_console(request: Request) -> Response:
    return redirect(request, "console/")


async def _to_explorer(request: Request) -> Response:
    return redirect(request, "graphql")


async def _sign_in(request: Request) -> Response:
    tokens: Tokens | None = request.state.tokens
    return json_response(tokens and tokens.provider.public_client)


async def _without_slash(request: Request) -> Response:
    return redirect(request, request.scope["path"].removeprefix(request.scope.get("root_path", "")).strip("/"))


async def _health(request: Request) -> Response:
    try:
        await request.state.base.view(None)
        standing = await request.state.base.keeper.standing()
    except Exception as fault:
        if not is_outage(fault):
            raise
        return json_response({"status": "unavailable", "detail": Message("The database is unavailable.")}, 503)
    # 200 all the same: the server answers, and a proxy that took it out of service would mend nothing.
    if standing.ahead:
        detail = Message(
            "The database is older than its backup folder, so writes are refused. The log says what to do."
        )
        return json_response({"status": "degraded", "backup": "ahead", "detail": detail})
    if standing.lacking:
        detail = Message("The backup is not whole. The server is making it so.")
        return json_response({"status": "degraded", "backup": "not whole", "detail": detail})
    return json_response({"status": "ok"})


async def _metrics(request: Request) -> Response:
    try:
        (await caller_of(request.scope, headers_of(request.scope))).require(FULL_ACCESS)
        standing = await request.state.base.keeper.standing()
    except Exception as fault:
        return Refusal(fault)
    metrics.BACKUP_WHOLE.set(not standing.lacking and not standing.ahead)
    return Response(await asyncio.to_thread(metrics.rendered), headers={"Content-Type": CONTENT_TYPE_LATEST})


def create_app(settings: Settings, mongo_url: str, *, opener: Opener = open_base) -> ASGIApp:
    """`opener` stands for `open_base`, for a process that has more to do at its start."""

    @contextlib.asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[dict[str, Any]]:
        # More threads than asyncio's few, or a handful of long imports would keep short work waiting.
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_THREADS))
        async with contextlib.aclosing(Database(mongo_url)) as database:
            base = await opener(database, settings.backup_folder, settings.storage_strategies)
            base.on_operation = lambda operation: metrics.WRITES.labels(operation["Type"], operation["Outcome"]).inc()
            base.jobs.configure(settings.job_seconds, settings.job_memory_mb, settings.turn_seconds)
            upkeep, provider = start_upkeep(base), Provider(settings) if settings.oidc_issuer else None
            try:
                yield {"base": base, "tokens": provider and Tokens(provider)}
            finally:
                if provider:
                    await provider.aclose()
                await stop_upkeep(upkeep)

    engine = Engine()
    endpoint = GraphQLEndpoint(engine)
    routes = [
        Route("/graphql", endpoint, methods=["GET", "POST"]),
        WebSocketRoute("/graphql", WebSocketEndpoint(engine)),
        Route("/health", _health),
        Route("/export/{collection}", export_collection),
        Route("/metrics", _metrics),
        Mount("/explorer", explorer.files()),
        Route("/explorer", _to_explorer),
        Route("/sign-in", _sign_in),
        Route("/console/assets/{name}", console.asset),
        Route("/console/{view:path}", console.page),
        Route("/console", _to_console),
        Route("/", _to_console),
        *(
            Route(f"/{path}/", _without_slash, methods=["GET", "POST"])
            for path in ("graphql", "health", "metrics", "export/{collection}")
        ),
    ]
    starlette = Starlette(routes=routes, lifespan=lifespan)
    starlette.router.redirect_slashes = False  # It would name the scheme and the path that it sees, not the proxy's.

    async def routed(scope: Scope, receive: Receive, send: Send) -> None:
        """Nearly every request is this one, and the endpoint answers its own faults: it can skip Starlette's layers."""
        is_query = scope.get("method") == "POST" and scope["path"] == "/graphql"
        await (endpoint if is_query else starlette)(scope, receive, send)

    app: ASGIApp = Compressed(routed)
    if settings.cors_origins:
        app = CORSMiddleware(
            app,
            allow_origins=[origin.rstrip("/") for origin in settings.cors_origins],
            allow_methods=["GET", "POST"],
            allow_headers=["*"],  # Clients add their own, and none stands for a credential that a page could borrow.
            expose_headers=["X-Request-Id", "Content-Disposition", "Retry-After"],
        )
    return Observed(app)
