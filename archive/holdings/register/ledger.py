"""The accession register. An entry and its agency's summary only ever move together, here."""

import operator
from collections.abc import Iterable
from typing import NamedTuple

from archive.core.problems import Event
from archive.core.rights.perimeter import may_see_register_of
from archive.core.writes.staging import Intent, Write
from models.accession_register import (
    COUNTERS,
    TOTALS,
    AccessionRegisterDetail,
    AccessionRegisterEvent,
    AccessionRegisterSummary,
    Movement,
    RegisterStatus,
)
from models.archive_unit import HeldRow
from models.base_document import Stored
from models.operation import Reason
from models.values.guid import GuidType, new_guid
from models.values.message import Message
from models.vocabulary import Row

LARGEST_LONG = 2**63 - 1
_EVENT_FIGURES = ("Units", "Gots", "Objects", "ObjSize")
_EFFECTS = {
    Movement.INGEST: ("ingested", "remained", 1),
    Movement.ELIMINATION: ("deleted", "remained", -1),
    Movement.ATTACHMENT: ("attached", "symbolicRemained", 1),
    Movement.DETACHMENT: ("detached", "symbolicRemained", -1),
}
"""The counter that a movement adds to, the balance that it moves, and which way."""


def intent(event: Event) -> Intent:
    return Intent(AccessionRegisterDetail, event, "BACKUP_ACCESSION_REGISTER", AccessionRegisterDetail.sequence)


class Amounts(NamedTuple):
    units: int = 0
    object_groups: int = 0
    objects: int = 0
    object_size: int = 0

    def as_row(self) -> Row:
        return dict(zip(("Units", "ObjectGroups", "Objects", "ObjectSize"), self, strict=True))

    def plus(self, other: "Amounts") -> "Amounts":
        return Amounts(*map(operator.add, self, other))

    @classmethod
    def of_held(cls, held: HeldRow) -> "Amounts":
        """Those of one item of a unit's `HeldObjects`."""
        return cls(0, held["ObjectGroups"], held["Objects"], held["ObjectSize"])

    @classmethod
    def of_event(cls, event: Row) -> "Amounts":
        return cls(*(abs(event[name]) for name in _EVENT_FIGURES))


def _zeros() -> Row:
    return {total: dict.fromkeys(COUNTERS, 0) for total in TOTALS}


class Register:
    """Gathers the movements of one write; `close` stages them."""

    def __init__(self, write: Write) -> None:
        self.write = write
        self._details: dict[str, tuple[Row | None, Row]] = {}
        self._summaries: dict[str, tuple[Row | None, Row]] = {}

    def open_entry(self, fields: Row, movement: Movement, operation: str) -> Row:
        date = self.write.date
        given = {name: value for name, value in fields.items() if value}
        start = given.get("StartDate") or given.get("EndDate") or date
        detail = {
            "_id": new_guid(GuidType.REGISTER_DETAIL, self.write.caller.tenant),
            "SubmissionAgency": fields["OriginatingAgency"],
            "StartDate": start,
            "EndDate": start,
            "Comment": [],
            **given,
            "Symbolic": movement is Movement.ATTACHMENT,
            "Status": RegisterStatus.STORED_AND_COMPLETED.value,
            "OperationIds": [operation],
            "Opi": operation,
            "OpType": movement.value,
            **_zeros(),
        }
        self._details[detail["_id"]] = (None, detail)
        return detail

    async def entries(self, ids: Iterable[str]) -> dict[str, Row]:
        """Those that are stored, or that this write opens."""
        wanted = set(ids)
        known = {key: self._details[key][1] for key in wanted & self._details.keys()}
        return known | await self.write.store.by_key(AccessionRegisterDetail, wanted - known.keys())

    async def move(self, entry: Row, movement: Movement, operation: str, amounts: Amounts) -> None:
        """Once for each entry and kind of movement, in one write."""
        _, detail = self._details.setdefault(entry["_id"], (entry, entry.copy()))
        summary = await self._summary(detail["OriginatingAgency"])
        counter, balance, sign = _EFFECTS[movement]
        for total, amount in zip(TOTALS, amounts, strict=True):
            if detail[total][balance] + sign * amount < 0:
                message = Message(
                    "{amount:,} is more than what remains of this accession, and no counter goes negative",
                    amount=amount,
                )
                self.write.report.error(Reason.INVALID_VALUE, message, field=total)
            elif summary[total][counter] + amount >= LARGEST_LONG:
                self.write.report.error(
                    Reason.LIMIT_EXCEEDED, Message("the total would not fit in 64 bits"), field=total
                )
            else:
                for row in (detail, summary):
                    row[total] = row[total] | {
                        counter: row[total][counter] + amount,
                        balance: row[total][balance] + sign * amount,
                    }
        detail["Opc"] = operation
        if sign < 0 or detail["Status"] == RegisterStatus.UNSTORED:
            is_empty = not any(detail[total][balance] for total in TOTALS)
            detail["Status"] = (RegisterStatus.UNSTORED if is_empty else RegisterStatus.STORED_AND_UPDATED).value
        event = {"Detail": detail["_id"], "Opc": operation, "OpType": movement.value, "CreationDate": self.write.date}
        self.write.keep(
            AccessionRegisterEvent,
            event | {name: sign * amount for name, amount in zip(_EVENT_FIGURES, amounts, strict=True)},
        )

    async def _summary(self, agency: str) -> Row:
        if agency not in self._summaries:
            stored = await self.write.store.get(AccessionRegisterSummary, agency)
            first = {"OriginatingAgency": agency, "CreationDate": self.write.date, **_zeros()}
            self._summaries[agency] = (stored, stored.copy() if stored else first)
        return self._summaries[agency][1]

    async def close(self) -> list[Row]:
        """Return the entries that moved, as far as the caller may see them."""
        write = self.write

        def stage(document: type[Stored], moved: dict[str, tuple[Row | None, Row]]) -> list[Row]:
            return [
                write.update(document, before, row) if before else write.create(document, row)
                for before, row in moved.values()
            ]

        details = stage(AccessionRegisterDetail, self._details)
        stage(AccessionRegisterSummary, self._summaries)
        return [row for row in details if await may_see_register_of(write.caller, row["OriginatingAgency"])]
