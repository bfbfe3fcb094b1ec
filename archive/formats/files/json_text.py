"""JSON text: trailing commas are accepted; a repeated key is not, since either value could be meant."""

import json
import re
from collections.abc import Iterator
from typing import Any

from archive.core import limits
from archive.core.problems import Malformed
from archive.formats.shapes.free_json import is_too_deep
from models.operation import Reason
from models.values.message import Message, quoted, verbatim

_SPACE = re.compile(r"[ \t\n\r]*")
_STRING_OR_TRAILING_COMMA = re.compile(r'"(?:[^"\\]++|\\.)*+"?|(?<![\[{,]),(?=[ \t\n\r]*+[\]}])')
_MAYBE_TRAILING_COMMA = re.compile(r",[ \t\n\r]*+[\]}]")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        for key, value in pairs:
            if found[key] != value:
                raise ValueError(
                    Message("the key {key} occurs twice in one block, with two values; keep one", key=quoted(key))
                )
    return found


def _constant(name: str) -> None:
    raise ValueError(Message("{name} is not a JSON value", name=name))


_SYNTAX_FAULTS = (
    Message("expecting ',' delimiter"),
    Message("expecting ':' delimiter"),
    Message("expecting value"),
    Message("expecting property name enclosed in double quotes"),
    Message("unterminated string starting"),
    Message("invalid control character"),
    Message("invalid \\escape"),
)
"""What Python's parser says, listed so that it has translations."""
_DECODER = json.JSONDecoder(object_pairs_hook=_object, parse_constant=_constant)


def without_trailing_commas(text: str) -> str:
    """Every other character stays where it was."""
    if not _MAYBE_TRAILING_COMMA.search(text):
        return text
    return _STRING_OR_TRAILING_COMMA.sub(lambda found: " " if found[0] == "," else found[0], text)


def _skip(text: str, at: int) -> int:
    found = _SPACE.match(text, at)
    assert found is not None
    return found.end()


def _line(text: str, at: int) -> int:
    return text.count("\n", 0, at) + 1


def _value_at(text: str, start: int) -> tuple[Any, int]:
    try:
        value, end = _DECODER.raw_decode(text, start)
    except json.JSONDecodeError as error:
        near = quoted(text[error.pos : error.pos + 20]) if error.pos < len(text) else Message("the end of the file")
        raise Malformed(
            Message("{fault} at {near} (column {column})", fault=_syntax_fault(error), near=near, column=error.colno),
            error.lineno,
        ) from None
    except ValueError as error:
        raise Malformed(verbatim(str(error).split(";  use sys")[0]), _line(text, start)) from None
    except RecursionError:
        pass
    else:
        brackets = text.count("{", start, end) + text.count("[", start, end)
        if brackets <= limits.JSON_DEPTH or not is_too_deep(value):
            return value, end
    raise Malformed(
        Message("blocks are nested more than {limit} deep", limit=limits.JSON_DEPTH),
        _line(text, start),
        Reason.LIMIT_EXCEEDED,
    )


def _syntax_fault(error: json.JSONDecodeError) -> Message:
    said = error.msg.removesuffix(" at").lower()
    return next((each for each in _SYNTAX_FAULTS if each == said), verbatim(said))


def _require_end(text: str, at: int) -> None:
    if (at := _skip(text, at)) < len(text):
        message = Message(
            "{text} follows the end of the JSON; several records go in one [list]", text=quoted(text[at : at + 20])
        )
        raise Malformed(message, _line(text, at))


def parse_json(text: str) -> Any:
    text = without_trailing_commas(text)
    value, end = _value_at(text, _skip(text, 0))
    _require_end(text, end)
    return value


def items(text: str) -> Iterator[tuple[Any, int, int]]:
    """Each item of a list, or a lone value, with its span. `text` has been through `without_trailing_commas`."""
    at = _skip(text, 0)
    if not text.startswith("[", at):
        value, end = _value_at(text, at)
        _require_end(text, end)
        yield value, at, end
        return
    at = _skip(text, at + 1)
    while not text.startswith("]", at):
        value, end = _value_at(text, at)
        yield value, at, end
        at = _skip(text, end)
        if text.startswith(",", at):
            at = _skip(text, at + 1)
        elif not text.startswith("]", at):
            raise Malformed(Message("a comma or the closing ] is missing after this record"), _line(text, end))
    _require_end(text, at + 1)
