"""The project as a user gets it: a wheel, or a git URL, installed outside the checkout."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import filelock

from tests.harness.api import ROOT
from tests.harness.processes import UV, succeed


def project_files():
    """The names of the files that git would keep."""
    names = succeed("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines()
    return [name for name in names if (ROOT / name).exists()]


def copy_files(names, folder):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    return folder


def repository_in(folder):
    """A repository of the project's files, as they are now."""
    source = copy_files(project_files(), folder / "source")
    for arguments in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "test"],
    ):
        succeed("git", *arguments, cwd=source)
    return source


def wheel_of(source, **environment):
    succeed(UV, "build", "--wheel", "--python", sys.executable, cwd=source, env=os.environ | environment)
    return next((source / "dist").glob("*.whl"))


def install(package, folder):
    """Returns the installed command."""
    environment = folder / "environment"
    succeed(UV, "venv", "--python", sys.executable, environment)
    succeed(UV, "pip", "install", "--python", environment, "-c", ROOT / "requirements" / "base.txt", package)
    shutil.rmtree(folder / "source")
    return str(environment / "bin" / "masterdata")


def installed_once(shared_folder):
    """The command that the project's wheel installs. Processes that give the same folder share one build."""
    note = shared_folder / "wheel-command.txt"
    with filelock.FileLock(shared_folder / "wheel.lock"):
        if not note.exists():
            folder = Path(tempfile.mkdtemp(prefix="wheel-", dir=shared_folder))
            note.write_text(install(wheel_of(repository_in(folder)), folder))
    return note.read_text()
