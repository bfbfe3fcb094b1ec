"""The export of what is due judges one unit for all those like it, and must list what `disposalAnalysis` does."""

import csv
import io

import pytest

from tests.harness.api import Name
from tests.harness.rules import DUE, HELD, archive_with, ids_of, placed


@pytest.mark.parametrize("status", ["DESTROY", "KEEP", "CONFLICT"])
async def test_units_under_one_parent_are_told_apart_by_agency_other_parents_and_own_rules(api, status):
    below = [
        *(placed(key, "due") for key in ("plain", "plain too")),
        placed("of another agency", "due", agency="B"),
        placed("held", "due", rules=HELD),
        placed("under both", "due", "theirs"),
        placed("elsewhere", "theirs"),
    ]
    api = await archive_with(api, placed("due", rules=DUE), placed("theirs", agency="B"), *below)
    text = (await api.export("disposal_analysis", status=status)).content.decode("utf-8-sig")
    listed = [row["Id"] for row in csv.DictReader(io.StringIO(text))]
    assert listed == await ids_of(api, "disposalAnalysis", status=[Name(status)])
    assert 0 < len(listed) < len(below)
