"""People, by the access tokens of an OpenID Connect provider."""

import asyncio
import contextlib
import json
import logging
import time
from dataclasses import replace

import pytest
import websockets
from cryptography.hazmat.primitives.asymmetric import ec
from pydantic import ValidationError

from masterdata.settings import Settings
from masterdata.sign_in import provider as discovery
from masterdata.sign_in import tokens
from tests.harness.api import Name, accepted, notice
from tests.harness.inside import served
from tests.harness.provider import AUDIENCE, SECRET, Provider

VIEWER, ACTOR = "{ viewer { contextIdentifier } }", "actor { kind id name }"
PERSON = {"kind": "PERSON", "id": "agent-1", "name": "Agent 1"}


@pytest.fixture(scope="module")
def provider():
    with Provider() as provider:
        yield provider


@pytest.fixture(scope="module")
async def site(emptied, provider, tmp_path_factory):
    settings = {"issuer": provider.issuer, "audience": AUDIENCE, "roles_claim": "access.app.web.roles"}
    settings = {f"oidc_{name}": value for name, value in settings.items()}
    url, folder = await emptied("other"), tmp_path_factory.mktemp("people")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(discovery, "COOL_DOWN_SECONDS", 0)
        patch.setattr(tokens, "KEPT_SECONDS", 1)
        async with served(url, folder, oidc_client_id="pages", oidc_client_secret=SECRET, **settings) as site:
            admin = site.api.admin
            await site.api.load("ACCESS_CONTRACTS", [notice("AC"), notice("OTHER"), notice("OFF", Status="INACTIVE")])
            await admin.load("SECURITY_PROFILES", {"Identifier": "READ", "Name": "a", "Permissions": ["units:read"]})
            rights = {"EnableControl": True, "Permissions": [{"tenant": 0, "AccessContracts": ["AC", "OFF"]}]}
            contexts = [
                notice("archives", SecurityProfile="admin-security-profile", SignInRoles=["archiviste"]),
                notice("salle", SecurityProfile="READ", SignInRoles=["lecteur", "stagiaire"], **rights),
                notice("ancien", SecurityProfile="READ", SignInRoles=["archiviste", "retraité"], Status="INACTIVE"),
            ]
            await admin.load("CONTEXTS", contexts)
            yield site
            await site.assert_sound()


@pytest.fixture
def person(site, provider):
    return lambda *roles, **changes: replace(site.api, key=provider.token(*roles, **changes))


async def refusal(api):
    response = await api.send(VIEWER)
    return response.status_code, response.json()["errors"][0]["message"]


async def test_a_person_acts_in_the_context_of_their_roles_as_a_key_would(person):
    reader = person("lecteur", "stagiaire", "autre")
    assert await reader.get("viewer", f"{ACTOR} contextIdentifier contextIdentifiers accessContractIdentifiers") == {
        "actor": PERSON,
        "contextIdentifier": "salle",
        "contextIdentifiers": ["salle"],
        "accessContractIdentifiers": ["AC"],
    }
    units = "{ archiveUnits { totalCount } }"
    assert await reader.through("AC").codes(units) == set()
    for other in (reader.through("OTHER"), reader.through("AC").on(1), reader.sending(X_Context_Id="archives")):
        assert await other.codes(units) == {"FORBIDDEN"}
    assert await reader.codes("{ agencies { totalCount } }") == {"FORBIDDEN"}


async def test_a_person_with_several_contexts_picks_one(person):
    both = person("lecteur", "archiviste")
    assert await both.get("viewer", "contextIdentifier contextIdentifiers permissions") == {
        "contextIdentifier": "",
        "contextIdentifiers": ["archives", "salle"],
        "permissions": [],
    }
    for query in (
        "{ agencies { totalCount } }",
        "{ fileFormats { totalCount } }",
        "{ tenants { id } }",
        "{ apiKeys { totalCount } }",
    ):
        assert await both.codes(query) == await both.on(None).codes(query) == {"CONTEXT_REQUIRED"}
    assert await both.sending(X_Context_Id="archives").codes("{ agencies { totalCount } }") == set()


