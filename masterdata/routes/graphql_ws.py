"""GraphQL over WebSocket. Strawberry speaks the protocol; each operation runs in our engine."""

import asyncio
import contextlib
import json
import time
from collections.abc import AsyncGenerator, Hashable
from typing import Any

from graphql import GraphQLError
from starlette.types import Receive, Scope, Send
from starlette.websockets import WebSocketDisconnect
from strawberry.asgi import GraphQL
from strawberry.exceptions import ConnectionRejectionError
from strawberry.subscriptions import GRAPHQL_TRANSPORT_WS_PROTOCOL
from strawberry.subscriptions.protocols.graphql_transport_ws.handlers import BaseGraphQLTransportWSHandler
from strawberry.types.execution import ExecutionResult, PreExecutionError

from archive.core.rights.caller import Caller, Person, Unauthenticated
from archive.core.runtime.admission import Job
from graph.engine.errors import explain, in_language
from graph.engine.pipeline import BadRequest, Engine
from masterdata.monitoring import logs, metrics
from masterdata.routes.exchange import caller_of, credentials_in, headers_of, language_in
from masterdata.routes.graphql_http import parameters
from masterdata.sign_in import tokens
from models.storage.shared_reads import SharedReads
from models.values.message import Message

_MOST_OPERATIONS = 20
_WATCHER = "masterdata.watcher"
_FORBIDDEN = 4403
"""The closing code after which a graphql-ws client connects again, with a new token if it has one."""


def _headers(connection: dict[str, Any]) -> dict[str, str]:
    """The connection's payload holds the same names as HTTP headers, directly or under `headers`."""
    payload, scope = connection["connection_params"], connection["request"].scope
    given = payload | payload["headers"] if isinstance(payload.get("headers"), dict) else payload
    named = {name.lower(): str(value) for name, value in given.items() if isinstance(value, str | int)}
    return headers_of(scope) | named


async def _caller(connection: dict[str, Any]) -> Caller:
    return await caller_of(connection["request"].scope, _headers(connection))


async def _person_of_each(alike: Hashable, connections: list[dict[str, Any]]) -> list[Person | None]:
    return [(await _caller(connections[0])).credentials.person] * len(connections)


_PEOPLE = SharedReads(_person_of_each)


async def _person(connection: dict[str, Any]) -> Person | None:
    """Who signed in, or None for a key. Sockets with the same token share the check, which may ask the provider."""
    given = credentials_in(_headers(connection))
    alike = connection["request"].scope["state"]["base"], given.key_digest, given.tenant, given.context
    return await _PEOPLE.ask(alike, connection)


async def _close_with_its_token(connection: dict[str, Any]) -> None:
    """When the token expires or is withdrawn. While the provider is down, its last verdict stands until the expiry."""
    expiry = float("inf")
    while time.time() < expiry:
        try:
            if not (person := await _person(connection)):
                return
            expiry = person.expiry
        except Unauthenticated:
            break
        except Exception as fault:
            explain(fault, logs.request_id.get())
        await asyncio.sleep(min(expiry - time.time(), tokens.KEPT_SECONDS))
    with contextlib.suppress(RuntimeError, WebSocketDisconnect):
        await connection["request"].close(_FORBIDDEN, Message("The token has ended."))


class _Operations:
    """Stands where Strawberry expects its schema."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    async def stream(
        self, query: Any, *, variable_values: Any, context_value: Any, root_value: None, operation_name: Any
    ) -> AsyncGenerator[ExecutionResult]:
        return self._results(
            {"query": query, "variables": variable_values, "operationName": operation_name}, context_value
        )

    async def _results(self, payload: dict[str, Any], connection: dict[str, Any]) -> AsyncGenerator[ExecutionResult]:
        language = language_in(_headers(connection))
        try:
            with metrics.STREAMS.track_inprogress():
                caller = await _caller(connection)
                text, name, variables = parameters(payload)
                with Job(caller.base.jobs, caller.owner) as job:
                    job.grow(sent=len(json.dumps(variables)))
                    results = self._engine.stream(await self._engine.prepare(text, name), variables, caller)
                    async with contextlib.aclosing(results):
                        async for result in results:
                            yield ExecutionResult(result.data, result.errors)
        except BadRequest as refusal:
            yield PreExecutionError(None, in_language(refusal.errors, language))
        except Exception as fault:
            code, message = explain(fault, logs.request_id.get())
            metrics.ERRORS.labels(code).inc()
            yield PreExecutionError(None, in_language([GraphQLError(message, extensions={"code": code})], language))


class _Handler(BaseGraphQLTransportWSHandler[Any, None]):
    async def _send_result_stream(self, operation: Any, result_source: Any) -> None:
        """Strawberry sends `error` for a first result only. After `complete`, no client would subscribe again."""
        async for result in result_source:
            if isinstance(result, PreExecutionError):
                return await self._handle_pre_execution_error(operation, result)
            await operation.send_next(result)
        return None


class WebSocketEndpoint(GraphQL[Any, None]):
    graphql_transport_ws_handler_class = _Handler

    def __init__(self, engine: Engine) -> None:
        operations: Any = _Operations(engine)
        super().__init__(
            operations,
            subscription_protocols=[GRAPHQL_TRANSPORT_WS_PROTOCOL],
            max_subscriptions_per_connection=_MOST_OPERATIONS,
            # A page cannot borrow a key as it could a cookie, so its origin proves nothing.
            allowed_origins=["*"],
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            if watcher := scope.get(_WATCHER):
                watcher.cancel()

    async def on_ws_connect(self, context: Any) -> Any:
        try:
            await _caller(context)
        except Exception as fault:
            # During an outage, let it in: its first operation will say what is wrong, and checks the key again.
            if explain(fault, logs.request_id.get())[0] in ("UNAUTHENTICATED", "FORBIDDEN"):
                raise ConnectionRejectionError from None
        if (scope := context["request"].scope)["state"]["tokens"]:
            scope[_WATCHER] = asyncio.create_task(_close_with_its_token(context))
        return await super().on_ws_connect(context)
