"""The Dockerfile's steps, run without Docker on the files that .dockerignore admits.

A temporary folder stands for `/`, and this Python for the base image. No user is made, and none is switched to.
"""

import json
import os
import re
import shutil
import sys
from pathlib import Path
from string import Template

from tests.harness.api import ROOT
from tests.harness.packages import copy_files, project_files
from tests.harness.processes import succeed

_WILDCARDS = {"**/": "(.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}
_ABSOLUTE_PATH = re.compile(r"(?<![^\s=\"'])/(?=\w)")
_ABOUT_THE_USER = re.compile(r"useradd [^&]*&&|-o masterdata")


def _lines_of(name):
    lines = [line.strip() for line in (ROOT / name).read_text().replace("\\\n", " ").splitlines()]
    return [line for line in lines if line and not line.startswith("#")]


def is_admitted(name):
    """The last pattern that matches the file, or a folder above it, decides."""
    for line in reversed(_lines_of(".dockerignore")):
        parts = re.findall(r"\*\*/?|.", line.removeprefix("!").strip("/"))
        if re.fullmatch("".join(_WILDCARDS.get(part, re.escape(part)) for part in parts) + "(/.*)?", name):
            return line.startswith("!")
    return True


class Image:
    """Built as it is made. An instruction that it does not know is an error."""

    def __init__(self, folder):
        self.root, self._folder, self._stage = folder / "root", folder, None
        self._context = copy_files(filter(is_admitted, project_files()), folder / "context")
        (folder / "base").mkdir()
        (folder / "base" / "python").symlink_to(Path(sys.executable).resolve())
        for line in _lines_of("Dockerfile"):
            instruction, arguments = line.split(maxsplit=1)
            getattr(self, f"_{instruction.lower()}")(_ABSOLUTE_PATH.sub(f"{self.root}/", arguments))
        for gone in (self._context, *folder.glob("stage-*")):
            shutil.rmtree(gone)

    def _from(self, arguments):
        """Each stage is built at the same place, since a virtual environment remembers its own."""
        if self._stage:
            self.root.rename(self._folder / f"stage-{self._stage}")
        self.root.mkdir()
        self._stage, self._directory = arguments.split()[-1], self.root
        # Nothing of the checkout, or of its environment, may stand in for what the image lacks.
        self.environment = {"PATH": f"{self._folder / 'base'}:/usr/bin:/bin", "PYTHONPATH": ""}

    def _workdir(self, path):
        self._directory /= path
        self._directory.mkdir(parents=True, exist_ok=True)

    def _copy(self, arguments):
        stage, source, destination = re.fullmatch(r"(?:--from=(\w+) )?(\S+) (\S+)", arguments).groups()
        origin = self._folder / f"stage-{stage}" if stage else self._context
        source = origin / source.removeprefix(f"{self.root}/")
        if source.is_dir():
            shutil.copytree(source, self._directory / destination, symlinks=True, dirs_exist_ok=True)
        else:
            shutil.copy(source, self._directory / destination)

    def _run(self, command):
        succeed("sh", "-c", _ABOUT_THE_USER.sub("", command), cwd=self._directory, env=os.environ | self.environment)

    def _env(self, arguments):
        self.environment |= dict(
            pair.split("=", 1) for pair in Template(arguments).substitute(self.environment).split()
        )

    def _user(self, user):
        """The tests' own stands for it."""

    def _volume(self, path):
        Path(path).mkdir(parents=True, exist_ok=True)

    def _expose(self, port):
        self.port = port

    def _healthcheck(self, arguments):
        self.health_check = json.loads(arguments.partition("CMD")[2])

    def _cmd(self, arguments):
        self.command = json.loads(arguments)
