"""Agencies: the services that produce and submit archives."""

from pydantic import Field

from models.base_document import Named, list_indexes


class Agency(Named):
    sequence = "AG"

    description: str | None = Field(None, description="What the agency does.")

    class Settings:
        name = "Agencies"
        indexes = list_indexes()
