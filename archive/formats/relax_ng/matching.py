"""Whether an element follows a grammar. `diagnosis` says what is wrong with one that does not."""

from collections.abc import Callable, Container
from typing import Any, NamedTuple

from archive.formats.files.xml import Element as Node
from archive.formats.relax_ng.datatypes import SPACE
from archive.formats.relax_ng.patterns import Attribute, Element, End, Pattern, Patterns, Value, fronts

NONE: frozenset[Any] = frozenset()


class _Reading(NamedTuple):
    """What a state does with a text, and which elements are whole in it."""

    tested: tuple[tuple[Value, Callable[[str], bool]], ...]
    untested: frozenset[Value]
    whole: frozenset[Element]


def _reading(state: Pattern) -> _Reading:
    values = [leaf for leaf in fronts(state) if isinstance(leaf, Value)]
    state.reading = reading = _Reading(
        tuple((value, value.accepts) for value in values if value.accepts),
        frozenset(value for value in values if not value.accepts),
        frozenset(leaf.element for leaf in fronts(state) if isinstance(leaf, End)),
    )
    return reading


def candidates(state: Pattern, tag: str) -> list[Element]:
    """The elements that may come next under that tag. A wildcard gives way to one that is named."""
    named = [leaf for leaf in fronts(state) if isinstance(leaf, Element) and leaf.is_named(tag)]
    return sorted([each for each in named if not each.admits] or named, key=lambda each: each.rank)


def whole_in(state: Pattern) -> frozenset[Element]:
    """The elements whose content may end in that state."""
    return (state.reading or _reading(state)).whole


class Matcher:
    def __init__(self, patterns: Patterns, ignored: Container[str] = ()) -> None:
        """`ignored` holds the tags and the names of attributes that are passed over wherever they stand."""
        self.patterns, self.ignored = patterns, ignored
        self.roles: dict[tuple[Node, str], tuple[str, str]] = {}
        """For each value that is an id or refers to one, by element and attribute: its role and its text."""
        self._failed: set[tuple[Node, Pattern]] = set()
        self._named: dict[tuple[Pattern, str], list[Attribute]] = {}

    def inside(self, elements: list[Element]) -> Pattern:
        """The state at the start of a node that may be any of these elements."""
        return self.patterns.choice([self.patterns.group(each.content, each.end) for each in elements])

    def matched(self, node: Node, state: Pattern) -> frozenset[Element]:
        """Those of the elements that may come next in `state` which the node is."""
        tag: Any = node.tag
        start = state.openings.get(tag)
        if start is None:
            elements = candidates(state, tag)
            start = self.inside([each for each in elements if not each.admits or each.admits(node)])
            if not any(each.admits for each in elements):
                state.openings[tag] = start
        patterns, state = self.patterns, start
        for name, value in node.items():
            if name not in self.ignored:
                state = self.after_attribute(state, node, name, value)
        if state.attributes:
            state = state.closed or patterns.close(state)
        text = node.text
        if not len(node):
            return self.whole_after(state, node, text or "")
        if self._failed and (node, start) in self._failed:
            return NONE
        if text and text.strip(SPACE):
            state = self.after_text(state, node, text)
        never = patterns.never
        for child in node:
            if state is never:
                break
            if child.tag not in self.ignored:
                found = self.matched(child, state)
                state = state.after.get(found) or patterns.derive(state, found)
            if (text := child.tail) and text.strip(SPACE):
                state = self.after_text(state, node, text)
        whole = (state.reading or _reading(state)).whole
        if not whole:
            self._failed.add((node, start))
        return whole

    def whole_after(self, state: Pattern, node: Node, text: str) -> frozenset[Element]:
        """For an element without children. Blank text may be its value, or nothing."""
        after = self.after_text(state, node, text)
        whole = (after.reading or _reading(after)).whole
        return whole if text.strip(SPACE) else whole | whole_in(state)

    def accepting(self, state: Pattern, node: Node, text: str, attribute: str = "") -> frozenset[Value]:
        """Those of the values that may come next which this text is. It is the node's own, or that of an attribute."""
        tested, read, _ = state.reading or _reading(state)
        for value, accepts in tested:
            if accepts(text) and (value.accepts_in is None or value.accepts_in(text, node)):
                read = read | {value}
                if value.role:
                    self.roles[node, attribute] = value.role, text.strip(SPACE)
        return read

    def after_text(self, state: Pattern, node: Node, text: str, attribute: str = "") -> Pattern:
        """The state once a text is read."""
        tested, read, _ = state.reading or _reading(state)
        if tested:
            read = self.accepting(state, node, text, attribute)
        return state.after.get(read) or self.patterns.derive(state, read)

    def named(self, state: Pattern, name: str) -> list[Attribute]:
        """The attributes of that name which are still to be read."""
        if (state, name) not in self._named:
            self._named[state, name] = [each for each in state.attributes if each.is_named(name)]
        return self._named[state, name]

    def attributes_accepting(self, state: Pattern, node: Node, name: str, value: str) -> frozenset[Attribute]:
        """Those of the attributes that are still to be read which have this name, and take this value."""
        return frozenset(
            [
                each
                for each in self.named(state, name)
                if self.after_text(each.content, node, value, name).nullable
                or (each.content.nullable and not value.strip(SPACE))
            ]
        )

    def after_attribute(self, state: Pattern, node: Node, name: str, value: str) -> Pattern:
        """The state once an attribute is read."""
        return self.patterns.derive_attribute(state, self.attributes_accepting(state, node, name, value))
