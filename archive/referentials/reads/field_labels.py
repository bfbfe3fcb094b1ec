"""The label of a problem's field, with the names that the ontology gives to a unit's fields."""

from archive.core.languages.labels import field_label
from archive.core.rights.caller import Caller
from archive.referentials.collections.ontology import ONTOLOGY
from models.ontology import OntologyTerm
from models.operation import ProblemRow
from models.storage.store import Store
from models.values.term_labels import label_of
from models.vocabulary import Row


async def label_of_field(caller: Caller, problem: ProblemRow) -> str:
    language = caller.credentials.language

    async def labels_of_terms(store: Store) -> Row:
        terms = await store.find(OntologyTerm, {"ShortName": {"$exists": True}})
        return {term["Identifier"]: label_of(term, in_french=language == "fr") for term in terms}

    if not caller.may_read(ONTOLOGY):
        return field_label(problem, language)
    return field_label(problem, language, await caller.view.derived(OntologyTerm, language, labels_of_terms))
