"""What remains of the register's accessions, added up by agency or by period."""

from enum import StrEnum

from archive.core.rights.caller import Caller
from archive.core.rights.record_kinds import REGISTER_DETAILS
from archive.holdings.register.ledger import LARGEST_LONG
from archive.referentials.reads.lookups import Criteria, condition
from models.accession_register import TOTALS, AccessionRegisterDetail
from models.storage.paging import Ordering, Window
from models.vocabulary import Row, Stage


class VolumeGrouping(StrEnum):
    AGENCY = "AGENCY"
    YEAR = "YEAR"
    MONTH = "MONTH"


class Measure(StrEnum):
    UNITS = "UNITS"
    OBJECT_GROUPS = "OBJECT_GROUPS"
    OBJECTS = "OBJECTS"
    OBJECT_SIZE = "OBJECT_SIZE"


_TOTAL_OF = dict(zip(Measure, TOTALS, strict=True))
_SUMS = {total: f"${total}.remained" for total in TOTALS} | {
    f"Received{total}": f"${total}.ingested" for total in TOTALS
}
_KEYS = {
    VolumeGrouping.AGENCY: "$OriginatingAgency",
    VolumeGrouping.YEAR: {"$substrBytes": ["$StartDate", 0, len("2024")]},
    VolumeGrouping.MONTH: {"$substrBytes": ["$StartDate", 0, len("2024-01")]},
}


async def volumes(
    caller: Caller, by: VolumeGrouping, wanted: Criteria, largest: Measure | None, first: int | None
) -> list[Row]:
    size = Window(Ordering(AccessionRegisterDetail), first).size
    stages: list[Stage] = [
        {"$group": {"_id": _KEYS[by], **{name: {"$sum": counter} for name, counter in _SUMS.items()}}},
        {"$sort": ({_TOTAL_OF[largest]: -1} if largest else {}) | {"_id": 1}},
        {"$limit": size + 1},
    ]
    where = await condition(caller, REGISTER_DETAILS, wanted, None)
    rows = await caller.view.store.aggregate(AccessionRegisterDetail, where, stages)
    # Each agency's total fits in 64 bits, but a period's may not: MongoDB then gives a float.
    return [row | {total: min(int(row[total]), LARGEST_LONG) for total in _SUMS} for row in rows[:size]]
