"""The explorer, in headless Chromium. EXPLORER_SCREENSHOT=docs/pictures/explorer.png takes the docs' picture."""

import os

import pytest
from playwright.async_api import async_playwright, expect

from masterdata.pages import explorer
from tests.harness.api import accepted
from tests.harness.browser import CHROMIUM

pytestmark = pytest.mark.slow

EXPECTED = [
    "Dossiers d’agents",
    "Direction des finances",
    "2074-02-28",
    "is not one of YEAR",
    "a value is required",
    "FileDigest",
    "ingests:create",
]


@pytest.fixture
async def page(demo_server):
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(**CHROMIUM)
        page = await browser.new_page(viewport={"width": 1360, "height": 720})
        page.set_default_timeout(60_000)
        expect.set_options(timeout=60_000)
        requests, crashes = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: crashes.append(error))
        yield page
        await browser.close()
    assert ([url for url in requests if not url.startswith(demo_server.url)], crashes) == ([], [])


async def run_tab(page, rank):
    await page.locator(".graphiql-tab-button").nth(rank).click()
    await page.wait_for_timeout(1_500)  # GraphiQL reads a tab's operations a moment after showing it.
    await page.locator(".graphiql-execute-button").click()
    return page.locator(".result-window")


async def test_the_printed_link_opens_it_signed_in_offline_and_every_tab_runs(page, demo_server):
    await page.goto(demo_server.link)
    assert len(explorer.tabs()) == len(EXPECTED) + 1
    for rank, text in enumerate(EXPECTED):
        await expect(await run_tab(page, rank)).to_contain_text(text)
        await expect(page.locator(".result-window")).not_to_contain_text("extensions")
        if rank == 0 and (picture := os.environ.get("EXPLORER_SCREENSHOT")):
            await page.screenshot(path=picture)

    async with demo_server.api() as api, page.expect_websocket():
        result = await run_tab(page, len(EXPECTED))
        for attempt in range(100):
            accepted(
                await api.mutate("updateAgency", identifier="FRAD999_COU", patch={"description": f"Essai {attempt}"})
            )
            await page.wait_for_timeout(300)
            if "FRAD999_COU" in await result.inner_text():
                break
    await expect(result).to_contain_text("FRAD999_COU")
    assert api.key not in page.url + await page.evaluate("JSON.stringify(localStorage)")


async def test_without_a_key_it_asks_for_one(page, demo_server):
    await page.goto(f"{demo_server.url}/explorer")
    await expect(page.locator("#sign-in")).to_contain_text("admin.key")
    await page.get_by_label("Paste a key").fill((demo_server.data / "admin.key").read_text())
    async with page.expect_event("load"):
        await page.get_by_role("button", name="Sign in", exact=True).click()
    await expect(await run_tab(page, 0)).to_contain_text(EXPECTED[0])
    await expect(page.locator("#who")).to_contain_text("Signed in with the key")
    await page.get_by_role("button", name="Sign out").click()
    await expect(page.get_by_label("Paste a key")).to_be_visible()
    assert await page.evaluate("sessionStorage.getItem('key')") is None
