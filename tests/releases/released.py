"""The releases whose programs and data must keep working. Their files come from git."""

import io
import subprocess
import tarfile

from graphql import build_schema

from tests.harness.api import ROOT

RELEASES = [
    "cd81c36",  # Stored format 1
    "01fb208",  # Stored format 2
    "e738203",  # Stored format 3
]


def _git(*arguments):
    result = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True)
    if result.returncode:
        raise SystemExit(f"This needs the whole git history (git fetch --unshallow): {result.stderr.decode()}")
    return result.stdout


def schema_of(release):
    return build_schema(_git("show", f"{release}:schema.graphql").decode())


def files_of(release):
    """The content of each file, by its path."""
    with tarfile.open(fileobj=io.BytesIO(_git("archive", release))) as archive:
        return {member.name: archive.extractfile(member).read() for member in archive if member.isfile()}


def checked_out(release, folder):
    for name, content in files_of(release).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder
