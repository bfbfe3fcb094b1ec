"""Giving a unit's values the types of their terms in the ontology, as Vitam does."""

import functools
import json
import math
import re
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

from archive.formats.seda.management_rules import Fault
from models.archive_unit import Metadata
from models.ontology import TermType
from models.operation import Reason
from models.values.message import Message, message_of, quoted
from models.vocabulary import Row

UNTYPED = "CHECK_UNIT_SCHEMA.KO"

_DATE = re.compile(r"(\d{4})[-/](\d\d)[-/](\d\d)(?:T(\d\d:\d\d:\d\d)(?:\.(\d+))?)?(Z|[+-]\d\d(?::?\d\d)?)?", re.ASCII)
_MIDNIGHT_IF_ZONED = frozenset(
    ("CreatedDate", "TransactedDate", "AcquiredDate", "SentDate", "ReceivedDate", "RegisteredDate", "StartDate")
)


@functools.lru_cache(maxsize=4096)
def _date(text: str, midnight_if_zoned: bool = False) -> str:
    """Vitam drops the zone without converting."""
    if not (found := _DATE.fullmatch(text)):
        raise ValueError(text)
    year, month, day, time, fraction, zone = found.groups()
    time = time or ("00:00:00" if zone and midnight_if_zoned else None)
    moment = f"{year}-{month}-{day}" + (f"T{time}" if time else "")
    datetime.fromisoformat(moment)
    fraction = (fraction or "").rstrip("0")
    return f"{moment}.{fraction}" if fraction else moment


def _long(text: str) -> int:
    if not re.fullmatch(r"[+-]?[0-9]{1,19}", text) or not -(2**63) <= int(text) < 2**63:
        raise ValueError(text)
    return int(text)


def _double(text: str) -> float:
    if "_" in text or not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number


def _boolean(text: str) -> bool:
    return bool(("false", "true").index(text.lower()))


_TYPINGS: dict[str, tuple[Callable[[str], Any], str]] = {
    TermType.DATE: (_date, Message("a date such as 2024-01-31 or 2024-01-31T09:30:00")),
    TermType.LONG: (_long, Message("a whole number")),
    TermType.DOUBLE: (_double, Message("a number")),
    TermType.BOOLEAN: (_boolean, Message("true or false")),
}


def typed_text(name: str, text: str, term_type: str | None, *, top: bool = False) -> Any:
    """`top` is for a field of the unit itself. Raises ValueError."""
    if not (typing := _TYPINGS.get(term_type or "")):
        return text
    try:
        return _date(text, True) if top and name in _MIDNIGHT_IF_ZONED and typing[0] is _date else typing[0](text)
    except ValueError:
        raise ValueError(Message("{text} is not {kind}", text=quoted(text), kind=typing[1])) from None


def typed_json(metadata: Metadata, term_types: Mapping[str, str]) -> tuple[Row, list[Fault], list[str]]:
    """A caller's JSON, typed; its values that cannot be; and the paths of the times whose zone was dropped."""
    faults: list[Fault] = []
    zoned: list[str] = []

    def typed(name: str, value: Any, path: str) -> Any:
        if isinstance(value, dict):
            return {key: typed(key, each, f"{path}.{key}") for key, each in value.items()}
        if isinstance(value, list):
            return [typed(name, each, f"{path}.{rank}") for rank, each in enumerate(value)]
        if value is None or (term_type := term_types.get(name)) is None:
            return value
        is_whole = term_type == TermType.LONG and isinstance(value, float) and value.is_integer()
        text = value if isinstance(value, str) else json.dumps(int(value) if is_whole else value)
        if term_type == TermType.DOUBLE and type(value) is int:
            return value
        try:
            result = typed_text(name, text, term_type, top=name == path)
        except ValueError as error:
            faults.append(Fault(Reason.INVALID_VALUE, UNTYPED, message_of(error), path))
            return value
        if term_type == TermType.DATE and (found := _DATE.fullmatch(text)) and (found[6] or "").strip("Z+-:0"):
            zoned.append(path)
        return result

    return {name: typed(name, value, name) for name, value in metadata.items()}, faults, zoned
