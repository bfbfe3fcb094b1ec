"""The ontology: the name and type of each field that archives may carry."""

from enum import StrEnum

from pydantic import Field

from masterdata_old_paths import keep_old_names
from models.base_document import Listed, list_indexes
from models.values.guid import GuidType
from models.values.term_labels import LABELS
from models.values.words import search_words
from models.vocabulary import AnyRow, Key, Row, Timestamp


class TermType(StrEnum):
    TEXT = "TEXT"
    KEYWORD = "KEYWORD"
    DATE = "DATE"
    LONG = "LONG"
    DOUBLE = "DOUBLE"
    BOOLEAN = "BOOLEAN"
    GEO_POINT = "GEO_POINT"
    ENUM = "ENUM"


class TermOrigin(StrEnum):
    INTERNAL = "INTERNAL"
    EXTERNAL = "EXTERNAL"


class OntologyTerm(Listed):
    sequence = "ON"
    scope = "platform"
    name_field = "ShortName"
    guid_type = GuidType.ONTOLOGY

    identifier: Key = Field(description="The name of the field in a unit's JSON. It never changes.")
    type: TermType = Field(description="The type of the field's values.")
    origin: TermOrigin = Field(description="INTERNAL for SEDA's and Vitam's terms, EXTERNAL for your own.")
    seda_field: str | None = Field(None, description="The name of the element in a SEDA manifest.")
    api_field: str | None = Field(None, description="The name of the field in Vitam's API.")
    short_name: str | None = Field(None, description="The label that people read.")
    description: str | None = Field(None, description="What the field holds.")
    collections: list[str] = Field([], description="Where the field occurs, such as `Unit` or `ObjectGroup`.")
    type_detail: str | None = Field(None, description="A finer type, such as `STRING` or `DATETIME`.")
    string_size: str | None = Field(None, description="How long its texts are: `SHORT`, `MEDIUM` or `LARGE`.")
    creation_date: Timestamp = Field(description="When the term was created, unless its author gave a date.")
    last_update: Timestamp = Field(frozen=True, description="When the term last changed.")

    class Settings:
        name = "Ontology"
        indexes = list_indexes()

    @classmethod
    def name_of(cls, row: AnyRow) -> str:
        return str(row.get("ShortName") or row["Identifier"])

    @classmethod
    def index_keys(cls, row: Row) -> Row:
        keys, labels = super().index_keys(row), LABELS.get(row["Identifier"])
        return keys | {"words": search_words(" ".join((*keys["words"], *labels.every)))} if labels else keys


keep_old_names(__name__)
