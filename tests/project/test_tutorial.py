"""The tutorial's commands run, and print what it shows. Its steps in the console are in `console/test_tutorial.py`."""

import re
import shlex

import pytest

from tests.harness.api import ROOT
from tests.harness.command_line import call

STEP = re.compile(r"```sh\n(.*?)```(?:\s+```text\n(.*?)```)?", re.DOTALL)


def is_in(shown, printed):
    """An ellipsis stands for anything, and so many spaces for so many others."""
    parts = (re.escape(" ".join(part.split())) for part in shown.split("…"))
    return re.search(".*".join(parts), " ".join(printed.split())) is not None


@pytest.mark.parametrize(("page", "tenant"), [("tutorial.md", "31"), ("tutorial.fr.md", "32")])
def test_each_command_prints_what_the_page_shows(demo_server, page, tenant):
    (start, link), (setting_up, _), *steps = STEP.findall((ROOT / "docs" / page).read_text())
    assert start == "make run\n"
    assert is_in(link.replace("8000", str(demo_server.port)), demo_server.output)
    exported = dict(re.findall(r"(\w+)=(\w+)", setting_up))
    assert exported["MASTERDATA_TENANT"] == "3"
    environment = exported | {"MASTERDATA_TENANT": tenant, "COLUMNS": "200"}

    assert (
        call(
            "query", f"mutation {{ configureTenant(id: {tenant}, settings: {{}}) {{ ok }} }}", "--tenant", 1
        ).returncode
        == 0
    )
    statuses = []
    for commands, shown in steps:
        results = [call(*shlex.split(line)[1:], cwd=ROOT, **environment) for line in commands.splitlines()]
        statuses += [each.returncode for each in results]
        printed = "".join(each.stdout + each.stderr for each in results)
        assert [line for line in shown.splitlines() if not is_in(line, printed)] == [], printed
    assert statuses == [0, 0, 1, 0, 0, 0]
