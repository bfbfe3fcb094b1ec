"""Keeping, among many units, those whose rules in force pass a test."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, TypeVar

from archive.core import limits
from archive.core.problems import Denied
from archive.core.runtime.admission import current_job
from archive.core.runtime.jobs import in_thread
from archive.holdings.retention.disposal import Disposal, DisposalStatus
from archive.holdings.retention.inheritance import APPRAISAL, HOLD
from archive.holdings.retention.lineage import PLACE, Lineage
from models.archive_unit import CITED_RULES, MANAGEMENT, ArchiveUnit, UnitKind, UnitRow, at_or_below
from models.file_rule import FileRule
from models.storage.sieve import Sift
from models.storage.store import Store
from models.values.message import Message
from models.vocabulary import Query

T = TypeVar("T")

_MOST_ON_THE_LOOP = 300
_MOST_DECLARERS = 5_000


class Scan:
    """One pass over units, a batch at a time. It has a job's time limit, and a large batch takes one of its threads."""

    def __init__(self, lineage: Lineage) -> None:
        self.lineage, job = lineage, current_job.get()
        self._seconds = job.jobs.seconds if job else limits.JOB_SECONDS
        self._deadline = time.monotonic() + self._seconds

    async def each(self, work: Callable[[UnitRow], T], units: list[UnitRow]) -> list[T]:
        """What `work` makes of each unit, once `lineage` knows them."""
        if time.monotonic() > self._deadline:
            message = Message(
                "Going through these units took more than {seconds:g} seconds. Narrow the list with a filter.",
                seconds=self._seconds,
            )
            raise Denied(message, "LIMIT_EXCEEDED")
        await self.lineage.load(units)
        if len(units) <= _MOST_ON_THE_LOOP:
            return list(map(work, units))
        return await in_thread(lambda: list(map(work, units)))

    async def keep(self, test: Callable[[UnitRow], bool], units: list[UnitRow]) -> list[UnitRow]:
        return [unit for unit, passes in zip(units, await self.each(test, units), strict=True) if passes]


async def under_ended_rule(store: Store, category: str, day: str) -> list[Query] | None:
    """The alternatives, one of which a unit meets if a rule of that category that ended by that day can apply to it.

    None if too many units declare such a rule for the list of them to be worth a query's while.
    """
    rules = [row["RuleId"] for row in await store.find(FileRule, {"RuleType": category}, only="RuleId")]
    where = {CITED_RULES: {"$in": rules}, f"Metadata.{MANAGEMENT}.{category}.Rules.EndDate": {"$lte": day}}
    declarers = await store.find(ArchiveUnit, where, limit=_MOST_DECLARERS, only="Identifier")
    return at_or_below([row["Identifier"] for row in declarers]) if len(declarers) < _MOST_DECLARERS else None


@dataclass(frozen=True)
class WithDisposal:
    """A sieve for the units that have one of these statuses on that day."""

    statuses: frozenset[DisposalStatus]
    day: str
    fields: ClassVar = (*PLACE, *(f"Metadata.{MANAGEMENT}.{name}" for name in (APPRAISAL, HOLD)))

    async def narrowing(self, store: Store) -> Query:
        may_be_due = (
            None if DisposalStatus.KEEP in self.statuses else await under_ended_rule(store, APPRAISAL, self.day)
        )
        return {"$or": [*may_be_due, {"Kind": UnitKind.HOLDING_UNIT}]} if may_be_due else {}

    def start(self, store: Store) -> Sift:
        scan = Scan(Lineage.today(store))

        def has_status(unit: UnitRow) -> bool:
            return Disposal(unit, scan.lineage.of_parents(unit), self.day).status in self.statuses

        return lambda units: scan.keep(has_status, units)
