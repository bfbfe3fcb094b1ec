"""The `masterdata` command. Its exit status is 0 for success, 1 for a refusal, 2 if it could not do its work."""

import importlib.metadata
import io
import sys
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from archive.core.languages import spoken
from masterdata.client import Failure
from masterdata.commands import asking, changing, on_database, profiles, through_server, transfers
from masterdata.commands.terminal import say
from masterdata.processes.garbage import collect_rarely
from models.values.message import Message, joined, message_of, verbatim

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(on_database.commands)
app.add_typer(through_server.commands)
app.add_typer(transfers.commands)
app.add_typer(profiles.commands)
app.add_typer(changing.commands)
app.add_typer(asking.commands)


def _show_version(asked: bool) -> None:
    if asked:
        say(verbatim(importlib.metadata.version("masterdata-graphql")))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """The reference data of an electronic archive, served over GraphQL."""


def help_texts(command: Any) -> Iterator[tuple[Any, str]]:
    """What holds each, and under which name."""
    for holder in (command, *command.params):
        yield from (
            (holder, name) for name in ("help", "rich_help_panel") if isinstance(getattr(holder, name, None), str)
        )
    for each in getattr(command, "commands", {}).values():
        yield from help_texts(each)


def _cause_of(failure: Failure | OSError) -> Message:
    if isinstance(failure, Failure) and failure.values:
        return Message(failure.template, **failure.values)
    if isinstance(failure, Failure) and not isinstance(failure.template, Message):
        # Line by line, since a message cuts a long value, and a refused export has a line for each record.
        return joined(spoken(failure.template).split("\n"), "\n")
    return message_of(failure)


def main() -> None:
    collect_rarely()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # For a terminal that cannot show an accent.
    try:
        command: Any = typer.main.get_command(app)
        for holder, name in help_texts(command):
            setattr(holder, name, spoken(getattr(holder, name)))
        command()
    except (Failure, OSError) as failure:
        say(Message("Error: {cause}", cause=_cause_of(failure)), "red", aside=True)
        sys.exit(2)
