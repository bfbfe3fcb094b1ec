"""The rules and properties that apply to one unit, given those that apply to its parents.

An entry knows the unit that declares it, and not the paths by which it arrives, since those multiply. So the work
follows the number of links. A unit that changes nothing shares its parent's result.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from models.archive_unit import MANAGEMENT, UnitKind, UnitRow
from models.vocabulary import Row, RuleType

APPRAISAL, HOLD = RuleType.AppraisalRule.value, RuleType.HoldRule.value
FINAL_ACTION, KEEP, DESTROY = "FinalAction", "Keep", "Destroy"

_CATEGORIES = frozenset(category.value for category in RuleType)
_PROPERTIES = (
    *(FINAL_ACTION, "ClassificationLevel", "ClassificationOwner", "ClassificationAudience"),
    *("ClassificationReassessingDate", "NeedReassessingAuthorization"),
)


class Rule(NamedTuple):
    rule_id: str
    start: str | None
    end: str | None
    """Both are days, such as 2024-01-31, and so compare as texts."""
    prevents_rearrangement: bool | None
    declared_by: str
    agency: str | None
    """That of the unit which declares it. A node of a holding tree has none."""
    is_of_holding_tree: bool = False
    """Such an entry is inherited like any other, but has no say in a disposal."""


class Property(NamedTuple):
    """It belongs to a category, and not to any of its rules."""

    name: str
    value: str | bool | float
    declared_by: str
    agency: str | None
    is_of_holding_tree: bool = False


class Category(NamedTuple):
    rules: tuple[Rule, ...] = ()
    properties: tuple[Property, ...] = ()

    @property
    def latest_end(self) -> str | None:
        return max((rule.end for rule in self.rules if rule.end), default=None)

    @property
    def is_open_ended(self) -> bool:
        return any(rule.end is None for rule in self.rules)


InForce = Mapping[str, Category]
"""By the name of each category. It may be shared between units."""

NO_RULES = Category()


def in_force(unit: UnitRow, of_parents: Sequence[InForce]) -> InForce:
    """`unit` needs only its `Identifier`, its kind, its agency and its `#management`."""
    found = of_parents[0] if len(of_parents) == 1 else _merged(of_parents)
    management = unit.get("Metadata", {}).get(MANAGEMENT)
    if isinstance(management, dict):
        for name, block in management.items():
            if name in _CATEGORIES and isinstance(block, dict):
                found = {**found, name: _with_own(found.get(name, NO_RULES), block, unit)}
    return _with_implicit_keep(found, unit)


def _merged(of_parents: Sequence[InForce]) -> InForce:
    """What arrives through several parents counts once. The same rule from two declarers counts twice."""
    merged = {}
    for name in dict.fromkeys(name for parent in of_parents for name in parent):
        each = [parent[name] for parent in of_parents if name in parent]
        merged[name] = Category(
            tuple(dict.fromkeys(rule for category in each for rule in category.rules)),
            tuple(dict.fromkeys(one for category in each for one in category.properties)),
        )
    return merged


def _with_own(inherited: Category, block: Row, unit: UnitRow) -> Category:
    """An own rule replaces the inherited ones of its id, and an own property those of its name."""
    origin = unit["Identifier"], _agency_of(unit), is_holding(unit)
    rules = tuple(
        Rule(each["Rule"], _day(each.get("StartDate")), _day(each.get("EndDate")), _prevents(each), *origin)
        for each in block.get("Rules") or ()
    )
    own = {name: block[name] for name in _PROPERTIES if isinstance(block.get(name), str | int | float)}
    properties = tuple(Property(name, value, *origin) for name, value in own.items())
    inheritance = block.get("Inheritance") or {}
    if inherited is NO_RULES or _is_true(inheritance.get("PreventInheritance")):
        return Category(rules, properties)
    stopped = {*(inheritance.get("PreventRulesId") or ()), *(rule.rule_id for rule in rules)}
    return Category(
        rules + tuple(rule for rule in inherited.rules if rule.rule_id not in stopped),
        properties + tuple(each for each in inherited.properties if each.name not in own),
    )


def is_holding(unit: UnitRow) -> bool:
    return unit.get("Kind") == UnitKind.HOLDING_UNIT


def _agency_of(unit: UnitRow) -> str | None:
    """A holding tree describes the archive itself, so it speaks for no agency, whichever it was given."""
    return None if is_holding(unit) else unit.get("OriginatingAgency")


def _day(value: object) -> str | None:
    return value[:10] if isinstance(value, str) else None


def _is_true(value: Any) -> bool:
    """The first release stored a unit's values without typing them."""
    return value is True or value == "true"


def _prevents(rule: Row) -> bool | None:
    return _is_true(rule["PreventRearrangement"]) if "PreventRearrangement" in rule else None


def _with_implicit_keep(found: InForce, unit: UnitRow) -> InForce:
    """A unit whose own agency has given it no final action is kept, whatever the other agencies say."""
    agency, appraisal = _agency_of(unit), found.get(APPRAISAL, NO_RULES)
    if agency is None:
        return found
    for each in appraisal.properties:
        if each.agency == agency and each.name == FINAL_ACTION:
            return found
    keep = Property(FINAL_ACTION, KEEP, unit["Identifier"], agency)
    return {**found, APPRAISAL: Category(appraisal.rules, (keep,))}


def has_expired(rules: InForce, category: str, today: str) -> bool:
    """Whether the category has a rule, and all its rules ended before today."""
    found = rules.get(category, NO_RULES).rules
    return bool(found) and all(rule.end is not None and rule.end < today for rule in found)


def active_holds(rules: InForce, day: str) -> list[Rule]:
    """A hold counts even before its start date."""
    return [rule for rule in rules.get(HOLD, NO_RULES).rules if rule.end is None or rule.end > day]
