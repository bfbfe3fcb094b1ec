"""Writing and sending a long JSON answer piece by piece. No other request is served during one call of orjson."""

from collections.abc import Iterator
from typing import Any

import orjson
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from archive.core.runtime.pacing import Pace

_CHUNK_BYTES = 2**20
_MOST_ITEMS_AT_ONCE = 32


class LongAnswer(Response):
    """A response whose body is in chunks, since joining them would be one more long call."""

    def __init__(self, chunks: list[bytes], status: int, media_type: str) -> None:
        super().__init__(None, status, {"Content-Length": str(sum(map(len, chunks)))}, f"{media_type}; charset=utf-8")
        self._chunks = chunks

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await send({"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers})
        async for rank, chunk in Pace().through(enumerate(self._chunks, 1)):
            await send({"type": "http.response.body", "body": chunk, "more_body": rank < len(self._chunks)})


async def json_chunks(content: Any) -> list[bytes]:
    """The bytes of `orjson.dumps(content)`, in chunks of about a megabyte."""
    chunks, current = [], bytearray()
    async for piece in Pace().through(_pieces(content)):
        if len(current) >= _CHUNK_BYTES:
            chunks.append(bytes(current))
            current.clear()
        current += piece
    return [*chunks, bytes(current)]


def _pieces(value: Any) -> Iterator[bytes]:
    if value and type(value) is dict:
        for rank, (name, member) in enumerate(value.items()):
            yield (b"," if rank else b"{") + orjson.dumps(name) + b":"
            yield from _pieces(member)
        yield b"}"
    elif value and type(value) is list:
        yield from _pieces_of_list(value)
    else:
        yield orjson.dumps(value)


def _pieces_of_list(items: list[Any]) -> Iterator[bytes]:
    """Taking every item apart would be slow. So the size of the last ones says how many to write in one call."""
    start, count = 0, 0
    while start < len(items):
        yield b"," if start else b"["
        pieces = [orjson.dumps(items[start : start + count])[1:-1]] if count else _pieces(items[start])
        size, written = 0, count or 1
        for piece in pieces:
            size += len(piece)
            yield piece
        start += written
        count = min(_CHUNK_BYTES * written // size, _MOST_ITEMS_AT_ONCE)
    yield b"]"
