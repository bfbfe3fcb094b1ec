"""The reply and the reports that `check` and `register` save."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from masterdata.client import Failure
from masterdata.commands.terminal import say
from models.values.message import Message, system_cause

ReplyFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", dir_okay=False, help="Save SEDA's ArchiveTransferReply there. Its code starts with Test."
    ),
]
RegistrationReplyFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        dir_okay=False,
        help="Save SEDA's ArchiveTransferReply there. No file of the transfer is kept here, yet a Vitam that receives "
        "this reply purges its own units and objects.",
    ),
]
ReportFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--report", metavar="FILE", dir_okay=False, help="Save a report to send: a page (.html) or a table (.csv)."
    ),
]

REPLY = "reply"
_FORMATS = {".html": "HTML", ".htm": "HTML", ".csv": "CSV"}


class WantedFiles:
    """Made before the transfer is sent, so that a path which cannot be written stops it while nothing is stored."""

    def __init__(self, transfer: Path, reply: Path | None, reports: Sequence[Path] | None) -> None:
        self._forms = [(path, _format_of(path)) for path in reports or ()] + ([(reply, REPLY)] if reply else [])
        taken = {transfer.resolve()}
        for path, _ in self._forms:
            if path.resolve() in taken:
                raise Failure("{file} is named twice; give each file a name of its own.", file=path)
            taken.add(path.resolve())
            _require_writable(path)

    @property
    def forms(self) -> set[str]:
        """`reply`, and the formats of reports. The answer holds each file under that key."""
        return {form for _, form in self._forms}

    @property
    def selection(self) -> str:
        return " ".join(form if form == REPLY else f"{form}: report(format: {form})" for form in self.forms)

    def save(self, result: dict[str, Any], *, quietly: bool) -> None:
        """Take the files out of the answer, and write them."""
        contents = {form: result.pop(form) for form in self.forms}
        for path, form in self._forms:
            if contents[form] is None:
                told = Message("{file} was not written: there is no manifest to reply to.", file=path)
            else:
                path.write_bytes(contents[form].encode())
                told = Message("Saved: {file}", file=path)
            if not quietly:
                say(told)


def _format_of(path: Path) -> str:
    if path.suffix.lower() not in _FORMATS:
        raise Failure("The name of a report ends with .html or .csv, unlike {file}.", file=path)
    return _FORMATS[path.suffix.lower()]


def _require_writable(path: Path) -> None:
    try:
        with path.open("ab") if path.exists() else tempfile.TemporaryFile(dir=path.parent):
            pass
    except OSError as error:
        raise Failure("{file} cannot be written: {cause}.", file=path, cause=system_cause(error)) from None
