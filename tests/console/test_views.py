"""Every view, wide and narrow, light and dark, in both languages."""

import uuid

import pytest
from playwright.async_api import expect

from tests.console.conftest import NARROW, WIDE, drop, heading, watched_page
from tests.console.looking import PICTURES, faults_in_view
from tests.harness.api import ROOT, accepted

pytestmark = pytest.mark.slow

SETTINGS = [("en-GB", WIDE), ("fr-FR", NARROW), *([("fr-FR", WIDE), ("en-GB", NARROW)] if PICTURES else [])]
EDITED = """ingest-contracts access-contracts management-contracts archive-profiles unit-profiles agencies rules formats
ontology units contexts security-profiles""".split()  # noqa: SIM905


@pytest.fixture(params=SETTINGS, ids=lambda each: f"{each[0][:2]}-{each[1]['width']}")
async def tour(request, browser, server):
    locale, viewport = request.param
    async with watched_page(browser, server.url, locale, viewport) as page:
        await page.emulate_media(color_scheme="dark" if viewport == NARROW else "light")
        faults = []

        async def look(name, ready="h1"):
            faults.extend(await faults_in_view(page, name, ready))
            assert await page.locator("html").get_attribute("lang") == locale[:2]

        yield page, look
    assert faults == []


async def test_each_collection_has_a_list_a_page_and_a_form(tour, api):
    page, look = tour
    for path in [*EDITED, "register", "accessions", "journal", "keys"]:
        tenant = 1 if path in ("formats", "ontology", "contexts", "security-profiles", "keys") else 0
        await page.goto(f"{path}?flat=1#key={api.key}&tenant={tenant}")
        await look(f"{path}-list", "tbody a")
        await page.locator("tbody .title a").first.click()
        await look(f"{path}-page", ".change")
        if path in EDITED:
            await page.locator("a[href*='/edit?']").click()
            await look(f"{path}-form", "form")
        await expect(page.get_by_role("alert")).to_have_count(0)


async def test_each_other_view_and_state(tour, api):
    page, look = tour
    submit = page.locator("button[type=submit]")
    await page.goto("./")
    await look("sign-in")
    await page.locator("input").fill(api.key)
    await submit.click()
    await look("home", "tbody a")
    if page.viewport_size == NARROW:
        await page.locator(".mantine-Burger-root").click()
        await look("menu", "nav a")
    for name, address, ready in (
        ("search", "search?q=agent", ".hits a"),
        ("empty", "agencies?q=zzz", "section a"),
        ("not-found", "agencies/none", "section a"),
        ("forbidden", "keys", "section"),
        ("administration", "administration", ".notice.good"),
        ("unit", "units/agent-004211", ".change"),
        ("error", "agencies?after=x", "[role=alert]"),
        ("tree", "units", ".tree a"),
        ("due", "due", "tbody a"),
        ("outline", "archive-profiles/PR-000001", ".outline"),
        ("application", "application?tenant=1", ".form"),
        ("import", "import?tenant=0", ".drop"),
    ):
        await page.goto(address)
        await look(name, ready)

    await drop(page, "file_rules.csv", "RuleId,RuleType,RuleValue,RuleDuration,RuleMeasurement\nA,Access,a,5,DECADE")
    await look("import-refused", ".problems")
    agencies = (await api.export("agencies")).text.replace("Direction des finances", "Direction du budget")
    await drop(page, "agencies.csv", f"{agencies.rstrip()}\r\nFRAD999_DRO,Direction des routes,Voirie")
    await look("import-plan", ".change")
    await page.goto("transfer")
    for name in ("faulty", "good"):
        await drop(page, "manifest.xml", (ROOT / "examples" / "transfers" / f"{name}.xml").read_bytes())
        await look(f"transfer-{name}", ".excerpt" if name == "faulty" else ".notice.good")

    await page.goto("ingest-contracts/~new")
    await submit.click()
    await look("form-refused", "[aria-invalid=true]")
    await page.goto("rules/ACC-00003/edit")
    await page.locator("section input[value='50']").fill("1")
    await submit.click()
    await look("impact", "[role=dialog] .notice")
    await page.keyboard.press("Escape")
    accepted(await api.mutate("updateFileRule", ruleId="ACC-00003", patch={"ruleDescription": f"Revue {uuid.uuid4()}"}))
    await look("conflict", "form .notice.warning")
    await page.goto("unit-profiles/~new?from=AUP-COURRIER")
    await page.locator(".trial .mantine-SegmentedControl-label").last.click()
    await page.locator(".trial button.mantine-Button-root").click()
    await look("builder", ".trial .problems")
    await page.goto("keys#tenant=1")
    await expect(heading(page)).to_be_visible()
    await page.locator("main button:has(.lucide-plus)").click()
    await look("issue-key", "[role=dialog] input")
