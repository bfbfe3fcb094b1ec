"""Signing in at a real LemonLDAP::NG: each kind of token, and their renewal by the console and the explorer."""

import asyncio
import contextlib
from dataclasses import replace
from urllib.parse import parse_qs, urlsplit

import httpx
import pytest
from playwright.async_api import expect

from tests.clients.lemonldap import GROUP, LOGIN, NAME, end_sessions, portal
from tests.console.conftest import WIDE, browser, pick, press  # noqa: F401
from tests.harness.api import accepted
from tests.harness.processes import Server, free_port

pytestmark = pytest.mark.slow

SECRET = "k+3/Zw:?>=="
VIEWER = "{ viewer { actor { name } } }"
JWT = {"AccessTokenJWT": 1}
JWT_WITH_CLAIMS = JWT | {"AccessTokenClaims": 1}
BRIEF = {"AccessTokenExpiration": 30}
"""Seconds: enough to sign in and fill a form on a busy machine, before the token ends."""


@pytest.fixture
async def site(tmp_path, from_wheel):
    """Starts a portal whose public client has these options, and a server where its account has two contexts."""
    async with contextlib.AsyncExitStack() as stack:

        async def start(options, audience="pages"):
            port = free_port()
            settings = {"ISSUER": f"http://127.0.0.1:{port}", "AUDIENCE": audience, "ROLES_CLAIM": "groups"}
            settings |= {"CLIENT_ID": "pages", "INTROSPECTION_CLIENT_ID": "server", "CLIENT_SECRET": SECRET}
            variables = {f"MASTERDATA_OIDC_{name}": value for name, value in settings.items()}
            server = Server(tmp_path / "data", command=from_wheel, **variables)
            back = f"{server.url}/console/ {server.url}/graphql"
            pages = {"Public": 1, "RequirePKCE": 1, "RedirectUris": back, "PostLogoutRedirectUris": back}
            pages |= {"BypassConsent": 1, "IDTokenSignAlg": "RS256", "IDTokenForceClaims": 1, "AllowPasswordGrant": 1}
            clients = {"pages": pages | options, "server": {"ClientSecret": SECRET}}
            issuer = stack.enter_context(portal(tmp_path, port, clients))
            api = await stack.enter_async_context(stack.enter_context(server).api())
            context = {"Name": "a", "Status": "ACTIVE", "SecurityProfile": "admin-security-profile"}
            await api.admin.load("CONTEXTS", [context | {"SignInRoles": [GROUP]}])
            accepted(
                await api.admin.mutate("updateContext", identifier="admin-context", patch={"signInRoles": [GROUP]})
            )
            return server.url, issuer, api

        yield start


@pytest.fixture
async def page(browser):  # noqa: F811
    async with await browser.new_context(locale="en-GB", viewport=WIDE) as context:
        page, faults = await context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        yield page
    assert faults == []


def visits_of(page):
    """Grows at each visit to the provider for a token."""
    visits = []

    def note(request):
        if request.method == "GET" and "/oauth2/authorize" in request.url and not request.redirected_from:
            visits.append(request.url)

    page.on("request", note)
    return visits


async def give_password(page):
    await page.locator("[name=user]").fill(LOGIN)
    await page.locator("[name=password]").fill(LOGIN)
    await page.locator("[name=password]").press("Enter")


async def sign_in(page, address):
    await page.goto(address)
    await press(page, "Sign in with your account")
    await give_password(page)


async def status_of(api, token):
    return (await replace(api, key=token).send(VIEWER)).status_code


async def until_the_token_ends(page, api):
    stored = "Object.keys(sessionStorage).find((name) => name.startsWith('oidc.user'))"
    token = await page.evaluate(f"JSON.parse(sessionStorage[{stored}]).access_token")
    async with asyncio.timeout(180):
        while await status_of(api, token) != 401:  # noqa: ASYNC110
            await asyncio.sleep(0.5)


async def start_a_draft(page, url):
    await sign_in(page, f"{url}/console/access-contracts/~new")
    await pick(page, "Context", "admin-context")
    await pick(page, "Tenant", "1 (admin)")
    await expect(page.get_by_role("combobox", name="Tenant", exact=True)).to_have_value("1 (admin)")
    await page.get_by_role("textbox", name="Name").fill("Brouillon")
    await page.get_by_role("textbox", name="Description").fill("En cours")


async def start_a_query(page, url):
    await sign_in(page, f"{url}/graphql")
    await expect(page.locator("#who")).to_have_text(f"Signed in as {NAME}")
    await page.get_by_label("Context").select_option("admin-context")
    await page.locator(".graphiql-query-editor .CodeMirror").click()
    await page.keyboard.press("Control+A")
    await page.keyboard.insert_text("{ mine: viewer { contextIdentifier } }")


