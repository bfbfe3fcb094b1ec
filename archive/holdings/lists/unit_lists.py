"""The lists of units that no filter could ask for: those of some disposal, and those that head the tree."""

from collections.abc import Iterable
from dataclasses import dataclass

from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import visible
from archive.core.rights.record_kinds import UNITS
from archive.holdings.retention.disposal import DisposalStatus
from archive.holdings.retention.sifting import WithDisposal
from archive.referentials.reads.lookups import Criteria, Page, condition, page_where
from models.storage import criteria
from models.storage.criteria import all_of
from models.storage.paging import Window
from models.storage.sieve import Sift, sifting
from models.storage.store import Store
from models.vocabulary import Query, Row


async def disposal_page(
    caller: Caller, window: Window, wanted: Criteria, statuses: Iterable[DisposalStatus], day: str
) -> Page:
    """The units that have one of these statuses on that day."""
    where = all_of(await condition(caller, UNITS, wanted, None), sifting(WithDisposal(frozenset(statuses), day)))
    return await page_where(caller.view.store, window, where)


@dataclass(frozen=True)
class _WithoutShownParent:
    """A sieve for the units that head the tree as a caller sees it."""

    shown: Query
    fields = ("ParentIds",)

    async def narrowing(self, store: Store) -> Query:
        return {}

    def start(self, store: Store) -> Sift:
        is_shown: dict[str, bool] = {}

        async def sift(rows: list[Row]) -> list[Row]:
            new = list({key for row in rows for key in row["ParentIds"]} - is_shown.keys())
            found = await store.find(UNITS.document, all_of({"Identifier": {"$in": new}}, self.shown)) if new else []
            is_shown.update(dict.fromkeys(new, False) | {row["Identifier"]: True for row in found})
            return [row for row in rows if not any(is_shown[key] for key in row["ParentIds"])]

        return sift


async def top_page(caller: Caller, window: Window) -> Page:
    """The units that the caller is shown, and none of whose parents they are. Under a contract, that takes a scan."""
    shown = await visible(caller, UNITS)
    roots = await condition(caller, UNITS, {"IsRoot": criteria.Empty("ParentIds", True)}, None)
    return await page_where(
        caller.view.store, window, all_of(shown, sifting(_WithoutShownParent(shown))) if shown else roots
    )
