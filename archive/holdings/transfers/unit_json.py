"""From the elements of an ArchiveUnit to Vitam's JSON, typed by the ontology."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from archive.core.problems import Malformed
from archive.formats.files.xml import XML_NAMESPACE, Element, line_of, local_name
from archive.formats.seda.doubtful_dates import early_rule_date
from archive.formats.seda.management_rules import CATEGORIES
from archive.formats.seda.term_values import typed_text
from archive.formats.seda.unit_shape import (
    BY_LANGUAGE,
    CLASSIFICATION_FIELDS,
    CONTENT,
    EVENT,
    EVENT_NAMES,
    EXTERNAL,
    HOLD_FIELDS,
    Part,
)
from models.archive_unit import PROFILE
from models.operation import Reason
from models.values.message import Message, message_of
from models.values.sharing import shared
from models.vocabulary import Row

_LANGUAGE = f"{{{XML_NAMESPACE}}}lang"
_DEEPEST_EXTERNAL = 25
"""Each makes two levels of JSON, a list and an object, and the unit must stay within the limit on those."""
_LOST = Message("the unit has no room for this value, so it would be lost")
_MISPLACED = Message("here it declares no profile; it goes first in the ArchiveUnit, before Management and Content")
_MANIFEST_IDS = frozenset(("ArchiveUnitRefId", "DataObjectReferenceId", "DataObjectGroupReferenceId", "SignedObjectId"))


@dataclass(slots=True)
class Conversion:
    """The work on one unit, or on the transfer's own rules."""

    term_types: Mapping[str, str]
    lines: dict[str, int] = field(default_factory=dict)
    """Of each top-level field, of each rule under `rule <id>`, and of `rule ClassificationLevel`."""
    untyped: list[tuple[str, int, Message]] = field(default_factory=list)
    """The name, the line and the cause, for each value that is not of its term's type."""
    remarks: list[tuple[Reason, str, int, Message]] = field(default_factory=list)
    """The reason, the name, the line and the text of each warning."""
    references: list[tuple[Row, str, int]] = field(default_factory=list)
    """Where an id of the manifest stands, to become a GUID once all are known."""
    _depth: int = 0

    def content(self, element: Element) -> Row:
        return self._object(element, CONTENT, top=True)

    def _leaf(self, name: str, element: Element, *, top: bool = False) -> Any:
        text = shared((element.text or "").strip())
        if not text:
            return None
        try:
            return typed_text(name, text, self.term_types.get(name), top=top)
        except ValueError as error:
            self.untyped.append((name, line_of(element), message_of(error)))
        return text

    def _object(self, element: Element, members: Mapping[str, Part], *, top: bool = False) -> Row:
        found: Row = {}
        for child in element:
            name = local_name(child)
            if members is EVENT and not (name := EVENT_NAMES.get(name, "")):
                continue
            if top:
                if name in BY_LANGUAGE or name.startswith("_") or name == PROFILE:
                    self.remarks.append(
                        (Reason.IGNORED_INPUT, name, line_of(child), _MISPLACED if name == PROFILE else _LOST)
                    )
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
            message = Message("a unit's own elements are nested more than {limit} deep", limit=_DEEPEST_EXTERNAL)
            raise Malformed(message, line_of(element), Reason.LIMIT_EXCEEDED)
        found = self._object(element, {})
        self._depth -= 1
        return found or None

    def management(self, element: Element) -> Row:
        found: Row = {}
        for child in element:
            name = local_name(child)
            if name in CATEGORIES:
                self._category(name, child, found.setdefault(name, {}))
            elif name == "NeedAuthorization" and (value := self._leaf(name, child)) is not None:
                found[name] = value
            elif name == PROFILE:
                self.remarks.append((Reason.IGNORED_INPUT, name, line_of(child), _MISPLACED))
        return found

    def _category(self, category: str, element: Element, block: Row) -> None:
        for child in element:
            name = local_name(child)
            value = self._leaf(name, child)
            if name == "Rule":
                block.setdefault("Rules", []).append({} if value is None else {"Rule": value})
            if value is None:
                continue
            if name in ("Rule", "RefNonRuleId"):
                self.lines.setdefault(shared(f"rule {value}"), line_of(child))
            if name == "ClassificationLevel":
                self.lines[f"rule {name}"] = line_of(child)
            rank = None
            if name == "StartDate" or name in HOLD_FIELDS:
                block.setdefault("Rules", [{}])[-1][name] = value
                rank = len(block["Rules"]) - 1
            elif name == "RefNonRuleId":
                block.setdefault("Inheritance", {"PreventRulesId": []})["PreventRulesId"].append(value)
            elif name == "PreventInheritance":
                block.setdefault("Inheritance", {"PreventRulesId": []})[name] = value
            elif name == "FinalAction" or name in CLASSIFICATION_FIELDS:
                block[name] = value
            # Told here, where its line is known, and once for ManagementMetadata however many units take its rules.
            if fault := early_rule_date(category, rank, name, value):
                self.remarks.append((fault.reason, fault.path, line_of(child), fault.message))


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
