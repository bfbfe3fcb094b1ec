"""The ontology."""

from typing import Any

import strawberry

from archive.referentials.collections.archive_unit_profiles import ARCHIVE_UNIT_PROFILES
from archive.referentials.collections.ontology import ONTOLOGY
from graph.change_set import ChangeSetResult
from graph.parts import roots
from graph.parts.connection import Connection
from graph.parts.fields import Fields, computed, given
from graph.parts.filters import DateFilter, StringFilter, filter_input
from graph.parts.identity import node_id_of
from graph.parts.lazy import LazyArchiveUnitProfile
from graph.parts.links import cited_by, history_of
from graph.parts.record import PATCH, History, Record
from graph.parts.result import Result
from graph.parts.scalars import DateTime
from models import ontology as documents
from models.ontology import TermOrigin, TermType
from models.values.term_labels import label_of
from models.vocabulary import Row

_term = Fields(documents.OntologyTerm)


def _label(description: str, *, in_french: bool) -> Any:
    def resolve(root: Row) -> Any:
        return label_of(root, in_french=in_french)

    return computed(resolve, description)


@strawberry.type(description="A term of the ontology: the name and type of a field that archives may carry.")
class OntologyTerm(Record):
    identifier: str = _term.stored("Identifier")
    type: TermType = _term.stored("Type")
    origin: TermOrigin = _term.stored("Origin")
    seda_field: str | None = _term.stored("SedaField")
    api_field: str | None = _term.stored("ApiField")
    short_name: str | None = _term.stored("ShortName")
    description: str | None = _term.stored("Description")
    collections: list[str] = _term.stored("Collections")
    type_detail: str | None = _term.stored("TypeDetail")
    string_size: str | None = _term.stored("StringSize")
    french_label: str = _label("Its `shortName`, or else the French label that is built in.", in_french=True)
    english_label: str = _label("The English label that is built in, or else its `shortName`.", in_french=False)
    creation_date: DateTime = _term.stored("CreationDate")
    last_update: DateTime = _term.stored("LastUpdate")
    archive_unit_profiles: Connection[LazyArchiveUnitProfile] = cited_by(
        documents.OntologyTerm, ARCHIVE_UNIT_PROFILES, "Fields", "Your tenant's unit profiles that use it."
    )
    history: History = history_of(ONTOLOGY)
    node_id: strawberry.ID = node_id_of(ONTOLOGY)


@strawberry.input
class _Labels:
    seda_field: str | None = _term.given("SedaField")
    api_field: str | None = _term.given("ApiField")
    short_name: str | None = _term.given("ShortName")
    description: str | None = _term.given("Description")
    type_detail: str | None = _term.given("TypeDetail")
    string_size: str | None = _term.given("StringSize")


@strawberry.input(description="A new term.")
class OntologyTermInput(_Labels):
    identifier: str = _term.required("Identifier")
    type: TermType = _term.required("Type")
    origin: TermOrigin = given("Origin", "An INTERNAL term can never be removed.", default=TermOrigin.EXTERNAL)
    collections: list[str] = given(
        "Collections", "Where the field occurs. Transfers are typed by the terms of `Unit`.", default=("Unit",)
    )


@strawberry.input(description=PATCH)
class OntologyTermPatch(_Labels):
    type: TermType | None = given("Type", "TEXT, KEYWORD, DATE, GEO_POINT and ENUM may become TEXT or KEYWORD.")
    collections: list[str] | None = _term.given("Collections")


@filter_input
class OntologyTermFilter:
    identifier: StringFilter | None = given("Identifier", "By identifier.")
    type: TermType | None = given("Type", "Is of this type.")
    origin: TermOrigin | None = given("Origin", "Has this origin.")
    collection: str | None = given("Collections", "Occurs there, as in `Unit`.")
    last_update: DateFilter | None = given("LastUpdate", "By the date of the last change.")


@strawberry.type
class OntologyQueries:
    ontology_term: OntologyTerm | None = roots.lookup(ONTOLOGY)
    ontology_terms: Connection[OntologyTerm] = roots.listing(ONTOLOGY, OntologyTermFilter)


@strawberry.type
class OntologyMutations:
    create_ontology_terms: Result[OntologyTerm] = roots.creation(ONTOLOGY, OntologyTermInput)
    update_ontology_term: Result[OntologyTerm] = roots.update(ONTOLOGY, OntologyTermPatch)
    update_ontology_terms: ChangeSetResult = roots.update_each(ONTOLOGY, OntologyTermPatch)
    delete_ontology_term: Result[OntologyTerm] = roots.deletion(ONTOLOGY)
