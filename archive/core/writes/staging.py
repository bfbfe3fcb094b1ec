"""A write in progress: what its checks can read, and what it will store if they find no error."""

from collections.abc import Awaitable, Callable, Container, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, NamedTuple, cast

import bson
import orjson

from archive.core import limits
from archive.core.problems import NOWHERE, Event, Place, Report
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import UNDER_CONTRACT
from archive.core.rights.record_kinds import Resource
from archive.core.writes.results import Results
from archive.core.writes.size import AncestorCount
from models.archive_unit import ANCESTORS, ATTACHED_TO, ArchiveUnit, UnitRow
from models.base_document import DocumentOf, Stored
from models.change import ChangeKind, StagedChange
from models.operation import Reason
from models.storage.commit import Commit
from models.storage.overlay import Overlay
from models.storage.store import Store
from models.values.guid import new_guid
from models.values.message import Message, quoted
from models.vitam_sequence import VitamSequence
from models.vocabulary import TENANT, VERSION, AnyRow, R, Row

Taken = Callable[[range], Awaitable[Container[int]]]
"""Says which of these numbers are in use."""
_GUARDED = frozenset(resource.document for resource in UNDER_CONTRACT)


class BeyondContract(Enum):
    """The kinds of write that may change units or the register beyond their caller's access contract."""

    END_DATES_OF_A_RULE = auto()
    """A rule's new duration moves its end date in every unit that cites it."""
    TRANSFER_UNDER_ITS_CONTRACT = auto()
    """A transfer is held to its ingest contract instead."""
    REGISTER_OF_A_DELETED_UNIT = auto()
    """A unit's objects leave the register with it, whichever agency's transfer brought them."""
    REGISTER_OF_A_MOVED_UNIT = auto()
    """A unit counts as attached for the agencies above it, wherever it is moved."""


class GuardedChange(NamedTuple):
    """A staged change of a unit or of the register, as `guard.py` checks it."""

    document: type[Stored]
    before: Row | None
    after: Row | None
    at: Place
    report: Report
    reach: BeyondContract | None

    @property
    def of_unit(self) -> "UnitChange | None":
        """None for a change of the register."""
        if self.document is not ArchiveUnit:
            return None
        return UnitChange(cast(UnitRow | None, self.before), cast(UnitRow | None, self.after))


class UnitChange(NamedTuple):
    """A unit before a write and after it."""

    before: UnitRow | None
    after: UnitRow | None


@dataclass(frozen=True)
class Intent:
    """What kind of write this is, which tells its lock, its journal entry and its backup file."""

    document: type[Stored]
    """What it writes. That says whether it locks a tenant or the platform."""
    event: Event
    backup_event: str
    """Vitam's name for the step that writes the backup file."""
    counter: str
    """Its backup files are numbered by the sequence `BACKUP_<counter>`."""
    subject: str | None = None
    """The id of the unit that the caller addressed, if any."""
    name: str | None = None
    """What the journal calls the records of a write that spans collections."""

    @property
    def record_type(self) -> str:
        return self.name or self.document.stored_name()


@dataclass(frozen=True)
class Allowances:
    """What a write may store, with a warning, that is refused otherwise. Only a configuration has any."""

    absent: Mapping[Resource, Container[str]] = field(default_factory=dict)
    """The records that may be named although they do not exist."""
    units_as_stored: Container[str] = ()
    """The units whose description and place are taken as they are, faults included."""
    is_lenient: bool = False
    """As if the tenant were not strict."""
    takes_inactive_profiles: bool = False
    """A unit may declare a profile that is not ACTIVE. It must still follow it."""

    def may_be_absent(self, resource: Resource, key: str) -> bool:
        return key in self.absent.get(resource, ())


