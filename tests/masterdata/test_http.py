"""The routes, and the limits on what a request may be."""

import json

import pytest
from graphql import get_introspection_query

from archive.core import limits
from tests.harness.api import faults, notice
from tests.harness.inside import database_named, served

IMPORT = "mutation($file: FileInput!) { importFile(collection: AGENCIES, file: $file) { created errors { message } } }"
CSV = "Identifier,Name\nA,Été"


def code_of(response):
    return response.status_code, response.json()["errors"][0]["extensions"]["code"]


async def test_a_file_comes_as_text_or_as_an_upload(api):
    parts = {
        "operations": json.dumps({"query": IMPORT, "variables": {"file": {"upload": None}}}),
        "map": '{"0": ["variables.file.upload"]}',
    }
    response = await api.http.post("/graphql", data=parts, files={"0": CSV.encode("cp1252")}, headers=api.headers)
    assert response.json()["data"]["importFile"]["created"] == ["A"]
    assert (await api.ask(IMPORT, file={"text": CSV.replace("A,", "B,")}))["created"] == ["B"]
    assert faults(await api.ask(IMPORT, file={"base64": "é"}), "message") == ["the file is not valid base64"]
    for file in ({}, {"text": "a", "base64": "YQ=="}, {"upload": "text"}):
        assert await api.codes(IMPORT, file=file) == {"BAD_REQUEST"}
    assert code_of(await api.http.post("/graphql", data=parts, files={"1": b""}, headers=api.headers)) == (
        400,
        "BAD_REQUEST",
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"content": "{", "headers": {"content-type": "application/json"}}, (400, "BAD_REQUEST")),
        ({"json": [{"query": "{ __typename }"}]}, (400, "BAD_REQUEST")),
        ({"json": {"query": "{ __typename }", "variables": []}}, (400, "BAD_REQUEST")),
        ({"json": {"query": "{ absent }"}}, (200, "BAD_REQUEST")),
        ({"json": {"query": "{"}, "headers": {"accept": "application/graphql-response+json"}}, (400, "BAD_REQUEST")),
        ({"json": {"query": "query A { __typename } query B { __typename }"}}, (200, "BAD_REQUEST")),
        ({"json": {"query": "subscription { changes { cursor } }"}}, (400, "BAD_REQUEST")),
        ({"content": "{ __typename }"}, (415, "UNSUPPORTED_MEDIA_TYPE")),
        ({"method": "GET", "params": {"query": "mutation { __typename }"}}, (405, "METHOD_NOT_ALLOWED")),
        ({"method": "GET", "url": "/export/absent"}, (404, "NOT_FOUND")),
        ({"method": "GET", "url": "/export/agencies?agency=A"}, (400, "BAD_USER_INPUT")),
    ],
)
async def test_a_bad_request_gets_its_status_and_code(demo, options, expected):
    request = {"method": "POST", "url": "/graphql"} | options | {"headers": demo.headers | options.get("headers", {})}
    assert code_of(await demo.http.request(**request)) == expected


@pytest.mark.parametrize(
    ("query", "code"),
    [
        ('{ checkTransfer(manifest: {text: "a", base64: null}) { ok } }', "BAD_REQUEST"),
        ("query($v: String) { checkTransfer(manifest: {text: $v}) { ok } }", "BAD_REQUEST"),
        ("query($v: Order) { agencies(orderBy: $v) { totalCount } }", "BAD_USER_INPUT"),
        ('query($v: String = "a") { agency(identifier: $v) { name } }', "BAD_USER_INPUT"),
        ("query($v: Boolean = true) { agencies { totalCount @skip(if: $v) } }", "BAD_USER_INPUT"),
    ],
)
async def test_a_null_where_a_value_is_needed_is_the_callers_error(demo, query, code):
    assert await demo.codes(query, v=None) == {code}


async def test_only_health_and_the_pages_need_no_key(demo):
    assert (await demo.http.get("/health")).json() == {"status": "ok"}
    assert "<title>MasterData</title>" in (await demo.http.get("/", follow_redirects=True)).text
    for path in ("/graphql?query={__typename}", "/export/agencies", "/metrics"):
        assert code_of(await demo.http.get(path)) == (401, "UNAUTHENTICATED")


async def test_no_origin_is_allowed_unless_it_is_set(site, mongo_url):
    async def allowed(api, origin):
        asked = {
            "Origin": origin,
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Headers": "authorization,x-tenant-id",
        }
        return (await api.http.options("/graphql", headers=asked)).headers.get("access-control-allow-origin")

    assert await allowed(site.api, "https://a.example") is None
    async with served(database_named(mongo_url, "shared"), site.folder, cors_origins="https://a.example/") as other:
        assert [await allowed(other.api, f"https://{host}.example") for host in "ab"] == ["https://a.example", None]


