"""What browsers, their GraphQL clients and proxies ask of HTTP."""

import asyncio
import hashlib
import json
from dataclasses import replace
from urllib.parse import urljoin

import httpx
import pytest

from masterdata.routes import persisted_queries
from tests.harness.inside import served


def persisted(text):
    return {"persistedQuery": {"version": 1, "sha256Hash": hashlib.sha256(text.encode()).hexdigest()}}


@pytest.mark.parametrize("method", ["GET", "POST"])
async def test_a_query_is_asked_for_once_then_known_by_its_digest(demo, method):
    text = f"query {method} {{ viewer {{ fullAccess }} }}"

    async def send(api=demo, **more):
        given = {"extensions": persisted(text)} | more
        options = (
            {"json": given} if method == "POST" else {"params": given | {"extensions": json.dumps(persisted(text))}}
        )
        return await demo.http.request(method, "/graphql", headers=api.headers, **options)

    not_found = {"message": "PersistedQueryNotFound", "extensions": {"code": "PERSISTED_QUERY_NOT_FOUND"}}
    assert (await send(query="{ tenants { id } }")).status_code == 400
    assert (await send()).json() == {"errors": [not_found]}
    assert (await send(query=text)).json() == (await send()).json() == {"data": {"viewer": {"fullAccess": True}}}
    assert (await send(await demo.new_caller())).json() == {"data": {"viewer": {"fullAccess": False}}}


def test_persisted_queries_are_bounded(monkeypatch):
    monkeypatch.setattr(persisted_queries, "KEPT_CHARACTERS", 1_000)
    kept, texts = persisted_queries.PersistedQueries(), [f"{{ a{rank} }}" for rank in range(10)]
    for text in texts:
        kept.completed({"query": text, "extensions": persisted(text)})
    assert kept.completed({"extensions": persisted(texts[-1])})["query"] == texts[-1]
    with pytest.raises(persisted_queries.BadRequest):
        kept.completed({"extensions": persisted(texts[0])})


@pytest.mark.parametrize(
    "path", ["/graphql?query={ontologyTerms(first:200){nodes{identifier type}}}", "/export/ontology"]
)
async def test_large_answers_are_compressed_for_those_who_ask(demo, path):
    asked, *others = [
        await demo.http.get(path, headers=demo.headers | {"Accept-Encoding": accepted})
        for accepted in ("br, gzip;q=0.5", "identity", "gzip;q=0, br")
    ]
    assert (asked.headers["content-encoding"], asked.num_bytes_downloaded < len(asked.content) / 2) == ("gzip", True)
    assert [(each.headers.get("content-encoding"), each.content) for each in others] == [(None, asked.content)] * 2


async def test_an_allowed_origin_may_send_the_headers_that_clients_add(emptied, tmp_path):
    names = "apollographql-client-name, apollo-require-preflight, traceparent, idempotency-key, x-context-id"
    asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": names}
    async with served(await emptied("alone"), tmp_path, cors_origins=["https://a.example"]) as site:
        allowed, other = [
            await site.api.http.options("/graphql", headers=asking | {"Origin": f"https://{host}.example"})
            for host in "ab"
        ]
    assert (allowed.status_code, allowed.headers["access-control-allow-headers"], other.status_code) == (
        200,
        names,
        400,
    )


@pytest.mark.parametrize(
    ("path", "target"),
    [
        ("/", "/console/"),
        ("/console", "/console/"),
        ("/explorer", "/graphql"),
        ("/graphql/?query=%7Ba%7D", "/graphql?query=%7Ba%7D"),
        ("/health/", "/health"),
        ("/export/agencies/", "/export/agencies"),
    ],
)
async def test_no_redirect_loses_the_scheme_or_the_prefix(demo, path, target):
    public = "https://archives.example/data/v1"
    for prefix in ("", "/data/v1", "//evil.example"):
        response = await demo.http.get(path, headers={"X-Forwarded-Prefix": prefix})
        assert (response.status_code, urljoin(public + path, response.headers["location"])) == (307, public + target)


async def test_a_prefix_without_its_slash_is_kept_if_the_proxy_names_it(demo):
    assert (await demo.http.get("/", headers={"X-Forwarded-Prefix": "/data"})).headers["location"] == "/data/console/"


async def test_an_answer_comes_whole_after_a_100_continue_and_when_two_requests_are_sent_at_once(api):
    body = b'{"query": "{ __typename }"}'
    head = f"POST /graphql HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer {api.key}\r\nContent-Type: application/json\r\n"
    head = f"{head}Content-Length: {len(body)}\r\n".encode()
    reader, writer = await asyncio.open_connection("127.0.0.1", api.http.base_url.port)
    async with asyncio.timeout(20):
        writer.write(head + b"Expect: 100-continue\r\n\r\n")
        assert await reader.readuntil(b"\r\n\r\n") == b"HTTP/1.1 100 Continue\r\n\r\n"
        writer.write(body + head + b"\r\n" + body + head + b"Connection: close\r\n\r\n" + body)
        answers = await reader.read()
    writer.close()
    assert (answers.count(b"HTTP/1.1 200"), answers.count(b'{"data":{"__typename":"Query"}}')) == (3, 3)


async def test_a_page_of_any_origin_may_subscribe_with_its_key(api):
    _, cursor = await api.feed()
    await api.load("AGENCIES", "Identifier,Name\nA,Un")
    query = f'subscription {{ changes(after: "{cursor}") {{ node {{ identifier }} }} }}'
    for origin in ("https://elsewhere.example", "null"):
        async with api.subscribe(query, origin=origin) as receive:
            assert (await receive())["payload"]["data"]["changes"]["node"] == {"identifier": "A"}


async def test_a_request_inherits_nothing_from_a_large_one_on_its_connection(api):
    async with httpx.AsyncClient(base_url=api.http.base_url, trust_env=False) as http:
        alone = replace(api, http=http)
        await alone.load("AGENCIES", "Identifier,Name,Description\nA,Un," + "a" * 2_000_000)
        assert (await alone.export("agencies")).status_code == 200
