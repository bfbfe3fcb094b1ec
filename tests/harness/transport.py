"""An httpx transport for the thousands of small POSTs that the tests send to their own server.

For such a request, the usual transport takes about as long as the server does to answer it. This one speaks the same
HTTP/1.1 over the same sockets, with the parser that uvicorn uses. Any other request goes the usual way.
"""

import asyncio

import httptools
import httpx

_LARGEST_BODY = 50_000
"""The server may answer a larger request before it has read it all, which only the usual transport copes with."""
_READ_BYTES = 2**16


class QuickPosts(httpx.AsyncBaseTransport):
    def __init__(self):
        self._usual = httpx.AsyncHTTPTransport(verify=False, trust_env=False)
        self._idle = []
        """Open connections, each as a reader and a writer. They all lead to one server."""

    async def handle_async_request(self, request):
        if request.method != "POST" or not 0 < int(request.headers.get("Content-Length", 0)) <= _LARGEST_BODY:
            return await self._usual.handle_async_request(request)
        reader, writer = await self._connection_to(request.url)
        try:
            async with asyncio.timeout(request.extensions["timeout"]["read"]):
                writer.write(_head_of(request) + await request.aread())
                answer = await _Answer.read_from(reader)
        except BaseException:
            writer.close()
            raise
        self._idle.append((reader, writer))
        return httpx.Response(answer.status, headers=answer.headers, stream=httpx.ByteStream(b"".join(answer.body)))

    async def _connection_to(self, url):
        while self._idle:
            reader, writer = self._idle.pop()
            if not reader.at_eof():
                return reader, writer
            writer.close()
        return await asyncio.open_connection(url.host, url.port)

    async def aclose(self):
        for _, writer in self._idle:
            writer.close()
        await self._usual.aclose()


def _head_of(request):
    lines = [b"POST %s HTTP/1.1" % request.url.raw_path, *(b"%s: %s" % header for header in request.headers.raw)]
    return b"\r\n".join(lines) + b"\r\n\r\n"


class _Answer:
    """Collects one response. httptools calls the methods that begin with `on_`."""

    def __init__(self):
        self.status, self.headers, self.body, self.is_whole = None, [], [], False

    @classmethod
    async def read_from(cls, reader):
        answer = cls()
        parser = httptools.HttpResponseParser(answer)
        while not answer.is_whole:
            if not (received := await reader.read(_READ_BYTES)):
                raise httpx.RemoteProtocolError("The server closed the connection before the end of its answer.")
            parser.feed_data(received)
        answer.status = parser.get_status_code()
        return answer

    def on_header(self, name, value):
        self.headers.append((name, value))

    def on_body(self, body):
        self.body.append(body)

    def on_message_complete(self):
        self.is_whole = True
