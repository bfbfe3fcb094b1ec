"""Why a unit does not follow a control schema, in an archivist's words."""

import re
from collections.abc import Iterator
from typing import Any

import jsonschema_rs

from archive.formats.seda.unit_shape import BY_LANGUAGE
from models.values.message import NOTHING_MORE, Message, either, joined, listed_value, plural, public, quoted, verbatim

_KINDS = jsonschema_rs.ValidationErrorKind
_SO_MANY_DIGITS = re.compile(r"\^(?:\[0-9\]|\\d)\{([2-9]|[1-9][0-9])\}\$")
_MOST_OPTIONS = 20


def explained(error: jsonschema_rs.ValidationError) -> Iterator[tuple[list[str], Message]]:
    """For each field that the error is about: its path below the error's own, and what is wrong with it."""
    kind = error.kind
    if isinstance(kind, _KINDS.Required):
        yield [str(kind.property)], _missing(str(kind.property), error.instance)
    elif isinstance(kind, _KINDS.AdditionalProperties):
        yield from (([name], _not_allowed(name)) for name in kind.unexpected)
    else:
        yield [], _wrong_value(error)


def _missing(name: str, block: Any) -> Message:
    if f"{name}_" in BY_LANGUAGE and f"{name}_" in block:
        return Message(
            "a value is required; this unit gives it with xml:lang, which makes it {name}_, so add one without",
            name=public(name),
        )
    return Message("a value is required{hint}", hint=_language_hint(name))


def _not_allowed(name: str) -> Message:
    return Message("this field is not allowed{hint}", hint=_language_hint(name))


def _language_hint(name: str) -> Message:
    if name not in BY_LANGUAGE:
        return NOTHING_MORE
    return Message("; it is what a {name} with xml:lang becomes", name=public(name.removesuffix("_")))


def _wrong_value(error: jsonschema_rs.ValidationError) -> Message:
    value = quoted(error.instance)
    match error.kind:
        case _KINDS.Enum(options=options):
            listed = options[:_MOST_OPTIONS] if isinstance(options, list) else [options]
            return Message(
                "{value} is not one of {choices}",
                value=value,
                choices=public(
                    joined(listed_value(each) if isinstance(each, str) else quoted(each) for each in listed)
                ),
            )
        case _KINDS.Type(types=types):
            return Message("expected {expected}, not {value}", expected=public(either(types)), value=value)
        case _KINDS.MaxItems(limit=limit):
            return Message("expected at most {limit} in this list", limit=limit)
        case _KINDS.MinItems(limit=limit):
            return Message("expected at least {limit} in this list", limit=limit)
        case _KINDS.UniqueItems():
            return Message("this list holds the same item twice")
        case _KINDS.Pattern(pattern=pattern) if digits := _SO_MANY_DIGITS.fullmatch(pattern):
            return Message("{value} is not a number of exactly {count} digits", value=value, count=public(digits[1]))
        case _KINDS.Pattern(pattern=pattern):
            return Message("{value} does not match {pattern}", value=value, pattern=public(quoted(pattern)))
        case _KINDS.BacktrackLimitExceeded():
            return Message("the schema's pattern takes too many steps on {value}", value=value)
        case _KINDS.Format(format=name):
            return Message("{value} is not a {format}", value=value, format=public(quoted(name)))
        case _KINDS.MaxLength(limit=limit):
            return plural(
                "{value} is longer than {count} character",
                "{value} is longer than {count} characters",
                count=limit,
                value=value,
            )
        case _KINDS.MinLength(limit=limit):
            return plural(
                "{value} is shorter than {count} character",
                "{value} is shorter than {count} characters",
                count=limit,
                value=value,
            )
        case _KINDS.Minimum(limit=limit):
            return Message("{value} is less than the minimum of {limit}", value=value, limit=limit)
        case _KINDS.Maximum(limit=limit):
            return Message("{value} is greater than the maximum of {limit}", value=value, limit=limit)
        case _KINDS.ExclusiveMinimum(limit=limit):
            return Message("{value} is not greater than {limit}", value=value, limit=limit)
        case _KINDS.ExclusiveMaximum(limit=limit):
            return Message("{value} is not less than {limit}", value=value, limit=limit)
        case _KINDS.AnyOf() | _KINDS.OneOfNotValid():
            return Message("{value} fits none of the forms that the schema allows here", value=value)
        case _KINDS.OneOfMultipleValid():
            return Message("{value} fits several of the forms that the schema lists, and may fit one only", value=value)
        case _KINDS.Not():
            return Message("the schema forbids {value} here", value=value)
    # The library's message starts with the whole value, and ends with what was expected.
    said = error.message
    return verbatim(said if len(said) <= 300 else f"{said[:100]}…{said[-200:]}")