async def test_a_request_id_ties_the_answer_the_journal_and_the_log(api, caplog):
    caplog.set_level("INFO", "masterdata")
    query = "mutation Add { createAgencies(inputs: []) { operation { requestId } } }"
    response = await api.http.post("/graphql", json={"query": query}, headers=api.headers | {"X-Request-Id": "mine-1"})
    assert (
        response.headers["x-request-id"]
        == response.json()["data"]["createAgencies"]["operation"]["requestId"]
        == "mine-1"
    )
    metrics = (await api.http.get("/metrics", headers=api.headers)).text
    assert 'masterdata_operations_total{outcome="OK",type="IMPORT_AGENCIES"}' in metrics
    assert 'masterdata_http_request_duration_seconds_count{route="/graphql",status="200"}' in metrics
    [fields] = [
        record.fields for record in caplog.records if getattr(record, "fields", {}).get("operation") == "mutation Add"
    ]
    assert (fields["context"], fields["tenant"], fields["status"]) == ("admin-context", api.tenant, 200)


@pytest.mark.parametrize("is_declared", [True, False])
async def test_a_request_is_stopped_at_its_size_limit(demo, is_declared):
    async def chunks():
        for _ in range(65):
            yield b" " * 2**20

    headers = (
        demo.headers
        | {"content-type": "application/json"}
        | ({"content-length": str(65 * 2**20)} if is_declared else {})
    )
    assert code_of(await demo.http.post("/graphql", content=chunks(), headers=headers)) == (413, "LIMIT_EXCEEDED")


async def test_an_import_is_bounded_in_records_nesting_and_record_size(api):
    for collection, content in (
        ("AGENCIES", "Identifier,Name\n" + "a,b\n" * (limits.RECORDS + 1)),
        ("PROFILES", '{"a": ' + "[" * 70 + "]" * 70 + "}"),
        ("PROFILES", "[" * 100_000),
        ("PROFILES", notice("A", Format="RNG", Description="x" * limits.RECORD_BYTES)),
    ):
        assert faults(await api.try_import(collection, content), "reason") == ["LIMIT_EXCEEDED"]


NESTED = "{{ profiles{} {{ nodes {{ ingestContracts{} {{ nodes {{ identifier name }} }} }} }} }}"
DOUBLING = (
    "{ ...f0 } "
    + " ".join(f"fragment f{n} on Query {{ ...f{n + 1} ...f{n + 1} }}" for n in range(40))
    + " fragment f40 on Query { __typename }"
)
TOO_MUCH = {
    "1,000 by 1,000": (NESTED.format("(first: 1000)", "(first: 1000)"), {}),
    "by variable": ("query($n: Int) " + NESTED.format("(last: $n)", "(first: $n)"), {"n": 1000}),
    "by default value": ("query($n: Int = 1000) " + NESTED.format("(first: $n)", "(first: $n)"), {}),
    "by fragment": (
        "{ profiles(first: 1000) { edges { node { ...f } } } } fragment f on Record "
        "{ history(first: 1000) { nodes { kind } } }",
        {},
    ),
    "depth": ('{ archiveUnit(id: "a") {' + "children(first: 1) { nodes {" * 10 + "id" + "} }" * 10 + "} }", {}),
    "parser depth": ("{a" * 3000 + "}" * 3000, {}),
    "aliases": ("{" + " ".join(f"a{n}: __typename" for n in range(201)) + "}", {}),
    "doubling fragments": (DOUBLING, {}),
    "tokens": ("{ agencies(filter: {name: {oneOf: [" + '"a" ' * 20_000 + "]}}) { totalCount } }", {}),
    "text": ("{ __typename }" + " " * 1_000_000, {}),
    "variables": (
        "query($u: [JSON!]!) { checkArchiveUnits(units: $u) { ok } }",
        {"u": json.loads("[" * 70 + "]" * 70)},
    ),
    "search": ("query($s: String) { agencies(search: $s) { totalCount } }", {"s": "a " * 300}),
    "argument": ("query($s: String!) { agency(identifier: $s) { name } }", {"s": "a" * 17_000_000}),
}


@pytest.mark.parametrize("name", TOO_MUCH)
async def test_a_query_beyond_a_limit_is_refused(demo, name):
    query, variables = TOO_MUCH[name]
    assert await demo.codes(query, **variables) == {"LIMIT_EXCEEDED"}


async def test_real_use_is_within_the_limits(demo):
    full_page = """{ ingestContracts(first: 1000) { totalCount nodes { id identifier name description status lastUpdate
        archiveProfiles { identifier name format status } managementContract { name } fileFormats { puid name } } } }"""
    for query in (full_page, NESTED.format("", ""), NESTED.format("(first: 1000)", ""), get_introspection_query()):
        assert await demo.codes(query) == set()


async def test_the_links_that_a_query_really_follows_are_bounded(demo, monkeypatch):
    monkeypatch.setattr("graph.engine.limits.LINKED_RECORDS", 2)
    for _ in ("from the database", "from memory"):
        assert await demo.codes("{ ingestContracts { nodes { archiveProfiles { name } } } }") == {"LIMIT_EXCEEDED"}