@pytest.mark.parametrize(
    "options",
    [{}, JWT, JWT_WITH_CLAIMS, {"UserInfoSignAlg": "RS256"}],
    ids=["opaque", "JWT without roles", "JWT with roles", "signed userinfo"],
)
async def test_the_access_token_opens_and_the_id_token_does_not(site, options):
    _, issuer, api = await site(options)
    form = {"grant_type": "password", "client_id": "pages", "scope": "openid", "username": LOGIN, "password": LOGIN}
    async with httpx.AsyncClient(trust_env=False) as http:
        tokens = (await http.post(f"{issuer}/oauth2/token", data=form)).json()
    assert await replace(api, key=tokens["access_token"]).get("viewer", "actor { name }") == {"actor": {"name": NAME}}
    assert await status_of(api, tokens["id_token"]) == 401


async def test_the_token_in_the_sign_out_address_opens_nothing(site, page):
    url, _, api = await site({})
    await sign_in(page, f"{url}/console/")
    await press(page, "Account")
    async with page.expect_request(lambda request: "id_token_hint" in request.url) as leaving:
        await page.get_by_text("Sign out").click()
    [token] = parse_qs(urlsplit((await leaving.value).url).query)["id_token_hint"]
    assert "Send the access token" in (await replace(api, key=token).send(VIEWER)).text


@pytest.mark.parametrize("is_session_over", [False, True], ids=["no refresh token", "refresh token refused"])
async def test_the_console_comes_back_to_its_page_draft_and_choices(site, page, tmp_path, is_session_over):
    url, _, api = await site(JWT_WITH_CLAIMS | BRIEF | {"RefreshToken": int(is_session_over)})
    await start_a_draft(page, url)
    visits = visits_of(page)
    if is_session_over:
        end_sessions(tmp_path)
    await until_the_token_ends(page, api)
    await press(page, "Save")
    if is_session_over:
        await give_password(page)
    await expect(page.get_by_text("Your unsaved changes are back.")).to_be_visible()
    await expect(page.get_by_role("combobox", name="Context", exact=True)).to_have_value("admin-context")
    assert (page.url, len(visits)) == (f"{url}/console/access-contracts/~new?tenant=1", 1)
    await press(page, "Save")
    await expect(page.get_by_role("heading", name="Brouillon")).to_be_visible()
    assert await api.admin.get("accessContracts", "nodes { name }") == {"nodes": [{"name": "Brouillon"}]}


async def test_without_a_refresh_token_the_explorer_comes_back_to_its_query_and_context(site, page):
    url, _, api = await site(BRIEF)
    await start_a_query(page, url)
    visits = visits_of(page)
    await until_the_token_ends(page, api)
    async with page.expect_event("load"):
        await page.locator(".graphiql-execute-button").click()
    await expect(page.locator(".graphiql-query-editor")).to_contain_text("mine: viewer")
    await page.locator(".graphiql-execute-button").click()
    await expect(page.locator(".result-window")).to_contain_text('"contextIdentifier": "admin-context"')
    assert (page.url, len(visits)) == (f"{url}/graphql", 1)


async def test_with_a_refresh_token_neither_page_is_left(site, page):
    url, _, api = await site(JWT_WITH_CLAIMS | BRIEF | {"RefreshToken": 1})
    await start_a_draft(page, url)
    visits = visits_of(page)
    await until_the_token_ends(page, api)
    await press(page, "Save")
    await expect(page.get_by_role("heading", name="Brouillon")).to_be_visible()
    await page.goto(f"{url}/graphql")
    await expect(page.locator("#who")).to_have_text(f"Signed in as {NAME}")
    await until_the_token_ends(page, api)
    await page.locator(".graphiql-execute-button").click()
    await expect(page.locator(".result-window")).to_contain_text("ingestContracts")
    assert visits == []


@pytest.mark.parametrize("path", ["console/agencies", "graphql"])
async def test_a_token_that_is_always_refused_makes_no_loop(site, page, path):
    url, _, _ = await site(JWT, audience="another")
    visits, refusal = visits_of(page), page.get_by_text("issued for another audience").first
    await sign_in(page, f"{url}/{path}")
    await expect(refusal).to_be_visible()
    assert len(visits) == 1
    await page.reload()
    await expect(refusal).to_be_visible()
    assert (page.url, len(visits)) == (f"{url}/{path}", 2)
