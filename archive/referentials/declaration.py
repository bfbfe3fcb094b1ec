"""What a referential declares, and the batch of its records that the checks work on."""

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from archive.core.problems import PLAIN, Codes, Event, Place, Report
from archive.core.rights.record_kinds import Resource
from archive.core.writes.staging import Intent, Write
from archive.formats.shapes.shape import FAULTY, RawRecord, Shape, shape_of
from models.base_document import Listed
from models.operation import Reason
from models.values.message import Message
from models.vocabulary import Collection, Row

FileReader = Callable[[bytes, Shape, Report], Iterable[RawRecord]]

DATES = ("CreationDate", "ActivationDate", "DeactivationDate")
BAD_DATES: Codes = {(Reason.INVALID_VALUE, name): "EMPTY_REQUIRED_FIELD" for name in DATES}
"""Vitam's code for a date that it cannot read in an import."""
CONTRACT_UPDATES: Codes = {
    Reason.NOT_FOUND: "CONTRACT_NOT_FOUND",
    Reason.EMPTY_REQUIRED_FIELD: "BAD_REQUEST",
    Reason.INVALID_VALUE: "BAD_REQUEST",
}
PLAIN_UPDATES: Codes = {Reason.EMPTY_REQUIRED_FIELD: PLAIN, Reason.INVALID_VALUE: PLAIN}


@dataclass(frozen=True)
class Reference:
    field: str
    target: Resource | None
    """None for the referential itself."""
    or_by_name: bool = False
    """The specification names these by Name, Vitam 7 by Identifier."""


@dataclass(slots=True)
class Draft:
    """One record on its way in."""

    at: Place
    given: Row
    before: Row | None
    row: Row
    is_as_it_was: bool = False
    """For an earlier state that is put back: nothing in it is stamped anew."""

    def changes(self, name: str) -> bool:
        return self.before is None or self.before.get(name) != self.row.get(name)

    def is_faulty(self, *names: str) -> bool:
        return FAULTY in map(self.given.get, names)


@dataclass
class Batch:
    write: Write
    referential: "Referential"
    drafts: list[Draft] = field(default_factory=list)
    removed: list[Row] = field(default_factory=list)
    stored: dict[str, Row] | None = None
    """Every stored record, when a whole list is imported."""

    @property
    def report(self) -> Report:
        return self.write.report

    def invalid(self, draft: Draft, name: str, message: Message, middle: str | None = None) -> None:
        """`middle` is that of Vitam's code, where the event's table cannot tell it from the field alone."""
        code = None if middle is None else self.report.event.failure(middle)
        self.report.error(Reason.INVALID_VALUE, message, draft.at, name, code)


@dataclass(frozen=True, eq=False, kw_only=True)
class Referential(Resource):
    collection: Collection
    document: type[Listed]
    counter: str = ""
    """The name of its sequence, and the prefix of the identifiers that it generates. By default, its document's."""
    import_event: Event
    update_event: Event
    delete_event: Event | None = None
    backup_event: str
    create_permission: str
    update_permission: str
    check_permission: str | None = None
    """Allows a dry run of an import, and nothing more."""
    read_file: FileReader
    whole_list: bool = False
    """Whether a file replaces the list. Such records always bring their own identifier."""
    kept_by_import: tuple[str, ...] = ()
    """Fields that keep their value when a whole list does not mention them."""
    newer_fields: tuple[str, ...] = ()
    """Columns that Vitam 7 lacks. An export has them only if some record does."""
    not_exported: tuple[str, ...] = ()
    """Fields of our own, which Vitam would refuse in a file. No export or configuration has them, so no import
    clears them."""
    unique_name: bool = False
    needs_description: bool = False
    references: tuple[Reference, ...] = ()
    own_rules: Callable[[Batch], Awaitable[None]] | None = None
    is_built_in: Callable[[Row], bool] = lambda row: False
    removable_in_use: bool = False
    warns_when_used: bool = False
    """Whether changing a record that is in use gets a warning."""
    is_rehearsed: bool = False
    """Whether a write is first tried without the lock: see `perform`."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "counter", self.counter or self.document.sequence)

    @cached_property
    def shape(self) -> Shape:
        return shape_of(self.document)

    def intent(self, event: Event) -> Intent:
        return Intent(self.document, event, self.backup_event, self.counter)
