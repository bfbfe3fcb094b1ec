"""The console and the explorer sign a person in at a real provider, in Chromium."""

import os
import signal
import subprocess
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.async_api import async_playwright, expect

from tests.clients.conftest import PATH
from tests.clients.test_explorer import EXPECTED, run_tab
from tests.console.conftest import pick, press
from tests.harness.api import accepted
from tests.harness.browser import CHROMIUM
from tests.harness.processes import Server, free_port

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def project(installed):
    return installed(Path(__file__).parent / "provider")


@pytest.fixture(params=["jwt", "opaque"])
def server(request, project, tmp_path, from_wheel):
    port = free_port()
    settings = {
        "ISSUER": f"http://127.0.0.1:{port}",
        "AUDIENCE": "masterdata",
        "ROLES_CLAIM": "realm_access.roles",
        "CLIENT_ID": "masterdata",  # So that its ID tokens have the right audience too.
    } | ({"INTROSPECTION_CLIENT_ID": "server", "CLIENT_SECRET": "its/secret+="} if request.param == "opaque" else {})
    server = Server(
        tmp_path / "data",
        "--demo",
        command=from_wheel,
        **{f"MASTERDATA_OIDC_{name}": settings[name] for name in settings},
    )
    command = ["node", "provider.js", str(port), request.param, f"{server.url}/graphql", f"{server.url}/console/"]
    # In a group of its own, since the `node` of this environment is a script that starts the real one.
    options = {"cwd": project, "env": os.environ | {"PATH": PATH}, "stdout": subprocess.PIPE, "process_group": 0}
    with subprocess.Popen(command, **options) as provider:
        try:
            assert b"listening\n" in iter(provider.stdout.readline, b"")
            with server:
                yield server
        finally:
            os.killpg(provider.pid, signal.SIGKILL)


async def sign_in(page, address):
    await page.goto(address)
    await page.get_by_role("button", name="Sign in with your account").click()
    await page.locator("[name=login]").fill("archiviste+lecteur")
    await page.locator("[name=password]").fill("any")
    await page.get_by_role("button", name="Sign-in").click()
    await page.get_by_role("button", name="Continue").click()


async def sign_out(page):
    await page.get_by_text("Sign out").click()
    await page.get_by_role("button", name="Yes, sign me out").click()
    await expect(page.get_by_role("button", name="Sign in with your account")).to_be_visible()


async def test_a_person_signs_in_by_code_with_pkce_picks_a_context_and_signs_out(server):
    async with server.api() as api, async_playwright() as playwright:
        for context, role in (("admin-context", "archiviste"), ("CT-000001", "lecteur")):
            accepted(await api.admin.mutate("updateContext", identifier=context, patch={"signInRoles": [role]}))
        browser = await playwright.chromium.launch(**CHROMIUM)
        page, requests = await browser.new_page(), []
        expect.set_options(timeout=60_000)
        page.on("request", lambda request: requests.append(request))
        # The provider's stock pages ask for web fonts.
        await page.route(lambda url: not url.startswith("http://127.0.0.1:"), lambda route: route.abort())

        await sign_in(page, f"{server.url}/console/agencies?q=finances")
        await expect(page.get_by_text("Your rights do not open this page")).to_be_visible()
        await pick(page, "Context", "admin-context")
        await expect(page.get_by_role("link", name="Direction des finances")).to_be_visible()
        assert page.url == f"{server.url}/console/agencies?q=finances&tenant=0"
        await press(page, "Account")
        await expect(page.get_by_role("menu")).to_contain_text("Compte d’essai")
        await sign_out(page)
        [id_token] = next(filter(None, (parse_qs(urlsplit(each.url).query).get("id_token_hint") for each in requests)))
        assert "Send the access token" in (await replace(api, key=id_token).send("{ viewer { fullAccess } }")).text

        await sign_in(page, f"{server.url}/graphql")
        await expect(page.locator("#who")).to_have_text("Signed in as Compte d’essai")
        assert page.url == f"{server.url}/graphql"
        assert any("code_challenge_method=S256" in request.url for request in requests)

        await page.get_by_label("Context").select_option("admin-context")
        await expect(await run_tab(page, 0)).to_contain_text(EXPECTED[0])
        assert '"actor":"PERSON:archiviste+lecteur","context":"admin-context"' in server.output
        token = requests[-1].headers["authorization"].removeprefix("Bearer ")
        assert token not in server.output + await page.evaluate("JSON.stringify(localStorage)")

        await sign_out(page)
        assert token not in await page.evaluate("JSON.stringify(sessionStorage)")
        await browser.close()
