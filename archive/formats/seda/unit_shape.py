"""The shape that Vitam gives each SEDA element in a unit's JSON: SEDA's own, with a few twists.

What SEDA 2.4 added is external vocabulary to Vitam. It has that shape here too, so a unit's JSON is the same whichever
version brought it.
"""

import functools
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from archive.formats.seda.notation import DIALECTS, Term, contents
from archive.formats.seda.standard import VALUES, VITAMS_VERSIONS
from models.archive_unit import MANAGEMENT, PROFILE
from models.ontology import TermType
from models.vocabulary import RuleType


@dataclass(frozen=True, slots=True)
class Part:
    is_array: bool = False
    members: "Mapping[str, Part] | None" = None
    """None for a leaf. None of them at all for an object that may hold anything."""
    is_required: bool = False
    element: str = ""
    term_type: str | None = None
    values: tuple[str, ...] = ()
    """If any, the only ones allowed."""


EXTERNAL = Part(is_array=True)
"""Any element that SEDA does not define: an array at every depth, of text or of objects."""

BY_LANGUAGE = ("Title_", "Description_")


def _items(term: Term, rules: Mapping[str, Term], repeats: bool, needed: bool) -> Iterator[tuple[Term, bool, bool]]:
    """The elements and values of a content, each with whether it may be repeated, and whether it must be there."""
    if term.kind == "name" and term.text in rules:
        yield from _items(rules[term.text], rules, repeats, needed)
    elif not term.parts and term.kind not in (",", "attribute"):
        yield term, repeats, needed
    for part in term.parts:
        yield from _items(part, rules, repeats or term.kind in "*+", needed and term.kind not in "*?|")


@functools.cache
def part_of(content: str) -> Part:
    members: dict[str, Part] = {}
    leaves: list[Term] = []
    for rules in itertools.starmap(contents, itertools.product(VITAMS_VERSIONS, DIALECTS)):
        for term, repeats, needed in _items(Term("name", text=content), rules, False, True):
            if term.kind != "element":
                leaves.append(term)
            elif term.json != "-":
                members[term.json] = replace(
                    part_of(term.content), is_array=repeats, is_required=needed, element=term.text
                )
    types = [VALUES[term.text][1] for term in leaves if term.kind == "name" and term.text in VALUES]
    values = () if types else tuple(dict.fromkeys(term.text for term in leaves if term.kind == "literal"))
    return Part(term_type=[*types, TermType.KEYWORD][0], values=values) if types or values else Part(members=members)


def _twisted(part: Part, path: str, **changes: Any) -> Part:
    name, _, rest = path.partition(".")
    assert part.members is not None
    member = _twisted(part.members[name], rest, **changes) if rest else replace(part.members[name], **changes)
    return replace(part, members={**part.members, name: member})


_KEYWORD = Part(term_type=TermType.KEYWORD)
_content = part_of("content")
_content = _twisted(_twisted(_content, "Title", is_array=False), "Description", is_array=False)
_content = _twisted(_content, "Signature.Masterdata", term_type=None, members={"Value": Part()})
_content = _twisted(
    _content,
    "Signature.ReferencedObject.SignedObjectDigest",
    term_type=None,
    members={"MessageDigest": _KEYWORD, "Algorithm": _KEYWORD},
)

CONTENT: Mapping[str, Part] = {**(_content.members or {}), **dict.fromkeys(BY_LANGUAGE, Part(members={}))}
EVENT: Mapping[str, Part] = CONTENT["Event"].members or {}
EVENT_NAMES = {part.element: name for name, part in EVENT.items()}
"""What JSON and the ontology call each element of an event."""

_CATEGORIES = {name: part.members or {} for name, part in (part_of("management").members or {}).items()}
_RULE, _INHERITANCE = (part_of(name).members or {} for name in ("rule", "inheritance"))
HOLD_FIELDS = {name: part for name, part in (part_of("holdRule").members or {}).items() if name not in _RULE}


def _own_fields(category: str) -> dict[str, Part]:
    return {
        name: part for name, part in _CATEGORIES[category].items() if name not in {*_RULE, *HOLD_FIELDS, *_INHERITANCE}
    }


CLASSIFICATION_FIELDS = _own_fields(RuleType.ClassificationRule)


def _category(category: RuleType) -> Part:
    """In a manifest, a rule's fields follow it. Here each rule is an object."""
    rules = Part(is_array=True, members={**_RULE, **(HOLD_FIELDS if category is RuleType.HoldRule else {})})
    return Part(members={"Rules": rules, "Inheritance": Part(members=_INHERITANCE), **_own_fields(category)})


_MANAGEMENT = {
    **(part_of("management").members or {}),
    **{category.value: _category(category) for category in RuleType},
}

UNIT = Part(members={**CONTENT, PROFILE: _KEYWORD, MANAGEMENT: Part(members=_MANAGEMENT)})
