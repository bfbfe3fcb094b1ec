"""The journal: one entry for each write, accepted or refused."""

from enum import StrEnum
from typing import Any, Literal, NotRequired, TypedDict

from pydantic import Field

from models.base_document import Block, Stored, index, link_index
from models.values.guid import GuidType
from models.vocabulary import Key, StoredRow, Timestamp

CONFIGURATION = "Configuration"
"""Stands for the collection of an operation that spans several."""


class Outcome(StrEnum):
    OK = "OK"
    WARNING = "WARNING"
    KO = "KO"
    FATAL = "FATAL"


class Reason(StrEnum):
    EMPTY_REQUIRED_FIELD = "EMPTY_REQUIRED_FIELD"
    IDENTIFIER_DUPLICATION = "IDENTIFIER_DUPLICATION"
    NAME_DUPLICATION = "NAME_DUPLICATION"
    INVALID_VALUE = "INVALID_VALUE"
    INVALID_JSON_SCHEMA = "INVALID_JSON_SCHEMA"
    UNKNOWN_REFERENCE = "UNKNOWN_REFERENCE"
    INACTIVE_REFERENCE = "INACTIVE_REFERENCE"
    NOT_FOUND = "NOT_FOUND"
    IN_USE = "IN_USE"
    VERSION_CONFLICT = "VERSION_CONFLICT"
    NOT_CONFORMING = "NOT_CONFORMING"
    NOT_ALLOWED = "NOT_ALLOWED"
    MALFORMED_FILE = "MALFORMED_FILE"
    LIMIT_EXCEEDED = "LIMIT_EXCEEDED"
    IGNORED_INPUT = "IGNORED_INPUT"
    BACKUP_FAILED = "BACKUP_FAILED"


class ActorKind(StrEnum):
    KEY = "KEY"
    PERSON = "PERSON"
    SERVER = "SERVER"


class Actor(Block):
    kind: ActorKind = Field(description="The holder of a key, a person who signed in, or the server itself.")
    id: Key = Field(description="A key's id, or a person's subject at the sign-in provider.")
    name: str | None = Field(None, description="A key's label, or a person's name at that time.")


class Problem(Block):
    reason: Reason = Field(description="The kind of problem, for programs.")
    code: str = Field(description="Vitam's outcome code for it.")
    message: str = Field(description="The value, the cause and the way out, for people.")
    index: int | None = Field(None, description="The place of the record in the input, from 0.")
    line: int | None = Field(None, description="The line in the file, from 1.")
    field: str | None = Field(None, description="The field, as import files spell it; dotted if nested.")
    file: str | None = Field(None, description="The file, within a configuration.")
    unit: str | None = Field(None, description="The `id` of the archive unit concerned, in a manifest or in store.")
    unit_title: str | None = Field(None, description="The title of that unit, under the same rights as its `id`.")
    text: dict[str, Any] | None = Field(None, description="The message as a template and values. Not before format 3.")
    about: str | None = Field(None, description="The stored unit whose values the message may quote.")


class Step(Block):
    type: str = Field(description="Vitam's name for the event, such as `STP_IMPORT_INGEST_CONTRACT`.")
    outcome: Outcome = Field(description="How it ended.")
    code: str = Field(description="Vitam's outcome code.")
    date: Timestamp = Field(description="When it happened.")


class BackupFile(Block):
    file_name: str = Field(description="The name of the file in the backup folder.")
    digest: str = Field(description="The SHA-512 of the file, in hexadecimal.")


class ActorRow(TypedDict):
    Kind: str
    Id: str
    Name: NotRequired[str]


class ProblemPlace(TypedDict, total=False):
    Index: int
    Line: int
    Field: str
    Unit: str
    File: str


class ProblemRow(ProblemPlace):
    """A problem, in an answer or in the journal."""

    Reason: str
    Code: str
    Message: str
    Text: NotRequired[dict[str, Any]]
    About: NotRequired[str]
    UnitTitle: NotRequired[str]
    IsNew: NotRequired[bool]
    """It is about a unit that is not stored yet. The journal settles that, and does not keep this."""
    Path: NotRequired[list[str] | None]
    """Its place in the arguments. The journal does not keep this either."""


ProblemKind = Literal["Errors", "Warnings"]
PROBLEM_KINDS: tuple[ProblemKind, ...] = ("Errors", "Warnings")


class StepRow(TypedDict):
    Type: str
    Outcome: str
    Code: str
    Date: str


class BackupRow(TypedDict):
    FileName: str
    Digest: str


class OperationRow(StoredRow, StepRow):
    Collection: str
    Context: str
    Actor: NotRequired[ActorRow]
    RequestId: NotRequired[str]
    Subject: NotRequired[str]
    Events: list[StepRow]
    Errors: list[ProblemRow]
    Warnings: list[ProblemRow]
    Position: NotRequired[int]
    Backup: NotRequired[BackupRow]


class Operation(Stored, Step):
    row_type = OperationRow  # type: ignore[assignment]
    key_field = "_id"
    date_field = "Date"
    guid_type = GuidType.OPERATION
    is_stored_by_the_driver = True

    collection: str = Field(description="The kind of record that was written, such as `IngestContract`.")
    context: Key = Field(description="The context of the caller.")
    actor: Actor | None = Field(None, description="Who asked. Null in entries that the first release stored.")
    request_id: str | None = Field(None, description="The request's `X-Request-Id`, as in the server's log.")
    subject: Key | None = Field(None, description="The archive unit that the write addressed, even if refused.")
    events: list[Step] = Field(description="The steps; the last gives the result.")
    errors: list[Problem] = Field(description="Why the write was refused: the first problems.")
    warnings: list[Problem] = Field(description="What deserves a look: the first 1,000 warnings.")
    position: int | None = Field(None, description="The place of the write in commit order, if it was stored.")
    backup: BackupFile | None = Field(None, description="The backup file, if the write was stored.")

    class Settings:
        name = "Operation"
        indexes = [
            index("Date", "_id"),
            *(index(field, "Date", "_id") for field in ("Actor.Id", "Type", "Outcome", "Collection", "Context")),
            link_index("RequestId", "Date"),
        ]
