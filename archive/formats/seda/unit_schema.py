"""What Vitam asks of every unit, whatever its profile. `management_rules` looks at the rules themselves."""

import re
from collections.abc import Iterator
from typing import Any

from archive.core.problems import suggestion
from archive.formats.seda.management_rules import INVALID_UNIT, Fault
from archive.formats.seda.term_values import UNTYPED
from archive.formats.seda.unit_shape import BY_LANGUAGE, EXTERNAL, UNIT, Part
from models.archive_unit import MANAGEMENT, PROFILE, Metadata
from models.ontology import TermType
from models.operation import Reason
from models.values.message import Message, all_allowed, quoted
from models.vocabulary import Row

NEEDED = Message("every unit needs one")
MARKUP = Message("Vitam refuses a transfer that has markup in a value")

_TAG = r"<\w++(?:\s++\w++(?:\s*+=\s*+(?:\"[^\"<]*+\"|'[^'<]*+'|[^'\"<>\s]++))?)*+\s*+"
_OPENING, _CLOSING = re.compile(f"{_TAG}>"), re.compile(r"</\w++>")
_MARKUP = re.compile(rf"{_TAG}/>|&[a-zA-Z][a-zA-Z0-9]++;|<script>|<!\[CDATA\[|<!ENTITY")
_DAY = re.compile(r"[0-8]\d{3}-\d\d-\d\d", re.ASCII)
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d{1,3})?)?", re.ASCII)
_LANGUAGE = re.compile("[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*")
_NEVER_EMPTY = re.compile(r"(Title|Description)(_\..*)?|\w+ArchiveUnitIdentifier\.\d+")
_PERSONAL_NAMES = ("FirstName", "BirthName", "FullName", "GivenName")


def schema_faults(metadata: Metadata) -> list[Fault]:
    """For metadata that has been typed."""
    found: list[Fault] = []
    _check(metadata, UNIT, "", found)
    for name in ("Title", "DescriptionLevel"):
        if name not in metadata and not (name == "Title" and "Title_" in metadata):
            found.append(Fault(Reason.EMPTY_REQUIRED_FIELD, INVALID_UNIT, NEEDED, name))
    if "Signature" in metadata and "SigningInformation" in metadata:
        found.append(_invalid("SigningInformation", Message("it replaces Signature; keep one of the two")))
    start, end = metadata.get("StartDate"), metadata.get("EndDate")
    if (
        isinstance(start, str)
        and isinstance(end, str)
        and end < start[: len(end)]
        and all(map(_MOMENT.fullmatch, (start, end)))
    ):
        message = Message("{end} is before the StartDate, {start}", end=end, start=start)
        found.append(Fault(Reason.INVALID_VALUE, "CHECK_UNIT_SCHEMA.CONSISTENCY.KO", message, "EndDate"))
    return found


def _invalid(path: str, message: Message) -> Fault:
    return Fault(Reason.INVALID_VALUE, INVALID_UNIT, message, path)


def _check(value: Any, part: Part, path: str, found: list[Fault]) -> None:
    """One value, or one item of a list."""
    if part is EXTERNAL and isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            _check(each, EXTERNAL, f"{path}.{key}", found)
    elif part.members is not None and isinstance(value, dict):
        _check_object(value, part, path, found)
    elif part.members is not None or isinstance(value, dict | list):
        expected = Message("a single value") if part.members is None else Message("a block between braces")
        found.append(
            _invalid(path, Message("expected {expected}, not {value}", expected=expected, value=quoted(value)))
        )
    elif isinstance(value, str):
        if markup := markup_fault(value):
            found.append(Fault(Reason.INVALID_VALUE, UNTYPED, markup, path))
        if part.values and value not in part.values:
            found.append(
                _invalid(
                    path,
                    Message("{value} is not one of {values}", value=quoted(value), values=all_allowed(part.values)),
                )
            )
        elif part.term_type == TermType.DATE:
            _check_date(value, path, found)
        elif not value and _NEVER_EMPTY.fullmatch(path):
            found.append(_invalid(path, Message("it may not be empty; give a value, or leave it out")))


def markup_fault(text: str) -> Message | None:
    """Why Vitam would refuse this value, if it has a tag or an entity in it."""
    if ("<" in text or "&" in text) and (markup := _markup_in(text)):
        return Message("{markup}, here {found}", markup=MARKUP, found=quoted(markup))
    return None


def _markup_in(text: str) -> str | None:
    if found := _MARKUP.search(text):
        return found[0]
    opening = _OPENING.search(text)
    return opening[0] if opening and _CLOSING.search(text, opening.end()) else None


def _check_date(value: str, path: str, found: list[Fault]) -> None:
    if "." not in path:
        if not _MOMENT.fullmatch(value):
            found.append(
                _invalid(
                    path,
                    Message("expected a date, or a time with three decimals at most, not {value}", value=quoted(value)),
                )
            )
    elif (path.startswith(MANAGEMENT) or path.endswith(("BirthDate", "DeathDate"))) and not _DAY.fullmatch(value):
        found.append(
            _invalid(
                path,
                Message("expected a day such as 2024-01-31, before the year 9000, not {value}", value=quoted(value)),
            )
        )


def _check_object(block: Row, part: Part, path: str, found: list[Fault]) -> None:
    members, prefix = part.members or {}, f"{path}." if path else ""
    for name, value in block.items():
        member, place = members.get(name, EXTERNAL), prefix + name
        if member is EXTERNAL:
            if path in BY_LANGUAGE and not _LANGUAGE.fullmatch(name):
                found.append(
                    _invalid(place, Message("{name} is not a language such as fr or en-GB", name=quoted(name)))
                )
            elif members and path and not path.startswith(MANAGEMENT):
                found.append(
                    _invalid(place, Message("SEDA has no such field here{hint}", hint=suggestion(name, members)))
                )
            else:
                _check(value, Part() if path in BY_LANGUAGE else EXTERNAL, place, found)
        elif not member.is_array:
            _check(value, member, place, found)
        elif isinstance(value, list):
            for rank, item in enumerate(value):
                _check(item, member, f"{place}.{rank}", found)
        else:
            found.append(
                _invalid(place, Message("expected a list, even of one item, not {value}", value=quoted(value)))
            )
    if path:
        for name, member in members.items():
            if member.is_required and block.get(name) in (None, "", []):
                found.append(
                    Fault(Reason.EMPTY_REQUIRED_FIELD, INVALID_UNIT, Message("a value is required"), prefix + name)
                )
        if "Corpname" in block and (personal := next((name for name in _PERSONAL_NAMES if name in block), None)):
            found.append(
                _invalid(
                    f"{prefix}Corpname",
                    Message("an agent is a body or a person; keep this or {personal}", personal=personal),
                )
            )
        if block.get("PreventInheritance") is True and block.get("PreventRulesId"):
            found.append(
                _invalid(
                    f"{prefix}PreventRulesId", Message("PreventInheritance blocks every rule; keep one of the two")
                )
            )


def misplaced_profiles(metadata: Metadata) -> Iterator[str]:
    """The paths where a profile seems to be declared, to no effect."""
    for name, value in metadata.items():
        if name != PROFILE and name.lower().replace("_", "").lstrip("#") in (PROFILE.lower(), "archivalunitprofile"):
            yield name
        if isinstance(value, dict):
            yield from (f"{name}.{inner}" for inner in value if inner.lower() == PROFILE.lower())
