"""How the rules in force on a unit loosen from one state to the next.

To loosen is to lift or weaken a hold, to make the unit due sooner, or to open it sooner under a rule filter. A day that
has passed counts as today: nothing loosens for a unit that was due, or open, already.
"""

from collections.abc import Collection, Iterator
from enum import Enum, auto
from typing import NamedTuple

from archive.holdings.retention.disposal import NEVER, deciding_appraisal, say_of_each_agency
from archive.holdings.retention.inheritance import (
    DESTROY,
    FINAL_ACTION,
    NO_RULES,
    Category,
    InForce,
    Rule,
    active_holds,
)


class Way(Enum):
    """A way to loosen. Its name is the middle of the code of its warning."""

    HOLD_LIFTED = auto()
    HOLD_SHORTENED = auto()
    HOLD_ALLOWS_MOVES = auto()
    """The hold stays, but has lost its `PreventRearrangement`."""
    MOVED_DESPITE_HOLD = auto()
    """The unit comes along with one above it, although its hold has `PreventRearrangement`."""
    DUE_SOONER = auto()
    OPENED_SOONER = auto()


class Loosening(NamedTuple):
    way: Way
    rule_id: str
    """The hold, or a rule that makes the difference."""


class Comparison:
    """The rules in force on one unit, before a write and after it."""

    def __init__(self, before: InForce, after: InForce, today: str) -> None:
        self._before, self._after, self._today = before, after, today
        self._holds_before, self._holds_after = active_holds(before, today), active_holds(after, today)

    def of_holds(self) -> Iterator[Loosening]:
        """A hold that another unit now declares, as strictly, is the same hold."""
        for hold in self._holds_before:
            same = [each for each in self._holds_after if each.rule_id == hold.rule_id]
            if not same:
                yield Loosening(Way.HOLD_LIFTED, hold.rule_id)
            elif max(map(_end, same)) < _end(hold):
                yield Loosening(Way.HOLD_SHORTENED, hold.rule_id)
            elif not any(_is_as_strict(each, hold) for each in same):
                yield Loosening(Way.HOLD_ALLOWS_MOVES, hold.rule_id)

    def of_being_moved(self) -> Iterator[Loosening]:
        frozen_by = (hold.rule_id for hold in self._holds_before if hold.prevents_rearrangement)
        return (Loosening(Way.MOVED_DESPITE_HOLD, rule_id) for rule_id in frozen_by)

    def of_disposal(self) -> Iterator[Loosening]:
        """Holds are set aside, since what is due under a hold goes when the hold ends."""
        old, new = deciding_appraisal(self._before), deciding_appraisal(self._after)
        if any(map(self._is_sooner, _days_due(old), _days_due(new))):
            yield from (Loosening(Way.DUE_SOONER, rule_id) for rule_id in _rules_at_stake(old, new))

    def of_access(self, filtered_categories: Collection[str]) -> Iterator[Loosening]:
        for name in filtered_categories:
            old, new = self._before.get(name, NO_RULES), self._after.get(name, NO_RULES)
            if _first_day_open_is_sooner(_last_day_closed(old), _last_day_closed(new), self._today):
                yield from (Loosening(Way.OPENED_SOONER, rule_id) for rule_id in _rules_at_stake(old, new))

    def _is_sooner(self, old_day: str, new_day: str) -> bool:
        return new_day < old_day and self._today < old_day

    def shed_holds(self) -> list[Rule]:
        """Those that no longer come from their declarer as they did, even if another has taken their place."""
        remaining: dict[tuple[str, str], list[Rule]] = {}
        for hold in self._holds_after:
            remaining.setdefault((hold.rule_id, hold.declared_by), []).append(hold)
        return [
            hold
            for hold in self._holds_before
            if not any(_is_as_strict(each, hold) for each in remaining.get((hold.rule_id, hold.declared_by), ()))
        ]

    def categories_not_tightened(self) -> set[str]:
        """Those in which the unit hands down something that may open one below it sooner."""
        return {
            name
            for name in {*self._before, *self._after}
            if not _only_end_later(self._before.get(name, NO_RULES), self._after.get(name, NO_RULES))
        }

    def may_loosen_below(self, filtered_categories: Collection[str]) -> bool:
        """False only if no unit below can loosen, whatever that one declares or blocks.

        The unit itself need not loosen for that: one below may block the very rule that keeps it closed.
        """
        old, new = deciding_appraisal(self._before), deciding_appraisal(self._after)
        if self.shed_holds() or not _only_end_later(old, new) or not _only_keep_more(old, new):
            return True
        return not self.categories_not_tightened().isdisjoint(filtered_categories)


def _end(rule: Rule) -> str:
    return rule.end or NEVER


def _is_as_strict(hold: Rule, other: Rule) -> bool:
    return _end(hold) >= _end(other) and bool(hold.prevents_rearrangement or not other.prevents_rearrangement)


def _days_due(appraisal: Category) -> tuple[str, str]:
    """When it is due for a first agency, which puts it in the list of what is due; and when it may be destroyed."""
    says = say_of_each_agency(appraisal).values()
    for_one = min((say.due_on for say in says), default=NEVER)
    for_all = max((NEVER if say.also_keeps else say.due_on for say in says), default=NEVER)
    return for_one, for_all


def _last_day_closed(category: Category) -> str:
    """A rule filter shows a unit from the next day on, and never one that has no rule."""
    return max(map(_end, category.rules), default=NEVER)


def _first_day_open_is_sooner(old_last_day_closed: str, new_last_day_closed: str, today: str) -> bool:
    return new_last_day_closed < old_last_day_closed and today <= old_last_day_closed


def _rules_at_stake(old: Category, new: Category) -> set[str]:
    """Those that come, go or end on another day. If none does, a final action has changed, and it bears on them all."""
    old_ends, new_ends = ({(rule.rule_id, rule.end) for rule in each.rules} for each in (old, new))
    return {rule_id for rule_id, _ in (old_ends ^ new_ends) or new_ends}


def _only_end_later(old: Category, new: Category) -> bool:
    """Whether each rule is still there and ends no sooner, and any rule that is added never ends."""
    old_ends, new_ends = _latest_ends(old), _latest_ends(new)
    none_is_lost = old_ends.keys() <= new_ends.keys()
    return none_is_lost and all(end >= old_ends.get(key, NEVER) for key, end in new_ends.items())


def _latest_ends(category: Category) -> dict[tuple[str, str | None], str]:
    """By rule and agency. A unit below takes or blocks all the entries of a rule at once, so the latest decides."""
    ends: dict[tuple[str, str | None], str] = {}
    for rule in category.rules:
        ends[rule.rule_id, rule.agency] = max(_end(rule), ends.get((rule.rule_id, rule.agency), ""))
    return ends


def _only_keep_more(old: Category, new: Category) -> bool:
    """Whether the same agencies give a final action, and none that has changed its mind says to destroy."""
    old_actions, new_actions = _final_actions(old), _final_actions(new)
    return old_actions.keys() == new_actions.keys() and all(
        actions == old_actions[agency] or DESTROY not in actions for agency, actions in new_actions.items()
    )


def _final_actions(appraisal: Category) -> dict[str | None, set[object]]:
    actions: dict[str | None, set[object]] = {}
    for each in appraisal.properties:
        if each.name == FINAL_ACTION:
            actions.setdefault(each.agency, set()).add(each.value)
    return actions
