"""From the elements of an ArchiveUnit to Vitam's JSON, typed by the ontology."""

import functools
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from models.ontology import TermType
from models.operation import Reason
from models.vocabulary import Row
from referentials.files.xml import Element, line_of, local_name
from referentials.problems import Malformed, quoted
from referentials.seda.management_rules import CATEGORIES
from referentials.seda.terms import EVENT_FIELDS
from referentials.seda.unit_shape import (
    BY_LANGUAGE,
    CLASSIFICATION_FIELDS,
    CONTENT,
    EVENT,
    EXTERNAL,
    HOLD_FIELDS,
    Part,
)

_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
_DATE = re.compile(r"(\d{4})[-/](\d\d)[-/](\d\d)(?:T(\d\d:\d\d:\d\d)(?:\.(\d+))?)?(Z|[+-]\d\d(?::?\d\d)?)?", re.ASCII)
_MIDNIGHT_IF_ZONED = frozenset(
    ("CreatedDate", "TransactedDate", "AcquiredDate", "SentDate", "ReceivedDate", "RegisteredDate", "StartDate")
)
_DEEPEST_EXTERNAL = 25
"""Each makes two levels of JSON, a list and an object, and the unit must stay within the limit on those."""
_LOST = "the unit has no room for this value, so it would be lost"
_SEDA_VALUES = {
    "DescriptionLevel": (
        "Fonds",
        "Subfonds",
        "Class",
        "Collection",
        "Series",
        "Subseries",
        "RecordGrp",
        "SubGrp",
        "File",
        "Item",
        "OtherLevel",
    ),
    "FinalAction": ("Keep", "Destroy", "RestrictAccess", "Transfer", "Copy"),
}
_EVENT_NAMES = EVENT_FIELDS | {"LinkingAgentIdentifier": "linkingAgentIdentifier"}
_MANIFEST_IDS = frozenset(("ArchiveUnitRefId", "DataObjectReferenceId", "DataObjectGroupReferenceId", "SignedObjectId"))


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
    TermType.DATE: (_date, "a date such as 2024-01-31 or 2024-01-31T09:30:00"),
    TermType.LONG: (_long, "a whole number"),
    TermType.DOUBLE: (_double, "a number"),
    TermType.BOOLEAN: (_boolean, "true or false"),
}


