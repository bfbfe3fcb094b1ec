"""The console, from an installed wheel, in Chromium. Any crash, blocked resource or outside request fails a test."""

import contextlib
from urllib.parse import urlsplit

import pytest
from playwright.async_api import async_playwright, expect

from tests.console.looking import faults_in_view
from tests.harness.api import ADMIN_KEY
from tests.harness.browser import CHROMIUM
from tests.harness.processes import Server

WIDE, NARROW = {"width": 1360, "height": 860}, {"width": 390, "height": 800}
PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def server(from_wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("console")
    (folder / "data").mkdir()
    (folder / "data" / "admin.key").write_text(ADMIN_KEY)  # As if it had been generated, so that the link has it.
    with Server(folder / "data", "--demo", key=None, command=from_wheel, cwd=folder) as server:
        yield server


@pytest.fixture
async def api(server):
    async with server.api() as api:
        yield api


@pytest.fixture(scope="module")
async def browser():
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(**CHROMIUM)
        expect.set_options(timeout=PATIENCE_MS)
        yield browser
        await browser.close()


@contextlib.asynccontextmanager
async def watched_page(browser, origin, locale="en-GB", viewport=WIDE):
    options = {"locale": locale, "viewport": viewport, "base_url": f"{origin}/console/", "reduced_motion": "reduce"}
    async with await browser.new_context(**options) as context:
        page, faults = await context.new_page(), []
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on(
            "request", lambda sent: sent.url.removeprefix("blob:").startswith(f"{origin}/") or faults.append(sent.url)
        )
        yield page
    assert faults == []


@pytest.fixture
async def page(browser, server, api):
    """Signed in with the admin key, on tenant 0."""
    async with watched_page(browser, server.url) as page:
        await page.goto(f"./#key={api.key}&tenant=0")
        await expect(heading(page)).to_have_text("Tenant 0")
        yield page


@pytest.fixture
async def french(browser, server, api):
    """The page of an archivist, in French, and a function that judges what it shows."""
    async with watched_page(browser, server.url, "fr-FR") as page:
        faults = []

        async def look(name, ready="h1"):
            faults.extend(await faults_in_view(page, name, ready))

        await page.goto(f"./#key={api.key}&tenant=0")
        await expect(heading(page)).to_have_text("Tenant 0")
        yield page, look
    assert faults == []


def heading(page):
    return page.get_by_role("heading", level=1)


def card(page, title):
    return page.locator("section", has=page.get_by_role("heading", name=title, exact=True))


async def press(where, name):
    await where.get_by_role("button", name=name, exact=True).click()


async def follow(where, name):
    await where.get_by_role("link", name=name, exact=True).click()


async def pick(where, label, option, typed=None):
    """In a list of choices, or in a picker after typing."""
    field = where.get_by_role("combobox", name=label, exact=True)
    await field.click(force=True)
    if typed:
        await field.fill(typed)
    await field.page.get_by_role("option", name=option, exact=True).click()
    await field.page.evaluate("document.activeElement.blur()")


def file_of(name, content):
    return {"name": name, "mimeType": "", "buffer": content.encode() if isinstance(content, str) else content}


async def drop(page, name, content):
    await page.locator("input[type=file]").set_input_files(file_of(name, content))


async def choose_file(page, button, name, content):
    async with page.expect_file_chooser() as chooser:
        await press(page, button)
    await (await chooser.value).set_files(file_of(name, content))


async def saved(page, button, role="button"):
    """The name and the content of the file that it gives."""
    async with page.expect_download() as download:
        await page.get_by_role(role, name=button, exact=True).click()
    file = await download.value
    return file.suggested_filename, (await file.path()).read_bytes()


def key_in(page):
    """That of the record whose page is shown."""
    return urlsplit(page.url).path.rpartition("/")[2]
