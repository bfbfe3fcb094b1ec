"""Where each problem lies in a field's arguments. Checks name fields as import files do; this reads that back."""

from collections.abc import Iterator, Mapping
from typing import Any

from strawberry.types.base import has_object_definition
from strawberry.utils.str_converters import to_camel_case

from archive.formats.shapes.values import trimmed
from graph.parts.fields import KEY
from models.accession_register import TOTALS
from models.archive_unit import MANAGEMENT
from models.operation import Reason
from models.values.message import Message, quoted
from models.vocabulary import Row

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


def has_problems(result: Any) -> bool:
    """For the answer to a write or a check, or a list of such. An entry of the journal is not one."""
    if isinstance(result, list):
        return any(map(has_problems, result))
    return isinstance(result, dict) and bool(result.get("Errors") or result.get("Warnings")) and "_id" not in result


def with_paths(result: Any, arguments: Mapping[str, Any]) -> Any:
    """`arguments` are by their GraphQL names."""
    if isinstance(result, list):
        return [with_paths(each, arguments) for each in result]
    if not has_problems(result):
        return result
    return result | {
        kind: [each | {"Path": _path(each, arguments)} for each in result.get(kind, ())]
        for kind in ("Errors", "Warnings")
    }


def _path(problem: Row, arguments: Mapping[str, Any]) -> list[str] | None:
    field = str(problem.get("Field", ""))
    if field in arguments and "Index" not in problem:
        return [field]
    if problem["Reason"] == Reason.VERSION_CONFLICT and "expectedVersion" in arguments:
        return ["expectedVersion"]
    if (file := str(problem.get("File", ""))).startswith("samples.") and "sedaVersion" in arguments:
        return file.split(".")
    if "identifiers" in arguments and not field and "Index" in problem:
        return ["identifiers", str(problem["Index"])]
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


def _parts_of(problem: Row) -> set[Message]:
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
