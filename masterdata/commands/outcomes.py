"""How commands show what a write does, and end."""

import sys
from collections.abc import Callable, Iterator
from typing import Any

import orjson
import typer

from masterdata.commands.terminal import counted, say, show_json, show_problems, show_table
from referentials import limits
from referentials.languages import spoken

PLAN = "changeCount changes { kind collection identifier fields { field before after } } impact { message examples }"
_SHOWN = 20


def some_of(names: list[str]) -> str:
    return ", ".join(names[:_SHOWN]) + (", ..." if len(names) > _SHOWN else "")


def confirm_deletions(deleted: Callable[[], list[str]]) -> None:
    """On a terminal only. `deleted` makes a dry run."""
    if sys.stdin.isatty() and sys.stdout.isatty() and (names := deleted()):
        say(f"This would delete {counted(len(names), 'record')}: {some_of(names)}", "yellow")
        if typer.prompt(spoken("Go on? [y/N]"), "n", show_default=False).strip().lower() not in (
            "y",
            "yes",
            "o",
            "oui",
        ):
            say("Nothing changes.")
            raise typer.Exit(1)


def show_plan(result: dict[str, Any]) -> None:
    def shown(value: Any) -> str:
        text = "" if value is None else orjson.dumps(value).decode()
        return text if len(text) <= 200 else f"{text[:199]}…"

    def rows() -> Iterator[list[str]]:
        for change in result["changes"]:
            head = [spoken(change["kind"].title()), (change["collection"] or "units").lower(), change["identifier"]]
            fields = [
                each for each in change["fields"] if change["kind"] == "UPDATED" or each["after"] not in (None, [])
            ]
            for rank, each in enumerate(fields or [{"field": "", "before": None, "after": None}]):
                yield [*([""] * 3 if rank else head), each["field"], shown(each["before"]), shown(each["after"])]

    if result["changes"]:
        show_table(["", "Collection", "Identifier", "Field", "Before", "After"], rows())
    if more := result["changeCount"] - len(result["changes"]):
        say(f"The plan does not show the last {counted(more, 'change')}.")
    for impact in result["impact"]:
        say(impact["message"], "yellow", then=f"({some_of(impact['examples'])})")


def conclude(result: dict[str, Any], success: str, as_json: bool, refusal: str = "Refused, nothing stored") -> None:
    if as_json:
        show_json(result)
    else:
        show_problems(result)
        warnings = f"{counted(len(result['warnings']), 'warning')}." if result["warnings"] else ""
        errors = counted(len(result["errors"]), "error") + (
            " or more" if len(result["errors"]) == limits.PROBLEMS else ""
        )
        say(success if result["ok"] else f"{refusal}: {errors}.", "green" if result["ok"] else "red", then=warnings)
    if not result["ok"]:
        raise typer.Exit(1)


def problems_of(report: Any) -> dict[str, Any]:
    """Those that were found here, as the server would give them."""
    kinds = (("errors", report.errors), ("warnings", report.warnings))
    return {kind: [{name.lower(): value for name, value in each.items()} for each in found] for kind, found in kinds}
