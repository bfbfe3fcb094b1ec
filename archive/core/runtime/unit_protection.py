"""What the core needs to know of archive units. Their rules lie above it, so whoever opens a base hands them down."""

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from models.access_contract import AccessContractRow
from models.archive_unit import UnitRow
from models.storage.store import Store
from models.vocabulary import Query

if TYPE_CHECKING:
    from archive.core.writes.results import ImpactRow
    from archive.core.writes.staging import Write


@dataclass(frozen=True)
class UnitProtection:
    """The one instance is in `archive.holdings.protection.for_the_core`."""

    guard: Callable[["Write", str | None], Awaitable[list["ImpactRow"]]]
    """Holds a staged write to its caller's rights, given the id of the unit that they addressed."""
    condition_on_units: Callable[[AccessContractRow], Query]
    """From an access contract to the condition that the units which it shows meet."""
    condition_on_past_states: Callable[[AccessContractRow, str], Query]
    """The same for their earlier versions, given the place of the record in a row."""
    unit_test: Callable[[AccessContractRow | None, Store, Iterable[UnitRow]], Awaitable[Callable[[UnitRow], bool]]]
    """From an access contract and some units to a test of whether it shows each."""
