"""The counters behind generated identifiers and backup file names."""

from typing import NotRequired, TypedDict

from pydantic import Field

from models.base_document import Stored, index


class SequenceRow(TypedDict):
    Name: str
    Counter: int
    _v: int
    _tenant: NotRequired[int]
    """Absent until it is first staged."""


class VitamSequence(Stored):
    row_type = SequenceRow  # type: ignore[assignment]
    key_field = "Name"

    name: str = Field(description="An identifier prefix such as `IC`, or `BACKUP_IC` for its backup files.")
    counter: int = Field(description="The last number issued.")

    class Settings:
        name = "VitamSequence"
        indexes = [index("Name", unique=True)]
