"""The tutorial's steps. With CONSOLE_SCREENSHOTS=docs/pictures, this draws its pictures again, and the README's."""

from pathlib import Path

import pytest
from playwright.async_api import expect

from tests.console.conftest import drop, follow, heading, pick, press, watched_page
from tests.console.looking import PICTURES
from tests.harness.api import EXAMPLES, ROOT

pytestmark = pytest.mark.slow

SCREEN = {"width": 1200, "height": 800}
WORDS = {
    "en": "Import a file/Confirm the import/This file holds/Ingest contracts/Check a transfer/"
    "Register it/What falls due",
    "fr": "Importer un fichier/Confirmer l’import/Ce fichier contient/Contrats d’entrée/Contrôler un versement/"
    "Enregistrer le versement/Éliminations",
}


async def picture(page, name, ready):
    await expect(page.locator(ready).first).to_be_visible()
    await expect(page.locator(".loading, [data-loading]")).to_have_count(0)
    if PICTURES:
        await page.wait_for_timeout(500)
        await page.screenshot(path=Path(PICTURES, f"{name}.png"))


@pytest.mark.parametrize(("language", "name", "tenant"), [("en", "tutorial.md", 2), ("fr", "tutorial.fr.md", 3)])
async def test_the_steps_lead_to_a_registered_transfer(browser, server, api, language, name, tenant):
    words, text = WORDS[language].split("/"), " ".join((ROOT / "docs" / name).read_text().split())
    assert [each for each in words if each not in text] == []
    importing, confirm, holds, contracts, checking, register, due = words

    async with watched_page(browser, server.url, language, SCREEN) as page:

        async def bring(entry, file):
            await follow(page.get_by_role("navigation"), entry)
            await expect(heading(page)).to_have_text(entry)
            await drop(page, file, (EXAMPLES / "tutorial" / file).read_bytes())

        async def go_on(button):
            await press(page, button)
            await expect(page.locator(".notice.good a").first).to_be_visible()

        await page.goto(f"./#key={api.key}&tenant=0")
        await pick(page, "Tenant", str(tenant))
        await picture(page, f"tutorial-{language}-start", "ol.steps")
        await bring(importing, "agencies.csv")
        await picture(page, f"tutorial-{language}-import", ".change")
        await go_on(confirm)
        await bring(importing, "contract.csv")
        await expect(page.get_by_role("combobox", name=holds)).to_have_attribute("aria-invalid", "true")
        await pick(page, holds, contracts)
        await go_on(confirm)
        await bring(checking, "transfer.xml")
        await expect(page.locator(".problems")).to_contain_text("DUA-10")
        await page.locator(".excerpt").scroll_into_view_if_needed()
        await picture(page, f"tutorial-{language}-refused", ".excerpt")
        await bring(importing, "rules.csv")
        await go_on(confirm)
        await bring(checking, "transfer.xml")
        await go_on(register)
        await follow(page.get_by_role("navigation"), due)
        await expect(page.locator("tbody .title a")).to_have_text(["Eau et électricité", "Factures de 2012"])
        await picture(page, f"tutorial-{language}-due", "tbody a")


async def test_the_page_that_the_readme_shows(browser, server, api):
    async with watched_page(browser, server.url, "en-GB", SCREEN) as page:
        await page.goto(f"units/marche-2012-008#key={api.key}&tenant=0")
        await expect(page.get_by_text("It has fallen due, but cannot be eliminated.")).to_be_visible()
        await picture(page, "console", ".sentences a")
