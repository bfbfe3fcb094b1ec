"""File formats, after the PRONOM registry."""

import re

from pydantic import AliasChoices, Field

from models.base_document import KEYS, Listed, list_indexes
from models.vocabulary import Key, Row, Timestamp

EXTENSIONS = f"{KEYS}.extensions"
MIME_TYPES = f"{KEYS}.mimeTypes"


def extension_key(extension: str) -> str:
    return extension.lower().removeprefix(".")


def mime_types(row: Row) -> list[str]:
    return [part.strip() for part in re.split("[;,]", row.get("MimeType", "")) if part.strip()]


class FileFormat(Listed):
    sequence = "FORMATS"
    scope = "platform"
    key_field = "PUID"
    description_field = "Comment"
    date_field = "UpdateDate"

    puid: Key = Field(alias="PUID", description="The identifier in PRONOM, such as `fmt/18`.")
    name: str = Field(description="The name of the format.")
    format_version: str | None = Field(None, alias="Version", description="The version of the format, such as `1.4`.")
    mime_type: str | None = Field(
        None, validation_alias=AliasChoices("MimeType", "MIMEType"), description="The MIME types, between semicolons."
    )
    extension: list[str] = Field([], description="The file name extensions, without a dot.")
    has_priority_over: list[Key] = Field(
        [], alias="HasPriorityOverFileFormatID", description="The formats that give way when a file matches both."
    )
    version_pronom: Key = Field(description="The version of the signature file that the format came from.")
    created_date: Timestamp = Field(description="The date of that signature file.")
    group: str | None = Field(None, description="The family that your archive puts the format in.")
    comment: str | None = Field(None, description="Your archive's remarks.")
    alert: bool = Field(False, description="Whether your archive holds the format to be obsolete.")
    update_date: Timestamp = Field(frozen=True, description="When the record last changed.")

    class Settings:
        name = "FileFormat"
        indexes = list_indexes("PUID", "UpdateDate", links=("HasPriorityOverFileFormatID", EXTENSIONS, MIME_TYPES))

    @classmethod
    def index_keys(cls, row: Row) -> Row:
        return super().index_keys(row) | {
            "extensions": [extension_key(extension) for extension in row["Extension"]],
            "mimeTypes": [mime_type.lower() for mime_type in mime_types(row)],
        }