@dataclass(slots=True)
class Conversion:
    """The work on one unit, or on the transfer's own rules."""

    term_types: Mapping[str, str]
    lines: dict[str, int] = field(default_factory=dict)
    """Of each top-level field, and of each rule under `rule <id>`."""
    untyped: list[tuple[str, int, str]] = field(default_factory=list)
    """The name, the line and the cause, for each value that is not of its term's type."""
    remarks: list[tuple[Reason, str, int, str]] = field(default_factory=list)
    """The reason, the name, the line and the text of each warning."""
    references: list[tuple[Row, str, int]] = field(default_factory=list)
    """Where an id of the manifest stands, to become a GUID once all are known."""
    _depth: int = 0

    def content(self, element: Element) -> Row:
        return self._object(element, CONTENT, top=True)

    def _leaf(self, name: str, element: Element, *, top: bool = False) -> Any:
        text = (element.text or "").strip()
        if not text:
            return None
        if name in _SEDA_VALUES and text not in _SEDA_VALUES[name]:
            message = f"SEDA's schema would refuse {quoted(text)}; it knows {', '.join(_SEDA_VALUES[name])}"
            self.remarks.append((Reason.INVALID_VALUE, name, line_of(element), message))
        if typing := _TYPINGS.get(self.term_types.get(name, "")):
            try:
                return (
                    _date(text, True) if top and name in _MIDNIGHT_IF_ZONED and typing[0] is _date else typing[0](text)
                )
            except ValueError:
                self.untyped.append((name, line_of(element), f"{quoted(text)} is not {typing[1]}"))
        return text

    def _object(self, element: Element, members: Mapping[str, Part], *, top: bool = False) -> Row:
        found: Row = {}
        for child in element:
            name = local_name(child)
            if members is EVENT and not (name := _EVENT_NAMES.get(name, "")):
                continue
            if top:
                if name in BY_LANGUAGE or name.startswith("_") or name == "ArchiveUnitProfile":
                    self.remarks.append((Reason.IGNORED_INPUT, name, line_of(child), _LOST))
                    continue
                if name not in self.lines:
                    self.lines[name] = line_of(child)
            part = members.get(name, EXTERNAL)
            if (value := self._value(name, child, part, top)) is None:
                continue
            if part.is_array:
                found.setdefault(name, []).append(value)
            elif top and name in ("Title", "Description") and (language := child.get(_LANGUAGE, "").strip(" $")):
                found.setdefault(f"{name}_", {})[language] = value
            elif name in found:
                self.remarks.append((Reason.IGNORED_INPUT, name, line_of(child), _LOST))
            else:
                found[name] = value
                if name in _MANIFEST_IDS:
                    self.references.append((found, name, line_of(child)))
        return found

    def _value(self, name: str, element: Element, part: Part, top: bool) -> Any:
        if part.members is None:
            value = self._leaf(name, element, top=top)
            return self._external(element) if value is None and part is EXTERNAL and len(element) else value
        if name == "SignedObjectDigest":
            digest = {"MessageDigest": (element.text or "").strip(), "Algorithm": element.get("algorithm")}
            return {key: value for key, value in digest.items() if value} or None
        if name == "Masterdata":
            return {"Value": value} if (value := self._leaf("Value", element)) is not None else None
        return self._object(element, part.members) or None

    def _external(self, element: Element) -> Row | None:
        self._depth += 1
        if self._depth > _DEEPEST_EXTERNAL:
            message = f"a unit's own elements are nested more than {_DEEPEST_EXTERNAL} deep"
            raise Malformed(message, line_of(element), Reason.LIMIT_EXCEEDED)
        found = self._object(element, {})
        self._depth -= 1
        return found or None

    def management(self, element: Element) -> Row:
        found: Row = {}
        for child in element:
            name = local_name(child)
            if name in CATEGORIES:
                self._category(child, found.setdefault(name, {}))
            elif name == "NeedAuthorization" and (value := self._leaf(name, child)) is not None:
                found[name] = value
        return found

    def _category(self, element: Element, block: Row) -> None:
        for child in element:
            name = local_name(child)
            value = self._leaf(name, child)
            if name == "Rule":
                block.setdefault("Rules", []).append({} if value is None else {"Rule": value})
            if value is None:
                continue
            if name in ("Rule", "RefNonRuleId"):
                self.lines.setdefault(f"rule {value}", line_of(child))
            if name == "StartDate" or name in HOLD_FIELDS:
                block.setdefault("Rules", [{}])[-1][name] = value
            elif name == "RefNonRuleId":
                block.setdefault("Inheritance", {"PreventRulesId": []})["PreventRulesId"].append(value)
            elif name == "PreventInheritance":
                block.setdefault("Inheritance", {"PreventRulesId": []})[name] = value
            elif name == "FinalAction" or name in CLASSIFICATION_FIELDS:
                block[name] = value


def inherit(management: Row, transfer: Row) -> None:
    """Give a root unit the rules of ManagementMetadata."""
    if "NeedAuthorization" in transfer:
        management.setdefault("NeedAuthorization", transfer["NeedAuthorization"])
    for category, offered in transfer.items():
        own = management.get(category, {})
        if category not in CATEGORIES or own.get("Inheritance", {}).get("PreventInheritance") is True:
            continue
        refused = {item.get("Rule") for item in own.get("Rules", ())} | set(
            own.get("Inheritance", {}).get("PreventRulesId", ())
        )
        rules = offered.get("Rules", [])
        if taken := [item for item in rules if item.get("Rule") not in refused]:
            own["Rules"] = own.get("Rules", []) + taken
        # The category's other fields travel with its last rule, or alone if it has none.
        if not rules or rules[-1].get("Rule") not in refused:
            _carry_fields(own, offered)
        if own:
            management[category] = own


def _carry_fields(own: Row, offered: Row) -> None:
    if "FinalAction" in offered:
        own.setdefault("FinalAction", offered["FinalAction"])
    own.update({name: offered[name] for name in CLASSIFICATION_FIELDS if name in offered})
    if "Inheritance" in offered:
        blocked = [*own.get("Inheritance", {}).get("PreventRulesId", ()), *offered["Inheritance"]["PreventRulesId"]]
        own["Inheritance"] = (
            own.get("Inheritance", {}) | offered["Inheritance"] | {"PreventRulesId": list(dict.fromkeys(blocked))}
        )
