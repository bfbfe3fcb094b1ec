"""Whether a unit may be destroyed on a given day, as Vitam's elimination analysis judges it."""

from collections.abc import Iterable, Iterator, Mapping
from enum import StrEnum
from typing import NamedTuple

from archive.holdings.retention.inheritance import (
    APPRAISAL,
    DESTROY,
    FINAL_ACTION,
    KEEP,
    NO_RULES,
    Category,
    InForce,
    Rule,
    active_holds,
    in_force,
    is_holding,
)
from models.archive_unit import UnitRow
from models.values.message import Message, plural, quoted, together

_MOST_NAMED = 10

NEVER = "never"
"""Stands for a day that never comes. It sorts after every real one."""


class DisposalStatus(StrEnum):
    KEEP = "KEEP"
    DESTROY = "DESTROY"
    CONFLICT = "CONFLICT"


class DisposalReasonKind(StrEnum):
    FINAL_ACTION_INCONSISTENCY = "FINAL_ACTION_INCONSISTENCY"
    KEEP_ACCESS_SP = "KEEP_ACCESS_SP"
    ACCESS_LINK_INCONSISTENCY = "ACCESS_LINK_INCONSISTENCY"
    BLOCKED_BY_HOLD_RULE = "BLOCKED_BY_HOLD_RULE"


NOT_KEPT = (DisposalStatus.DESTROY, DisposalStatus.CONFLICT)


class Positions(NamedTuple):
    """The agencies that have a say in a unit's fate. None stands for the declarers that have no agency."""

    destroyable: list[str | None]
    non_destroyable: list[str | None]
    inconsistent: list[str | None]
    """Those for which it is due, but which also say to keep it."""


class Say(NamedTuple):
    """What one agency says of a unit's fate."""

    due_on: str
    also_keeps: bool


def deciding_appraisal(rules: InForce) -> Category:
    """The appraisal rules and final actions that count in a disposal: all but those of a holding tree."""
    appraisal = rules.get(APPRAISAL, NO_RULES)
    return Category(
        tuple(each for each in appraisal.rules if not each.is_of_holding_tree),
        tuple(each for each in appraisal.properties if not each.is_of_holding_tree),
    )


def say_of_each_agency(appraisal: Category) -> dict[str | None, Say]:
    """It is due for an agency that says Destroy and has a rule, once all that agency's rules have ended."""
    found = {}
    for agency in dict.fromkeys(
        [each.agency for each in appraisal.rules] + [each.agency for each in appraisal.properties]
    ):
        actions = [each.value for each in appraisal.properties if each.agency == agency and each.name == FINAL_ACTION]
        ends = [each.end or NEVER for each in appraisal.rules if each.agency == agency]
        found[agency] = Say(max(ends) if ends and DESTROY in actions else NEVER, also_keeps=KEEP in actions)
    return found


def _positions(appraisal: Category, day: str) -> Positions:
    found = Positions([], [], [])
    for agency, say in say_of_each_agency(appraisal).items():
        if say.due_on <= day:
            (found.inconsistent if say.also_keeps else found.destroyable).append(agency)
        else:
            found.non_destroyable.append(agency)
    return found


class Disposal:
    def __init__(self, unit: UnitRow, of_parents: Mapping[str, InForce], day: str) -> None:
        """`of_parents` is what is in force for each of the unit's parents."""
        self._unit, self._of_parents, self._day = unit, of_parents, day
        self.rules = in_force(unit, list(of_parents.values()))
        self.appraisal = deciding_appraisal(self.rules)
        self.holds = active_holds(self.rules, day)
        self._is_holding = is_holding(unit)
        self.agencies = _positions(NO_RULES if self._is_holding else self.appraisal, day)

    @property
    def status(self) -> DisposalStatus:
        """A node of a holding tree is no archive, so Vitam never keeps it."""
        if self._is_holding:
            return DisposalStatus.DESTROY
        if self.agencies.inconsistent:
            return DisposalStatus.CONFLICT
        if not self.agencies.destroyable:
            return DisposalStatus.KEEP
        return DisposalStatus.CONFLICT if self.holds or self.agencies.non_destroyable else DisposalStatus.DESTROY

    def reasons(self) -> Iterator[tuple[DisposalReasonKind, Message]]:
        """Vitam's extended information. There is none for a unit that is kept."""
        if self._is_holding or self.status != DisposalStatus.CONFLICT:
            return
        destroyable, others, inconsistent = self.agencies
        if inconsistent:
            message = Message(
                "for {agencies}, it is both to be destroyed and to be kept", agencies=_named(inconsistent)
            )
            yield DisposalReasonKind.FINAL_ACTION_INCONSISTENCY, message
        if others and self._unit.get("OriginatingAgency") in destroyable:
            message = Message("it is due for its own agency, but not for {agencies}", agencies=_named(others))
            yield DisposalReasonKind.KEEP_ACCESS_SP, message
        for parent, through_it in self._by_parent():
            if through_it.destroyable and through_it.non_destroyable:
                message = Message(
                    "by the rules that come through its parent {parent}, it is due for {some}, but not for {others}",
                    parent=quoted(parent),
                    some=_named(through_it.destroyable),
                    others=_named(through_it.non_destroyable),
                )
                yield DisposalReasonKind.ACCESS_LINK_INCONSISTENCY, message
        if self.holds:
            yield DisposalReasonKind.BLOCKED_BY_HOLD_RULE, under_holds(self.holds)

    def _by_parent(self) -> Iterator[tuple[str, Positions]]:
        rules, properties = set(self.appraisal.rules), set(self.appraisal.properties)
        for parent, above in self._of_parents.items():
            offered = above.get(APPRAISAL, NO_RULES)
            arriving = Category(
                tuple(each for each in offered.rules if each in rules),
                tuple(each for each in offered.properties if each in properties),
            )
            yield parent, _positions(arriving, self._day)

    def why_not_destroyed(self) -> Message:
        """For a unit whose status is not DESTROY."""
        if self.status == DisposalStatus.CONFLICT:
            destroyable, others, _ = self.agencies
            reasons = [message for _, message in self.reasons()]
            if reasons:
                return together(reasons[:_MOST_NAMED])
            return Message(
                "it is due for {some}, but not for {others}", some=_named(destroyable), others=_named(others)
            )
        if all(each.value != DESTROY for each in self.appraisal.properties):
            return Message("it is to be kept: no final action in force says to destroy it")
        if self.appraisal.is_open_ended or not (end := self.appraisal.latest_end) or end <= self._day:
            return Message("it is not due: an appraisal rule is lacking, or has no end date")
        return Message("it is not due until {day}", day=end)


def _named(agencies: Iterable[str | None]) -> Message:
    return _some(Message("units without an agency") if each is None else quoted(each) for each in agencies)


def _some(names: Iterable[Message]) -> Message:
    listed = list(names)
    if len(listed) > _MOST_NAMED:
        listed[_MOST_NAMED:] = [Message("{count} others", count=len(listed) - _MOST_NAMED)]
    return together(listed)


def under_holds(holds: Iterable[Rule]) -> Message:
    names = list(dict.fromkeys(hold.rule_id for hold in holds))
    return plural(
        "it is under the hold {holds}",
        "it is under the holds {holds}",
        count=len(names),
        holds=_some(map(quoted, names)),
    )
