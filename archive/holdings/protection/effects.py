"""What a write loosens, on the units that it changes and on all those below them.

A unit hands its rules down, so a write to one row may free, condemn or open thousands that it never stages. This
compares what each changed unit has in force before and after. Most writes only tighten that, and stop there. Any other
is followed down, once; `loosened.py` makes the refusal, the warnings and the impact from what is found.
"""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import orjson

from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.results import EXAMPLES
from archive.core.writes.staging import Write
from archive.holdings.protection.unit_sight import filtered_categories, opens_unit
from archive.holdings.retention.inheritance import is_holding
from archive.holdings.retention.lineage import PLACE, Lineage
from archive.holdings.retention.loosening import Comparison, Loosening
from models.access_contract import FOR_ALL, FOR_OTHERS, AccessContract, AccessContractRow
from models.archive_unit import ANCESTORS, MANAGEMENT, ArchiveUnit, UnitRow
from models.storage.store import batches


@dataclass
class Affected:
    """The units that loosen in one way, by one rule."""

    count: int = 0
    examples: list[str] = field(default_factory=list)


@dataclass
class Effects:
    loosened: dict[Loosening, Affected] = field(default_factory=dict)
    of_hidden_units: set[Loosening] = field(default_factory=set)
    """How units that the access contract hides would loosen. The search stops soon after the first."""
    shed_holds_of_hidden_units: set[str] = field(default_factory=set)
    """The holds that a hidden unit declares, and that would no longer reach a unit below it."""

    @property
    def go_beyond_the_contract(self) -> bool:
        return bool(self.of_hidden_units or self.shed_holds_of_hidden_units)


class _Change(NamedTuple):
    before: UnitRow
    after: UnitRow


class _Verdict(NamedTuple):
    """What the write does to one unit, and to any other that has the same parents, kind, agency and rules."""

    loosenings: frozenset[Loosening]
    shed_holds_of_hidden_units: frozenset[str]


async def effects_of(write: Write, contract: AccessContractRow | None) -> Effects:
    """`contract` is the caller's access contract, if they are held to one."""
    changes = await _changes_of_rules_or_place(write)
    adopting = await _new_parents_of_stored_units(write)
    if not changes and not adopting:
        return Effects()
    return await _Search(write, contract).run(changes, adopting)


async def _changes_of_rules_or_place(write: Write) -> list[_Change]:
    """From each unit's stored row to its last staged one. No unit is deleted while one lies below it."""
    by_id: dict[str, _Change] = {}
    async for change in sharing_the_loop(write.unit_changes()):
        if change.before and change.after:
            earlier = by_id.get(change.before["_id"])
            by_id[change.before["_id"]] = _Change(earlier.before if earlier else change.before, change.after)
    return [each async for each in sharing_the_loop(by_id.values()) if _likeness(each.before) != _likeness(each.after)]


async def _new_parents_of_stored_units(write: Write) -> list[UnitRow]:
    """A stored unit may name a parent that does not exist, and a new unit may then be given that id."""
    with_given_id = {
        unit["Identifier"]: unit
        async for change in sharing_the_loop(write.unit_changes())
        if not change.before and (unit := change.after)
        if unit["Identifier"] != unit.get("_id") and not unit["ParentIds"]
    }
    return [with_given_id[key] for key in await write.stored.present(ArchiveUnit, "ParentIds", with_given_id)]


def _likeness(unit: UnitRow) -> tuple[object, ...]:
    """All that the rules in force on a unit depend on, but for what its parents hand down."""
    management = unit.get("Metadata", {}).get(MANAGEMENT)
    return unit["Kind"], unit.get("OriginatingAgency"), *unit["ParentIds"], orjson.dumps(management or None)


