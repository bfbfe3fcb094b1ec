"""Where each problem lies in a field's arguments.

A check that knows the argument gives the path itself. The others name a field as import files do, which is
looked for in the arguments.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from strawberry.types.base import has_object_definition
from strawberry.utils.str_converters import to_camel_case

from archive.core.problems import Verdict
from archive.formats.shapes.values import trimmed
from graph.parts.fields import KEY
from models.accession_register import TOTALS
from models.archive_unit import MANAGEMENT
from models.operation import PROBLEM_KINDS, ProblemRow, Reason
from models.values.message import Message, quoted

_CONTENTS = (
    "inputs",
    "input",
    "patch",
    "units",
    "fields",
    "outline",
    "table",
    "samples",
    "settings",
    "file",
    "manifest",
)
_COUNTS = dict(zip(TOTALS, ("Counts.units", "Counts.objectGroups", "Counts.objects", "Counts.objectSize"), strict=True))
_ADDRESSES = ("identifier", "id", "ruleId", "puid")


def has_problems(result: Verdict | list[Verdict]) -> bool:
    """For the answer to a write or a check, or a list of such."""
    if isinstance(result, list):
        return any(map(has_problems, result))
    return any(result.get(kind) for kind in PROBLEM_KINDS)


def with_paths(result: Verdict | list[Verdict], arguments: Mapping[str, Any]) -> Verdict | list[Verdict]:
    """`arguments` are by their GraphQL names."""
    if isinstance(result, list):
        return [_with_paths(each, arguments) for each in result]
    return _with_paths(result, arguments)


def _with_paths(verdict: Verdict, arguments: Mapping[str, Any]) -> Verdict:
    placed = verdict.copy()
    for kind in PROBLEM_KINDS:
        placed[kind] = [each | {"Path": each.get("Path") or _path(each, arguments)} for each in verdict.get(kind, ())]
    return placed


def _path(problem: ProblemRow, arguments: Mapping[str, Any]) -> list[str] | None:
    field = str(problem.get("Field", ""))
    if field in arguments and "Index" not in problem:
        return [field]
    if problem["Reason"] == Reason.VERSION_CONFLICT and "expectedVersion" in arguments:
        return ["expectedVersion"]
    if (file := str(problem.get("File", ""))).startswith("samples.") and "sedaVersion" in arguments:
        return file.split(".")
    content = next((name for name in _CONTENTS if arguments.get(name)), None)
    address = next((name for name in _ADDRESSES if name in arguments), None)
    if address and (content is None or (problem["Reason"] == Reason.NOT_FOUND and not field)):
        return [address]
    if content is None or content in ("file", "manifest", "table"):
        return [content] if content else None
    steps = _COUNTS.get(field, field).split(".") if field else []
    if isinstance(arguments[content], list):
        steps = [str(problem["Index"]), *steps] if "Index" in problem else []
    return [content, *_followed(arguments[content], steps, _parts_of(problem))]


def _parts_of(problem: ProblemRow) -> set[Message]:
    """Among them are the values that its message quotes."""
    return set(Message.from_row(problem["Text"]).parts()) if "Text" in problem else set()


def _followed(value: Any, steps: list[str], parts: set[Message]) -> Iterator[str]:
    """As far as the input goes, and one step more for what it lacks."""
    if isinstance(value, list) and not steps:
        # A list of identifiers is one field of a record. The message says which of them is at fault.
        named = (rank for rank, item in enumerate(value) if isinstance(item, str) and quoted(trimmed(item)) in parts)
        yield from [str(rank)] if (rank := next(named, None)) is not None else ()
    elif isinstance(value, list) and steps[0].isdecimal() and int(steps[0]) < len(value):
        yield steps[0]
        yield from _followed(value[int(steps[0])], steps[1:], parts)
    elif isinstance(value, dict) and steps:
        yield (name := "_mgt" if steps[0] == MANAGEMENT and "_mgt" in value else steps[0])
        yield from _followed(value.get(name), steps[1:], parts)
    elif has_object_definition(value) and steps:
        fields = {
            spelling: each.python_name
            for each in value.__strawberry_definition__.fields
            for spelling in (each.metadata[KEY], to_camel_case(each.python_name))
        }
        if steps[0] in fields or "Metadata" in fields:
            name, rest = (fields[steps[0]], steps[1:]) if steps[0] in fields else (fields["Metadata"], steps)
            yield to_camel_case(name)
            yield from _followed(getattr(value, name), rest, parts)
