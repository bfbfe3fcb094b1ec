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

from referentials.languages import place_of, spoken

_PLACES = ("file", "line", "unit", "field")
_PIPE_WIDTH = 400


def _console(file: IO[str]) -> Console:
    """Without markup or emoji codes, since messages quote users' text."""
    return Console(file=file, markup=False, emoji=False, highlight=False, width=None if file.isatty() else _PIPE_WIDTH)


def say(message: str, style: str = "", *, aside: bool = False, then: str = "") -> None:
    """`then` is one more sentence."""
    text = " ".join(filter(None, map(spoken, (message, then))))
    _console(sys.stderr if aside else sys.stdout).print(Text(text, style), soft_wrap=True)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def show_json(content: Any) -> None:
    sys.stdout.buffer.write(orjson.dumps(content, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))


def show_problems(result: dict[str, Any], *, aside: bool = False) -> None:
    problems = [("error", each) for each in result["errors"]] + [("warning", each) for each in result["warnings"]]
    if not problems:
        return
    places = [name for name in _PLACES if any(each.get(name) for _, each in problems)]
    rows = (
        [
            Text(spoken(level), "red" if level == "error" else "yellow"),
            *(problem.get(name) for name in places),
            Text.assemble(spoken(without_place(problem)), "\n", (problem["code"], "dim")),
        ]
        for level, problem in problems
    )
    show_table(["", *map(str.title, places), "Problem"], rows, aside=aside)


def show_table(titles: list[str], rows: Iterable[list[Any]], *, aside: bool = False) -> None:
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
    place = place_of({name.title(): problem.get(name) for name in _PLACES})
    return str(problem["message"]).removeprefix(place)


@contextlib.contextmanager
def waiting(description: str) -> Iterator[Callable[[str], None]]:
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
        progress.open(file, "rb", description=spoken(f"Reading {file.name}")) as source,
    ):
        yield source


@contextlib.contextmanager
def stages() -> Iterator[Callable[[str, int, int], None]]:
    """A bar for each stage of a long piece of work."""
    columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=_console(sys.stderr)) as progress:
        tasks: dict[str, TaskID] = {}

        def advance(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = progress.add_task(spoken(stage))
            progress.update(tasks[stage], completed=done, total=total)

        yield advance
