"""The management rules of a unit: which it cites, whether they hold, and when they end."""

import functools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from dateutil.relativedelta import relativedelta

from archive.core.problems import suggestion
from models.archive_unit import MANAGEMENT, Metadata
from models.file_rule import UNLIMITED
from models.operation import Reason
from models.values.message import Message, public, quoted, together
from models.vocabulary import Row, RuleType

CATEGORIES = frozenset(category.value for category in RuleType)
INVALID_UNIT = "CHECK_UNIT_SCHEMA.INVALID_UNIT.KO"
_DAY = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?)?(Z|[+-]\d\d:?\d\d)?", re.ASCII)
_STEP = "UNITS_RULES_COMPUTE"
_FIRST_YEAR_REFUSED = 9000
_KINDS: dict[type, str] = {dict: Message("a block between braces"), list: Message("a list"), str: "a RuleId"}


@dataclass(frozen=True, slots=True)
class Fault:
    reason: Reason
    code: str
    message: Message
    path: str
    rule: str | None = None


def end_date(rule: Row, start: date) -> date | None:
    """One calendar step; a day that does not exist becomes the month's last. Raises ValueError past year 9999."""
    duration = rule.get("RuleDuration", UNLIMITED)
    if duration == UNLIMITED:
        return None
    try:
        return _later(start, int(duration), rule["RuleMeasurement"])
    except (ValueError, OverflowError):
        raise ValueError(Message("From {start}, the rule would end after the year 9999.", start=start)) from None


@functools.lru_cache(maxsize=4_096)
def _later(start: date, count: int, measurement: str) -> date:
    step: dict[str, Any] = {f"{measurement.lower()}s": count}
    return start + relativedelta(**step)


def day_of(value: object) -> date | None:
    if isinstance(value, str) and _DAY.fullmatch(value):
        try:
            return date.fromisoformat(value[:10])
        except ValueError:
            pass
    return None


def _categories(metadata: Metadata) -> list[tuple[str, Row]]:
    management = metadata.get(MANAGEMENT)
    blocks = management.items() if isinstance(management, dict) else ()
    return [(name, block) for name, block in blocks if name in CATEGORIES and isinstance(block, dict)]


def _items(block: Row) -> list[Any]:
    items = block.get("Rules")
    return items if isinstance(items, list) else []


def _blocked(block: Row) -> list[Any]:
    inheritance = block.get("Inheritance")
    blocked = inheritance.get("PreventRulesId") if isinstance(inheritance, dict) else None
    return blocked if isinstance(blocked, list) else []


def cited_rules(metadata: Metadata) -> list[str]:
    cited: dict[str, None] = {}
    for _, block in _categories(metadata):
        for key in [item.get("Rule") for item in _items(block) if isinstance(item, dict)] + _blocked(block):
            if isinstance(key, str):
                cited[key] = None
    return list(cited)


def rule_fields(metadata: Metadata) -> Iterator[tuple[str, int | None, str, Any]]:
    """The category, the rank of the rule in it, the name and the value. A category's own fields have no rank."""
    for category, block in _categories(metadata):
        for rank, holder in ((None, block), *enumerate(_items(block))):
            if isinstance(holder, dict):
                yield from ((category, rank, name, value) for name, value in holder.items())


def rule_faults(metadata: Metadata, rules: Mapping[str, Row]) -> Iterator[Fault]:
    yield from _misshapen(metadata)
    for category, block in _categories(metadata):
        path = f"{MANAGEMENT}.{category}"
        for blocked in (each for each in _blocked(block) if isinstance(each, str)):
            where = f"{path}.Inheritance.PreventRulesId"
            yield from _misplaced(blocked, category, rules, where, f"{_STEP}.KO", f"{_STEP}.REF_INCONSISTENCY.KO")
        for rank, item in enumerate(_items(block)):
            where = f"{path}.Rules.{rank}"
            if not isinstance(item, dict) or not isinstance(key := item.get("Rule"), str):
                yield Fault(
                    Reason.EMPTY_REQUIRED_FIELD, INVALID_UNIT, Message("expected the RuleId of a rule"), f"{where}.Rule"
                )
                continue
            yield from _misplaced(
                key, category, rules, f"{where}.Rule", f"{_STEP}.UNKNOWN.KO", f"{_STEP}.CONSISTENCY.KO"
            )
            yield from _date_faults(item, rules.get(key, {}), where)


def level_faults(metadata: Metadata, levels: Sequence[str]) -> Iterator[Fault]:
    """A unit's own level of classification must be one of `levels`, if there are any. It need not have one."""
    if levels:
        for category, block in _categories(metadata):
            if (level := block.get("ClassificationLevel")) is not None and level not in levels:
                message = Message(
                    "{level} is not a level of classification of this tenant, which has {levels}",
                    level=quoted(level),
                    levels=public(together(map(quoted, levels[:20]))),
                )
                path = f"{MANAGEMENT}.{category}.ClassificationLevel"
                yield Fault(Reason.INVALID_VALUE, "CHECK_CLASSIFICATION_LEVEL.KO", message, path)


