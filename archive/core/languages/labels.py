"""What forms call each type, field and value. The console is built from the same file, `labels.json`."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import orjson

from archive.core.languages.manifest_labels import LABELLED_AS, MANIFEST_LABELS
from models.values.term_labels import LABELS as TERM_LABELS
from models.values.term_labels import label_of
from models.vocabulary import Row

_LANGUAGES = ("en", "fr")
"""The order of each pair of labels."""
_UNSAID = ("#management", "Rules", "Inheritance")
"""Levels of a unit's JSON that no form shows."""


@functools.cache
def _form_labels() -> dict[str, list[str]]:
    """By each name as the API spells it, and in lower case, since import files start a field's name with a capital."""
    labels: dict[str, list[str]] = orjson.loads(Path(__file__).with_name("labels.json").read_bytes())
    of_fields = {name.lower(): pair for name, pair in labels.items() if name[0].islower()}
    return labels | of_fields


def _form_label(name: str, language: str) -> str | None:
    labels = _form_labels()
    pair = labels.get(name) if name.isupper() else labels.get(name.lower()) or labels.get(name)
    return pair[_LANGUAGES.index(language)] if pair else None


def _term_label(name: str, language: str) -> str | None:
    labels = TERM_LABELS.get(name)
    return labels and (labels.french if language == "fr" else labels.english)


def label(name: str, language: str) -> str:
    """That of a field or a value. A name that has none stays as it is."""
    return _form_label(name, language) or _term_label(name, language) or name


def value_label(field: str, value: str, language: str) -> str:
    """That of a value of one of SEDA's lists, such as a level of description. One that has none stays as it is."""
    pair = _form_labels().get(f"{field}.{value}")
    return pair[_LANGUAGES.index(language)] if pair else value


def code_label(code: str, language: str) -> str | None:
    """That of a value, whatever list it is from: one of SEDA's, or one of the API's. None if it is the same word."""
    key = _keys_of_values().get(code)
    found = _form_labels()[key][_LANGUAGES.index(language)] if key else None
    return None if found == code else found


@functools.cache
def _keys_of_values() -> dict[str, str]:
    """By each value, its key among the labels. Those of fields, which start in lower case, are no values."""
    keys = [key for key in _form_labels() if key[0].isupper()]
    return {key.rpartition(".")[2]: key for key in sorted(keys, key=lambda key: "." in key)}


def element_label(name: str, language: str, terms: Mapping[str, Row] | None = None) -> str:
    """That of an element of a manifest. A name that has none stays as it is.

    `terms` is the ontology, by identifier. With it, the labels that an archivist gave come first.
    """
    identifier = LABELLED_AS.get(name, name)
    term = (terms or {}).get(identifier, {"Identifier": identifier})
    is_a_units_field = identifier in TERM_LABELS or term.get("Origin") == "EXTERNAL"
    if name in MANIFEST_LABELS and not is_a_units_field:
        return MANIFEST_LABELS[name][language != "fr"]
    return label_of(term, in_french=language == "fr")


def beside_its_label(name: str, its_label: str | None) -> str:
    """`Titre (Title)`: the label, for a reader, then the name, which a file must have; or the name alone."""
    adds_nothing = not its_label or its_label.replace(" ", "").lower() == name.lower()
    return str.__str__(name) if adds_nothing else f"{its_label} ({name})"


def event_label(event: str, language: str) -> str:
    """An event is called by the first of its words that has a label: STP_IMPORT_RULES is an import."""
    return label(next((word for word in event.split("_") if word in _form_labels()), event), language)


def labels_of(name: str) -> list[str]:
    """Those of a field or a value, in every language."""
    return [found for language in _LANGUAGES if (found := _form_label(name, language))]


def field_label(problem: Mapping[str, Any], language: str, own_terms: Mapping[str, str] | None = None) -> str:
    """That of a problem's field, one step of its path after another.

    A unit's `Status` is not a contract's, so a problem about a unit takes the labels of SEDA's terms first, and before
    them `own_terms`, which are those that the ontology gives.
    """
    is_of_a_unit = "Unit" in problem or "About" in problem

    def of_step(step: str) -> str:
        if step.isdecimal():
            return str(int(step) + 1)
        of_a_term = (own_terms or {}).get(step) or _term_label(step, language)
        if is_of_a_unit and of_a_term:
            return of_a_term
        return _form_label(step, language) or element_label(step, language)

    steps = str(problem["Field"]).split(".")
    said = [step for step in steps if step not in _UNSAID] or steps
    return " › ".join(map(of_step, said))
