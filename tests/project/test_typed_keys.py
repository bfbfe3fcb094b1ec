"""The types of rows say what their documents do, and `make lint` holds the code to them."""

import subprocess
import sys
import typing

import pytest

from models.storage.database import DOCUMENTS
from models.storage.past import AS_OF
from tests.harness.api import ROOT

TYPED = [document for document in DOCUMENTS.values() if typing.is_typeddict(document.row_type)]
MISSPELT = """
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import access_contract
from archive.core.writes.results import Receipt
from models.archive_unit import ArchiveUnit
from models.operation import Operation

async def careless(caller: Caller, receipt: Receipt) -> None:
    [unit], [operation] = await caller.view.store.find(ArchiveUnit), await caller.view.store.find(Operation)
    contract, [revision] = await access_contract(caller), await caller.base.database.revisions.all()
    print(unit["ParentIds"], unit.get("OriginatingAgency"), "Position" in operation)
    print(unit["ParentId"])
    print(unit.get("Agency"))
    print(operation["Postion"])
    print(revision["Postion"])
    print(contract and contract["RootUnit"])
    print(caller.context["EnableControls"])
    print(receipt["Errors"][0]["Feild"])
"""


@pytest.mark.parametrize("document", TYPED)
def test_a_row_type_has_only_the_keys_of_its_document(document):
    assert set(document.row_type.__annotations__) - {AS_OF} <= {each.alias for each in document.model_fields.values()}


@pytest.mark.slow
def test_a_misspelt_key_fails_the_type_check(tmp_path):
    (source := tmp_path / "careless.py").write_text(MISSPELT)
    found = subprocess.run([sys.executable, "-m", "mypy", source], cwd=ROOT, capture_output=True, text=True)
    lines = {int(line.split(":")[1]) for line in found.stdout.splitlines() if ": error:" in line}
    assert lines == set(range(12, 19)), found.stdout + found.stderr
