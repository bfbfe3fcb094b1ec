"""What forms call each type, field and value. The console is built from the same file, `labels.json`."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import orjson

from models.values.term_labels import LABELS as TERM_LABELS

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
        return of_a_term if is_of_a_unit and of_a_term else label(step, language)

    steps = str(problem["Field"]).split(".")
    said = [step for step in steps if step not in _UNSAID] or steps
    return " › ".join(map(of_step, said))
