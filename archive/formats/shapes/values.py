"""Single values, from any spelling that means one thing to the one that is stored. Each raises ValueError."""

import json
import re
from collections.abc import Callable
from enum import StrEnum
from typing import Any

from archive.core import limits
from archive.formats.shapes.durations import Length, length_in
from models.file_rule import UNLIMITED
from models.values.message import Message, all_allowed, quoted
from models.vocabulary import Status

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_PADDING = " \t\r\n\u00a0\u2007\u2009\u202f\u200b\ufeff\u3000"
_WHOLE = re.compile(r"(\d{1,18}|\d{1,3}(?:[ \u00a0\u202f]\d{3}){1,5})(?:[.,](0+))?", re.ASCII)
_TRUTH = dict.fromkeys(("true", "vrai", "yes", "oui", "1"), True) | dict.fromkeys(
    ("false", "faux", "no", "non", "0"), False
)


def trimmed(text: str) -> str:
    return text.strip(_PADDING)


def is_absent(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip(_PADDING))


def refuse_unprintable(text: str) -> None:
    if not text.isprintable() and (found := _CONTROL.search(text)):
        raise ValueError(
            Message(
                "{text} holds the unprintable character U+{code:04X}; remove it", text=quoted(text), code=ord(found[0])
            )
        )


def read_text(value: object) -> str:
    if type(value) is int:
        return str(value)
    if not isinstance(value, str):
        raise ValueError(Message("{value} is not text; put it between double quotes", value=quoted(value)))
    if not value.isprintable():
        refuse_unprintable(value)
        value = value.replace("\r\n", "\n").replace("\r", "\n")
    return value.strip(_PADDING)


def read_key(value: object) -> str:
    key = read_text(value)
    if "\n" in key or "\t" in key:
        raise ValueError(Message("{key} holds a line break or a tab, which no identifier may", key=quoted(key)))
    if "E+" in key and re.fullmatch(r"\d[.,]\d+E\+\d+", key):
        raise ValueError(
            Message("{key} is a long number that a spreadsheet cut short; format its column as text", key=quoted(key))
        )
    if len(key) > limits.IDENTIFIER_LENGTH:
        raise ValueError(
            Message(
                "{key} is longer than {limit} characters",
                key=quoted(key),
                limit=limits.IDENTIFIER_LENGTH,
            )
        )
    return key


def read_boolean(value: object) -> bool:
    if isinstance(value, bool):
        return value
    if isinstance(value, str | int) and (truth := _TRUTH.get(trimmed(str(value)).lower())) is not None:
        return truth
    raise ValueError(Message("{value} is not one of true, false, yes, no, oui, non", value=quoted(value)))


def read_whole_number(value: object) -> int:
    found = None if isinstance(value, bool | dict | list) else _WHOLE.fullmatch(trimmed(str(value)))
    if not found:
        raise ValueError(Message("{value} is not a whole number of 0 or more", value=quoted(value)))
    number = int(re.sub(r"\D", "", found[1]))
    if found[2] == "000" and 0 < number < 1000:
        raise ValueError(
            Message("{value} could be {number} or {number}000; write one of those", value=quoted(value), number=number)
        )
    return number


def read_duration(value: object) -> str | Length:
    """One that names its unit, as `5 ans` does, is a Length: the checks of a rule make two fields of it."""
    if isinstance(value, str) and any(map(str.isalpha, value)):
        if length := length_in(trimmed(value)):
            return length if length.measurement else UNLIMITED
        raise ValueError(
            Message(
                '{value} is not a duration that a rule can have; write it as 5, "5 ans", "18 mois", "P10Y" or '
                '"unlimited"',
                value=quoted(value),
            )
        )
    try:
        return str(read_whole_number(value))
    except ValueError as error:
        raise ValueError(Message("{fault}, or {word}", fault=error, word=quoted(UNLIMITED))) from None


def read_schema_text(value: object) -> str:
    """Text is kept to the letter; whether it is a schema is checked later."""
    if isinstance(value, dict):
        value = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, str):
        raise ValueError(Message("{value} is neither a JSON block nor the text of one", value=quoted(value)))
    read_text(value)
    return value if trimmed(value) else "{}"


def choice_reader(choices: type[StrEnum]) -> Callable[[Any], str]:
    by_spelling = {choice.value.lower(): choice.value for choice in choices}
    if choices is Status:
        by_spelling |= {"true": Status.ACTIVE.value, "false": Status.INACTIVE.value}

    def read_choice(value: object) -> str:
        if isinstance(value, str | bool) and (choice := by_spelling.get(trimmed(str(value)).lower())):
            return choice
        raise ValueError(Message("{value} is not one of {choices}", value=quoted(value), choices=all_allowed(choices)))

    return read_choice
