"""What archivists call an entry of an outline."""

from collections.abc import Mapping

from models.ontology import label_of
from models.values.term_labels import LABELS
from models.vocabulary import Row
from referentials.languages.manifest_labels import MANIFEST_LABELS
from referentials.seda.unit_shape import EVENT

_TERMS_OF_EVENTS = {part.element: name for name, part in EVENT.items()}


def element_label(name: str, terms: Mapping[str, Row], language: str) -> str:
    """`terms` is the ontology, by identifier. A name that has no label stays as it is."""
    in_french, term = language == "fr", _TERMS_OF_EVENTS.get(name, name)
    if name in MANIFEST_LABELS and term not in LABELS and terms.get(name, {}).get("Origin") != "EXTERNAL":
        return MANIFEST_LABELS[name][not in_french]
    return label_of(terms.get(term, {"Identifier": term}), in_french=in_french)
