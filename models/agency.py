"""Agencies: the services that produce and submit archives."""

from pydantic import Field

from models.base_document import Named, list_indexes
from models.vocabulary import Timestamp


class Agency(Named):
    sequence = "AG"

    description: str | None = Field(None, description="What the agency does.")
    # What Vitam 8 takes from ISAAR (CPF).
    entity_type: str | None = Field(None, description="The kind of body, or of person.")
    name_entry_parallel: list[str] | None = Field(None, description="Its name in other languages.")
    authorized_form: list[str] | None = Field(None, description="Its name under other rules of description.")
    alternative_form: list[str] | None = Field(None, description="Its other names.")
    entity_id: str | None = Field(None, description="Its official number.")
    from_date: Timestamp | None = Field(None, description="When it began to exist.")
    to_date: Timestamp | None = Field(None, description="When it ceased to exist.")
    functions: list[str] | None = Field(None, description="Its functions and activities.")
    biog_hist: str | None = Field(None, description="Its history.")
    places: list[str] | None = Field(None, description="Where it was active.")
    legal_statuses: list[str] | None = Field(None, description="Its legal statuses.")
    mandates: list[str] | None = Field(None, description="The texts from which it holds its powers.")
    structure_or_genealogy: str | None = Field(None, description="How it is organised.")
    general_context: str | None = Field(None, description="The setting in which it worked.")
    maintenance_status: str | None = Field(None, description="How far this description has come.")
    local_status: str | None = Field(None, description="How detailed this description is.")
    sources: list[str] | None = Field(None, description="The sources of this description.")
    event_description: str | None = Field(None, description="Notes on the upkeep of this description.")

    class Settings:
        name = "Agencies"
        indexes = list_indexes()
