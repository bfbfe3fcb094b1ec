"""What stands between a new user and a running server."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.harness.api import ROOT
from tests.harness.processes import succeed


@pytest.mark.slow
def test_the_module_runs_beside_files_that_have_our_packages_names(tmp_path):
    for name in ("models", "graph", "archive", "compat", "referentials"):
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


@pytest.mark.parametrize(("status_of_pip", "modules_run"), [(0, ["pip"]), (1, ["pip", "ensurepip"])])
def test_make_falls_back_on_ensurepip_if_python_has_no_pip_that_works(tmp_path, status_of_pip, modules_run):
    (python := tmp_path / "python").write_text(
        f'#!/bin/sh\necho "$2" >> {tmp_path}/modules\n[ "$2" != pip ] || exit {status_of_pip}\n'
    )
    python.chmod(0o755)
    (tmp_path / ".venv" / "bin").mkdir(parents=True)
    (tmp_path / ".venv" / "bin" / "python").symlink_to(python)
    assert make(tmp_path, ".venv/bin/pip").returncode == 0
    assert (tmp_path / "modules").read_text().split() == modules_run


def test_make_can_leave_the_embedded_mongodb_out(tmp_path):
    shutil.copytree(ROOT / "requirements", tmp_path / "requirements")
    (tmp_path / ".venv" / "bin").mkdir(parents=True)
    for name in ("pyproject.toml", ".venv/bin/python", ".venv/bin/pip"):
        (tmp_path / name).touch()
    assert make(tmp_path, ".venv/base", "EMBEDDED=no", "PIP=true").returncode == 0
    pins = (tmp_path / ".venv" / "pins.txt").read_text()
    assert ("pymongo==" in pins, "fiftyone" in pins) == (True, False)


@pytest.mark.parametrize("target", ["test", "test-slow"])
def test_make_keeps_the_output_of_a_failing_run_and_of_no_other(tmp_path, target):
    def run_ending_with(status):
        (tmp_path / "pytest").write_text(f"#!/bin/sh\necho out; echo err >&2; exit {status}")
        (tmp_path / "pytest").chmod(0o755)
        return make(tmp_path, target, f"BIN={tmp_path}", "--assume-old=.venv/test", "--assume-old=.venv/clients")

    passed = run_ending_with(0)
    assert (passed.returncode, passed.stdout, list(tmp_path.glob("test-*"))) == (0, "out\nerr\n", [])
    failed = run_ending_with(3)
    [log] = tmp_path.glob("test-*")
    assert (failed.returncode, failed.stdout, log.read_text()) == (2, "out\nerr\n", "out\nerr\n")
    assert (f"kept in {log.name}" in failed.stderr, "Error 3" in failed.stderr) == (True, True), failed.stderr
