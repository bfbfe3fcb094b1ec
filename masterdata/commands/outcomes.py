"""How commands show what a write does, and end."""

import sys
from collections.abc import Callable, Iterator
from typing import Any

import orjson
import typer

from archive.core import limits
from archive.core.languages import ENGLISH, split_message, spoken
from masterdata.commands.terminal import counted, say, show_json, show_problems, show_table
from models.values.message import NOTHING_MORE, Message

PLAN = "changeCount changes { kind collection identifier fields { field before after } } impact { message examples }"
_SHOWN = 20
_ANSWERED = ("Reason", "Code", "Index", "Line", "Field", "Unit", "File")
_KINDS = {"CREATED": Message("Created"), "UPDATED": Message("Updated"), "DELETED": Message("Deleted")}
_REFUSED = Message("Refused, nothing stored")


def some_of(names: list[str]) -> str:
    return ", ".join(names[:_SHOWN]) + (", ..." if len(names) > _SHOWN else "")


def confirmed_preview(dry_run: Callable[[], Any], deleted_in: Callable[[Any], list[str]]) -> str | None:
    """Ask about what the dry run deletes, and give its digest, which holds the write to it. None without a terminal."""
    digest: str | None = None

    def deleted() -> list[str]:
        nonlocal digest
        result = dry_run()
        digest = result["previewDigest"]
        return deleted_in(result)

    confirm_deletions(deleted)
    return digest


def confirm_deletions(deleted: Callable[[], list[str]]) -> None:
    """On a terminal only. `deleted` makes a dry run."""
    if sys.stdin.isatty() and sys.stdout.isatty() and (names := deleted()):
        say(
            Message(
                "This would delete {records}: {names}", records=counted(len(names), "record"), names=some_of(names)
            ),
            "yellow",
        )
        if typer.prompt(spoken(Message("Go on? [y/N]")), "n", show_default=False).strip().lower() not in (
            "y",
            "yes",
            "o",
            "oui",
        ):
            say(Message("Nothing changes."))
            raise typer.Exit(1)


def show_plan(result: dict[str, Any]) -> None:
    def shown(value: Any) -> str:
        text = "" if value is None else orjson.dumps(value).decode()
        return text if len(text) <= 200 else f"{text[:199]}…"

    def rows() -> Iterator[list[str]]:
        for change in result["changes"]:
            head = [spoken(_KINDS[change["kind"]]), (change["collection"] or "units").lower(), change["identifier"]]
            fields = [
                each for each in change["fields"] if change["kind"] == "UPDATED" or each["after"] not in (None, [])
            ]
            for rank, each in enumerate(fields or [{"field": "", "before": None, "after": None}]):
                yield [*([""] * 3 if rank else head), each["field"], shown(each["before"]), shown(each["after"])]

    if result["changes"]:
        show_table(
            [
                NOTHING_MORE,
                Message("Collection"),
                Message("Identifier"),
                Message("Field"),
                Message("Before"),
                Message("After"),
            ],
            rows(),
        )
    if more := result["changeCount"] - len(result["changes"]):
        say(Message("The plan does not show the last {changes}.", changes=counted(more, "change")))
    for impact in result["impact"]:
        say(Message("{impact} ({examples})", impact=impact["message"], examples=some_of(impact["examples"])), "yellow")


def _how_many(result: dict[str, Any], noun: str) -> Message:
    """Only the answer to a transfer counts the problems that it does not list."""
    count = result.get(f"{noun}Count", len(result[f"{noun}s"]))
    most = limits.TRANSFER_PROBLEMS if f"{noun}Count" in result else limits.PROBLEMS
    return Message("{errors} or more", errors=counted(count, noun)) if count == most else counted(count, noun)


def conclude(result: dict[str, Any], success: Message, as_json: bool, refusal: Message = _REFUSED) -> None:
    """Show a write's problems and its verdict. A refusal ends the command with the status 1."""
    if as_json:
        show_json(result)
    else:
        show_problems(result)
        errors, warnings = _how_many(result, "error"), _how_many(result, "warning")
        verdict = success if result["ok"] else Message("{refusal}: {errors}.", refusal=refusal, errors=errors)
        then = Message("{warnings}.", warnings=warnings) if result["warnings"] else NOTHING_MORE
        say(verdict, "green" if result["ok"] else "red", then=then)
    if not result["ok"]:
        raise typer.Exit(1)


def problems_of(report: Any, language: str = ENGLISH) -> dict[str, Any]:
    """Those that were found here, as the server would give them."""

    def as_answered(problem: dict[str, Any]) -> dict[str, Any]:
        place, cause = split_message(problem, language)
        fields = {name.lower(): problem[name] for name in _ANSWERED if name in problem}
        return fields | {"message": place + cause, "cause": cause}

    return {"errors": list(map(as_answered, report.errors)), "warnings": list(map(as_answered, report.warnings))}
