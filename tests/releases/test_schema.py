import pytest

from tests.harness.api import ROOT
from tests.releases.breaking_changes import breaking_changes


@pytest.mark.slow
def test_a_renamed_field_is_a_break_and_a_new_one_is_not():
    text = (ROOT / "schema.graphql").read_text()
    assert breaking_changes(text + "extend type Agency { motto: String }") == []
    assert "Viewer.fullAccess was removed" in "".join(breaking_changes(text.replace("fullAccess:", "allAccess:")))
