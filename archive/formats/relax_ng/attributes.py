"""What is wrong with the attributes of an element."""

from typing import NamedTuple

from archive.formats.relax_ng.patterns import Attribute, Leaf, Pattern, Patterns, fronts
from archive.formats.relax_ng.slips import SlipKind


class Given(NamedTuple):
    """What must be known of one attribute of a document."""

    name: str
    accepted_by: frozenset[Attribute]


class AttributeFault(NamedTuple):
    kind: SlipKind
    name: str
    expected: frozenset[Leaf] = frozenset()


def read_attributes(
    patterns: Patterns, state: Pattern, given: tuple[Given, ...]
) -> tuple[Pattern, list[AttributeFault]]:
    """The state in which the content begins, as if the attributes had been right, and their faults."""
    faults: list[AttributeFault] = []
    for name, accepted_by in given:
        named = frozenset(each for each in state.attributes if each.is_named(name))
        if accepting := named & accepted_by:
            state = patterns.derive_attribute(state, accepting)
        elif named:
            values = frozenset(value for each in named for value in fronts(each.content))
            faults.append(AttributeFault("value", name, values))
            state = patterns.derive_attribute(state, named)
        else:
            faults.append(AttributeFault("surplus", name, state.attributes))
    if patterns.close(state) is not patterns.never:
        return patterns.close(state), faults
    missing = _missing(patterns, state)
    # A misspelt name is one slip, though it makes one attribute too many and one too few.
    unknown = sum(fault.kind == "surplus" for fault in faults)
    faults += [AttributeFault("missing", each.label) for each in missing[unknown:]]
    return patterns.close(state, forgiving=True), faults


def _missing(patterns: Patterns, state: Pattern) -> list[Attribute]:
    """Attributes that would be enough, and of which none could be spared."""

    def is_enough(chosen: list[Attribute]) -> bool:
        supplied = state
        for attribute in chosen:
            following = patterns.derive_attribute(supplied, frozenset([attribute]))
            supplied = supplied if following is patterns.never else following
        return patterns.close(supplied) is not patterns.never

    chosen = sorted(state.attributes, key=lambda each: each.rank)
    for attribute in reversed(chosen.copy()):
        if is_enough(others := [each for each in chosen if each is not attribute]):
            chosen = others
    return chosen
