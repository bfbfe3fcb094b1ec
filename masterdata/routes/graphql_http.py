"""GraphQL over HTTP: GET, JSON POST, and multipart uploads."""

import asyncio
import hashlib
from collections.abc import Iterable, Mapping
from typing import Any

import orjson
from graphql import ExecutionResult, OperationType
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import Message as AsgiMessage
from starlette.types import Receive, Scope, Send
from strawberry.file_uploads.utils import replace_placeholders_with_files

from archive.core import limits
from archive.core.problems import Denied
from archive.core.rights.caller import Caller, Repeat, digest_of
from archive.core.runtime.admission import Job
from archive.core.runtime.jobs import in_process, in_thread, in_thread_if_large
from archive.core.runtime.pacing import Pace
from graph.engine.errors import in_language
from graph.engine.pipeline import BadRequest, Engine
from masterdata.monitoring import metrics
from masterdata.monitoring.observed import LOG_FIELDS
from masterdata.pages import explorer
from masterdata.routes.exchange import JSON, RETRY_LATER, Refusal, caller_of, headers_of, json_response, language_in
from masterdata.routes.long_answers import LongAnswer, json_chunks
from masterdata.routes.persisted_queries import PersistedQueries
from models.values.message import Message

_GRAPHQL_RESPONSE = "application/graphql-response+json"
_MOST_UPLOADS = 20
_LONGEST_KEY = 255
_MANY_VALUES = 300_000
_STALLED_SECONDS = 30


def _malformed(message: Message) -> Denied:
    return Denied(message, "BAD_REQUEST")