class _Search:
    def __init__(self, write: Write, contract: AccessContractRow | None) -> None:
        self._store, self._today, self._contract = write.stored, write.date[:10], contract
        staged = {change.after["Identifier"]: change.after for change in write.unit_changes() if change.after}
        self._before = Lineage.today(self._store)
        self._after = self._before.with_staged(staged)
        self._filtered: set[str] = set()
        """The categories of rules that some access contract filters on. They are read only if one may loosen."""
        self._moved: set[str] = set()
        self._judged: set[str] = set()
        """The `_id` of each unit that was, since one may lie below several that change."""
        self._effects = Effects()

    async def run(self, changes: list[_Change], new_parents: list[UnitRow]) -> Effects:
        await self._load(unit for change in changes for unit in change)
        compared = [(change, self._comparison(*change)) async for change in sharing_the_loop(changes)]
        if new_parents or any(comparison.categories_not_tightened() for _, comparison in compared):
            self._filtered = await self._filtered_categories()
        to_follow = list(new_parents)
        async for (before, after), comparison in sharing_the_loop(compared):
            self._note(before, self._verdict(before, comparison))
            if before["ParentIds"] != after["ParentIds"]:
                self._moved.add(before["Identifier"])
            if before["Identifier"] in self._moved or comparison.may_loosen_below(self._filtered):
                to_follow.append(before)
        await self._follow_down(to_follow)
        return self._effects

    async def _follow_down(self, heads: list[UnitRow]) -> None:
        keys = {head["Identifier"] for head in heads}
        topmost = sorted(head["Identifier"] for head in heads if keys.isdisjoint(head[ANCESTORS]))
        fields = (*PLACE, ANCESTORS, f"Metadata.{MANAGEMENT}")
        for some in batches(topmost):
            below = self._store.in_batches(ArchiveUnit, {ANCESTORS: {"$in": some}}, None, fields)
            async with contextlib.aclosing(below):
                async for units in below:
                    if self._effects.go_beyond_the_contract:
                        return
                    await self._judge_unchanged([unit for unit in units if unit["_id"] not in self._judged])

    async def _judge_unchanged(self, units: list[UnitRow]) -> None:
        await self._load(units)
        verdicts: dict[tuple[object, ...], _Verdict] = {}
        async for unit in sharing_the_loop(units):
            if (likeness := _likeness(unit)) not in verdicts:
                is_moved = not self._moved.isdisjoint(unit[ANCESTORS])
                verdicts[likeness] = self._verdict(unit, self._comparison(unit, unit), is_moved=is_moved)
            self._note(unit, verdicts[likeness])

    async def _load(self, units: Iterable[UnitRow]) -> None:
        listed = list(units)
        await self._before.load(listed)
        await self._after.load(listed)

    async def _filtered_categories(self) -> set[str]:
        """Those of INACTIVE contracts count too, since one may be made ACTIVE again."""
        with_a_filter = {"$or": [{f"{name}.0": {"$exists": True}} for name in (FOR_ALL, FOR_OTHERS)]}
        contracts = await self._store.find(AccessContract, with_a_filter)
        return {name for contract in contracts for name in filtered_categories(contract)}

    def _comparison(self, before: UnitRow, after: UnitRow) -> Comparison:
        return Comparison(self._before.rules_of(before), self._after.rules_of(after), self._today)

    def _verdict(self, unit: UnitRow, comparison: Comparison, *, is_moved: bool = False) -> _Verdict:
        loosenings = set(comparison.of_holds())
        if is_moved:
            loosenings.update(comparison.of_being_moved())
        if not is_holding(unit):  # Such a node is due, and open, whatever its rules.
            loosenings.update(comparison.of_disposal(), comparison.of_access(self._filtered))
        inherited = (hold for hold in comparison.shed_holds() if hold.declared_by != unit["Identifier"])
        of_hidden = (hold.rule_id for hold in inherited if self._is_hidden(self._before.row_of(hold.declared_by)))
        return _Verdict(frozenset(loosenings), frozenset(of_hidden))

    def _note(self, unit: UnitRow, verdict: _Verdict) -> None:
        self._judged.add(unit["_id"])
        self._effects.shed_holds_of_hidden_units |= verdict.shed_holds_of_hidden_units
        if verdict.loosenings and self._is_hidden(unit):
            self._effects.of_hidden_units |= verdict.loosenings
            return
        for loosening in verdict.loosenings:
            affected = self._effects.loosened.setdefault(loosening, Affected())
            affected.count += 1
            if len(affected.examples) < EXAMPLES:
                affected.examples.append(unit["Identifier"])

    def _is_hidden(self, unit: UnitRow) -> bool:
        """As it is stored: what the write would open was hidden all the same."""
        return self._contract is not None and not opens_unit(self._contract, unit, self._before.rules_of(unit))
