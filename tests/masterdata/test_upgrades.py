"""A request that offers to change protocol, as Java's client and `curl --http2` do, is served as any other."""

import asyncio
import contextlib
import json
import logging
import re

import httpx
import pytest

from masterdata.processes.upgrades import DecliningUpgrades
from tests.harness.api import ADMIN_KEY

H2C = "Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAEAAEAAAAIAAAAB\r\n"
CLOSE = "Connection: close\r\n"


def head(more, start="POST /graphql HTTP/1.1"):
    usual = f"Host: a\r\nAuthorization: Bearer {ADMIN_KEY}\r\nContent-Type: application/json\r\n"
    return f"{start}\r\n{usual}{more}\r\n".encode()


def body(alias):
    return json.dumps({"query": f"{{ {alias}: __typename }}"}).encode()


def post(alias, more=H2C, **options):
    return head(f"{more}Content-Length: {len(body(alias))}\r\n", **options) + body(alias)


def aliases_in(answers):
    return re.findall(r'\{"data":\{"(\w+)":"Query"', answers.decode())


@pytest.fixture
def connect(demo):
    @contextlib.asynccontextmanager
    async def connection():
        reader, writer = await asyncio.open_connection("127.0.0.1", demo.http.base_url.port)
        with contextlib.closing(writer):
            async with asyncio.timeout(30):
                yield reader, writer

    return connection


@pytest.fixture
def exchange(connect, monkeypatch):
    """Sends each packet once the server has read the last, and gives all that comes back."""
    has_read, receive = asyncio.Event(), DecliningUpgrades.data_received
    monkeypatch.setattr(DecliningUpgrades, "data_received", lambda *given: (receive(*given), has_read.set()))

    async def send(*packets):
        async with connect() as (reader, writer):
            for packet in packets:
                has_read.clear()
                writer.write(packet)
                await has_read.wait()
            return await reader.read()

    return send


@pytest.mark.slow
async def test_an_idle_connection_outlasts_the_pool_of_a_client(connect):
    async with connect() as (reader, writer):
        writer.write(post("a", ""))
        await asyncio.sleep(httpx.Limits().keepalive_expiry + 1)
        writer.write(post("b", CLOSE))
        assert aliases_in(await reader.read()) == ["a", "b"]


@pytest.mark.parametrize(
    "offer",
    [H2C, "Connection: upgrade\r\nUpgrade: TLS/1.2, other\r\n", "Upgrade: h2c\r\n", H2C + "Upgrade: other\r\n"],
    ids=["h2c", "unknown", "without Connection", "twice"],
)
async def test_the_body_is_read_and_nothing_is_logged_against_it(exchange, caplog, offer):
    assert aliases_in(await exchange(post("a", offer + CLOSE))) == ["a"]
    assert [record for record in caplog.records if record.levelno >= logging.WARNING] == []


async def test_a_request_may_be_cut_into_packets_anywhere(exchange):
    request = post("a", H2C + CLOSE)
    for cut in range(1, len(request)):
        assert aliases_in(await exchange(request[:cut], request[cut:])) == ["a"], cut


async def test_a_chunked_body_is_read(exchange):
    start = head(H2C + CLOSE + "Transfer-Encoding: chunked\r\n")
    chunks = [b"%x\r\n%s\r\n" % (len(part), part) for part in (body("a")[:9], body("a")[9:], b"")]
    assert aliases_in(await exchange(start, *chunks) + await exchange(start + b"".join(chunks))) == ["a", "a"]


async def test_http_1_0_keeps_its_version(exchange):
    answer = await exchange(post("a", start="POST /graphql HTTP/1.0"))
    assert (aliases_in(answer), b"connection: close" in answer) == (["a"], True)


async def test_a_connection_serves_one_request_after_another_and_a_100_continue(connect):
    async with connect() as (reader, writer):
        for alias, offer in (("a", H2C), ("b", ""), ("c", H2C)):
            writer.write(post(alias, offer + "Expect: 100-continue\r\n").removesuffix(body(alias)))
            assert await reader.readuntil(b"\r\n\r\n") == b"HTTP/1.1 100 Continue\r\n\r\n"
            writer.write(body(alias))
            assert aliases_in(await reader.readuntil(b"}}")) == [alias]


async def test_requests_sent_at_once_are_answered_once_each_and_in_order(exchange):
    get = head(H2C, start="GET /graphql?query=%7Bc:__typename%7D HTTP/1.1")
    answers = await exchange(post("a") + post("b", "") + get + post("d") + post("e", H2C + CLOSE) + post("unread"))
    assert (aliases_in(answers), answers.count(b"HTTP/1.1 ")) == (["a", "b", "c", "d", "e"], 5)


async def test_a_body_is_never_taken_for_a_request(exchange):
    inner = post("inner", "")
    answers = await exchange(head(f"{H2C}Content-Length: {len(inner)}\r\n"), inner, post("last", CLOSE))
    assert (re.findall(rb"HTTP/1.1 (\d+)", answers), aliases_in(answers)) == ([b"400", b"200"], ["last"])


@pytest.mark.parametrize(
    "sent",
    [
        head(H2C + "Transfer-Encoding: chunked\r\n") + b"not a chunk\r\n",
        head(H2C + "Transfer-Encoding: gzip\r\n"),
        head(H2C + "Content-Length: 5\r\nTransfer-Encoding: chunked\r\n"),
        head(H2C, start="CONNECT /graphql HTTP/1.1"),
        b"not HTTP\r\n\r\n",
    ],
    ids=["bad chunk", "no length", "two lengths", "CONNECT", "not HTTP"],
)
async def test_what_cannot_be_read_gets_400_and_is_closed(exchange, sent):
    assert re.findall(rb"HTTP/1.1 (\d+)", await exchange(sent)) == [b"400"]


async def test_a_large_upload_arrives_whole(api):
    query = "mutation($file: FileInput!) { importFile(collection: AGENCIES, file: $file) { ok } }"
    parts = {
        "operations": json.dumps({"query": query, "variables": {"file": {"upload": None}}}),
        "map": '{"0": ["variables.file.upload"]}',
    }
    file = "Identifier,Name,Description\nA,Un," + "0123456789" * 200_000
    headers = api.sending(Connection="Upgrade", Upgrade="h2c").headers
    response = await api.http.post("/graphql", data=parts, files={"0": file.encode()}, headers=headers)
    assert response.json() == {"data": {"importFile": {"ok": True}}}
    assert (await api.export("agencies")).text.splitlines() == file.splitlines()


async def test_a_websocket_still_opens_on_that_connection(connect):
    handshake = (
        "Connection: keep-alive, Upgrade\r\nUpgrade: WebSocket\r\nSec-WebSocket-Version: 13\r\n"
        "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Protocol: graphql-transport-ws\r\n"
    )
    async with connect() as (reader, writer):
        writer.write(post("a"))
        assert aliases_in(await reader.readuntil(b"}}")) == ["a"]
        writer.write(head(handshake, start="GET /graphql HTTP/1.1"))
        assert (await reader.readline()).startswith(b"HTTP/1.1 101")