def _too_large() -> Denied:
    return Denied(
        Message("A request holds {megabytes} MB at most.", megabytes=limits.FILE_BYTES // 2**20), "LIMIT_EXCEEDED"
    )


class _Body:
    """A request's `receive`, stopped at the size limit, and at what the server has room for."""

    def __init__(self, receive: Receive) -> None:
        self._receive = receive
        self._size = 0
        self.is_read = False
        self.job: Job | None = None

    def expect(self, size: int) -> None:
        if size > limits.FILE_BYTES:
            raise _too_large()
        if self.job:
            self.job.grow(sent=size)

    async def __call__(self) -> AsgiMessage:
        if self.job and self.job.size > limits.HEAVY_BYTES:
            try:
                message = await asyncio.wait_for(self._receive(), _STALLED_SECONDS)
            except TimeoutError:
                raise _malformed(
                    Message("No part of the request came for {seconds} seconds.", seconds=_STALLED_SECONDS)
                ) from None
        else:
            message = await self._receive()
        self.is_read = not message.get("more_body")
        self._size += len(message.get("body", b""))
        self.expect(self._size)
        return message

    async def whole(self) -> bytes:
        chunks = []
        while not self.is_read:
            if (message := await self())["type"] == "http.disconnect":
                raise ClientDisconnect
            chunks.append(message.get("body", b""))
        return b"".join(chunks)

    async def until_gone(self) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            pass


class GraphQLEndpoint:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._persisted = engine, PersistedQueries()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        body, headers = _Body(receive), headers_of(scope)
        request, accepted = Request(scope, body), headers.get("accept", "")
        media_type = _GRAPHQL_RESPONSE if _GRAPHQL_RESPONSE in accepted else JSON
        try:
            is_asked = scope["method"] == "POST" or not request.query_params.keys().isdisjoint(("query", "extensions"))
            if not is_asked and "json" not in accepted:
                response: Response = await explorer.page_for(scope["state"]["tokens"])
            else:
                caller = await caller_of(scope, headers)
                with Job(caller.base.jobs, caller.owner, body.until_gone) as body.job:
                    body.expect(int(headers.get("content-length", 0)))
                    response = await self._answer(request, body, headers, caller, media_type)
        except BadRequest as refusal:
            # With application/json, a request that is well formed gets 200 whatever is wrong with its query.
            errors = [error.formatted for error in in_language(refusal.errors, language_in(headers))]
            is_fault = media_type != JSON and errors[0]["extensions"]["code"] != "PERSISTED_QUERY_NOT_FOUND"
            response = _counted(json_response({"errors": errors}, 400 if is_fault else 200, media_type), errors)
        except ClientDisconnect:
            response = Response(status_code=499)
        except Exception as fault:
            response = Refusal(fault, media_type, unread=None if body.is_read else request)
        body.job = None  # Or the two would hold each other, and the request's memory, until a collection.
        await response(scope, receive, send)

    async def _answer(
        self, request: Request, body: _Body, headers: Mapping[str, str], caller: Caller, media_type: str
    ) -> Response:
        text, name, variables = parameters(self._persisted.completed(await _payload(request, body, headers)))
        prepared = await self._engine.prepare(text, name)
        request.scope[LOG_FIELDS]["operation"] = prepared.label
        if prepared.kind is OperationType.SUBSCRIPTION:
            raise _malformed(Message("Subscriptions run over WebSocket, with the graphql-transport-ws protocol."))
        if prepared.kind is OperationType.MUTATION and request.method != "POST":
            raise Denied(Message("Send mutations with POST."), "METHOD_NOT_ALLOWED")
        if prepared.kind is OperationType.MUTATION and (key := headers.get("idempotency-key")) is not None:
            caller.credentials.repeat = await in_thread_if_large(_repeat, caller, key, [text, name, variables])
        result = await self._engine.run(prepared, variables, caller)
        if prepared.may_be_long:
            return await _long_answer(result, media_type)
        content = result.formatted
        return _counted(json_response(content, 200, media_type), content.get("errors", ()))


async def _long_answer(result: ExecutionResult, media_type: str) -> Response:
    content: dict[str, Any] = {"data": result.data}
    if result.errors:
        content["errors"] = [error.formatted async for error in Pace().through(result.errors)]
    return _counted(LongAnswer(await json_chunks(content), 200, media_type), content.get("errors", ()))


def _repeat(caller: Caller, key: str, asked: list[Any]) -> Repeat:
    if not 0 < len(key) <= _LONGEST_KEY:
        raise _malformed(Message("An Idempotency-Key has 1 to {limit} characters; a UUID will do.", limit=_LONGEST_KEY))
    where = [caller.credentials.tenant, caller.context["Identifier"], caller.credentials.access_contract]
    try:
        request = orjson.dumps([where, asked], lambda upload: hashlib.sha256(upload).hexdigest(), orjson.OPT_SORT_KEYS)
    except orjson.JSONEncodeError:
        raise Denied(
            Message("The variables are nested more than {limit} deep.", limit=limits.JSON_DEPTH),
            "LIMIT_EXCEEDED",
        ) from None
    return Repeat(digest_of(f"{caller.owner}\0{key}"), hashlib.sha256(request).hexdigest())


def _counted(response: Response, errors: Iterable[Any]) -> Response:
    for code in {error["extensions"]["code"] for error in errors}:
        metrics.ERRORS.labels(code).inc()
        if code == "BUSY":
            response.headers.update(RETRY_LATER)
    return response


async def _json(text: str | bytes, what: str) -> Any:
    try:
        # No other thread runs during orjson's one call, which takes a second for millions of values.
        if len(text) > _MANY_VALUES and isinstance(text, bytes) and await in_thread(_has_many_values, text):
            return await in_process(orjson.loads, text)
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise _malformed(Message("{what} is not valid JSON: {error}.", what=what, error=error)) from None


def _has_many_values(text: bytes) -> bool:
    starts = range(0, len(text), _MANY_VALUES)
    return sum(text.count(mark, start, start + _MANY_VALUES) for start in starts for mark in b",[{") > _MANY_VALUES


async def _payload(request: Request, body: _Body, headers: Mapping[str, str]) -> Any:
    if request.method != "POST":
        given = request.query_params
        return dict(given) | {
            name: await _json(given[name], f"`{name}`") for name in ("variables", "extensions") if given.get(name)
        }
    content_type = headers.get("content-type", "").partition(";")[0].strip().lower()
    if content_type == JSON:
        return await _json(await body.whole(), Message("The body"))
    if content_type == "multipart/form-data":
        return await _multipart(request)
    raise Denied(Message("Send application/json, or multipart/form-data for uploads."), "UNSUPPORTED_MEDIA_TYPE")


async def _multipart(request: Request) -> Any:
    try:
        async with request.form(
            max_files=_MOST_UPLOADS, max_fields=_MOST_UPLOADS, max_part_size=limits.FILE_BYTES
        ) as form:
            parts = {
                name: await part.read() if isinstance(part, UploadFile) else part.encode()
                for name, part in form.items()
            }
        operations, places = [
            await _json(parts[name], Message("The part `{name}`", name=name)) for name in ("operations", "map")
        ]
        if sum(map(len, places.values())) > _MOST_UPLOADS:
            raise _malformed(Message("A request uses {limit} uploads at most.", limit=_MOST_UPLOADS))
        return await in_thread_if_large(replace_placeholders_with_files, operations, places, parts)
    except (HTTPException, MultiPartException, LookupError, TypeError, ValueError, AttributeError, RecursionError):
        raise _malformed(
            Message("A multipart request needs the parts `operations` and `map`, and each file that `map` names.")
        ) from None


def parameters(payload: Any) -> tuple[str, str | None, dict[str, Any] | None]:
    if not isinstance(payload, dict) or not isinstance(payload.get("query"), str):
        raise _malformed(Message("Send one JSON object, with the text of the query in `query`."))
    for name, kind in (("operationName", str), ("variables", dict), ("extensions", dict)):
        if payload.get(name) is not None and not isinstance(payload[name], kind):
            raise _malformed(
                Message(
                    "`{name}` must be {value}.",
                    name=name,
                    value=Message("text") if kind is str else Message("an object"),
                )
            )
    return payload["query"], payload.get("operationName") or None, payload.get("variables")
