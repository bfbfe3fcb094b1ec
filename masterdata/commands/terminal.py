"""What commands show. Results go to standard output; progress and failures to standard error."""

import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import orjson
from rich import box
from rich.console import Console
from rich.progress import (
    BarColumn,
    DownloadColumn,
    MofNCompleteColumn,
    Progress,
    SpinnerColumn,
    TaskID,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)
from rich.table import Table
from rich.text import Text

from archive.core.languages import ENGLISH, place_of, spoken, terminal_language
from models.values.message import NOTHING_MORE, Message, plural, verbatim

_PLACES = {"file": Message("File"), "line": Message("Line"), "unit": Message("Unit"), "field": Message("Field")}
_ERROR, _WARNING = Message("error"), Message("warning")
_PIPE_WIDTH = 400


def _console(file: IO[str]) -> Console:
    """Without markup or emoji codes, since messages quote users' text."""
    return Console(file=file, markup=False, emoji=False, highlight=False, width=None if file.isatty() else _PIPE_WIDTH)


def say(message: Message, style: str = "", *, aside: bool = False, then: Message = NOTHING_MORE) -> None:
    """`then` is one more sentence."""
    text = " ".join(filter(None, map(spoken, (message, then))))
    _console(sys.stderr if aside else sys.stdout).print(Text(text, style), soft_wrap=True)


def counted(count: int, noun: str) -> Message:
    """`3 files`. Each noun has its templates written out, so that they can be extracted and translated."""
    by_noun = {
        "byte": plural("{count:,} byte", "{count:,} bytes", count=count),
        "change": plural("{count:,} change", "{count:,} changes", count=count),
        "document": plural("{count:,} document", "{count:,} documents", count=count),
        "error": plural("{count:,} error", "{count:,} errors", count=count),
        "fault": plural("{count:,} fault", "{count:,} faults", count=count),
        "file": plural("{count:,} file", "{count:,} files", count=count),
        "object": plural("{count:,} object", "{count:,} objects", count=count),
        "object group": plural("{count:,} object group", "{count:,} object groups", count=count),
        "record": plural("{count:,} record", "{count:,} records", count=count),
        "refused write": plural("{count:,} refused write", "{count:,} refused writes", count=count),
        "unit": plural("{count:,} unit", "{count:,} units", count=count),
        "warning": plural("{count:,} warning", "{count:,} warnings", count=count),
        "write": plural("{count:,} write", "{count:,} writes", count=count),
    }
    return by_noun.get(noun) or verbatim(f"{count:,} {noun}{'' if count == 1 else 's'}")


def answers_language(as_json: bool) -> str:
    """The language to ask the server for. JSON is for scripts, so it stays in English."""
    return ENGLISH if as_json else terminal_language()


def show_json(content: Any) -> None:
    sys.stdout.buffer.write(orjson.dumps(content, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))


def show_problems(result: dict[str, Any], *, aside: bool = False) -> None:
    problems = [(_ERROR, each) for each in result["errors"]] + [(_WARNING, each) for each in result["warnings"]]
    if not problems:
        return
    places = [name for name in _PLACES if any(each.get(name) for _, each in problems)]
    rows = (
        [
            Text(spoken(level), "red" if level is _ERROR else "yellow"),
            *(problem.get(name) for name in places),
            Text.assemble(without_place(problem), "\n", (problem["code"], "dim")),
        ]
        for level, problem in problems
    )
    show_table([NOTHING_MORE, *(_PLACES[name] for name in places), Message("Problem")], rows, aside=aside)


def show_table(titles: list[Message], rows: Iterable[list[Any]], *, aside: bool = False) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for title in titles:
        table.add_column(
            spoken(title), no_wrap=not title, overflow="fold", justify="right" if title == "Line" else "left"
        )
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else str(cell or "") for cell in row))
    console = _console(sys.stderr if aside else sys.stdout)
    with console.capture() as captured:
        console.print(table)
    console.file.write("".join(f"{line.rstrip()}\n" for line in captured.get().splitlines()) + "\n")


def without_place(problem: dict[str, Any]) -> str:
    """A message starts with its line, unit and field, which the table has columns for."""
    if "cause" in problem:
        return str(problem["cause"])
    return str(problem["message"]).removeprefix(place_of({name.title(): problem.get(name) for name in _PLACES}))


@contextlib.contextmanager
def waiting(description: Message) -> Iterator[Callable[[Message], None]]:
    """A spinner and the time spent, on a terminal. Yields a function that changes the words beside it."""
    columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn())
    with Progress(
        *columns, console=_console(sys.stderr), transient=True, disable=not sys.stderr.isatty(), redirect_stdout=False
    ) as progress:
        task = progress.add_task(spoken(description))
        yield lambda words: progress.update(task, description=spoken(words))


@contextlib.contextmanager
def reading(file: Path) -> Iterator[IO[bytes]]:
    """The open file, with a bar on a terminal that shows how much of it was read."""
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), DownloadColumn(), TimeRemainingColumn())
    with (
        Progress(*columns, console=_console(sys.stderr), transient=True, disable=not sys.stderr.isatty()) as progress,
        progress.open(file, "rb", description=spoken(Message("Reading {file}", file=file.name))) as source,
    ):
        yield source


@contextlib.contextmanager
def stages() -> Iterator[Callable[[Message, int, int], None]]:
    """A bar for each stage of a long piece of work."""
    columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=_console(sys.stderr)) as progress:
        tasks: dict[str, TaskID] = {}

        def advance(stage: Message, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = progress.add_task(spoken(stage))
            progress.update(tasks[stage], completed=done, total=total)

        yield advance
