"""The arguments and options that commands share."""

import contextlib
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Annotated

import typer

from archive.core import limits
from masterdata.client import Failure
from models.values.message import Message

_SERVER = Message("The server")
File = Annotated[Path, typer.Argument(exists=True, dir_okay=False, allow_dash=True, metavar="FILE")]
Tenant = Annotated[
    int | None, typer.Option(envvar="MASTERDATA_TENANT", metavar="N", help="The tenant; 1 to write platform data.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the server's answer as JSON.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Make every check, but store nothing.")]
Url = Annotated[
    str | None,
    typer.Option(envvar="MASTERDATA_URL", rich_help_panel=_SERVER, help="By default, the one on this machine."),
]
Key = Annotated[
    str | None,
    typer.Option(envvar="MASTERDATA_KEY", rich_help_panel=_SERVER, help="By default, that server's admin key."),
]
Data = Annotated[
    Path | None,
    typer.Option(
        envvar="MASTERDATA_DATA", metavar="DIR", rich_help_panel=_SERVER, help="Its data folder, if several run."
    ),
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", dir_okay=False, help="Write to this file, not to standard output.")
]
AccessContract = Annotated[str | None, typer.Option(help="The contract through which units and the register are read.")]
KeepAbsent = Annotated[bool, typer.Option("--keep-absent", help="For a whole list, keep what the file lacks.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="On a terminal, do not ask before deleting.")]


def content_of(file: Path) -> bytes:
    with contextlib.nullcontext(sys.stdin.buffer) if str(file) == "-" else file.open("rb") as source:
        content = source.read(limits.FILE_BYTES + 1)
    if len(content) > limits.FILE_BYTES:
        raise Failure(
            Message(
                "{file} is larger than {megabytes} MB, which is the limit.",
                file=file,
                megabytes=limits.FILE_BYTES // 2**20,
            )
        )
    return content


@contextlib.contextmanager
def on_disk(file: Path) -> Iterator[Path]:
    """Standard input is copied, since a ZIP is read from its end."""
    if str(file) != "-":
        yield file
        return
    with tempfile.TemporaryDirectory(prefix="masterdata-") as folder:
        with (path := Path(folder) / "stdin").open("wb") as copy:
            shutil.copyfileobj(sys.stdin.buffer, copy)
        yield path


@contextlib.contextmanager
def destination_of(output: Path | None) -> Iterator[IO[bytes]]:
    """A file that exists is replaced only by a whole one."""
    if output is None:
        yield sys.stdout.buffer
        return
    with tempfile.TemporaryFile() as draft:
        yield draft
        draft.seek(0)
        with output.open("wb") as file:
            shutil.copyfileobj(draft, file)