async def test_no_role_means_no_access_from_the_very_next_request(site, person):
    for api in (person(), person("retraité"), person(access="archiviste"), person("nouveau")):
        assert (await refusal(api))[0] == 403
    for roles, status in ((["archiviste", "nouveau"], 200), (["archiviste"], 403)):
        accepted(await site.api.admin.mutate("updateContext", identifier="archives", patch={"signInRoles": roles}))
        assert (await api.send(VIEWER)).status_code == status


async def test_a_token_is_refused_with_its_cause(person):
    for changes, cause in (
        ({"key": ec.generate_private_key(ec.SECP256R1())}, "not signed by the sign-in provider"),
        ({"algorithm": "none"}, "public key's algorithm"),
        ({"algorithm": "HS256", "key": bytes(32)}, "public key's algorithm"),
        ({"iss": "https://elsewhere.example"}, "another provider"),
        ({"aud": ["other"]}, "another audience"),
        ({"aud": None}, "`aud`"),
        ({"exp": None}, "`exp`"),
        ({"sub": None}, "`sub`"),
        ({"sub": "a\0"}, "`sub`"),
        ({"exp": time.time() - 1}, "has expired"),
        ({"nbf": time.time() + 500}, "not valid yet"),
    ):
        status, message = await refusal(person("archiviste", **changes))
        assert (status, cause in message) == (401, True), message
    for token in ("a.b.c", "..", "e30.e30.", "a b"):
        assert (await refusal(replace(person(), key=token)))[0] == 401


async def test_a_new_key_of_the_provider_is_fetched_and_the_old_one_dropped(person, provider):
    accepted_before, unseen = person("archiviste"), person("archiviste", name="Autre")
    assert await accepted_before.codes(VIEWER) == set()
    provider.rotate()
    assert await person("archiviste").codes(VIEWER) == set()
    assert (await refusal(unseen))[0] == 401


async def test_unknown_keys_do_not_make_the_server_hammer_the_provider(person, provider, monkeypatch):
    await person("archiviste").send(VIEWER)
    monkeypatch.setattr(discovery, "COOL_DOWN_SECONDS", 600)
    monkeypatch.setattr(provider, "key_id", "unknown")
    strangers, before = [person("archiviste", name=str(rank)) for rank in range(5)], len(provider.asked)
    assert ({(await refusal(each))[0] for each in strangers}, len(provider.asked)) == ({401}, before)


async def test_an_opaque_token_is_introspected_and_briefly_remembered(site, provider):
    provider.opaque |= {
        "AT-1": provider.claims("lecteur"),
        "AT-2": provider.claims(access=None, name=None, aud=None, client_id=AUDIENCE),
        "AT-3": provider.claims("lecteur", aud="other", client_id=AUDIENCE),
        "AT-4": provider.claims("lecteur", exp=None),
    }
    provider.people["AT-2"] = provider.claims("lecteur")
    provider.asked.clear()
    for token in ("AT-1", "AT-1", "AT-2"):
        assert await replace(site.api, key=token).get("viewer", ACTOR) == {"actor": PERSON}
    for token in ("AT-3", "AT-4", "AT-5", "AT-5", "mdk_mistyped"):
        assert (await refusal(replace(site.api, key=token)))[0] == 401
    assert provider.asked.count("/introspection_endpoint") == 5


@pytest.mark.parametrize(
    "marks",
    [
        {"at_hash": "x", "client_id": AUDIENCE},
        {"c_hash": "x"},
        {"typ": "ID"},
        {"typ": "Refresh", "scope": "openid"},
        {"events": {"http://schemas.openid.net/event/backchannel-logout": {}}},
        {"header": {"typ": "logout+jwt"}},
        {"nonce": "x"},
        {"aud": [AUDIENCE, "pages"], "azp": "pages"},
    ],
    ids=str,
)
async def test_an_id_or_logout_token_is_no_access_token(person, marks):
    status, message = await refusal(person("archiviste", **marks))
    assert (status, "Send the access token" in message) == (401, True)