@dataclass
class Write:
    """What a step works with: it reads `store`, tells `report` of problems, and stages with the methods below."""

    id: str
    """That of its operation in the journal."""
    date: str
    caller: Caller
    store: Store
    """Reads inside the transaction. Nothing that it sees can change before the commit."""
    settings: Row
    """The tenant's."""
    report: Report
    commit: Commit
    """All that is staged. It is stored if the report has no error when the step ends."""
    _staged: dict[tuple[str, str], StagedChange] = field(default_factory=dict)
    """The changes that earlier parts of this write staged, by collection and `_id`."""
    guarded_changes: list[GuardedChange] = field(default_factory=list)
    reach: BeyondContract | None = None
    allowances: Allowances = Allowances()
    _ancestors: AncestorCount = field(default_factory=AncestorCount)
    """Those of the units that are staged."""
    generated_identifiers: set[str] = field(default_factory=set)
    """Those that sequences gave to new records."""

    @property
    def stored(self) -> Store:
        """`store`, without anything that this write has staged."""
        return self.store.of(self.store.tenant)

    def reaching(self, reach: BeyondContract) -> "Write":
        """The same write, for staging changes that the caller's access contract need not show."""
        return replace(self, reach=reach)

    def see_staged(self) -> None:
        """From now on `store` shows what was staged up to here, and such a record may be updated again."""
        self.store = Overlay(self.store, self.commit)
        self._staged = {(each["Collection"], each["Record"]["_id"]): each for each in self.commit.changes}

    def unit_changes(self) -> Iterator[UnitChange]:
        """Those of `guarded_changes` that are of units."""
        return (of_unit for change in self.guarded_changes if (of_unit := change.of_unit))

    def create(self, document: DocumentOf[R], values: AnyRow, at: Place = NOWHERE) -> R:
        """Stage a new record, and return its row."""
        stored = _class_of(document)
        tenant = self.store.owner(stored)
        row = {"_id": values.get("_id") or new_guid(stored.guid_type, tenant), TENANT: tenant, VERSION: 0, **values}
        row[stored.date_field] = self.date
        self._note_for_guard(stored, None, row, at)
        return cast(R, self._stage(stored, ChangeKind.CREATED, row, at))

    def update(self, document: DocumentOf[R], before: R, after: R, at: Place = NOWHERE) -> R:
        """Stage a record's next version, and return its row. If nothing differs, stage none and return `before`."""
        old_values = {key: before.get(key) for key in (*after, *before) if differs(before.get(key), after.get(key))}
        if not old_values:
            return before
        stored = _class_of(document)
        self._note_for_guard(stored, cast(Row, before), cast(Row, after), at)
        row = {**after, VERSION: before[VERSION] + 1, stored.date_field: self.date}
        return cast(R, self._stage(stored, ChangeKind.UPDATED, row, at, old_values))

    def delete(self, document: DocumentOf[R], row: R) -> None:
        """Stage a record's deletion. Its history stays."""
        self._note_for_guard(_class_of(document), cast(Row, row), None, NOWHERE)
        self._stage(_class_of(document), ChangeKind.DELETED, cast(Row, row), NOWHERE)

    def keep(self, document: DocumentOf[R], values: R) -> None:
        """Stage a row that has no history of its own, such as a sequence. It replaces any that has its `_id`."""
        assert _class_of(document) not in _GUARDED, "units and the register go through the guard"
        row = {"_id": new_guid(), TENANT: self.store.owner(document), VERSION: 0, **values}
        self.commit.supporting.append({"Collection": document.stored_name(), "Record": row})

    def follow_ancestor(self, before: UnitRow, after: UnitRow) -> None:
        """Stage what a unit derives from one above it that has moved. That makes no new version of the unit."""
        derived = dict.fromkeys((ANCESTORS, ATTACHED_TO))
        assert {**before, **derived} == {**after, **derived}, "any other change goes through the guard"
        if before != after:
            self._ancestors.add(after)
            self.commit.supporting.append({"Collection": ArchiveUnit.stored_name(), "Record": dict(after)})

    def _note_for_guard(self, document: type[Stored], before: Row | None, after: Row | None, at: Place) -> None:
        if document in _GUARDED:
            self.guarded_changes.append(GuardedChange(document, before, after, at, self.report, self.reach))

    def _stage(
        self, document: type[Stored], kind: ChangeKind, row: Row, at: Place, old_values: Row | None = None
    ) -> Row:
        if _is_too_large(row):
            message = Message("a record holds {megabytes} MB at most", megabytes=limits.RECORD_BYTES // 2**20)
            self.report.error(Reason.LIMIT_EXCEEDED, message, at)
        if self._staged and (earlier := self._staged.get((document.stored_name(), row["_id"]))):
            assert old_values is not None, "a record that is staged is not deleted"
            return _amend(earlier, row, old_values)
        if document is ArchiveUnit:
            self._ancestors.add(cast(UnitRow, row))
        change: StagedChange = {"Collection": document.stored_name(), "Kind": kind.value, "Record": row}
        self.commit.changes.append(change if old_values is None else change | {"Before": old_values})
        return row

    async def take_numbers(self, name: str, count: int = 1, *, skipping: Taken | None = None) -> list[int]:
        """The next numbers of a sequence, but for those that `skipping` says are taken. Once a write for each name."""
        sequence = await self.store.get(VitamSequence, name) or {"Name": name, "Counter": 0, VERSION: -1}
        numbers: list[int] = []
        last_tried, batch_size = sequence["Counter"], count
        while len(numbers) < count:
            candidates = range(last_tried + 1, last_tried + 1 + batch_size)
            taken = await skipping(candidates) if skipping else ()
            numbers += [number for number in candidates if number not in taken]
            # Ever larger batches, so that a long run of taken numbers costs few queries.
            last_tried, batch_size = candidates[-1], min(2 * batch_size + 16, limits.RECORDS)
        del numbers[count:]
        self.keep(VitamSequence, sequence | {"Counter": numbers[-1], VERSION: sequence[VERSION] + 1})
        return numbers

    def expect(self, row: R | None, noun: Message, key: str, version: int | None) -> R | None:
        """The record that an update addresses, if it exists and is at the expected version. Else, an error."""
        if row is None:
            self.report.error(Reason.NOT_FOUND, Message("there is no {noun} {key}", noun=noun, key=quoted(key)))
        elif version is not None and version != row[VERSION]:
            message = Message(
                "{noun} {key} is not at version {version}; read it again, then repeat your change",
                noun=noun,
                key=quoted(key),
                version=version,
            )
            self.report.error(Reason.VERSION_CONFLICT, message)
            return None
        return row


WriteStep = Callable[[Write], Awaitable[Results | None]]
"""Checks and stages a write, and returns what to add to its receipt. It may be run again, so it changes no input."""


def _class_of(document: DocumentOf[Any]) -> type[Stored]:
    """Staging is the same for every collection, whatever the type of its rows."""
    return cast(type[Stored], document)


def _is_too_large(row: Row) -> bool:
    """JSON is the quicker measure, and BSON is never ten times larger, so most rows are not encoded twice."""
    return len(orjson.dumps(row)) > limits.RECORD_BYTES // 10 and len(bson.encode(row)) > limits.RECORD_BYTES


def _amend(change: StagedChange, row: Row, old_values: Row) -> Row:
    """Fold a second update of a record into its staged change, so that one write makes one version."""
    change["Record"] = amended = row | {VERSION: change["Record"][VERSION]}
    if "Before" in change:
        change["Before"] = old_values | change["Before"]
    return amended


def differs(before: object, after: object) -> bool:
    """Whether two JSON values differ. Python's `!=` would take true for 1."""
    if before != after or isinstance(before, bool) != isinstance(after, bool):
        return True
    if isinstance(before, dict) and isinstance(after, dict):
        return any(differs(value, after[key]) for key, value in before.items())
    if isinstance(before, list) and isinstance(after, list):
        return any(map(differs, before, after))
    return False
