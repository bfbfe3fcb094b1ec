"""No cache may keep an answer, but for the pages' own files, which hold no data."""

import re

import pytest
from starlette.routing import WebSocketRoute

from archive.administration.exports.exporting import EXPORTS
from masterdata import app
from masterdata.pages import console
from tests.harness.inside import served

NOT_STORED = ["no-store"]


def policy_of(response):
    return response.headers.get_list("cache-control")


async def test_no_route_lets_its_answer_be_stored_with_a_key_or_without(emptied, tmp_path, monkeypatch):
    routes, starlette = [], app.Starlette
    monkeypatch.setattr(app, "Starlette", lambda **given: routes.extend(given["routes"]) or starlette(**given))
    statuses, origin = set(), {"Origin": "https://a.example", "Access-Control-Request-Method": "GET"}
    async with served(await emptied("alone"), tmp_path, cors_origins=[origin["Origin"]]) as site:
        paths = [re.sub("{.*}", "agencies", route.path) for route in routes if not isinstance(route, WebSocketRoute)]
        for path in [*paths, "/explorer/absent.js", "/absent"]:
            for method in ("GET", "HEAD", "POST", "DELETE", "OPTIONS"):
                for headers in (site.api.headers, origin):
                    response = await site.api.http.request(method, path, headers=headers)
                    assert policy_of(response) == NOT_STORED, (method, path)
                    statuses.add(response.status_code)
    assert statuses >= {200, 307, 401, 404, 405, 415}


@pytest.mark.parametrize("encoding", ["gzip", "identity"])
async def test_no_query_or_export_may_be_stored(demo, encoding):
    for path in (
        "/graphql?query={agencies{nodes{name}}}",
        *(f"/export/{each}" for each in (*EXPORTS, "configuration")),
    ):
        response = await demo.http.get(path, headers=demo.admin.headers | {"Accept-Encoding": encoding})
        assert (response.status_code, policy_of(response)) == (200, NOT_STORED), path


async def test_an_unknown_persisted_query_may_not_be_stored(demo):
    extensions = '{"persistedQuery": {"version": 1, "sha256Hash": "unknown"}}'
    response = await demo.http.get("/graphql", params={"extensions": extensions}, headers=demo.headers)
    assert (response.json()["errors"][0]["message"], policy_of(response)) == ("PersistedQueryNotFound", NOT_STORED)


async def test_a_crash_may_not_be_stored(demo, monkeypatch):
    monkeypatch.setattr(console, "BUILT", None)
    response = await demo.http.get("/console/", headers={"Connection": "close"})
    assert (response.status_code, policy_of(response)) == (500, NOT_STORED)


async def test_a_file_of_the_console_keeps_its_own_policy(demo, monkeypatch, tmp_path):
    (tmp_path / "assets").mkdir()
    (tmp_path / "assets" / "index-1a2b.js").touch()
    monkeypatch.setattr(console, "BUILT", tmp_path)
    assert policy_of(await demo.http.get("/console/assets/index-1a2b.js")) == ["public, max-age=31536000, immutable"]


async def test_a_file_of_the_explorer_is_kept_but_asked_for_again(demo):
    first = await demo.http.get("/explorer/explorer.js")
    again = await demo.http.get("/explorer/explorer.js", headers={"If-None-Match": first.headers["ETag"]})
    assert [(each.status_code, policy_of(each)) for each in (first, again)] == [
        (200, ["no-cache"]),
        (304, ["no-cache"]),
    ]
