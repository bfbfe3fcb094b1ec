"""What stands between a new user and a running server."""

import os
import shutil
import subprocess
import sys

from tests.harness.api import ROOT
from tests.harness.processes import succeed


def test_the_module_runs_beside_files_that_have_our_packages_names(tmp_path):
    for name in ("models", "graph", "referentials"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('mine')")
    assert "type Query" in succeed(sys.executable, "-m", "masterdata", "schema", cwd=tmp_path)
    succeed(sys.executable, "-c", "from masterdata.client import Client", cwd=tmp_path)


def make(folder, *arguments):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    command = ["make", "--silent", "-f", ROOT / "Makefile", *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def python_that_says(path, version):
    """This Python, but for the version that it claims, and with a `venv` that only tells who was chosen."""
    path.write_text(
        f'#!/bin/sh\n[ "$1" = -m ] && echo "{version}" && exit\n'
        f'exec {sys.executable} -c "import ensurepip, sys; sys.version_info = {version}; $2"\n'
    )
    path.chmod(0o755)
    return path


def test_make_takes_the_first_python_that_suits_or_says_what_to_install(tmp_path):
    old, good, new = (python_that_says(tmp_path / f"python{each}", (3, each, 0)) for each in (10, 13, 14))
    assert make(tmp_path, ".venv/bin/python", f"PYTHON={new} absent {old} {good}").stdout == "(3, 13, 0)\n"
    refused = make(tmp_path, ".venv/bin/python", f"PYTHON={new} {old}")
    assert (refused.returncode, refused.stderr.splitlines()[0][:34]) == (2, "Install Python 3.11, 3.12 or 3.13 ")


def test_make_can_leave_the_embedded_mongodb_out(tmp_path):
    shutil.copytree(ROOT / "requirements", tmp_path / "requirements")
    (tmp_path / ".venv" / "bin").mkdir(parents=True)
    for name in ("pyproject.toml", ".venv/bin/python"):
        (tmp_path / name).touch()
    assert make(tmp_path, ".venv/base", "EMBEDDED=no", "PIP=true").returncode == 0
    pins = (tmp_path / ".venv" / "pins.txt").read_text()
    assert ("pymongo==" in pins, "fiftyone" in pins) == (True, False)
