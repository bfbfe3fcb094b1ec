"""The GraphQL that the docs print runs on the demo data, and gives the answers that they show."""

import json
import re

import pytest
from graphql import parse, validate

from graph.schema import build_schema
from masterdata.settings import PREFIX, Settings
from tests.harness.api import ROOT

PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
EXAMPLE = re.compile(r"```graphql\n(.*?)```(?:\s+```json\n(.*?)```)?", re.DOTALL)
EXAMPLES = {name: found for name, path in PAGES.items() if (found := EXAMPLE.findall(path.read_text()))}
THAT_WRITE = [name for name, examples in EXAMPLES.items() if any("mutation" in query for query, _ in examples)]


@pytest.mark.with_demo
async def test_the_examples_of_the_pages_that_only_read_run(alone):
    await run_on_the_demo(alone, [each for name in EXAMPLES if name not in THAT_WRITE for each in EXAMPLES[name]])


@pytest.mark.parametrize("page", THAT_WRITE)
@pytest.mark.with_demo
async def test_the_examples_of_a_page_that_writes_run_in_order(alone, page):
    await run_on_the_demo(alone, EXAMPLES[page])


async def run_on_the_demo(alone, examples):
    for query, shown in examples:
        if query.startswith("subscription"):
            assert validate(build_schema()._schema, parse(query)) == []
            continue
        answer = await alone.api.on(int(query.startswith("# On tenant 1"))).post(query)
        if shown:
            assert answer == {"data": json.loads(shown)}
        else:
            assert "errors" not in answer, answer
            assert all(
                value and value.get("ok", True) and not value.get("errors") for value in answer["data"].values()
            ), answer


def anchors_of(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


def test_every_link_leads_to_a_file_and_to_a_heading_in_it():
    broken = []
    for path in PAGES.values():
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", path.read_text()):
            target = path.parent / name if name else path
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append((path.name, name, anchor))
    assert broken == []


def test_every_setting_is_documented():
    documented = set(re.findall(rf"^\| `{PREFIX}(\w+)`", PAGES["operations.md"].read_text(), re.MULTILINE))
    documented |= {f"OIDC_{name}" for name in re.findall(r"^\| `([A-Z_]+)`", PAGES["sign-in.md"].read_text(), re.M)}
    assert documented == {name.upper() for name in Settings.model_fields}
