"""The whole ontology, for the work that needs all of it."""

from archive.core.rights.caller import Caller
from models.ontology import OntologyTerm
from models.storage.store import Store
from models.vocabulary import Row

Terms = dict[str, Row]
"""The ontology, by identifier and in that order."""


async def terms_of(caller: Caller) -> Terms:
    """From memory while the ontology is unchanged, so never change what it gives. A write's step asks its own store."""

    async def by_identifier(store: Store) -> Row:
        return {term["Identifier"]: term for term in await store.find(OntologyTerm, sort=[("Identifier", 1)])}

    return await caller.view.derived(OntologyTerm, "by identifier", by_identifier)
