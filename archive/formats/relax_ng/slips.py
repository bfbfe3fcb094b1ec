"""A slip: one mistake in a document, its line, and the words for it."""

import functools
from dataclasses import dataclass
from typing import Literal

from archive.formats.files.xml import Element as Node
from archive.formats.files.xml import end_line_of, line_of, local_name
from archive.formats.relax_ng.patterns import Element, End, Leaf
from models.values.message import NOTHING_MORE, Message, either, element_name, joined, public, quoted, verbatim

SlipKind = Literal["value", "surplus", "misplaced", "early", "missing"]
"""A wrong text; something that is never allowed there; an element that is allowed in its parent, but not at that place;
one that only a wildcard takes, before named elements that the wildcard must follow; something that is lacking."""

AN_ATTRIBUTE = "attribute"
"""Stands in `Slip.found` when what is missing is an attribute."""

_LABELS_SHOWN = 8


@dataclass(frozen=True)
class Slip:
    kind: SlipKind
    node: Node
    """The element at fault; for what is missing, or for a text or an attribute, the one that holds it."""
    field: str
    """The name of the element or of the attribute."""
    expected: frozenset[Leaf]
    """What could have stood there."""
    found: str = ""
    """What stands there, if that is more than the field's name."""
    before: Node | None = None
    """For a missing element, the one that it should precede. None at the end of its parent."""
    meant: str | None = None
    """The name that an unknown one seems to be a misspelling of."""
    is_of_a_child: bool = False
    """Whether it is the element's place among its parent's children that is wrong, and nothing of its own."""

    @property
    def line(self) -> int:
        if self.kind == "missing" and self.found != AN_ATTRIBUTE:
            return end_line_of(self.node) if self.before is None else line_of(self.before)
        return line_of(self.node)

    @property
    def holder(self) -> Node | None:
        """The element in whose own attributes, text or list of children the slip lies."""
        return self.node.getparent() if self.is_of_a_child else self.node

    @property
    def hint(self) -> Message:
        """The end of its message."""
        return _hint(self.meant)

    @property
    def message(self) -> Message:
        if self.kind == "missing" and self.found:
            return Message(
                "the attribute is missing from {element}", element=public(element_name(local_name(self.node)))
            )
        if self.kind == "missing":
            next_name = None if self.before is None else local_name(self.before)
            return _lacking(self.expected, local_name(self.node), next_name)
        expected = _expectation(self.expected, None if self.holder is None else local_name(self.holder))
        return _found_instead(self.kind, self.found, self.field, expected, self.hint)


# An exporter repeats its mistake in every unit, so these are kept.


@functools.lru_cache(maxsize=256)
def _hint(meant: str | None) -> Message:
    return Message("; the nearest known name is {name}", name=public(quoted(meant))) if meant else NOTHING_MORE


@functools.lru_cache(maxsize=256)
def _found_instead(kind: SlipKind, found: str, field: str, expected: Message, hint: Message) -> Message:
    found = found or public(element_name(field))
    if kind == "value":
        return Message("found {found}; expected {expected}", found=found, expected=expected)
    if kind == "misplaced":
        return Message(
            "found {found} out of order, or once too often; expected {expected}", found=found, expected=expected
        )
    return Message(
        "found {found} where it is not allowed; expected {expected}{hint}", found=found, expected=expected, hint=hint
    )


@functools.lru_cache(maxsize=256)
def _lacking(expected: frozenset[Leaf], holder: str, next_name: str | None) -> Message:
    found = public(element_name(next_name) if next_name else _end_of(holder))
    return Message("found {found}; expected {expected} first", found=found, expected=_expectation(expected, holder))


@functools.lru_cache(maxsize=256)
def _expectation(expected: frozenset[Leaf], holder: str | None) -> Message:
    """What could have stood in that element, in the order of the grammar. A long list is cut."""
    ordered = sorted(expected, key=lambda leaf: (isinstance(leaf, End), leaf.rank))
    labels = list(dict.fromkeys(_words_for(leaf, holder) for leaf in ordered))
    if len(labels) > _LABELS_SHOWN + 3:
        labels[_LABELS_SHOWN:-1] = [Message("{count} others", count=len(labels) - _LABELS_SHOWN - 1)]
    if len(labels) < 2:
        return public(verbatim(labels[0]) if labels else Message("none"))
    return public(either([joined(labels[:-1]), labels[-1]]))


def _words_for(leaf: Leaf, holder: str | None) -> str:
    if isinstance(leaf, End):
        return _end_of(holder)
    has_a_name = isinstance(leaf, Element) and not isinstance(leaf.label, Message)  # A wildcard has a description.
    return element_name(leaf.label) if has_a_name else leaf.label


def _end_of(holder: str | None) -> Message:
    return Message("the end of {element}", element=element_name(holder)) if holder else Message("the end of the file")
