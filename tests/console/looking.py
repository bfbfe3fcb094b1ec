"""What is asked of every view: no serious fault for axe, and no sideways scrolling.

CONSOLE_SCREENSHOTS=folder keeps a picture of each.
"""

import os
from pathlib import Path

from axe_playwright_python.async_playwright import Axe
from playwright.async_api import expect

PICTURES = os.environ.get("CONSOLE_SCREENSHOTS")


async def faults_in_view(page, name, ready="h1"):
    await expect(page.locator(ready).first).to_be_visible()
    await expect(page.locator(".loading, [data-loading]")).to_have_count(0)
    await page.wait_for_timeout(300 if PICTURES else 50)
    if PICTURES:
        language, is_dialog = await page.locator("html").get_attribute("lang"), await page.get_by_role("dialog").count()
        await page.evaluate("scrollTo(0, 0)")
        path = Path(PICTURES, f"{language}-{page.viewport_size['width']}-{name}.png")
        await page.screenshot(path=path, full_page=not is_dialog)
    found = (await Axe().run(page)).response["violations"]
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    faults = [(name, each["id"], each["nodes"][0]["html"][:200]) for each in serious]
    if await page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        faults.append((name, "wider than the screen"))
    return faults
