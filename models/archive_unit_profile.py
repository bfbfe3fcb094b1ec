"""Archive unit profiles."""

from typing import NewType

from pydantic import Field

from models.base_document import Notice, notice_indexes
from models.values.guid import GuidType

SchemaText = NewType("SchemaText", str)


class ArchiveUnitProfile(Notice):
    sequence = "AUP"
    guid_type = GuidType.PROFILE

    control_schema: SchemaText = Field(
        description="A draft-04 JSON Schema, as text. Frozen once a unit declares the profile."
    )
    seda_version: str | None = Field(None, description="The version of SEDA that it is written for, such as `2.2`.")
    fields: list[str] = Field([], frozen=True, description="The leaf fields that the control schema declares.")

    class Settings:
        name = "ArchiveUnitProfile"
        indexes = notice_indexes(links=("Fields",))
