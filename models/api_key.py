"""The keys by which callers prove their context."""

from typing import Final, NotRequired

from pydantic import Field

from models.base_document import Stored, index, link_index
from models.vocabulary import AnyRow, Key, Query, StoredRow, Timestamp

SECRET_DIGEST: Final = "_digest"


class ApiKeyRow(StoredRow):
    Identifier: str
    _digest: str
    Context: str
    Label: NotRequired[str]
    ExpiresAt: NotRequired[str]
    Revoked: bool


class ApiKey(Stored):
    row_type = ApiKeyRow  # type: ignore[assignment]
    sequence = "KEY"
    scope = "platform"
    is_rights = True

    identifier: Key = Field(description="Names the key; it is not the secret.")
    digest: str = Field(alias=SECRET_DIGEST, description="The SHA-256 of the secret, which is never stored.")
    context: Key = Field(description="The context that the key's holder acts as.")
    label: str | None = Field(None, description="Who or what holds the key.")
    expires_at: Timestamp | None = Field(None, description="When the key stops working.")
    revoked: bool = Field(False, description="Whether the key was revoked.")
    creation_date: Timestamp = Field(description="When the key was issued.")
    last_update: Timestamp = Field(description="When the key last changed.")

    class Settings:
        name = "ApiKey"
        indexes = [index("Identifier", unique=True), index(SECRET_DIGEST, unique=True), link_index("Context")]

    @classmethod
    def shuts_out(cls, row: AnyRow) -> bool:
        return bool(row["Revoked"])


def working_at(date: str) -> Query:
    """The condition that a key is neither revoked nor expired."""
    return {"Revoked": False, "ExpiresAt": {"$not": {"$lte": date}}}