@pytest.mark.parametrize(
    "marks",
    [{"typ": "Bearer"}, {"scope": "openid"}, {"scp": "a"}, {"azpacr": "1"}, {"header": {"typ": "application/at+JWT"}}],
    ids=str,
)
async def test_an_access_token_may_have_a_nonce_and_be_addressed_to_the_pages(person, marks):
    assert await person("archiviste", aud=[AUDIENCE, "pages"], nonce="x", **marks).codes(VIEWER) == set()


@pytest.mark.parametrize("marks", [{"typ": "ID"}, {"at_hash": "x"}, {"token_type": "id_token"}], ids=str)
async def test_an_id_token_is_refused_though_introspection_calls_it_active(site, provider, marks):
    encrypted = f"a.b.c.d.{next(iter(marks))}"
    provider.opaque[encrypted] = provider.claims("archiviste", **marks)
    status, message = await refusal(replace(site.api, key=encrypted))
    assert (status, "Send the access token" in message) == (401, True)


async def test_the_client_stands_for_the_audience_where_cas_gives_the_redirect_address(site, provider):
    for client, status in ((AUDIENCE, 200), ("another", 401)):
        token = f"AT-1-{client}"
        provider.opaque[token] = provider.claims(access=None, aud="https://md.example/console/", client_id=client)
        provider.people[token] = provider.claims("lecteur")
        assert (await replace(site.api, key=token).send(VIEWER)).status_code == status


async def test_userinfo_is_asked_only_for_a_jwt_without_roles(person, provider):
    bare = person(access={"other": {}}, name=None)
    provider.people[bare.key] = provider.claims("lecteur")
    provider.asked.clear()
    for api in (bare, person("lecteur")):
        assert await api.get("viewer", f"{ACTOR} contextIdentifier") == {"actor": PERSON, "contextIdentifier": "salle"}
    assert provider.asked.count("/userinfo_endpoint") == 1


async def test_a_token_that_userinfo_refuses_is_withdrawn_if_its_scope_should_open_it(person):
    assert (await refusal(person(access=None, scope="openid profile")))[0] == 401
    assert (await refusal(person(access=None, scope="api")))[0] == 403


@pytest.mark.parametrize(
    ("changes", "status", "logged"),
    [
        ({"aud": "pages"}, 200, ""),
        ({"aud": ["script"]}, 200, ""),
        ({"aud": None, "iss": None, "exp": None}, 200, ""),
        ({"sub": "agent-2"}, 403, ""),
        ({"key": ec.generate_private_key(ec.SECP256R1())}, 503, "InvalidSignatureError"),
        ({"algorithm": "none"}, 503, "InvalidAlgorithmError"),
        ({"exp": 1}, 503, "ExpiredSignatureError"),
        ({"iss": "https://elsewhere.example"}, 503, "another issuer"),
        ({"aud": "other"}, 503, "another client"),
    ],
)
async def test_a_signed_userinfo_gives_roles_only_if_it_is_sound(person, provider, caplog, changes, status, logged):
    api = person(access=None, client_id="script")
    provider.people[api.key] = provider.token("lecteur", **changes)
    assert ((await api.send(VIEWER)).status_code, logged in caplog.text) == (status, True)


async def test_a_provider_that_is_down_is_named_and_never_affects_keys(site, provider, person, monkeypatch, caplog):
    monkeypatch.setattr(provider, "is_down", True)
    provider.rotate()
    with caplog.at_level(logging.DEBUG, "masterdata"):
        for api in (person("archiviste"), replace(site.api, key="AT-secret")):
            status, message = await refusal(api)
            assert (status, "sign-in provider" in message) == (503, True)
            assert api.key not in str([vars(record) for record in caplog.records])
    provider.asked.clear()
    assert (await site.api.codes(VIEWER), provider.asked) == (set(), [])
    assert (await site.api.http.get("/graphql")).status_code == 200