def _misshapen(metadata: Metadata) -> Iterator[Fault]:
    management = metadata.get(MANAGEMENT, {})
    parts: list[tuple[str, Any, type]] = [("", management, dict)]
    if isinstance(management, dict):
        parts += [(f".{name}", block, dict) for name, block in management.items() if name in CATEGORIES]
        for name in (name for name in management if name not in CATEGORIES and "rule" in name.lower()):
            message = Message("this is no category of rule{hint}", hint=suggestion(name, sorted(CATEGORIES)))
            yield Fault(Reason.INVALID_VALUE, INVALID_UNIT, message, f"{MANAGEMENT}.{name}")
    for name, block in _categories(metadata):
        if "Rule" in block or "StartDate" in block:
            message = Message('each rule goes in a list: "Rules": [{{"Rule": ..., "StartDate": ...}}]')
            yield Fault(Reason.INVALID_VALUE, INVALID_UNIT, message, f"{MANAGEMENT}.{name}")
        inheritance = block.get("Inheritance", {})
        parts += [(f".{name}.Rules", block.get("Rules", []), list), (f".{name}.Inheritance", inheritance, dict)]
        if isinstance(inheritance, dict) and "PreventRulesId" in inheritance:
            parts.append((where := f".{name}.Inheritance.PreventRulesId", inheritance["PreventRulesId"], list))
            parts += [(where, key, str) for key in _blocked(block)]
    for path, value, kind in parts:
        if not isinstance(value, kind):
            expected = _KINDS[kind]
            yield Fault(
                Reason.INVALID_VALUE,
                INVALID_UNIT,
                Message("expected {expected}, not {value}", expected=expected, value=quoted(value)),
                MANAGEMENT + path,
            )


def _misplaced(
    key: str, category: str, rules: Mapping[str, Row], path: str, unknown: str, misfiled: str
) -> Iterator[Fault]:
    if key not in rules:
        yield Fault(Reason.UNKNOWN_REFERENCE, unknown, Message("there is no rule {key}", key=quoted(key)), path, key)
    elif rules[key]["RuleType"] != category:
        yield Fault(
            Reason.INVALID_VALUE,
            misfiled,
            Message("rule {key} is not of the category {category}", key=quoted(key), category=category),
            path,
            key,
        )


def _date_faults(item: Row, rule: Row, path: str) -> Iterator[Fault]:
    days = {
        name: day_of(item[name])
        for name in ("StartDate", "HoldEndDate", "HoldReassessingDate")
        if item.get(name) is not None
    }
    for name, day in days.items():
        if day is None or day.year >= _FIRST_YEAR_REFUSED:
            message = Message(
                "expected a date such as 2024-01-31, before the year {year}, not {item}",
                year=_FIRST_YEAR_REFUSED,
                item=quoted(item[name]),
            )
            yield Fault(Reason.INVALID_VALUE, INVALID_UNIT, message, f"{path}.{name}", item["Rule"])
    if hold_end := days.get("HoldEndDate"):
        if "RuleDuration" in rule:
            message = Message("rule {rule} has a duration, so it takes no HoldEndDate", rule=quoted(item["Rule"]))
        elif hold_end < (days.get("StartDate") or hold_end):
            message = Message("{hold_end} is before the StartDate", hold_end=hold_end)
        else:
            return
        yield Fault(Reason.INVALID_VALUE, f"{_STEP}.CONSISTENCY.KO", message, f"{path}.HoldEndDate", item["Rule"])


def with_end_dates(metadata: Metadata, rules: Mapping[str, Row]) -> Row:
    """A copy of sound metadata in which each of `rules` has its EndDate. Other rules keep theirs."""
    return _rewritten(metadata, lambda item: _dated(item, rules[item["Rule"]]) if item["Rule"] in rules else item)


def end_dates(metadata: Metadata) -> Iterator[tuple[tuple[str, int], str]]:
    """Each under its category and its rank there."""
    for category, block in _categories(metadata):
        yield from (((category, rank), item["EndDate"]) for rank, item in enumerate(_items(block)) if "EndDate" in item)


def without_end_dates(metadata: Metadata) -> Row:
    """As a profile sees a unit: end dates are computed after the check."""
    return _rewritten(metadata, _undated)


def _undated(item: Row) -> Row:
    return {name: value for name, value in item.items() if name != "EndDate"}


def _dated(item: Row, rule: Row) -> Row:
    start = day_of(item.get("StartDate"))
    end = start and end_date(rule, start) if "RuleDuration" in rule else day_of(item.get("HoldEndDate"))
    return _undated(item) | ({"EndDate": end.isoformat()} if end else {})


def _rewritten(metadata: Metadata, rewrite: Callable[[Row], Row]) -> Row:
    blocks = {
        name: block | {"Rules": [rewrite(item) if isinstance(item, dict) else item for item in items]}
        for name, block in _categories(metadata)
        if (items := _items(block))
    }
    return metadata | {MANAGEMENT: metadata[MANAGEMENT] | blocks} if blocks else metadata
