"""Where a click could do harm, or a page could mislead."""

import pytest
from playwright.async_api import expect

from tests.console.conftest import NARROW, card, follow, heading, pick, press
from tests.harness.api import accepted, notice
from tests.harness.rules import LONG_AGO, archive_with, citing, ids_of, placed

pytestmark = pytest.mark.slow


async def test_a_unit_that_is_to_be_kept_is_named_and_takes_a_consent_to_delete(french, api):
    (page, look), own = french, await archive_with(api, placed("u", rules=citing("APP", LONG_AGO, final="Keep")))
    await page.goto(f"units/u?tenant={own.tenant}")
    await press(page, "Supprimer")
    dialog = page.get_by_role("dialog")
    await look("delete-kept", "[role=dialog] .problems")
    await expect(dialog).to_contain_text("« Titre u » sera supprimée et sortira du registre")
    await expect(dialog.get_by_role("button", name="Supprimer")).to_be_disabled()
    await dialog.get_by_label("J’ai lu cet avertissement").check()
    await press(dialog, "Supprimer")
    await expect(heading(page)).to_have_text("Unités archivistiques")
    assert await ids_of(own) == []


async def test_a_context_that_is_not_limited_says_that_it_opens_every_tenant(page):
    await page.goto("contexts/~new?tenant=1")
    await press(page, "Add: Permissions")
    opened = card(page, "What this context really opens")
    await expect(opened).to_contain_text("Only these tenants")
    await page.get_by_role("switch", name="Limited to").uncheck(force=True)
    await expect(opened).to_contain_text("Every tenant, and every contract.")


async def test_an_address_keeps_its_tenant_after_back_and_in_a_new_tab(page, api):
    one, other = await api.new_tenant(), await api.new_tenant()
    for own, name in ((one, "Le sien"), (other, "Un autre")):
        await own.load("INGEST_CONTRACTS", notice("IC", Name=name))
    await page.goto(f"ingest-contracts/IC#tenant={one.tenant}")
    await expect(heading(page)).to_have_text("Le sien")
    address = page.url
    assert address.endswith(f"/IC?tenant={one.tenant}")
    await pick(page, "Tenant", str(other.tenant))
    await expect(page.get_by_role("link", name="Un autre")).to_be_visible()
    await page.go_back()
    await expect(heading(page)).to_have_text("Le sien")

    await pick(page, "Tenant", str(other.tenant))
    tab = await page.context.new_page()
    await tab.goto(address)
    await expect(heading(tab)).to_have_text("Le sien")
    await tab.goto("ingest-contracts/IC?tenant=99999")
    await expect(tab.get_by_text("This address is on tenant 99999")).to_be_visible()
    await press(tab, "Account")
    await tab.get_by_role("menuitem", name="Sign out").click()
    await expect(page.get_by_role("button", name="Sign in")).to_be_visible()


async def test_an_empty_or_forbidden_page_says_why(page, api):
    own = await archive_with(api, placed("u"), contracts={"NOTHING": {"OriginatingAgencies": ["B"]}})
    await page.goto(f"units?tenant={own.tenant}")
    await pick(page, "Access contract", "Nom de NOTHING")
    await follow(page, "See what this contract opens")
    await expect(page.get_by_text("Today it shows no unit")).to_be_visible()

    caller = await own.new_caller("rules:read")
    await page.goto(f"agencies#key={caller.key}&tenant={own.tenant}")
    await expect(page.get_by_role("main")).to_contain_text("(agencies:read)")


async def test_the_unit_that_keeps_a_profiles_units_from_moving_is_named(page, api):
    own = await archive_with(api)
    schemas = {"OLD": '{"required": ["Title"]}', "NEW": '{"required": ["Description"]}'}
    await own.load("ARCHIVE_UNIT_PROFILES", [notice(key, ControlSchema=schema) for key, schema in schemas.items()])
    accepted(await own.create_units(placed("u", ArchiveUnitProfile="OLD")))
    await page.goto(f"unit-profiles/OLD?tenant={own.tenant}")
    await press(page, "Move its units")
    await pick(page, "To the profile", "Nom de NEW (NEW)", "new")
    await expect(page.get_by_role("dialog").locator(".problems")).to_contain_text("Titre u")


async def test_a_narrow_screen_shows_the_tenant_and_cuts_a_very_long_name(french, api):
    (page, look), own = french, await api.new_tenant()
    await own.load("AGENCIES", f"Identifier,Name\nA,{'Direction ' * 200}")
    await page.set_viewport_size(NARROW)
    for name, address, ready in (("long-name-list", "agencies", "tbody a"), ("long-name", "agencies/A", ".change")):
        await page.goto(f"{address}?tenant={own.tenant}")
        await look(name, ready)
        await expect(page.get_by_role("banner").get_by_text(f"Tenant {own.tenant}")).to_be_in_viewport()
    assert (await heading(page).bounding_box())["height"] < 150
