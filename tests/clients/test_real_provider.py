"""The explorer signs a person in at a real provider, in Chromium."""

import os
import signal
import subprocess
from pathlib import Path

import pytest
from playwright.async_api import async_playwright, expect

from tests.clients.conftest import PATH
from tests.harness.api import accepted
from tests.harness.processes import Server, free_port
from tests.masterdata.test_explorer import CHROMIUM, EXPECTED, QUIET, run_tab

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def project(installed):
    return installed(Path(__file__).parent / "provider")


@pytest.fixture(params=["jwt", "opaque"])
def server(request, project, tmp_path):
    port = free_port()
    settings = {
        "ISSUER": f"http://127.0.0.1:{port}",
        "AUDIENCE": "masterdata",
        "ROLES_CLAIM": "realm_access.roles",
        "CLIENT_ID": "pages",
    } | ({"INTROSPECTION_CLIENT_ID": "server", "CLIENT_SECRET": "its/secret"} if request.param == "opaque" else {})
    server = Server(tmp_path / "data", "--demo", **{f"MASTERDATA_OIDC_{name}": settings[name] for name in settings})
    command = ["node", "provider.js", str(port), f"{server.url}/graphql", request.param]
    # In a group of its own, since the `node` of this environment is a script that starts the real one.
    options = {"cwd": project, "env": os.environ | {"PATH": PATH}, "stdout": subprocess.PIPE, "process_group": 0}
    with subprocess.Popen(command, **options) as provider:
        try:
            assert b"listening\n" in iter(provider.stdout.readline, b"")
            with server:
                yield server
        finally:
            os.killpg(provider.pid, signal.SIGKILL)


async def test_a_person_signs_in_by_code_with_pkce_picks_a_context_and_signs_out(server):
    async with server.api() as api, async_playwright() as playwright:
        for context, role in (("admin-context", "archiviste"), ("CT-000001", "lecteur")):
            accepted(await api.admin.mutate("updateContext", identifier=context, patch={"signInRoles": [role]}))
        browser = await playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        page, requests = await browser.new_page(), []
        expect.set_options(timeout=30_000)
        page.on("request", lambda request: requests.append(request))
        # The provider's stock pages ask for web fonts.
        await page.route(lambda url: not url.startswith("http://127.0.0.1:"), lambda route: route.abort())

        await page.goto(server.url)
        await page.get_by_role("button", name="Sign in with your account").click()
        await page.locator("[name=login]").fill("archiviste+lecteur")
        await page.locator("[name=password]").fill("any")
        await page.get_by_role("button", name="Sign-in").click()
        await page.get_by_role("button", name="Continue").click()
        await expect(page.locator("#who")).to_have_text("Signed in as Compte d’essai")
        assert page.url == f"{server.url}/graphql"
        assert any("code_challenge_method=S256" in request.url for request in requests)

        await page.get_by_label("Context").select_option("admin-context")
        await expect(await run_tab(page, 0)).to_contain_text(EXPECTED[0])
        assert '"actor":"PERSON:archiviste+lecteur","context":"admin-context"' in server.output
        token = requests[-1].headers["authorization"].removeprefix("Bearer ")
        assert token not in server.output + await page.evaluate("JSON.stringify(localStorage)")

        await page.get_by_role("button", name="Sign out").click()
        await page.get_by_role("button", name="Yes, sign me out").click()
        await expect(page.get_by_role("button", name="Sign in with your account")).to_be_visible()
        assert token not in await page.evaluate("JSON.stringify(sessionStorage)")
        await browser.close()
