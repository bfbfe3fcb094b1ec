"""What an entry of an outline says of a text: its datatypes, its values and its pattern."""

import functools
import re

from archive.formats.relax_ng import datatypes
from archive.formats.seda.conformity import PLAYING_TIME
from archive.formats.seda.slots import Model
from archive.formats.seda.standard import PATTERNS, VALUES
from archive.profiles.outlines.outline import Entry
from models.values.message import Message, either, quoted

_WRITTEN_AS = {"filled": "token", "ID": "NCName", "IDREF": "NCName"}
"""SEDA checks ids. Typed as ID in a grammar too, they would conflict with its wildcards."""

_test_of = functools.lru_cache(maxsize=512)(datatypes.test_of)


def datatypes_of(model: Model | None) -> list[str]:
    """Those that a draft gives a text. A date is a day or an instant, since Vitam takes no other."""
    if model is None:
        return ["string"]  # A field of the ontology, which types it.
    names = [name for each in model.types for name in VALUES[each][0].split()[:2]]
    return [_WRITTEN_AS.get(name, name) for name in names] or ["token"]


def seda_takes(model: Model | None, text: str) -> bool:
    if model is None or text in model.literals:
        return True
    if not model.has_text:
        return not text
    if model.values or (not text and any(VALUES[each][0] == "filled" for each in model.types)):
        return False
    if not all(re.fullmatch(PATTERNS[each], text) for each in model.types if each in PATTERNS):
        return False
    return any((test := _test_of(name)) is None or test(text) for name in datatypes_of(model))


def whole_text_pattern(pattern: str) -> str:
    """People write ^ and $, as for a unit profile. XML Schema implies them, and lacks `(?:` and the escaped slash."""
    found = re.findall(r"\\.|\[(?:\\.|[^\]\\])*\]|\(\?:|.", pattern, re.DOTALL)
    edges = ["|", *found, "|"]
    kept = [
        {"(?:": "(", r"\/": "/", r"\$": "[$]"}.get(token, token)
        for before, token, after in zip(edges, found, edges[2:], strict=False)
        if not (token == "^" and before in ("|", "(", "(?:")) and not (token == "$" and after in ("|", ")"))
    ]
    return "".join(kept)


def _labels_of_types(model: Model | None) -> list[Message]:
    if model and "playingTime" in model.types:
        return [PLAYING_TIME]
    return [datatypes.label_of(name) for name in datatypes_of(model)]


def faults_of_text(entry: Entry, model: Model | None) -> list[Message]:
    """Why no text could be what the entry asks."""
    try:
        matches = _test_of("string", (("pattern", entry.pattern),)) if entry.pattern else None
    except ValueError:
        return [
            Message("{pattern} is not a regular expression that XML Schema can read", pattern=quoted(entry.pattern))
        ]
    expected = either(map(quoted, model.values) if model and model.values else _labels_of_types(model))
    faults = []
    for value in entry.values or ():
        if not seda_takes(model, value):
            faults.append(
                Message("SEDA does not allow {value} here; expected {expected}", value=quoted(value), expected=expected)
            )
        elif matches and not matches(value):
            faults.append(
                Message("{value} does not match {pattern}", value=quoted(value), pattern=quoted(entry.pattern))
            )
    if matches and model and model.values and not any(map(matches, model.values)):
        faults.append(
            Message("none of the values that SEDA allows here matches {pattern}", pattern=quoted(entry.pattern))
        )
    return faults
