"""What is asked of every view: no serious fault for axe, and no sideways scrolling.

CONSOLE_SCREENSHOTS=folder keeps a picture of each.
"""

import os
import re
from pathlib import Path

from axe_playwright_python.async_playwright import Axe
from playwright.async_api import expect

from archive.core.languages.labels import code_label, element_label, label

PICTURES = os.environ.get("CONSOLE_SCREENSHOTS")


NAME_IN_CODE = re.compile(
    r"(?<![\w./-])(?:[A-Za-z][a-z]+(?:[A-Z][a-z]*)+|[A-Z_]{3,}|Keep|Destroy|Title|Item|Series)(?![\w/-])"
)
PROSE = """() => {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), texts = [];
    while (walker.nextNode()) {
        const holder = walker.currentNode.parentElement;
        const isProse = holder.checkVisibility() && !holder.closest("code, pre, textarea, .key");
        if (isProse) texts.push(walker.currentNode.data);
    }
    return texts.join(" ");
}"""
"""The text of a page, without what it shows as code or as an identifier."""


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
    # The ontology is where those names are defined.
    if await page.locator("html").get_attribute("lang") == "fr" and not name.startswith("ontology"):
        faults += [(name, "has a label", term) for term in raw_terms_in(await page.evaluate(PROSE))]
    return faults


def raw_terms_in(text):
    """The names of elements, fields and values that stand without their label. One in brackets follows its label."""
    words = set(NAME_IN_CODE.findall(re.sub(r"\([^()]*\)", "", text)))
    return sorted(
        word for word in words if {element_label(word, "fr"), label(word, "fr")} != {word} or code_label(word, "fr")
    )