async def test_the_journal_history_the_feed_and_the_log_name_the_actor(site, person, caplog):
    archivist = person("archiviste").sending(X_Request_Id="demande-1")
    with caplog.at_level(logging.INFO, "masterdata"):
        await archivist.load("AGENCIES", "Identifier,Name\nA,Un")
        accepted(await site.api.mutate("updateAgency", identifier="A", patch={"name": "Deux"}))
    key = (await site.api.get("viewer", ACTOR))["actor"]
    assert key["kind"] == "KEY"
    history = (await site.api.get("agency", f"history {{ nodes {{ {ACTOR} }} }}", identifier="A"))["history"]["nodes"]
    assert history == [{"actor": key}, {"actor": PERSON}]
    assert (await site.api.feed(ACTOR, collections=[Name("AGENCIES")]))[0] == history[::-1]
    for wanted in ({"actorId": "agent-1"}, {"requestId": "demande-1"}):
        assert await site.api.get("operations", f"nodes {{ {ACTOR} }}", filter=wanted) == {"nodes": [{"actor": PERSON}]}
    first = await site.api.admin.get("operations", f"nodes {{ {ACTOR} }}", last=1)
    assert first["nodes"] == [{"actor": {"kind": "SERVER", "id": "masterdata", "name": None}}]
    logged = str([vars(record) for record in caplog.records])
    assert ("PERSON:agent-1" in logged, archivist.key in logged) == (True, False)


@pytest.mark.parametrize("end", ["expiry", "withdrawal"])
async def test_a_websocket_ends_when_its_token_does(site, provider, person, end):
    provider.opaque["AT-live"] = provider.claims("archiviste")
    api = person("archiviste", exp=time.time() + 1.5) if end == "expiry" else replace(site.api, key="AT-live")
    async with api.socket() as socket:
        await socket.send(json.dumps({"type": "connection_init", "payload": api.headers}))
        assert json.loads(await socket.recv())["type"] == "connection_ack"
        del provider.opaque["AT-live"]
        with pytest.raises(websockets.ConnectionClosed) as closed:
            await asyncio.wait_for(socket.recv(), 30)
    assert closed.value.rcvd.code == 4403


async def test_sockets_with_the_same_token_share_their_questions_to_the_provider(site, provider):
    provider.opaque["AT-shared"] = provider.claims("archiviste")
    api = replace(site.api, key="AT-shared")
    assert await api.codes(VIEWER) == set()
    async with contextlib.AsyncExitStack() as stack:
        sockets = [await stack.enter_async_context(api.socket()) for _ in range(20)]
        for socket in sockets:
            await socket.send(json.dumps({"type": "connection_init", "payload": api.headers}))
        for socket in sockets:
            assert json.loads(await socket.recv())["type"] == "connection_ack"
        del provider.opaque["AT-shared"]
        provider.asked.clear()
        await asyncio.wait_for(asyncio.gather(*(socket.wait_closed() for socket in sockets)), 30)
    assert {socket.close_code for socket in sockets} == {4403}
    # A verdict stands for one second here, so a socket that is late may ask again.
    assert 1 <= len(provider.asked) <= 3


async def test_vitams_export_leaves_the_roles_out_and_still_imports(site):
    admin = site.api.admin
    accepted(await admin.mutate("updateContext", identifier="admin-context", patch={"signInRoles": ["chef"]}))
    exported = (await admin.export("contexts")).json()
    assert [each for each in exported if "SignInRoles" in each] == []
    assert (await admin.load("CONTEXTS", exported[:1]))["unchanged"] == ["admin-context"]


async def test_without_an_issuer_no_token_is_taken(alone, provider):
    assert (await refusal(replace(alone.api, key=provider.token("archiviste"))))[0] == 401


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"oidc_issuer": "http://id.example.org", "oidc_audience": "a"}, "https"),
        ({"oidc_issuer": "http://127.0.0.1.example.org", "oidc_audience": "a"}, "https"),
        ({"oidc_issuer": "https://id.example.org"}, "OIDC_AUDIENCE"),
        ({"oidc_client_secret": "a"}, "the id of its client"),
    ],
)
def test_unsafe_settings_are_refused(given, cause):
    with pytest.raises(ValidationError, match=cause):
        Settings(**given)
