import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def execute(*command, cwd, **environment):
    """Runs a command with the tools of this environment, and returns what it prints."""
    environment = os.environ | {"PATH": PATH} | environment
    result = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0, result.stdout[-6000:] + result.stderr[-3000:]
    return result.stdout


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """Copies an npm project, and installs its packages."""

    def install(project, destination=None):
        destination = destination or tmp_path_factory.mktemp("npm") / project.name
        shutil.copytree(project, destination, ignore=shutil.ignore_patterns("node_modules", "*generated*", "dist"))
        execute("npm", "install", "--no-audit", "--no-fund", cwd=destination)
        return destination

    return install
