"""The commands, flags, settings and documents of each release are still there."""

import sys
from pathlib import Path

import pytest

from tests.harness.api import ROOT
from tests.harness.processes import succeed
from tests.releases.released import RELEASES, checked_out

pytestmark = pytest.mark.slow


def offered_by(folder):
    return set(succeed(sys.executable, Path(__file__).with_name("offered.py"), cwd=folder).splitlines())


@pytest.fixture(scope="module")
def today():
    return offered_by(ROOT)


@pytest.mark.parametrize("release", RELEASES)
def test_its_flags_settings_and_documents_are_still_offered(release, today, tmp_path):
    released = offered_by(checked_out(release, tmp_path))
    assert {"masterdata import takes --dry-run", "Agency.name is stored as Name"} <= released
    assert released - today == set()
