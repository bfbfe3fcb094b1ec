"""The counters behind generated identifiers and backup file names."""

from pydantic import Field

from models.base_document import Stored, index


class VitamSequence(Stored):
    key_field = "Name"

    name: str = Field(description="An identifier prefix such as `IC`, or `BACKUP_IC` for its backup files.")
    counter: int = Field(description="The last number issued.")

    class Settings:
        name = "VitamSequence"
        indexes = [index("Name", unique=True)]
